"""Reserves by name, a measure for each, and both on every route that a model takes."""

from pathlib import Path

import numpy as np
import pytest

import idetui
from idetui import IdetuiError
from tests.maps.shapes.files import PLANE, box, cells_in, drawn, line, write_shapes
from tests.support import in_process, run, table

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")
SHAPES = [box(0, 2, 0, 2), box(4, 7, 3, 5)]
WEST, EAST = cells_in(0, 2, 0, 2), cells_in(4, 7, 3, 5)
RESERVES = f"""
generations = 3
[space]
{PLANE}
[maps]
zone = {{ file = "parks.shp", band = "name" }}
[classes]
reserve = ["west_wood", "east"]
[parameters]
r = 2
[species.N]
start = 1
next = "r * N"
[measures]
inside = "total(N * (zone == reserve))"
[view]
series = "inside"
"""


@pytest.fixture
def reserves():
    write_shapes("parks.shp", SHAPES, name=["West Wood", "East"])
    Path("m.toml").write_text(RESERVES)


def last_row(*arguments):
    row = table(in_process("run", *arguments).stdout)[-1]
    return float(row["inside_west_wood"]), float(row["inside_east"])


def test_names_take_the_numbers_of_their_classes(reserves):
    model = idetui.load("m.toml")
    assert model.view.series == ("inside_west_wood", "inside_east")
    assert last_row("m.toml") == (4 * 8, 6 * 8)
    Path("parks.shp").unlink()
    swapped = model.with_settings({"classes.reserve": ["east", "north", "west_wood"], "maps.zone.fill": 2})
    row = run(swapped, 0).record
    assert [row.column(f"inside_{name}", 0)[0] for name in ("east", "north", "west_wood")] == [6, 38, 4]


def test_texts_that_no_class_names():
    write_shapes("a.json", SHAPES, name=["1a", "Salt marsh"], code=["311", " 5e1"], open=[True, False])
    assert (drawn('file = "a.json", band = "code"')[0] == 311 * WEST + 50 * EAST).all()
    assert (drawn('file = "a.json", band = "open"')[0] == WEST).all()
    with pytest.raises(IdetuiError, match=r'kind = \["kind_1a", "Salt_marsh"\]'):
        drawn('file = "a.json", band = "name"', more='[classes]\nstage = ["young", "old"]')
    values, notices = drawn('file = "a.json", band = "name"', more='[classes]\nkind = ["bog", "kind_1a"]')
    assert (values == 2 * WEST).all()
    assert "no class for Salt marsh" in notices
    assert "no cell is in the class bog" in notices


def test_a_shape_that_is_left_out_cuts_no_gap_in_another_even_in_a_saved_run():
    write_shapes("a.json", [line((3.5, 0), (3.5, 6)), line((0, 2.5), (8, 2.5))], kind=["river", "road"])
    maps = '[maps]\nriver = { file = "a.json", band = "kind" }\n[classes]\nkind = ["river"]'
    Path("m.toml").write_text(f'[space]\n{PLANE}\n{maps}\n[species.N]\nstart = 0\nnext = "river"')
    Path("far").mkdir()
    in_process("run", "m.toml", "-n", 0, "--out", "run.npz", "--out", "far/m.toml")
    Path("a.json").unlink()
    for source in "run.npz", "far/m.toml":
        assert table(in_process("run", source, "-n", 1).stdout)[-1]["N"] == "6.0"


@pytest.mark.parametrize("names", [["marsh", "wood", "field"], ["field", "marsh", "wood"], ["wood", "marsh"]])
@pytest.mark.parametrize(("rule", "extreme"), [("max", np.fmax), ("min", np.fmin)])
def test_max_and_min_compare_the_numbers_of_classes(names, rule, extreme):
    spans = {"wood": (0, 4), "field": (2, 7), "marsh": (3, 6)}
    write_shapes("a.json", [box(west + 0.1, east - 0.1, 0.1, 5.9) for west, east in spans.values()], name=list(spans))
    values, _ = drawn(f'file = "a.json", band = "name", resample = "{rule}"', more=f"[classes]\nkind = {names}")
    each = [np.where(cells_in(*spans[name], 0, 6), number, np.nan) for number, name in enumerate(names, 1)]
    assert (values == np.nan_to_num(extreme.reduce(each))).all()


