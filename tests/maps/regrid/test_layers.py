"""Cropping, coarsening and projecting, against sums in NumPy, formulas and gdalwarp."""

import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import rasterio
from scipy import ndimage

import idetui
from idetui import IdetuiError
from idetui.maps import read
from idetui.maps.formats import ascii_grid
from idetui.maps.regrid import warp
from idetui.model.layers.notices import habitat_notices, layer_lines
from idetui.model.set_values import with_values
from tests.maps.rasters import LAEA, SPHERE, load, north_first, preset, to_laea, write, write_netcdf
from tests.support import in_process, model, run

HILLS = np.random.default_rng(0).uniform(1, 9, (6, 9))
GRID = "ncols {columns}\nnrows {rows}\nxllcorner 500000\nyllcorner 5000000\ncellsize {cell}\n"


def write_ascii(name, values, cell=100):
    rows, columns = np.shape(values)
    np.savetxt(name, values, header=GRID.format(rows=rows, columns=columns, cell=cell).strip(), comments="")


def blocks(values, size):
    rows, columns = values.shape
    return values.reshape(rows // size, size, columns // size, size).swapaxes(1, 2).reshape(rows // size, -1, size**2)


@pytest.fixture(params=[warp.PIECE, 70], ids=["whole", "in pieces"])
def pieces(request, monkeypatch):
    monkeypatch.setattr(warp, "PIECE", request.param)


@pytest.mark.filterwarnings("ignore:Mean of empty")
def test_coarsening_by_each_rule(pieces):
    values = HILLS.copy()
    values[:3, :3] = values[4, 5] = np.nan
    write("h.tif", np.nan_to_num(values, nan=-1), nodata=-1)
    empty = np.isnan(blocks(values, 3)).all(axis=2)
    expected = {
        "mean": np.nanmean(blocks(values, 3), axis=2),
        "sum": np.where(empty, np.nan, np.nansum(blocks(values, 3), axis=2)),
        "nearest": values[1::3, 1::3],
    }
    for rule, wanted in expected.items():
        loaded = load('map = "h.tif"\ncell_size = 300', f'file = "h.tif", resample = "{rule}"')
        np.testing.assert_allclose(north_first(loaded), wanted, rtol=1e-12)
        assert loaded.notices == []
        assert (run(loaded, 0).now.stepper.habitat[::-1] == ~empty).all()


@pytest.mark.parametrize("codes", [(1, 2, 3), (111, 312, 20_000_001), (-5, 0, 255)])
def test_a_few_whole_numbers_are_classes(codes, pieces):
    wanted = np.array(codes)[[[0, 1, 2], [2, 2, 0]]]
    cover = np.kron(wanted, np.ones((3, 3), "int32")).astype("int32")
    cover[::3, ::3], cover[1::3, 1::3] = codes[0], codes[1]
    write("c.tif", cover)
    loaded = load('map = "c.tif"\ncells = [3, 2]', 'file = "c.tif"')
    assert north_first(loaded).tolist() == wanted.tolist()
    assert "resampled by mode" in loaded.notices[0]


def test_a_cell_that_hangs_over_the_edge_gets_the_mean_of_what_lies_under_it():
    write("h.tif", HILLS)
    loaded = load('map = "h.tif"\ncell_size = 500', 'file = "h.tif"')
    assert loaded.landscape.extent == (500000, 501000, 5000100, 5000600)
    np.testing.assert_allclose(north_first(loaded), [[HILLS[:5, :5].mean(), HILLS[:5, 5:].mean()]])


def test_bilinear_keeps_a_slope(pieces):
    write("s.tif", np.add.outer(10.0 * np.arange(6), np.arange(9)))
    loaded = load('map = "s.tif"\ncell_size = 50', 'file = "s.tif", resample = "bilinear"')
    slope = np.add.outer(10 * (np.arange(12) / 2 - 0.25), np.arange(18) / 2 - 0.25)
    np.testing.assert_allclose(north_first(loaded)[1:-1, 1:-1], slope[1:-1, 1:-1], atol=1e-9)


def test_kilometres_and_a_crop_to_whole_cells_need_no_gdal(monkeypatch):
    write_ascii("h.asc", HILLS)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    loaded = load('map = "h.asc"\nunit = "km"\nx = [500.25, 500.6]\ny = [4999, 5000.21]', 'file = "h.asc"')
    assert north_first(loaded).tolist() == HILLS[3:, 2:6].tolist()
    np.testing.assert_allclose(loaded.grid.x.points, [500.25, 500.35, 500.45, 500.55])
    assert run(loaded, 0).series["N"][0] == pytest.approx(HILLS[3:, 2:6].sum() * 0.01)
    with pytest.raises(IdetuiError, match=r"9 × 6 cells.*the grid is 3 × 2 cells.*pip install '.\[geo\]'"):
        load('map = "h.asc"\ncell_size = 300', 'file = "h.asc"')


def test_two_zones_are_told_apart_without_gdal(monkeypatch):
    for name, code, version in ("a", 32632, "WKT1_GDAL"), ("b", 32632, "WKT1_ESRI"), ("c", 32633, "WKT1_GDAL"):
        write_ascii(f"{name}.asc", HILLS)
        Path(f"{name}.prj").write_text(rasterio.CRS.from_epsg(code).to_wkt(version=version))
    for _ in "with", "without":
        assert load('map = "a.asc"', 'file = "b.asc"').notices == []
        with pytest.raises(IdetuiError, match=r"zone 33N, but the grid is .* zone 32N"):
            load('map = "a.asc"', 'file = "c.asc"')
        monkeypatch.setitem(sys.modules, "rasterio", None)


def test_feet_become_kilometres():
    write("f.tif", HILLS, crs="EPSG:2227")
    assert load('map = "f.tif"\nunit = "km"', 'file = "f.tif"').grid.x.step == pytest.approx(0.1 * 1200 / 3937)


def test_a_layer_in_degrees_is_projected():
    longitude, latitude = np.meshgrid(6.05 + 0.1 * np.arange(40), 48.95 - 0.1 * np.arange(40))
    write("xy.tif", np.array(to_laea(longitude, latitude)) / 1000, 6, 49, 0.1, SPHERE, names=["east", "north"])
    space = f'crs = "{LAEA}"\nunit = "km"\nx = [-40, 40]\ny = [-30, 30]\ncell_size = 5'
    for band, axis in ("east", "x"), ("North", "y"):
        loaded = load(space, f'file = "xy.tif", band = "{band}", resample = "bilinear"')
        assert abs(north_first(loaded)[::-1] - loaded.grid.coordinate(axis)).max() < 0.125 * 11.2  # GDAL's tolerance


def test_a_projected_sum_is_shared_by_area(pieces):
    north = np.radians(49 - 0.5 * np.arange(9))
    areas = np.outer(-np.diff(np.sin(north)), np.ones(8)) * np.radians(0.5) * 6371**2
    write("areas.tif", areas, 6, 49, 0.5, SPHERE)
    space = f'crs = "{LAEA}"\nunit = "km"\nx = [-80, 80]\ny = [-60, 60]\ncell_size = 40'
    np.testing.assert_allclose(north_first(load(space, 'file = "areas.tif", resample = "sum"')), 1600, rtol=3e-3)


def test_longitudes_from_0_to_360_go_round():
    longitudes = np.arange(0.5, 360)
    west_or_east = np.tile((longitudes + 180) % 360 - 180, (10, 1))
    write_netcdf("world.nc", {"lat": np.arange(45.5, 55), "lon": longitudes}, {"t": west_or_east})
    cropped = load('map = "world.nc"\nx = [-2, 2]\ny = [50, 51]', 'file = "world.nc"')
    assert north_first(cropped).tolist() == [[-1.5, -0.5, 0.5, 1.5]]
    space = (
        'crs = "+proj=laea +lat_0=50 +lon_0=0 +datum=WGS84"\nunit = "km"\nx = [-90, 90]\ny = [-9, 9]\ncells = [2, 1]'
    )
    assert north_first(load(space, 'file = "world.nc", resample = "nearest"')).tolist() == [[-0.5, 0.5]]


def test_a_region_given_from_0_to_360_is_cropped_by_its_usual_longitudes():
    write("w.tif", HILLS, 250, 46, 1, "EPSG:4326")
    assert north_first(load('map = "w.tif"\nx = [-108, -105]', 'file = "w.tif"')).tolist() == HILLS[:, 2:5].tolist()


@pytest.mark.parametrize("crs", ["ESRI:54009", "EPSG:8857"])
def test_the_whole_globe_is_projected_and_nothing_beyond_it(crs, monkeypatch):
    monkeypatch.setattr(warp, "PIECE", 6000)
    write("w.tif", np.repeat(np.arange(89.0, -90, -2), 180).reshape(90, 180), -180, 90, 2, "EPSG:4326")
    space = f'map = "w.tif"\ncrs = "{crs}"\nunit = "km"\ncell_size = 300'
    latitudes = north_first(load(space, 'file = "w.tif", resample = "nearest"'))
    for south in -90, 30:
        cap = 2 * np.pi * 6371**2 * (1 - np.sin(np.radians(south)))
        assert (latitudes > south).sum() * 300**2 == pytest.approx(cap, rel=0.04)


def test_a_rotated_grid_is_turned_north_up():
    write("r.tif", HILLS, transform=rasterio.Affine(0, 100, 500000, -100, 0, 5000900))
    np.testing.assert_allclose(north_first(load('map = "r.tif"', 'file = "r.tif"')), HILLS.T)


def test_a_bare_matrix_lies_as_the_grids_own_file_does():
    write("h.tif", HILLS)
    np.save("bare.npy", 2 * HILLS)
    loaded = load('map = "h.tif"\ncell_size = 300', 'file = "bare.npy", resample = "mean"')
    np.testing.assert_allclose(north_first(loaded), 2 * blocks(HILLS, 3).mean(axis=2))
    sized = load('map = "bare.npy"\ncell_size = 30', 'file = "bare.npy"')
    assert (sized.grid.shape, sized.grid.x.high) == ((6, 9), 270)
    assert sized.with_settings({"space.cell_size": 10}).grid.x.high == 90


@pytest.mark.skipif(not shutil.which("gdalwarp"), reason="GDAL's programs are not installed")
@pytest.mark.parametrize("rule", warp.RULES)
def test_values_and_extents_are_those_of_gdalwarp(rule):
    theirs = subprocess.run(["gdalwarp", "--version"], capture_output=True, text=True).stdout.split()[1]
    weighs_parts = {
        tuple(map(int, version.split(".")[:2])) >= (3, 11) for version in (theirs, rasterio.__gdal_version__)
    }
    if rule == "mode" and len(weighs_parts) > 1:
        pytest.skip("only one of the two GDALs weighs partly covered cells in a mode")
    values = np.add.outer(np.sin(np.arange(40) / 5), np.cos(np.arange(50) / 7)) + 3
    write("h.tif", np.rint(values) if rule == "mode" else values, 7, 48, 0.01, "EPSG:4326", nodata=-1)
    flags = f"-q -t_srs EPSG:3035 -tr 1500 1500 -r {warp.RULES[rule]} -et {0 if rule == 'sum' else 0.125}"
    subprocess.run(["gdalwarp", *flags.split(), "h.tif", "out.tif"], check=True)
    loaded = load('map = "h.tif"\ncrs = "EPSG:3035"\nunit = "km"\ncell_size = 1.5', f'file="h.tif", resample="{rule}"')
    with rasterio.open("out.tif") as out:
        left, bottom, right, top = out.bounds
        assert loaded.landscape.extent == pytest.approx((left, right, bottom, top), abs=1e-3)
        tolerance = 1e-2 if rule == "bilinear" else 1e-6
        np.testing.assert_allclose(north_first(loaded)[2:-2, 2:-2], out.read(1)[2:-2, 2:-2], rtol=tolerance)


@pytest.mark.parametrize("name", ["big.tif", "big.npy", "big.nc", "big.asc"])
def test_a_large_map_is_never_held_whole(name, monkeypatch):
    side = 600
    values = np.random.default_rng(1).integers(0, 9, (side, side)).astype(float)
    write("big.tif", values, 0, side, 1)
    np.save("big.npy", values)
    write_netcdf("big.nc", {"y": np.arange(side, 0, -1) - 0.5, "x": np.arange(side) + 0.5}, {"v": values})
    np.savetxt("big.asc", values, "%d", header=GRID.format(rows=side, columns=side, cell=1), comments="")
    monkeypatch.setattr(warp, "PIECE", 25_000)
    monkeypatch.setattr(ascii_grid, "_CHUNK", 10_001)
    monkeypatch.setattr(read, "_LARGE", 0)
    tracemalloc.start()
    loaded = load(f'map = "{name}"\ncells = [20, 20]', f'file = "{name}", resample = "mean"')
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(north_first(loaded), blocks(values, 30).mean(axis=2))
    assert peak < values.nbytes / 2


def test_gaps_are_counted_within_the_habitat_or_filled():
    write("h.tif", np.array([[1.0, 1, 1, 0]]))
    write("t.tif", np.array([[5.0, np.nan, np.nan, np.nan], [7, 8, 9, 9]]))
    space = "map = 'h.tif'\nhabitat = 'map(\"h.tif\") > 0'"

    def notices(layer):
        simulation = run(load(space, layer), 0)
        return habitat_notices(simulation.model.atlas, simulation.now.stepper.habitat), simulation["N"].tolist()

    [notice], values = notices('file = "t.tif"')
    assert "in 2 cells of the habitat" in notice
    assert values == [[5, 0, 0, 0]]
    assert notices('file = "t.tif", fill = "nearest"') == ([], [[5, 5, 5, 0]])
    assert notices('file = "t.tif", fill = -2') == ([], [[5, -2, -2, 0]])


def test_a_layer_cannot_place_a_grid_that_lies_nowhere():
    write("h.tif", HILLS)
    loaded = load("cells = [9, 6]", 'file = "h.tif"')
    assert 'write map = "h.tif" under [space]' in loaded.notices[0]
    assert loaded.crs == ""


@pytest.mark.parametrize(("left", "top", "cell", "suited"), [(7, 48, 0.1, "EPSG:32632"), (-75, -10, 2, "+proj=laea")])
def test_the_crs_that_degrees_earn_can_be_pasted(left, top, cell, suited):
    write("d.tif", HILLS, left, top, cell, "EPSG:4326")
    [notice] = model(space='map = "d.tif"').notices
    assert suited in notice
    pasted = model(space='map = "d.tif"\n' + notice.split("add ")[1].split(" under")[0].replace(" and ", "\n"))
    area = 6371**2 * np.radians(9 * cell) * (np.sin(np.radians(top)) - np.sin(np.radians(top - 6 * cell)))
    assert pasted.notices == []
    assert run(pasted.with_settings({"space.cells": [150, 150]}), 0).series["N"][0] == pytest.approx(area, rel=0.05)


def test_check_lists_each_layer():
    write("h.tif", np.arange(54).reshape(6, 9) / 2)
    loaded = load('map = "h.tif"\ncell_size = 300', 'file = "h.tif", resample = "nearest"')
    assert layer_lines(loaded.atlas) == [
        "the grid: 3 × 2 cells on x = [500000, 500900], y = [5000000, 5000600] in WGS 84 / UTM zone 32N",
        "a: h.tif",
        "  in the file: 9 × 6 cells on x = [500000, 500900], y = [5000000, 5000600] in WGS 84 / UTM zone 32N",
        "  done: resampled by nearest",
        "  values: 5 to 21.5",
    ]


def test_settings_reach_layers_even_of_a_preset_that_does_not_load():
    write("h.tif", np.array([HILLS, -HILLS]))
    text = with_values(
        preset('map = "gone.tif"\ncells = [3, 2]', 'file = "gone.tif"'), {"space.map": "a", "a": "h.tif"}
    )
    changed = idetui.Model.from_text(text).with_settings({"maps.a.band": 2, "space.cell_size": 100})
    assert north_first(changed).tolist() == (-HILLS).tolist()


@pytest.mark.parametrize(
    ("space", "layer", "message"),
    [
        ('map = "h.tif"\nx = [500, 501]', "", r"leave none of it: it lies on x = \[500000, 500900\]"),
        ('map = "h.tif"\ncell_size = 5000', "", "larger than the whole"),
        ('map = "h.tif"\ncell_size = 0.001', "", "limit.*Coarsen it"),
        ('map = "h.tif"\ncell_size = 1\ncells = [2, 2]', "", "not both"),
        ('map = "h.tif"\ncrs = "Mercator"', "", "not a known coordinate system"),
        ('map = "h.tif"\ncrs = "EPSG:1"', "", "not a known coordinate system"),
        ('map = "h.tif"\nunit = "miles"', "", "not one of m, km"),
        ('map = "d.tif"\nunit = "km"', "", 'no size in km. Add crs = "EPSG:32632"'),
        ("x = [0, 10]\ncell_size = 3", "", "x spans 3.33333 cells"),
        ("cells = [3, 3]", "", "name it under \\[space\\]"),
        ("cells = [3, 3]\nx = [0, 1]\ny = [0, 1]", "", "no data on the grid"),
        ('map = "h.tif"', ", band = 3", "no band 3. It has 1 band"),
        ('map = "h.tif"', ", band = 1.5", "a number from 1, or a name"),
        ('map = "h.tif"', ', resample = "cubic"', "not one of mean, sum"),
        ('map = "h.tif"', ", fill = nan", "a number"),
        ('map = "d.tif"', ", points = true", "a raster, not a table"),
    ],
)
def test_what_cannot_be_laid_out_names_the_cause(space, layer, message):
    write("h.tif", HILLS)
    write("d.tif", HILLS, 7, 48, 0.1, "EPSG:4326")
    with pytest.raises(IdetuiError, match=message):
        load(space, f'file = "h.tif"{layer}')


@pytest.mark.parametrize(("rule", "extreme"), [("max", np.nanmax), ("min", np.nanmin)])
def test_max_and_min_take_every_cell_that_is_overlapped(rule, extreme, pieces):
    values = HILLS.copy()
    values[4, 5] = np.nan
    write("h.tif", values, cell=100.0001)  # as if rounded, so that each cell reaches a little into the next
    space = "x = [500000, 500900]\ny = [5000000, 5000600]\ncell_size = "
    coarse, uneven = (load(f"{space}{size}", f'file = "h.tif", resample = "{rule}"') for size in (300, 150))
    assert (north_first(coarse) == extreme(blocks(values, 3), axis=2)).all()
    assert (north_first(uneven) == extreme(blocks(np.kron(values, np.ones((2, 2))), 3), axis=2)).all()


@pytest.mark.parametrize("longitude", [30, 68])
@pytest.mark.parametrize("option", ['resample = "max"', "keep = 1"])
def test_a_thin_river_has_no_gap_on_a_grid_that_is_turned_to_its_own(longitude, option, monkeypatch):
    monkeypatch.setattr(warp, "PIECE", 3000)
    river = np.zeros((60, 60))
    river[:, 31] = 1
    write("r.tif", river, left=-3000, top=3000, crs=LAEA)
    space = f'map = "r.tif"\ncell_size = 700\ncrs = "{LAEA.replace("lon_0=8", f"lon_0={longitude}")}"'
    values = north_first(load(space, f'file = "r.tif", {option}'))
    assert ndimage.label(values == 1, np.ones((3, 3)))[1] == 1
    assert ndimage.label(values == 0)[1] >= 2
    assert 8 <= np.nansum(values) <= 20


def test_kept_codes_survive_in_their_order_in_a_layer_a_stack_and_a_copy(pieces):
    cover = np.full((6, 9), 900.0)
    cover[:, :3] = 100
    cover[1] = 0
    cover[:, 4] = 511
    cover[5, 8] = np.nan
    write("c_1.tif", cover)
    more = '[tables]\nyearly = { maps = "c_*.tif", keep = [511, 0] }\n[measures]\nb = "total(yearly(1))"'
    Path("m.toml").write_text(preset('map = "c_1.tif"\ncell_size = 300', 'file = "c_1.tif", keep = [511, 0]', more))
    Path("far").mkdir()
    in_process("run", "m.toml", "-n", 0, "--out", "far/m.toml")
    for loaded in map(idetui.load, ("m.toml", "far/m.toml")):
        assert north_first(loaded).tolist() == north_first(loaded, "yearly").tolist() == [[0, 511, 0], [100, 511, 900]]
    assert "resampled by mode, keeping 511 and 0" in in_process("check", "m.toml").stdout


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ('keep = ["river"]', "whole numbers"),
        ("keep = 0.5", "whole numbers"),
        ('keep = 1, resample = "mean"', "mean would blend"),
        ("keep = 1, points = true", "they take no keep"),
    ],
)
def test_keep_is_only_for_codes(options, said):
    with pytest.raises(IdetuiError, match=said):
        load("cells = [3, 3]", f'file = "c.tif", {options}')
