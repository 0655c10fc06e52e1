"""The way in to GDAL, which comes with the geo extra and is slow to import."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from idetui.errors import IdetuiError

_NO_NETWORK = {"CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}  # shuts every /vsi path that leads to a network
_SETTINGS = {"GDAL_CACHEMAX": 192 << 20, **_NO_NETWORK}  # the cache's default grows with the machine


def import_rasterio(purpose: str = "GeoTIFF") -> ModuleType:
    try:
        import rasterio
        import rasterio.features
        import rasterio.warp
    except ImportError:
        raise _missing_extra(purpose) from None
    return rasterio


def _missing_extra(purpose: str) -> IdetuiError:
    return IdetuiError(f"{purpose} needs the geo extra. In idetui's folder, run: pip install '.[geo]'")


def has_rasterio() -> bool:
    try:
        import_rasterio()
    except IdetuiError:
        return False
    return True


@contextmanager
def using_gdal(purpose: str, **settings: str) -> Iterator[ModuleType]:
    """Yield rasterio, quiet and with no network."""
    if os.environ.get("PROJ_NETWORK", "OFF") != "OFF":
        os.environ["PROJ_NETWORK"] = "OFF"  # else a file's datum could make PROJ fetch a grid
    rasterio = import_rasterio(purpose)
    with warnings.catch_warnings(action="ignore"), rasterio.Env(**_SETTINGS, **settings):
        yield rasterio


@contextmanager
def using_pyogrio(purpose: str, **settings: str) -> Iterator[ModuleType]:
    """Yield pyogrio, quiet and with no network. It may have a GDAL of its own, whose settings are put back after."""
    with using_gdal(purpose):
        try:
            import pyogrio.raw
        except ImportError:
            raise _missing_extra(purpose) from None
        settings |= _NO_NETWORK
        before = {name: pyogrio.get_gdal_config_option(name) for name in settings}
        pyogrio.set_gdal_config_options(settings)
        try:
            yield pyogrio
        finally:
            pyogrio.set_gdal_config_options(before)
