"""Maps in NumPy, PNG and GeoTIFF files."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from idetui import limits
from idetui.errors import IdetuiError
from idetui.space.maps.raster import Raster, require_size


@contextmanager
def _decoding(kind: str) -> Iterator[None]:
    """Decoders raise all sorts of things at a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except IdetuiError:
        raise
    except Exception as error:
        raise IdetuiError(f"this {kind} file is damaged or cut short ({str(error)[:80]}).") from None


def read_array(stream: IO[bytes]) -> Any:
    """One array in NumPy's format, with its size checked before it is allocated, and nothing unpickled."""
    with _decoding("NumPy"):
        npy = np.lib.format
        first_version = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(stream)
        if dtype.hasobject:
            raise IdetuiError("it holds Python objects, which are never loaded.")
        if (size := math.prod(shape) * dtype.itemsize) > limits.UNPACKED_BYTES:
            raise IdetuiError(f"it holds an array of {size:,} bytes, and the limit is {limits.UNPACKED_BYTES:,}.")
        limits.require_memory(2 * size, "An array in this file")
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def read_npy(data: bytes) -> Raster:
    array = read_array(io.BytesIO(data))
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2):
        raise IdetuiError(f"a map is a matrix of real numbers, but this is {array.dtype} of shape {array.shape}.")
    array = np.atleast_2d(array)
    require_size(*array.shape)
    return Raster(array[::-1].astype(float, order="C"))


def read_png(data: bytes) -> Raster:
    """Black is 0 and white is 1, at any bit depth. A transparent pixel is no-data."""
    from PIL.PngImagePlugin import PngImageFile

    with _decoding("PNG"), PngImageFile(io.BytesIO(data)) as image:
        require_size(image.height, image.width)
        if image.mode.startswith("I"):
            levels = np.asarray(image)
            values = np.where(levels == image.info.get("transparency", -1), np.nan, levels / 65535)
        else:
            red, green, blue, alpha = np.moveaxis(np.asarray(image.convert("RGBA")), 2, 0)
            if (((red != green) | (red != blue)) & (alpha > 0)).any():
                raise IdetuiError("this picture has colours, so its values are unclear. Save it in greyscale.")
            values = np.where(alpha == 0, np.nan, red / 255)
    return Raster(values[::-1].copy())


def import_rasterio() -> Any:
    try:
        import rasterio
    except ImportError:
        raise IdetuiError("GeoTIFF needs the geo extra. In idetui's folder, run: pip install '.[geo]'") from None
    return rasterio


def read_geotiff(data: bytes) -> Raster:
    rasterio = import_rasterio()
    with _decoding("TIFF"), rasterio.MemoryFile(data) as file, file.open(driver="GTiff") as tiff:
        require_size(tiff.height, tiff.width)
        values = tiff.read(1, masked=True).astype(float).filled(np.nan) * tiff.scales[0] + tiff.offsets[0]
        notices = (f"only the first of its {tiff.count} bands is read",) if tiff.count > 1 else ()
        place = tiff.transform
        if place.is_identity:
            return Raster(values[::-1].copy(), notices=notices)
        if place.b or place.d:
            raise IdetuiError("this grid is rotated. Resample it north-up, with gdalwarp for example.")
        left, right = sorted((place.c, place.c + place.a * tiff.width))
        bottom, top = sorted((place.f, place.f + place.e * tiff.height))
        values = values[:: 1 if place.e > 0 else -1, :: 1 if place.a > 0 else -1].copy()
        return Raster(values, (left, right, bottom, top), tiff.crs.to_wkt() if tiff.crs else "", notices)