def test_a_saved_run_and_an_exported_preset_need_no_shapefile(reserves):
    Path("far").mkdir()
    in_process("run", "m.toml", "-n", 1, "--out", "far/run.npz", "--out", "far/m.toml", "--out", "near.toml")
    assert "parks.shp" in Path("near.toml").read_text()
    Path("parks.shp").unlink()
    assert last_row("far/run.npz", "-n", 2) == last_row("far/m.toml") == (32, 48)
    assert not idetui.load("far/m.toml").notices


def test_polygons_as_the_map_are_saved_and_exported(reserves):
    Path("far").mkdir()
    Path("m.toml").write_text(RESERVES.replace(PLANE, 'map = "parks.shp"\ncell_size = 1'))
    in_process("run", "m.toml", "--out", "far/run.npz", "--out", "far/m.toml")
    Path("parks.shp").unlink()
    for source in "far/run.npz", "far/m.toml":
        assert table(in_process("run", source, "-n", 0).stdout)[0]["N"] == "10.0"


def test_a_figure_knows_when_its_shapes_were_renamed(reserves):
    in_process("run", "m.toml", "--out", "f.svg")
    assert last_row("f.svg", "-n", 0) == (32, 48)
    write_shapes("parks.shp", SHAPES, name=["Wetland", "East"])
    assert "has changed since" in in_process("run", "f.svg", code=2).stderr


def test_check_describes_them(reserves):
    said = in_process("check", "m.toml").stdout
    assert "done: 2 polygons drawn, numbered as the classes of reserve" in said
    assert "values: 0 to 2, with a shape in 10 cells" in said


def test_a_call_of_map_and_a_stack_of_years():
    for year, shape in zip((2001, 2002), SHAPES, strict=True):
        write_shapes(f"fire_{year}.geojson", [shape])
    species = '[species.N]\nstart = \'map("fire_2002.geojson")\'\nnext = "N + fire(2001 + t)"'
    Path("m.toml").write_text(f'[space]\n{PLANE}\n[tables]\nfire = {{ maps = "fire_*.geojson" }}\n{species}')
    assert (run(idetui.load("m.toml"), 2).now.state["N"] == WEST + 2 * EAST).all()


def test_each_reserve_has_its_own_column_in_a_sweep_and_a_fit(reserves):
    rows = table(in_process("sweep", "m.toml", "--vary", "r=1,3").stdout)
    assert [float(row["inside_east"]) for row in rows] == [6, 6 * 27]
    counts = "".join(f"{t},{4 * 1.5**t * 1.01},{6 * 1.5**t / 1.01}\n" for t in range(1, 5))
    Path("seen.csv").write_text(f"generation,inside_west_wood,inside_east\n{counts}")
    assert idetui.fit(idetui.load("m.toml"), "seen.csv", free=["r"])["parameters"]["r"]["value"] == pytest.approx(
        1.5, rel=0.01
    )


def test_each_reserve_has_its_own_risk(reserves):
    """Each individual survives with probability 0.2, so a reserve of n cells is empty with probability 0.8ⁿ."""
    flags = "--set", "N.next=binomial(N, 0.2)", "-n", 1, "--replicates", 400, "--seed", 1
    done = in_process("ensemble", "m.toml", *flags, "--jobs", 1, "--measure", "area=total(zone == reserve)")
    row = table(done.stdout)[-1]
    assert "inside_east is extinct at generation 1 in" in done.stderr
    assert "area_east" in row
    assert "area_east_extinct" not in row
    for name, cells in ("west_wood", 4), ("east", 6):
        assert float(row[f"inside_{name}"]) == pytest.approx(0.2 * cells, abs=0.15)
        assert float(row[f"inside_{name}_extinct"]) == pytest.approx(0.8**cells, abs=0.07)
