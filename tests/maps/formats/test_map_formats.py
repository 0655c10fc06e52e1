"""Files as they are downloaded: none is misread, and one that cannot be read is named."""

import gzip
import socket
import threading
import zipfile
from contextlib import suppress
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import rasterio
from PIL import Image

from idetui import IdetuiError
from idetui.maps.read import read_map
from tests.maps.rasters import load, north_first, parse_map, write, write_netcdf

VALUES = np.array([[1.0, 2, 3], [4, 5, 6]])
PLACE = (0, 300, 0, 200)
PLACED = {
    "ArcGIS": "OID_,POINT_X,POINT_Y,grid_code\n1,50,150,1\n2,150,150,2\n3,250,150,3\n4,50,50,4\n5,150,50,5\n6,250,50,6",
    "units in names": "Northing (m);Easting (m);z\n150;50;1\n150;150;2\n150;250;3\n50;50;4\n50;150;5\n50;250;6,0\n",
    "saved twice by R": '"X","x","y","z"\n1,50,150,1\n2,150,150,2\n3,250,150,3\n4,50,50,4\n5,150,50,5\n6,250,50,6\n',
    "pandas' pivot": ",50,150,250\n150,1,2,3\n50,4,5,6\n",
    "south first, from R": '"","X50","X150","X250"\n"50",4,5,6\n"150",1,2,3\n',
    "write.table": '"50" "150" "250"\n"150" 1 2 3\n"50" 4 5 6\n',
    "rows are x": "Cover\nx/y;50,0;150,0\n250;6;3\n150;5;2\n50;4;1\n",
    "GRASS": "north: 200\nsouth: 0\neast: 300\nwest: 0\nrows: 2\ncols: 3\nmultiplier: 0.5\n2 4 6\n8 10 12\n",
}


def assert_read(raster, values=VALUES, place=PLACE):
    np.testing.assert_array_equal(raster.values[::-1], values)
    assert raster.extent == pytest.approx(place)


@pytest.mark.parametrize("name", PLACED)
def test_text_that_gives_coordinates(name):
    assert_read(parse_map(PLACED[name].encode()))


def test_labels_with_marks_for_thousands():
    raster = parse_map(b";500.050;500.150\n5.000.150;1,5;2\n5.000.050;3;4\n")
    assert_read(raster, [[1.5, 2], [3, 4]], (500000, 500200, 5000000, 5000200))


def test_unnamed_coordinates_with_a_cell_left_out():
    raster = parse_map(b"50 150 1\n150 150 2\n250 150 3\n50 50 4\n150 50 5\n")
    assert_read(raster, [[1, 2, 3], [4, 5, np.nan]])
    assert "x, y and value" in raster.notices[0]


