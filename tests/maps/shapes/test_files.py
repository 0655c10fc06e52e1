"""Files of shapes as they come: packed, incomplete, in any encoding, and trying to point elsewhere."""

import gzip
import json
import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from idetui import IdetuiError
from tests.maps.rasters import load, write
from tests.maps.shapes.files import PLANE, box, cells_in, drawn, line, write_shapes

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")
SHAPES = [box(0, 2, 0, 2), box(4, 7, 3, 5)]
WEST, EAST = cells_in(0, 2, 0, 2), cells_in(4, 7, 3, 5)


def zipped(pattern):
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.writestr("README.txt", "Reserves")
        for path in Path().glob(pattern):
            archive.write(path, f"../download/{path.name}")
            archive.writestr(f"__MACOSX/._{path.name}", "")


def test_archives():
    for name in "a.shp", "b.geojson", "c.gpkg":
        write_shapes(name, SHAPES, v=[1, 2])
        zipped(f"{name[0]}.*")
        assert (drawn('file = "all.zip", band = "v"')[0] == WEST + 2 * EAST).all()
    Path("b.geojson.gz").write_bytes(gzip.compress(Path("b.geojson").read_bytes()))
    assert (drawn('file = "b.geojson.gz", band = 1')[0] == WEST + 2 * EAST).all()
    write_shapes("d.shp", SHAPES[1:])
    zipped("?.[sd]??")
    assert (drawn('file = "all.zip", layer = "d"')[0] == EAST).all()
    with pytest.raises(IdetuiError, match="which layer is meant"):
        drawn('file = "all.zip"')


def test_a_shapefile_with_odd_names_and_missing_parts():
    write_shapes("a.shp", SHAPES, v=[1, 2])
    Path("new!").mkdir()
    for suffix in "shp", "dbf":
        shutil.copy(f"a.{suffix}", f"new!/A.zip!.{suffix.upper()}")
    assert (drawn('file = "new!/A.zip!.SHP", band = "v"')[0] == WEST + 2 * EAST).all()
    assert len(list(Path("new!").iterdir())) == 2
    with pytest.raises(IdetuiError, match=r"Name a\.shp instead"):
        drawn('file = "a.dbf"')
    Path("a.dbf").unlink()
    assert (drawn('file = "a.shp"')[0] == WEST + EAST).all()
    with pytest.raises(IdetuiError, match=r"keeps them in its \.dbf"):
        drawn('file = "a.shp", band = "v"')


@pytest.mark.parametrize("damaged", ["a.shp", "a.shx", "a.dbf", "a.gpkg", "a.json"])
def test_a_file_that_is_cut_short_is_refused(damaged):
    name = damaged.replace("shx", "shp").replace("dbf", "shp")
    write_shapes(name, SHAPES * 9, v=[1, 2] * 9)
    whole = Path(damaged).read_bytes()
    Path(damaged).write_bytes(whole[: len(whole) * 3 // 4])
    with pytest.raises(IdetuiError, match="cut short"):
        drawn(f'file = "{name}", band = "v"')


@pytest.mark.parametrize(
    ("stored", "declared"), [("utf-8", "UTF-8"), ("utf-8", ""), ("cp1252", ""), ("cp1252", "UTF-8")]
)
def test_encodings(stored, declared):
    write_shapes("a.shp", SHAPES, name=["Forêt", "Lac"])
    Path("a.dbf").write_bytes(Path("a.dbf").read_bytes().replace("Forêt".encode(), "Forêt".encode(stored).ljust(6)))
    Path("a.cpg").write_text(declared) if declared else Path("a.cpg").unlink()
    values, _ = drawn('file = "a.shp", band = "name"', more='[classes]\nsite = ["lac", "foret"]')
    assert (values == 2 * WEST + EAST).all()


def test_the_layers_of_a_geopackage():
    write_shapes("a.gpkg", SHAPES, layer="parks")
    write_shapes("a.gpkg", [line([0.5, 5.5], [7.5, 5.5])], layer="Roads")
    with pytest.raises(IdetuiError, match=r'2 layers \(parks, Roads\).*layer = "parks"'):
        drawn('file = "a.gpkg"')
    assert (drawn('file = "a.gpkg", layer = "roads"')[0] == cells_in(0, 8, 5, 6)).all()
    write("a.gpkg", np.full((6, 8), 7, "float32"), 0, 6, 1, driver="GPKG", APPEND_SUBDATASET="YES")
    assert (drawn('file = "a.gpkg"')[0] == 7).all()
    assert (drawn('file = "a.gpkg", layer = "parks", band = "fid"')[0] == WEST + 2 * EAST).all()


@pytest.mark.parametrize(
    "script",
    [
        "ALTER TABLE a RENAME TO b; CREATE VIEW a AS SELECT * FROM b",
        "ALTER TABLE gpkg_contents RENAME TO b; CREATE VIEW gpkg_contents AS SELECT * FROM b",
        "PRAGMA writable_schema = ON; INSERT INTO sqlite_master VALUES "
        "('table', 'b', 'b', 0, 'CREATE VIRTUAL TABLE b /* USING rtree( */ USING VirtualOGR(other.shp)')",
    ],
    ids=["view", "view of the contents", "virtual table"],
)
def test_a_geopackage_may_not_compute_its_tables(script):
    write_shapes("a.gpkg", SHAPES)
    with closing(sqlite3.connect("a.gpkg")) as database:
        database.executescript(script)
    with pytest.raises(IdetuiError, match="may point to other files"):
        drawn('file = "a.gpkg"')


def test_no_file_leads_to_another():
    write_shapes("other.geojson", SHAPES, crs="EPSG:4326")
    source = "<SrcDataSource>other.geojson</SrcDataSource>"
    virtual = f'<OGRVRTDataSource><OGRVRTLayer name="other">{source}</OGRVRTLayer></OGRVRTDataSource>'
    for name in "a.geojson", "a.shp", "a.gpkg":
        Path(name).write_text(virtual)
        with pytest.raises(IdetuiError, match="an OGR VRT"):
            drawn(f'file = "{name}"')
    link = {"crs": {"type": "link", "properties": {"href": "other.prj"}}}
    pipeline = {"type": "gdal_streamed_alg", "command_line": "gdal vector pipeline ! read other.geojson"}
    for root, message in (SHAPES[0] | link, "a link is never followed"), (pipeline, "no GeoJSON features"):
        Path("a.json").write_text(json.dumps(root))
        with pytest.raises(IdetuiError, match=message):
            drawn('file = "a.json"')
    with pytest.raises(IdetuiError, match="not a local file"):
        drawn('file = "/vsizip/a.zip/a.shp"')


@pytest.mark.parametrize(
    "geometry",
    [7, {}, {"type": "Circle", "coordinates": [1]}, line([1], [2]), line("ab", "cd"), line([[1, 2], [3, 4]])],
)
def test_a_faulty_feature_is_named(geometry):
    write_shapes("a.json", [SHAPES[0], geometry])
    with pytest.raises(IdetuiError, match="feature 2 is not valid"):
        drawn('file = "a.json"')


@pytest.mark.parametrize(
    ("name", "missing"), [("a.json", "rasterio"), ("a.shp", "pyogrio.raw"), ("a.gpkg", "rasterio")]
)
def test_without_the_geo_extra(name, missing, monkeypatch):
    write_shapes(name, SHAPES)
    monkeypatch.setitem(sys.modules, missing, None)
    with pytest.raises(IdetuiError, match="needs the geo extra"):
        load(PLANE, f'file = "{name}"')
