"""No export replaces a file that is not ours, or leaves one that misleads."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
import rasterio
from scipy.io import loadmat

from tests.support import in_process, run

UTM = {zone: rasterio.CRS.from_epsg(32600 + zone).to_wkt() for zone in (32, 33)}


def grid(name, value=1, zone=None):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text("ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 100\n" + f"{value} {value}\n" * 2)
    if zone:
        Path(name).with_suffix(".prj").write_text(UTM[zone])


def preset(map_name, more=""):
    Path("m.toml").write_text(f"[space]\nmap = {map_name}\n[species.N]\nstart = 1\nnext = '2*N'\n{more}")
    return "m.toml"


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("name", "out", "more"),
    [
        ("hab.asc", "hab.asc", ""),
        ("hab.asc", "maps/../hab.asc", ""),
        ("hab.asc", "link.asc", ""),
        ("hab.csv", "hab.csv", ""),
        ("hab_M.asc", "hab.asc", "[species.M]\nstart = 1\nnext = 'M'"),
    ],
)
def test_an_input_map_is_never_an_output(name, out, more):
    grid(name)
    os.mkdir("maps")
    os.symlink(name, "link.asc")
    in_process("run", preset(repr(name), more), "-n1", "--out=a.npz")
    before = contents()
    for source in "m.toml", "a.npz":
        assert "which this model reads" in in_process("run", source, "--out", out, code=2).stderr
    assert contents() == before


def test_a_prj_always_belongs_to_its_grid():
    for zone in 32, 33, None:
        grid(f"{zone}.asc", zone=zone)
        in_process("run", preset(f"'{zone}.asc'"), "-n0", "--out=a.asc")
        with rasterio.open("a.asc") as written:
            assert (written.crs and written.crs.to_epsg()) == (zone and 32600 + zone)


def test_a_prj_that_something_else_needs_is_left_alone():
    grid("hab.asc", zone=32)
    grid("layer.txt")
    Path("layer.prj").write_text(rasterio.CRS.from_epsg(32632).to_wkt(version="WKT1_ESRI"))
    Path("roads.shp").touch()
    Path("roads.prj").write_text(UTM[33])
    source = preset("'hab.asc'", "[parameters]\nk = 'map(\"layer.txt\")'")
    before = contents()
    assert "belongs to roads.shp" in in_process("run", source, "--out=roads.asc", code=2).stderr
    assert "layer.prj, which this model reads" in in_process("run", source, "--out=layer.asc", code=2).stderr
    assert contents() == before


def test_an_exported_preset_keeps_its_maps_apart_and_overwrites_nothing():
    grid("2000/suit.asc", 1, zone=32)
    grid("2050/suit.asc", 5, zone=32)
    for name in "out/copy-suit.asc", "out/2000/suit.asc":
        grid(name, 9)
    Path("out/copy-suit-2.prj").write_text("somebody's")
    preset('"2000/suit.asc"  # the past', """[measures]\nk = 'total(map("2000/suit.asc") + 10*map("2050/suit.asc"))'""")
    before = contents()
    in_process("run", "m.toml", "-n0", "--out=out/copy.toml")
    assert run("out/copy.toml", 0).series["k"] == [51 * 40000]
    assert "# the past" in Path("out/copy.toml").read_text()
    assert before.items() <= (after := contents()).items()
    in_process("run", "m.toml", "-n0", "--out=out/copy.toml")
    assert contents() == after


@pytest.mark.parametrize("name", [r"'maps\hab.asc'", r'"maps\\hab.asc"', r'"maps/h\u0061b.asc"'])
def test_an_exported_preset_runs_however_its_maps_are_spelled(name):
    grid("maps/hab.asc", 3)
    os.mkdir("out")
    preset(name, '[parameters]\nk = { value = """2 *\nmap(\'maps\\\\hab.asc\')""" }\n[measures]\nm = "mean(k)"')
    in_process("run", "m.toml", "-n0", '--out=out/it\'s "a".toml')
    series = run('out/it\'s "a".toml', 0).series
    assert (series["N"], series["m"]) == ([40000], [6])


def test_a_preset_from_a_saved_run_has_that_runs_map_though_the_file_has_changed():
    grid("hab.asc", 3)
    in_process("run", preset("'hab.asc'", "[measures]\nm = 'mean(map(\"hab.asc\"))'"), "-n0", "--out=a.npz")
    grid("hab.asc", 4)
    in_process("run", "a.npz", "-n0", "--out=a.toml")
    assert run("a.toml", 0).series["m"] == [3]


def test_matlab_gets_doubles_and_names_that_can_be_read():
    long = "a_name_that_goes_on_" * 4
    names = {"Lièvre": "Lievre_", "Lievre": "Lievre", "Größe": "Grosse", "Ørn": "Orn", "ά1": "alpha1", long: long[:28]}
    species = (f'[species."{name}"]\nstart = {list(range(i, i + 60))}\nnext = "1"\n' for i, name in enumerate(names))
    Path("m.toml").write_text("".join(species))
    in_process("run", "m.toml", "-n0", "--out=a.mat")
    saved = loadmat("a.mat", mat_dtype=True)
    assert [saved[legal][0, 0] for legal in names.values()] == list(range(len(names)))
    series = saved["series"][0, 0]
    assert all(re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII) for name in series.dtype.names)
    assert (series[f"{long[:28]}_60"], series["generation"].dtype) == (64, np.float64)
