"""The cells of polygons, lines and points, against geometry that is worked out here."""

import numpy as np
import pytest
from matplotlib.path import Path as Outline
from scipy import ndimage

from idetui import IdetuiError
from tests.maps.rasters import LAEA, SPHERE, load, to_laea, write
from tests.maps.shapes.files import PLANE, box, cells_in, drawn, line, point, ring, write_shapes
from tests.support import run

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")
CENTRES = np.dstack(np.meshgrid(np.arange(8) + 0.5, np.arange(6) + 0.5)).reshape(-1, 2)
AROUND_THE_ALPS = f'crs = "{LAEA}"\nunit = "km"\nx = [-400, 400]\ny = [-300, 300]\ncell_size = 10'


def test_a_cell_takes_the_polygon_that_holds_its_centre_however_far_that_reaches():
    random = np.random.default_rng(1)
    for reach in 4, 4, 9, 9, 30, 1e9:
        angles = np.linspace(0, 2 * np.pi, 9, endpoint=False) + random.uniform(0, 0.6, 9)
        radii = np.where(np.arange(9) % 2, reach, 2) * random.uniform(0.5, 1, 9)
        corners = np.column_stack([4 + radii * np.cos(angles), 3 + radii * np.sin(angles)])
        write_shapes("a.json", [{"type": "Polygon", "coordinates": [corners.tolist()]}])  # left open
        assert (drawn('file = "a.json"')[0].ravel() == Outline(corners).contains_points(CENTRES)).all()


@pytest.mark.parametrize("name", ["a.geojson", "a.shp", "a.gpkg"])
def test_holes_islands_heights_and_empty_features(name):
    lake = {"type": "Polygon", "coordinates": [ring(0, 5, 0, 5), ring(1, 4, 1, 4)]}
    high = [[*corner, 900] for corner in ring(2, 3, 2, 3)]
    islands = {"type": "MultiPolygon", "coordinates": [[high], [[[*corner, 5] for corner in ring(6, 9, 5, 9)]]]}
    write_shapes(name, [lake, None, islands], zone=[3, 4, 0.5])
    values, notices = drawn(f'file = "{name}", band = "ZONE"')
    land = cells_in(0, 5, 0, 5) - cells_in(1, 4, 1, 4)
    assert (values == 3 * land + 0.5 * (cells_in(2, 3, 2, 3) + cells_in(6, 8, 5, 6))).all()
    assert notices == f"{name}: it has 1 feature with no coordinates, left out"


def test_a_line_is_in_the_cells_that_it_crosses():
    random = np.random.default_rng(2)
    for _ in range(10):
        start, end = random.uniform([-9, 0], [1, 6]), random.uniform([7, 0], [19, 6])
        write_shapes("a.json", [line(start.tolist(), end.tolist())])
        corners = CENTRES[:, None] + [[-0.5, -0.5], [-0.5, 0.5], [0.5, -0.5], [0.5, 0.5]] - start
        sides = corners @ [end[1] - start[1], start[0] - end[0]]
        crossed = (sides.min(axis=1) < 0) & (sides.max(axis=1) > 0)
        assert (drawn('file = "a.json"')[0].ravel() == crossed).all()


def test_a_fence_has_no_gap_even_through_corners_and_along_sides():
    random = np.random.default_rng(3)
    for _ in range(40):
        xs = random.integers(2, 7, 5) + random.choice([0, 0, 0.5, 1e-13, -1e-13, 0.004, -0.004], 5)
        ys = [0, *random.integers(1, 6, 3) + random.choice([0, 0, 0.004, -0.004], 3), 6]
        write_shapes("a.json", [line(*(0.1 * np.column_stack([xs, ys])).tolist())])
        fence, _ = drawn('file = "a.json"', "cells = [8, 6]\nx = [0, 0.8]\ny = [0, 0.6]")
        fields, _ = ndimage.label(fence == 0)
        assert not {*fields[:, 0]} & {*fields[:, -1]}, (xs, ys)


def test_a_fence_round_the_whole_grid_is_on_all_four_sides():
    write_shapes("a.json", [line(*ring(0, 8, 0, 6))])
    assert (drawn('file = "a.json"')[0] == 1 - cells_in(1, 7, 1, 5)).all()


def test_a_long_segment_curves_as_its_parallel_does():
    write_shapes("a.gpkg", [box(-170, 170, 47.02, 85)], crs=SPHERE)
    values, notices = drawn('file = "a.gpkg"', AROUND_THE_ALPS)
    parallel = to_laea(np.linspace(0, 16, 2000), 47.02)
    xs, ys = np.meshgrid(np.arange(-395e3, 400e3, 1e4), np.arange(-295e3, 300e3, 1e4))
    north = ys - np.interp(xs, *parallel)
    assert (values == (north > 0))[abs(north) > 5].all()
    assert len({*values.sum(axis=0)}) > 1
    assert not notices


