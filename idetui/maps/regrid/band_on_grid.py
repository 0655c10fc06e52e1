"""One band of a map, laid on a model's grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError, counted, listed
from idetui.maps import projection
from idetui.maps.raster import PROJECTED, Origin, Placement, Raster, require_size
from idetui.maps.regrid.warp import Warp, aligned_window
from idetui.maps.require_rasterio import import_rasterio
from idetui.maps.source import PixelWindow, Source, WindowReader
from idetui.notices import Notice

_FILLED_AFTERWARDS = Notice(
    "its no-data is left out in resampling, and fill goes only to cells with no data at all; "
    'if no-data means that there is none of something, add that up with resample = "sum"'
)


@dataclass(frozen=True)
class LayerRequest:
    """A layer as the preset asks for it."""

    file: str
    band: int | str | None = None
    resample: str = ""
    fill: float | str | None = None
    points: bool = False
    sheet: str = ""  # of a workbook
    layer: str = ""  # of a file with several sets of shapes
    keep: tuple[int, ...] = ()  # codes that survive resampling, however few cells have them
    names: tuple[str, ...] = ()  # if given, the texts of the only shapes that are drawn, from least to greatest


@dataclass(frozen=True)
class TargetGrid:
    """A model's grid, in the map's own unit."""

    placement: Placement
    native: Placement | None = None  # of the file that gave the grid: a layer that says nothing lies as that does
    is_line: bool = False

    @property
    def usual_crs(self) -> str:
        """The coordinate system of files that name none."""
        return (self.native or self.placement).crs


class BandOnGrid:
    """A source of one band, and how it lies to a target grid: cell for cell, or so that it must be resampled."""

    def __init__(self, source: Source, target: TargetGrid) -> None:
        self._grid = grid = target.placement
        self._as_opened = source.placement
        self._window: PixelWindow | None = None
        self._projects = False
        if _lies_by_shape(source, target):
            self._window = PixelWindow(0, 0, *source.placement.shape)
        else:
            source = _located(source, target)
            self._projects = not projection.coincide(source.placement.crs, grid)
            self._window = None if self._projects else aligned_window(source, grid)
        self._reader = WindowReader(source)
        require_size(*grid.shape, " Coarsen it with cell_size, or crop it with x and y, under [space].")

    @property
    def is_on_the_grid(self) -> bool:
        return self._window == PixelWindow(0, 0, *self._reader.source.placement.shape)

    def guess_rule(self) -> str:
        """How to resample it: by mode if it holds classes and else by mean, or "" if it needs no resampling."""
        if self._window:
            return ""
        return "mode" if self._warp().holds_classes() else "mean"

    def laid(self, file: str, rule: str, keep: Sequence[int] = (), *, is_guess: bool = False) -> Raster:
        """The band on the target grid, with a record of what was done to it."""
        place, grid = self._reader.source.placement, self._grid
        steps = []
        if self.is_on_the_grid:
            values = self._reader.read(PixelWindow(0, 0, *place.shape))
            return self._raster(values, self._as_opened, Origin(file, place))
        if self._window:
            values = self._reader.read(self._window)
            is_inside = self._window == self._window.within(*place.shape)
            steps.append("cropped" if is_inside else "matched to the grid's extent")
        else:
            values = self._warp().resampled(rule, keep)
            if self._projects:
                steps.append(f"{PROJECTED} {projection.name_of(grid.crs)}")
            steps.append(f"resampled by {rule}" + (f", keeping {listed(list(map(str, keep)), 'and')}" if keep else ""))
        if np.isnan(values).all():
            raise IdetuiError(f"it has no data on the grid. {self._apart()}{self._advice()}")
        guessed = rule if is_guess and not self._window else ""
        left_out_no_data = not self._window and rule in ("mean", "mode") and self._reader.has_met_no_data
        origin = Origin(file, place, tuple(steps), guessed, left_out_no_data=left_out_no_data)
        return self._raster(values, replace(grid, crs=grid.crs or place.crs), origin)

    def _raster(self, north_first: FloatArray, placement: Placement, origin: Origin) -> Raster:
        return Raster(north_first[::-1].copy(), placement.extent, placement.crs, tuple(self._reader.notices), origin)

    def _warp(self) -> Warp:
        import_rasterio(f"{self._apart()} Bringing it onto the grid")
        return Warp(self._reader, self._grid, projects=self._projects)

    def _apart(self) -> str:
        return f"It is {described(self._reader.source.placement)}, but the grid is {described(self._grid)}."

    def _advice(self) -> str:
        if self._reader.source.placement.crs and not self._grid.crs:
            return " If the grid is in another coordinate system, name that with crs under [space]."
        return ""


def described(placement: Placement) -> str:
    return f"{placement.describe()} in {projection.name_of(placement.crs)}" if placement.crs else placement.describe()


def _lies_by_shape(source: Source, target: TargetGrid) -> bool:
    """Does the map go onto the grid cell for cell, because one of them does not say where it lies?

    If it would have to, and their shapes differ, the map is refused.
    """
    place, grid = source.placement, target.placement
    if target.is_line:
        if max(place.shape) == place.rows * place.columns == grid.columns:
            return True
        raise IdetuiError(f"it is {place.describe()}, but the grid is a line of {grid.columns} cells.")
    if grid.extent and (place.extent or (target.native and target.native.shape == place.shape)):
        return False
    if place.shape == grid.shape and not source.rotation:
        return True
    if place.extent:
        advice = "To take the grid from a map, name it under [space], as map."
    else:
        advice = "It does not say where it lies, so it cannot be resampled."
    raise IdetuiError(f"it is {place.describe()}, but the grid is {grid.describe()}. {advice}")


def _located(source: Source, target: TargetGrid) -> Source:
    """The source with the extent and the coordinate system that it is taken to have, where it names none."""
    place = source.placement
    usual = target.native or target.placement
    if not place.extent:
        return source.placed(usual.extent, usual.crs)
    if place.crs:
        return source
    is_projected = usual.crs and not projection.is_longitude_latitude(usual.crs)
    if is_projected and projection.seems_in_degrees(place) and not place.extent.overlaps(usual.edges):
        return source.placed(place.extent, projection.WGS84, Notice("it is taken to be in degrees of WGS 84"))
    fits_the_grid = place.shape == target.placement.shape and target.placement.agrees_with(place.extent)
    return source.placed(place.extent, target.placement.crs if fits_the_grid else usual.crs)


def filled(raster: Raster, fill: float | str) -> Raster:
    """The raster with a number, or the value of the nearest cell that has one, in place of no-data.

    The nearest cell is found by the exact Euclidean distance transform, with the cells' true width and height.
    """
    if fill == 0 and raster.origin and raster.origin.left_out_no_data:
        raster = replace(raster, notices=(*raster.notices, _FILLED_AFTERWARDS))
    gaps = np.isnan(raster.values)
    if not gaps.any():
        return raster
    if fill == "nearest":
        from scipy.ndimage import distance_transform_edt

        cell = (raster.placement.dy, raster.placement.dx)
        nearest = distance_transform_edt(gaps, sampling=cell, return_distances=False, return_indices=True)
        values = raster.values[tuple(nearest)]
    else:
        values = np.where(gaps, fill, raster.values)
    how = "from the nearest" if fill == "nearest" else f"with {fill:g}"
    origin = raster.origin or Origin("", raster.placement)
    step = f"{counted(int(gaps.sum()), 'cell')} filled {how}"
    return replace(raster, values=values, origin=replace(origin, steps=(*origin.steps, step)))
