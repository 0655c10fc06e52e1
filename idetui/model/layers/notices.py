"""What a user should know of a model's layers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from idetui.arrays import BoolArray, FloatArray
from idetui.errors import counted
from idetui.maps import projection
from idetui.maps.raster import Extent, Placement, Raster
from idetui.maps.regrid.band_on_grid import described
from idetui.maps.regrid.crop_and_coarsen import Framing
from idetui.model.layers.layer_store import LayerStore, NamedLayer
from idetui.notices import Notice

_MOST_CODES = 50  # that are listed: CORINE, a detailed map of land cover, has 44


def map_notices(store: LayerStore) -> list[Notice]:
    """The notices about how layers were read and laid on the grid, which do not depend on the habitat."""
    notices = []
    for use in filter(None, [store.base, *store.uses.values()]):
        notices += [notice.at(file=use.request.file) for raster in use.rasters for notice in raster.notices]
    for name, use in store.uses.items():
        for origin in (raster.origin for raster in use.rasters):
            if origin and origin.guessed_rule:
                notices.append(
                    Notice(f"{name}: {_guess_in_words(origin.guessed_rule)}; to choose, {_where_to_set(use)} resample")
                )
    return list(dict.fromkeys([*notices, *_grid_notices(store)]))


def _guess_in_words(rule: str) -> str:
    if rule == "mode":
        return "it holds a few whole numbers, which are taken for categories and resampled by mode (the commonest)"
    return "it is resampled by mean"


def _where_to_set(use: NamedLayer) -> str:
    return "give it" if use.entry else "name it under [maps] with"


def _grid_notices(store: LayerStore) -> list[Notice]:
    """A notice if the grid's distances are not what a kernel's lengths would be taken to mean."""
    if not store.target or store.target.is_line:
        return []
    grid = replace(store.target.placement, crs=store.crs)
    placed = [(name, raster) for name, use in store.uses.items() for raster in use.rasters if raster.extent]
    if not grid.extent:
        return [
            Notice(
                f"{name} has cells {raster.placement.dx:.6g} wide, but the model's are 1 wide, with no coordinates; "
                f'to use that grid, write map = "{store.uses[name].request.file}" under [space] in place of cells'
            )
            for name, raster in placed
            if raster.extent and not grid.agrees_with(raster.extent)
        ][:1]
    has_a_map = store.base or placed or grid.crs
    if has_a_map and projection.seems_in_degrees(grid):
        suited = projection.suited_to(grid.extent, grid.crs)
        verb = "are" if grid.crs else "seem to be"
        framing = store.framing
        lengths = ", and give x, y and cell_size in that" if framing.x or framing.y or framing.cell_size else ""
        return [
            Notice(
                f"the map's cells {verb} in degrees, so kernel distances are too; "
                f'to project it, add crs = "{suited}" and unit = "km" under [space]{lengths}'
            )
        ]
    if (stretch := projection.mercator_stretch(grid)) > 1.05:  # 18 degrees from the equator; less hardly matters
        return [
            Notice(f"Web Mercator makes distances here {stretch:.2f} times too long; choose another crs under [space]")
        ]
    return []


def habitat_notices(store: LayerStore, habitat: BoolArray | None) -> list[Notice]:
    """The notices of no-data within the habitat, and of points outside it. None is a habitat that is everywhere."""
    notices = []
    for name, use in store.uses.items():
        if use.counts and use.counts.origin:
            points = use.counts.origin.points
            off_the_grid = points - round(use.counts.values.sum())
            if outside := points - round(_inside(use.counts, habitat).sum()):
                verb = "falls" if outside == 1 else "fall"
                of_them = f" ({off_the_grid:,} of those off the grid)" if off_the_grid else ""
                notices.append(
                    Notice(f"{name}: {outside:,} of {counted(points, 'point')} {verb} outside the habitat{of_them}")
                )
        elif gaps := max(int(np.isnan(_inside(raster, habitat)).sum()) for raster in use.rasters):
            notices.append(
                Notice(
                    f"{name}: no-data is read as 0 in {counted(gaps, 'cell')} of the habitat; "
                    f'to choose, {_where_to_set(use)} fill = "nearest" or a number'
                )
            )
    return notices


def _inside(raster: Raster, habitat: BoolArray | None) -> FloatArray:
    """The raster's values in the habitat's cells. Along a line, a column is read from the top."""
    if habitat is None:
        return raster.known_values
    return raster.known_values[habitat] if habitat.ndim == 2 else raster.values[::-1].ravel()[habitat]


def _grid_in(unit: str, placement: Placement) -> str:
    """The grid in the preset's unit, if it names one, and then in that of its map if the two differ."""
    if not (unit and placement.extent):
        return described(placement)
    scale = Framing(unit=unit).scale(placement.crs)
    own = replace(placement, extent=Extent(*(edge / scale for edge in placement.extent)))
    words = f"{own.describe()} {unit}"
    if scale != 1:
        theirs = "metres" if projection.metres_per_unit(placement.crs) == 1 else "own unit"
        words += f", which in the map's {theirs} is {placement.extent.describe()}"
    return f"{words} in {projection.name_of(placement.crs)}" if placement.crs else words


def layer_lines(store: LayerStore, unit: str = "") -> list[str]:
    """What `idetui check` prints of each layer: its file, its grid there, what was done to it, and its range."""
    uses = list(store.uses.items())
    if store.base and not any(use.rasters[0] is store.base.rasters[0] for _, use in uses):
        uses.insert(0, ("space.map", store.base))
    lines = []
    if uses and store.target and store.target.placement.extent:
        lines.append(f"the grid: {_grid_in(unit, replace(store.target.placement, crs=store.crs))}")
    for name, use in uses:
        request = use.request
        heading = request.file if name == request.file else f"{name}: {request.file}"
        if request.layer:
            heading += f", layer {request.layer}"
        if request.band is not None:
            heading += f", band {request.band}"
        if use.keys:
            heading += f", {counted(len(use.keys), 'map')} with keys from {use.keys[0]:.10g} to {use.keys[-1]:.10g}"
        lines.append(heading)
        placements = (raster.origin.placement if raster.origin else raster.placement for raster in use.rasters)
        lines += dict.fromkeys(f"  in the file: {described(placement)}" for placement in placements if placement)
        lines += dict.fromkeys(f"  done: {', '.join(raster.steps) or 'nothing'}" for raster in use.rasters)
        gaps = max(int(np.isnan(raster.known_values).sum()) for raster in use.rasters)
        no_data = f", and no data in {counted(gaps, 'cell')}" if gaps else ""
        lines.append(f"  values: {_values_in_words(use.rasters)}{no_data}")
        if use.rasters[0].is_shapes and request.fill is None and not use.keys:
            lines[-1] += f", with a shape in {counted(int(np.isfinite(use.rasters[0].values).sum()), 'cell')}"
    return lines


def _values_in_words(rasters: Sequence[Raster]) -> str:
    """The range of some maps' values; or if they are codes with gaps between them, as of land cover, each code."""
    values = np.unique(np.concatenate([np.unique(raster.known_values) for raster in rasters]))
    values = values[~np.isnan(values)]
    if 2 < len(values) <= _MOST_CODES and (values % 1 == 0).all() and np.ptp(values) >= len(values):
        return ", ".join(f"{value:.10g}" for value in values)
    return f"{values[0]:.6g} to {values[-1]:.6g}"