def test_the_far_side_of_the_globe_does_not_fold_onto_the_grid():
    write_shapes("a.json", [box(-175, -169, -50, -44), box(7, 9, 46, 48)])
    values, notices = drawn('file = "a.json"', AROUND_THE_ALPS)
    area = 6371**2 * np.radians(2) * (np.sin(np.radians(48)) - np.sin(np.radians(46)))
    assert 100 * values.sum() == pytest.approx(area, rel=0.05)
    assert "1 of its 2 shapes lies off the grid" in notices


@pytest.mark.parametrize(
    ("space", "cells"),
    [
        ('crs = "EPSG:4326"\nx = [176, 184]\ny = [-20, -14]\ncell_size = 1', 8),
        ('crs = "EPSG:3832"\nunit = "km"\nx = [3000, 3700]\ny = [-2200, -1700]\ncell_size = 10', 445 * 232 / 100),
    ],
)
def test_shapes_on_both_sides_of_the_antimeridian(space, cells):
    write_shapes("a.json", [box(178, 180, -18, -16), box(-180, -178, -18, -16)])
    assert drawn('file = "a.json"', space)[0].sum() == pytest.approx(cells, rel=0.04)


def test_a_map_of_the_world_tears_nothing_at_its_seam():
    write_shapes("a.json", [box(150, 180, 0, 30), box(-180, -150, -30, 0)])
    values, notices = drawn('file = "a.json"', 'crs = "EPSG:3857"\nx = [-2e7, 2e7]\ny = [-5e6, 5e6]\ncells = [40, 10]')
    assert values.sum() == values[5:, -3:].sum() + values[:5, :3].sum() == 2 * 3 * 4
    assert not notices


def test_shapes_in_metres_on_a_grid_in_kilometres():
    write("h.tif", np.ones((60, 80)), top=5006000)
    shapes = [box(501000, 503000, 5002000, 5005000)]
    write_shapes("named.json", shapes, crs="urn:ogc:def:crs:EPSG::32632")
    write_shapes("bare.json", shapes)
    write_shapes("bare.shp", shapes)
    write_shapes("bare.gpkg", shapes)
    for name in "named.json", "bare.json", "bare.shp", "bare.gpkg":
        values, notices = drawn(f'file = "{name}"', 'map = "h.tif"\nunit = "km"\ncell_size = 1')
        assert (values == cells_in(1, 3, 2, 5)).all()
        assert ("is taken to be in WGS 84 / UTM zone 32N" in notices) == name.startswith("bare")


def test_a_shapefile_without_its_projection_may_be_in_degrees():
    write_shapes("a.shp", [box(7, 9, 46, 48)])
    values, notices = drawn('file = "a.shp"', AROUND_THE_ALPS)
    assert values.sum() > 300
    assert "taken to be in degrees" in notices


def test_overlaps_and_what_is_in_no_cell_are_reported():
    shapes = [box(1, 2, 1, 2), box(0, 3, 0, 3), box(2, 4, 2, 4), box(5.1, 5.3, 1.1, 4.9), box(20, 30, 0, 1)]
    write_shapes("a.json", [*shapes, box(0, 8, 0, 6)], v=[9, 5, 2, 7, 1, None])
    values, notices = drawn('file = "a.json", band = "v"')
    assert (values == np.where(cells_in(2, 4, 2, 4), 2, 5 * cells_in(0, 3, 0, 3))).all()
    for words in "1 of its 6 shapes holds no cell's", "1 of its 6 shapes lies off", "share 2 cells", "has no value":
        assert words in notices
    greatest, notices = drawn('file = "a.json", band = "v", resample = "max"')
    least, _ = drawn('file = "a.json", band = "v", resample = "min", fill = 99')
    assert (greatest[1, 1], greatest[2, 2], least[1, 1], least[2, 2], least[5, 7]) == (9, 5, 5, 2, 99)
    assert ((greatest == 7) == cells_in(5, 6, 1, 5)).all()
    assert "centre" not in notices


def test_a_polygon_smaller_than_a_cell_is_never_silent():
    write_shapes("a.json", [box(1.1, 1.2, 1.1, 1.2)])
    values, notices = drawn('file = "a.json"')
    assert not values.any()
    assert "its only shape holds no cell's centre" in notices
    assert drawn('file = "a.json", fill = 2')[0].min() == 2


