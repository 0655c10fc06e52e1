"""Several maps that are told apart by a number, such as a year."""

import glob
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from idetui.errors import IdetuiError, blame, listed
from idetui.maps.raster import Raster
from idetui.maps.read import open_map
from idetui.maps.regrid.band_on_grid import BandOnGrid, LayerRequest, TargetGrid, filled
from idetui.maps.shapes.layer import shapes_on_grid
from idetui.maps.shapes.read import read_shapes
from idetui.maps.source import RasterBand, Source, described_bands
from idetui.runtime import limits
from idetui.runtime.files import local_path

T = TypeVar("T")


def read_stack(request: LayerRequest, folder: Path, target: TargetGrid) -> dict[float, Raster]:
    """Bring each map of a stack onto the grid, and return them in the order of their keys.

    All are resampled by one rule, so that a guess cannot change from one year to the next.
    """
    if (drawn := _stack_of_shapes(request, folder, target)) is not None:
        return drawn

    def for_each(work: Callable[[str, BandOnGrid], T]) -> dict[float, T]:
        if "*" not in request.file:
            with open_map(local_path(request.file, folder), request.band, request.sheet) as source:
                bands = _keyed_bands(source, request.band)
                _require_room(len(bands), target)
                sources = {key: replace(source, bands=[band]) for key, band in bands.items()}
                return {key: work(request.file, BandOnGrid(one, target)) for key, one in sources.items()}
        results = {}
        names = _matching_files(request.file, folder)
        _require_room(len(names), target)
        for key, name in names.items():
            with open_map(local_path(name, folder), request.band, request.sheet) as source:
                results[key] = work(name, BandOnGrid(source.chosen(request.band), target))
        return results

    rule = request.resample
    if not rule:
        rule = "mean" if "mean" in for_each(lambda _, layer: layer.guess_rule()).values() else "mode"

    def laid(name: str, layer: BandOnGrid) -> Raster:
        raster = layer.laid(name, rule, request.keep, is_guess=not request.resample)
        return raster if request.fill is None else filled(raster, request.fill)

    return for_each(laid)


def _stack_of_shapes(request: LayerRequest, folder: Path, target: TargetGrid) -> dict[float, Raster] | None:
    """The stack if its files hold shapes, as the outlines of each year's fires do, and else None."""
    names = _matching_files(request.file, folder) if "*" in request.file else {1.0: request.file}
    rasters: dict[float, Raster] = {}
    for key, name in names.items():
        with blame(file=str(path := local_path(name, folder))):
            features = read_shapes(path, request.layer)
            if not (features or rasters):
                return None
            if not features or "*" not in request.file:
                raise IdetuiError("a stack of shapes needs a file of shapes for each key, as in fire_*.geojson.")
            _require_room(len(names), target)
            raster = shapes_on_grid(features, replace(request, file=name), target)
            if raster.categories:
                raise IdetuiError("its band holds text, and that of a stack must hold numbers.")
            rasters[key] = raster if request.fill is None else filled(raster, request.fill)
    return rasters


def _require_room(count: int, target: TargetGrid) -> None:
    grid = target.placement
    limits.require_memory(16 * count * grid.rows * grid.columns, f"A stack of {count:,} maps")


def _matching_files(pattern: str, folder: Path) -> dict[float, str]:
    """Each file's name as the preset would write it, by the number that stands in place of the `*`."""
    if pattern.count("*") != 1:
        raise IdetuiError(f"{pattern} may have one * only, which stands for the key.")
    before, after = str(local_path(pattern, folder)).rsplit("*", 1)
    found: dict[float, str] = {}
    others = []
    for path in sorted(glob.glob(f"{glob.escape(before)}*{glob.escape(after)}")):
        number = path[len(before) : len(path) - len(after)]
        if not re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]+)?", number):
            others.append(os.path.basename(path))
            continue
        name = pattern.replace("*", number)
        if found.setdefault(float(number), name) != name:
            raise IdetuiError(f"{found[float(number)]} and {name} have the same key, {float(number):g}.")
    if not found:
        but = f" In {others[0]} it is something else." if others else ""
        raise IdetuiError(f"no file is called {pattern} with a number in place of the *.{but}")
    return dict(sorted(found.items()))


def _keyed_bands(source: Source, name: int | str | None) -> dict[float, RasterBand]:
    """A file's bands by their keys: their times, or the numbers in their names, or else 1, 2, 3 and so on."""
    bands: Sequence[RasterBand] = source.bands if name is None else source.named(name)
    variables = list(dict.fromkeys(band.variable for band in bands))
    if len(variables) > 1:
        example = f'band = "{variables[0]}"'
        raise IdetuiError(f"which variable is meant? It has {listed(variables)}. Add one, as in {example}.")
    keys = [band.key for band in bands if band.key is not None]
    if len(keys) < len(bands):
        if any(band.name.count(" ") > 1 for band in bands if band.variable):
            raise IdetuiError(f"its bands differ in more than their time: it has {described_bands(bands)}.")
        keys = [float(number) for number in range(1, len(bands) + 1)]
    if len(set(keys)) < len(keys) or not all(abs(key) < 1e300 for key in keys):
        raise IdetuiError(f"its bands do not each have a time of their own: it has {described_bands(bands)}.")
    return dict(sorted(zip(keys, bands, strict=True), key=lambda pair: pair[0]))