@pytest.mark.parametrize(
    "text", ["1,1,2\n1,2,2\n2,1,1\n", "NA,2,3,4\n5,6,7,8\n6,7,8,9\n7,8,9,10\n", "0,2,4\n2,4,6\n4,6,8\n"]
)
def test_a_matrix_that_only_looks_regular_is_a_matrix(text):
    expected = np.genfromtxt(text.split(), delimiter=",")
    np.testing.assert_array_equal(parse_map(text.encode()).values[::-1], expected)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"species,decimalLatitude,decimalLongitude\nLynx lynx,46.81,7.42\n", "these are points.*points = true"),
        (b"lon,lat,n\n7.42,46.81,1\n7.91,46.52,1\n8.15,47.03,2\n", "points and not cells"),
        (b"x_coord,y_coord,cover,temp\n50,150,1,9\n150,150,2,9\n", "which column .* 2 columns .cover, temp"),
        (b"7.42,46.81\n7.91,46.52\n8.15,47.03\n", "1 and 2 seem to be coordinates"),
        (b"Nr;Rechts;Hoch\n1;500120;5000310\n2;500980;5000100\n3;500433;5000777\n", "seem to be coordinates"),
        (b"50 150 1 9\n150 150 2 9\n50 50 4 8\n150 50 5 7\n", "seem to be coordinates"),
        (b"lat,1,2,4\n9,0,0,0\n8,0,0,0\n", "not evenly spaced"),
        (b'<OGRVRTDataSource><OGRVRTLayer name="a">', "an OGR VRT, which may point"),
        (b"<!DOCTYPE html><html>", "a web page"),
        (b"\x0e\x03\x13\x01\0", "HDF4"),
        (gzip.compress(b"X\n\0\0\0\3"), "R's own data format"),
        (b"CDF\x01\0\0", "NetCDF"),
        (b"II*\0\0\0", "a GeoTIFF, but is damaged"),
        (bytes(range(256)), "neither a known kind of raster"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_no_map_is_named(data, message):
    with pytest.raises(IdetuiError, match=message):
        parse_map(data)


@pytest.mark.parametrize(
    ("driver", "name"),
    [
        ("RRASTER", "a.grd"),
        ("HFA", "a.img"),
        ("EHdr", "a.bil"),
        ("ENVI", "a.dat"),
        ("SAGA", "a.sdat"),
        ("RST", "a.rst"),
    ],
)
def test_other_formats_through_gdal(driver, name):
    write(name, np.where(VALUES == 6, 99, VALUES + 64).astype("uint8"), 0, 200, driver=driver, nodata=99)
    raster = read_map(name, Path())
    assert_read(raster, [[65, 66, 67], [68, 69, np.nan]])
    assert "32" in raster.crs


def test_the_header_of_another_file_is_not_taken():
    write("a.bil", VALUES.astype("float32"), driver="EHdr")
    Path("a.xyz2").write_bytes(bytes(range(256)))
    with pytest.raises(IdetuiError, match="neither a known kind"):
        read_map("a.xyz2", Path())


def test_a_download_need_not_be_unpacked():
    write("a.tif", VALUES, 0, 200)
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write("a.tif")
    assert_read(read_map("a.zip", Path()))
    with zipfile.ZipFile("a.zip", "a") as archive:
        archive.writestr("b.tif", "")
    with pytest.raises(IdetuiError, match=r"2 files \(a.tif, b.tif\)"):
        read_map("a.zip", Path())


@pytest.mark.parametrize(("marker", "kind"), [(-9999, "int16"), (-32768, "int16"), (-3.4e38, "float32")])
def test_undeclared_no_data_is_left_out_before_resampling(marker, kind):
    write("a.tif", np.array([[marker, 2], [4, 6]], kind))
    loaded = load('map = "a.tif"\ncells = [1, 1]', 'file = "a.tif", resample = "mean"')
    assert north_first(loaded).tolist() == [[4]]
    assert loaded.notices == [f"a.tif: {marker:g} is read as no-data"]


def test_sidecars():
    for name, world in ("a.tif", "a.tfw"), ("a.png", "a.pgw"):
        Image.fromarray(np.array([[255, 0, 0], [0, 0, 255]], "uint8")).save(name)
        Path(world).write_text("100\n0\n0\n-100\n50\n150\n")
        Path("a.prj").write_text("Projection UTM\nZone 10\nDatum NAD83\nUnits METERS\nParameters\n")
        assert read_map(name, Path()).extent == PLACE
        assert "UTM" in read_map(name, Path()).crs
    band = '<PAMRasterBand band="1"><NoDataValue>255</NoDataValue></PAMRasterBand>'
    Path("a.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    assert_read(read_map("a.tif", Path()), [[np.nan, 0, 0], [0, 0, np.nan]])


@pytest.mark.parametrize("inside", [True, False])
def test_masks_scales_and_offsets(inside):
    write("a.tif", VALUES.astype("int16"), 0, 200)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=inside), rasterio.open("a.tif", "r+") as tiff:
        tiff.write_mask(VALUES != 2)
        tiff.scales, tiff.offsets = [0.5], [10]
    assert Path("a.tif.msk").exists() != inside
    assert_read(read_map("a.tif", Path()), [[10.5, np.nan, 11.5], [12, 12.5, 13]])


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_whichever_way_its_axes_run(form):
    xs, ys, values = np.array([50.0, 150, 250]), np.array([150.0, 50]), np.where(VALUES == 2, np.nan, VALUES)
    for axes, stored in (
        ({"y": ys, "x": xs}, values),
        ({"northing": ys[::-1], "easting": xs[::-1]}, values[::-1, ::-1]),
        ({"x": xs, "y": ys}, values.T),
    ):
        write_netcdf("a.nc", axes, {"v": stored}, form=form)
        assert_read(read_map("a.nc", Path()), values)
    Path("a.nc").write_bytes(Path("a.nc").read_bytes()[:-8])
    with pytest.raises(IdetuiError, match="cut short"):
        read_map("a.nc", Path())


def test_netcdf_variables_and_times():
    axes = {"time": [182.0, 11140.0], "lat": np.float32([46.05, 46.15]), "lon": np.float32([7.05, 7.15, 7.25])}
    variables = {"bio1": np.array([VALUES, VALUES + 10]), "bio12": np.array([VALUES + 20, VALUES + 30])}
    write_netcdf("c.nc", axes, variables, {"time": "days since 2020-01-01"})
    for band, first in ('"bio12"', 24), ('"BIO12 2050"', 34), ("2", 14):
        loaded = load('map = "c.nc"', f'file = "c.nc", band = {band}')
        assert north_first(loaded)[0, 0] == first
        assert loaded.landscape.extent == pytest.approx((7, 7.3, 46, 46.2), abs=1e-12)
    assert "first of its 4 bands (bio1 2020, bio1 2050, bio12 2020" in read_map("c.nc", Path()).notices[0]


def test_netcdf_with_kilometres_and_only_the_parameters_of_its_projection():
    write_netcdf("d.nc", {"y": [0.15, 0.05], "x": [0.05, 0.15, 0.25]}, {"v": VALUES}, {"x": "km", "y": "km"})
    with netCDF4.Dataset("d.nc", "a") as file:
        file["v"].grid_mapping = "lambert"
        file["x"].standard_name, file["y"].standard_name = "projection_x_coordinate", "projection_y_coordinate"
        centre = {"longitude_of_projection_origin": 10.0, "latitude_of_projection_origin": 52.0}
        file.createVariable("lambert", "i4").setncatts({"grid_mapping_name": "lambert_azimuthal_equal_area", **centre})
    grid = 'crs = "+proj=laea +lat_0=52 +lon_0=10 +datum=WGS84"\nx = [0, 300]\ny = [0, 200]\ncell_size = 100'
    np.testing.assert_allclose(north_first(load(grid, 'file = "d.nc", resample = "nearest"')), VALUES)


def test_netcdf_on_an_uneven_grid_is_refused():
    write_netcdf("u.nc", {"lat": [0.0, 1], "lon": [0.0, 1, 3]}, {"v": VALUES})
    with pytest.raises(IdetuiError, match="lon are not evenly spaced"):
        read_map("u.nc", Path())


@pytest.fixture
def listener(monkeypatch):
    """The address of a server on loopback, and the list of calls that it has had."""
    calls = []
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as server:

        def answer():
            with suppress(OSError):
                while True:
                    with server.accept()[0] as connection:
                        calls.append(connection.recv(200))
                        connection.sendall(b"HTTP/1.0 404 Not Found\r\n\r\n")

        threading.Thread(target=answer, daemon=True).start()
        yield f"http://127.0.0.1:{server.getsockname()[1]}", calls
        server.shutdown(socket.SHUT_RDWR)


def test_no_file_opens_a_network_address(listener):
    address, calls = listener
    source = f"<SimpleSource><SourceFilename>{address}/a.tif</SourceFilename></SimpleSource>"
    flags = '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
    band = f'<VRTRasterBand dataType="Byte" band="1">{source}</VRTRasterBand>'
    vrt = f'<VRTDataset rasterXSize="3" rasterYSize="2">{flags}{band}</VRTDataset>'
    overviews = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{address}/o.tif</MDI></Metadata>'
    for name in "masked", "viewed", "listed", "tagged":
        write(f"{name}.tif", VALUES)
    for name in "a.vrt", "masked.tif.msk", "viewed.tif.ovr":
        Path(name).write_text(vrt)
    Path("hidden.bil").write_text(f"\1\2\3 {vrt}")
    Path("listed.tif.aux.xml").write_text(f"<PAMDataset>{overviews}</PAMDataset>")
    with rasterio.open("tagged.tif", "r+") as tiff:
        tiff.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"{address}/t.tif")
    Path("wms.xml").write_text(
        f"<GDAL_WMS><Service name='TiledWMS'><ServerUrl>{address}</ServerUrl></Service></GDAL_WMS>"
    )

    for name in "viewed.tif", "listed.tif":
        coarse = load(f'map = "{name}"\ncells = [1, 1]', f'file = "{name}", resample = "mean"')
        assert north_first(coarse).tolist() == [[3.5]]
    for name in (
        "a.vrt",
        "hidden.bil",
        "masked.tif",
        "tagged.tif",
        "wms.xml",
        f"/vsicurl/{address}/a",
        f"{address}/a.nc",
    ):
        with pytest.raises(IdetuiError):
            load(f'map = "{name}"', f'file = "{name}"')
    for crs in f"{address}/crs", f"+proj=utm +zone=32 +nadgrids={address}/g.tif":
        with pytest.raises(IdetuiError, match="network address"):
            load(f'map = "viewed.tif"\ncrs = "{crs}"', 'file = "viewed.tif"')
    assert calls == []

    with suppress(Exception), rasterio.open("masked.tif") as unguarded:
        unguarded.read(1, masked=True)
    assert calls, "GDAL by itself does call, so the listener would have heard"