def test_lines_and_points_lie_over_polygons():
    inner = {"type": "GeometryCollection", "geometries": [point(7.5, 5.5)]}
    both = {"type": "GeometryCollection", "geometries": [line([0.5, 0.5], [3.5, 0.5]), inner]}
    write_shapes("a.gpkg", [both, box(2, 8, 0, 6)], v=[2, 1])
    values, notices = drawn('file = "a.gpkg", band = "v"')
    assert (values == np.where(cells_in(0, 4, 0, 1) + cells_in(7, 8, 5, 6), 2, cells_in(2, 8, 0, 6))).all()
    assert "points among other shapes" in notices


@pytest.mark.parametrize("keys", ["", ", points = true", ', band = "eggs"'])
def test_points_count_as_a_tables_do(keys):
    rows = [(1, 1, 2, "present"), (1.5, 0.5, 1.25, "present"), (8, 0, 4, "present"), (3, 3, 8, "absent"), (9, 9, 1, "")]
    xs, ys, eggs, status = zip(*rows, strict=True)
    write_shapes("a.json", list(map(point, xs, ys)), eggs=eggs, occurrenceStatus=status)
    with open("a.csv", "w") as file:
        file.writelines(",".join(map(str, row)) + "\n" for row in [("x", "y", "eggs", "occurrenceStatus"), *rows])
    model = load(PLANE, f'file = "a.json"{keys}')
    table = load(PLANE, f'file = "a.csv", points = true{keys * ("band" in keys)}')
    assert (run(model, 0).now.state["N"] == run(table, 0).now.state["N"]).all()
    assert run(model, 0).now.state["N"][0, 1] == (3.25 if "band" in keys else 2)
    assert [notice.replace("json", "csv") for notice in run(model, 0).notices] == run(table, 0).notices


def test_polygons_give_the_extent_and_the_habitat():
    write_shapes("a.json", [{"type": "Polygon", "coordinates": [ring(10, 18, 40, 46), ring(11, 13, 41, 42)]}])
    model = load('map = "a.json"\ncell_size = 1', 'file = "a.json"')
    assert model.landscape.extent == (10, 18, 40, 46)
    assert (run(model, 0).now.stepper.habitat == 1 - cells_in(1, 3, 1, 2)).all()
    assert "cells are in degrees" in model.notices[0]
    projected = load(f'map = "a.json"\ncrs = "{LAEA}"\nunit = "km"\ncell_size = 5', 'file = "a.json"')
    sines = np.sin(np.radians([46, 40, 42, 41]))
    area = 6371**2 * np.radians(1) * (sines @ [8, -8, -2, 2])
    assert run(projected, 0).now.state["N"].sum() * 25 == pytest.approx(area, rel=0.005)


@pytest.mark.parametrize(
    ("shape", "space", "keys", "message"),
    [
        (
            box(20, 30, 0, 1),
            PLANE,
            "",
            r"none of its shapes is on the grid. They lie on x = \[20, 30\].*with x, y and crs",
        ),
        (point(20, 30), PLANE, "", "none of its shapes"),
        (box(46, 47, 7, 8), AROUND_THE_ALPS, "", "may be swapped"),
        (box(0, 1, 0, 1), "cells = [8]", "", "need a plane"),
        (box(0, 1, 0, 1), PLANE, ', resample = "mean"', "no cells to resample by mean"),
        (box(0, 1, 0, 1), PLANE, ", points = true", "remove points"),
        (box(0, 1, 0, 1), PLANE, ', band = "hieght"', "no attribute hieght. It has height, name. Did you mean"),
        (box(0, 1, 0, 1), PLANE, ', layer = "a"', "remove layer"),
        (point(1, 1), PLANE, ", fill = 1", "take no fill"),
        (point(1, 1), PLANE, ', band = "name"', "holds text"),
        (box(0, 30, 0, 1), 'map = "a.json"', "", "cell_size = 0.3 gives"),
        (box(5, 6, 1, 2), 'map = "a.json"\nunit = "km"\ncell_size = 1', "", 'Add crs = "EPSG:32631"'),
        (line([0, 0], [5, 5]), 'map = "a.json"\ncell_size = 1', "", "enclose no habitat"),
        (None, PLANE, "", "holds no polygons, lines or points"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_cannot_be_drawn_is_explained(shape, space, keys, message):
    write_shapes("a.json", [shape], height=[1], name=["Oak"])
    with pytest.raises(IdetuiError, match=f"(?s){message}"):
        load(space, f'file = "a.json"{keys}')
