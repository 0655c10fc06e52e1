"""Bringing a map onto another grid. GDAL resamples; this only hands it the map in pieces."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError
from idetui.maps import projection
from idetui.maps.raster import TOLERANCE, Placement
from idetui.maps.regrid.extremes import EXTREMES, extremes_between
from idetui.maps.regrid.footprint import Footprint, PixelBounds
from idetui.maps.require_rasterio import using_gdal
from idetui.maps.source import PixelWindow, Source, Transform, WindowReader
from idetui.runtime import limits

if TYPE_CHECKING:
    from rasterio import Affine

RULES = {"mean": "average"} | {rule: rule for rule in ("sum", "nearest", "mode", "bilinear", *EXTREMES)}  # GDAL's names
PIECE = 1 << 22  # cells of the map that are held at once: 32 MB of doubles, traded against calls to GDAL
_FEW = 64  # the most distinct values that are taken for classes; CORINE's land cover has 44
_MOST_CLASSES = 4096  # GDAL's search for the commonest slows with their number
_NO_CLASS = 255
_ROOM = 2000  # megabytes for GDAL: never reached, so that it does not cut a piece again
_NOWHERE = 'LOCAL_CS["none",UNIT["metre",1]]'  # for both grids, where there is nothing to project


@dataclass(frozen=True)
class _Piece:
    """A part of the target grid, and the window of the map that is needed to fill it."""

    target: PixelWindow
    source: PixelWindow


def aligned_window(source: Source, target: Placement) -> PixelWindow | None:
    """The window of the source whose cells are the target's, or None. Both are in one coordinate system."""
    place, edges = source.placement, target.edges
    if source.rotation:
        return None
    columns = [(x - place.edges.left) / place.dx for x in (edges.left, edges.right)]
    rows = [(place.edges.top - y) / place.dy for y in (edges.top, edges.bottom)]
    if any(abs(edge - round(edge)) > TOLERANCE for edge in (*rows, *columns)):
        return None
    top, bottom = map(round, rows)
    left, right = map(round, columns)
    return PixelWindow(top, left, *target.shape) if (bottom - top, right - left) == target.shape else None


class Warp:
    """Resamples one band onto a target grid, in pieces small enough for memory.

    With `projects` false, the two grids are taken to be in one coordinate system.
    """

    def __init__(self, reader: WindowReader, target: Placement, *, projects: bool) -> None:
        self._reader = reader
        self._target = target
        self._projects = projects
        with using_gdal("Resampling a map") as rasterio:
            self._rasterio = rasterio
            self._source_cells = rasterio.Affine(*reader.source.transform)
            self._target_cells = rasterio.Affine(*Transform.north_up(target))
            self._source_crs = projection.parse(reader.source.placement.crs if projects else _NOWHERE)
            self._target_crs = projection.parse(target.crs) if projects else self._source_crs
        self._whole = PixelWindow(0, 0, *target.shape)
        self._footprint = Footprint(reader.source, target, projects=projects)

    def holds_classes(self) -> bool:
        """Does the part of the map under the target hold only a few whole numbers, as land-cover codes do?"""
        found = np.empty(0)
        with using_gdal("Resampling a map"):
            for piece in self._pieces(self._whole, margin=0):
                values = self._reader.read(piece.source).ravel()
                starts_a_run = np.append(True, values[1:] != values[:-1])  # far fewer to sort
                found = np.union1d(found, values[starts_a_run & ~np.isnan(values)])
                if len(found) > _FEW or (found != np.rint(found)).any():
                    return False
        return True

    def resampled(self, rule: str, keep: Sequence[int] = ()) -> FloatArray:
        """The map on the target grid, of shape (rows, columns), north first and with NaN where there is no data.

        With v the values under a target cell and w the share of each source cell that it covers, `mean` is Σwv / Σw and
        `sum` is Σwv, so that totals are conserved. `mode` is the commonest v, `nearest` the one under the cell's
        centre, and `bilinear` weights by a tent that widens with the coarsening. `max` and `min` are the greatest and
        least v. No-data is left out of each. A cell that overlaps a code in `keep` takes the first such code instead.
        """
        result = np.full(self._target.shape, np.nan)
        margin = 2
        options: dict[str, float] = {}
        if rule == "bilinear":  # its reach grows with the coarsening, which GDAL would judge anew in each piece
            across, down = self._coarsening()
            margin += math.ceil(max(across, down))
            options = {"XSCALE": _kernel_scale(across), "YSCALE": _kernel_scale(down)}
        options["SOURCE_EXTRA"] = margin  # without it, `sum` loses cells at the edges of a piece
        check = "YES" if self._footprint.leaves_the_globe else "NO"  # else what lies beyond its outline wraps round
        with using_gdal("Resampling a map", CHECK_WITH_INVERT_PROJ=check):
            for piece in self._pieces(self._whole, margin):
                values = self._reader.read(piece.source)
                kept = self._kept(values, piece, keep, options)  # first, since the rules may overwrite `values`
                if rule == "mode":
                    result[piece.target.slices] = self._commonest(values, piece, options)
                elif rule in EXTREMES:
                    result[piece.target.slices] = self._extremes(values, piece, rule, options)
                elif rule == "sum":
                    result[piece.target.slices] = self._sums(values, piece, options)
                else:
                    result[piece.target.slices] = self._warped(values, np.nan, piece, rule, options)
                np.copyto(result[piece.target.slices], kept, where=~np.isnan(kept))
        return result

    def _kept(self, values: FloatArray, piece: _Piece, keep: Sequence[int], options: dict[str, float]) -> FloatArray:
        """The first of these codes that each of the piece's cells overlaps, or NaN."""
        kept = np.full((piece.target.rows, piece.target.columns), np.nan)
        for code in reversed(keep):
            kept[self._extremes((values == code).astype(float), piece, "max", options) > 0] = code
        return kept

    def _coarsening(self) -> tuple[float, float]:
        """How many of the map's cells there are to one of the target's, across and down."""
        span = self._footprint.under(self._whole) or PixelBounds(0, 1, 0, 1)
        columns, rows = span.last_column - span.first_column, span.last_row - span.first_row
        return columns / self._target.columns, rows / self._target.rows

    def _commonest(self, values: FloatArray, piece: _Piece, options: dict[str, float]) -> FloatArray:
        """Resample by mode. Values go to GDAL as codes, since it counts bytes fastest and would round doubles."""
        missing = np.isnan(values)
        values[missing] = 0
        if values.min() >= 0 and values.max() < _NO_CLASS and ((codes := values.astype(np.uint8)) == values).all():
            classes = np.arange(_NO_CLASS, dtype=float)
        else:
            classes = np.unique(values)
            if len(classes) > _MOST_CLASSES:
                raise IdetuiError(
                    f"mode is for classes, and this has over {_MOST_CLASSES} values. Use mean or nearest."
                )
            codes = np.searchsorted(classes, values).astype(np.uint8 if len(classes) <= _NO_CLASS else np.float32)
        no_class = max(_NO_CLASS, len(classes))
        codes[missing] = no_class
        warped = self._warped(codes, no_class, piece, "mode", options).astype(int)
        return np.where(warped == no_class, np.nan, classes[np.minimum(warped, len(classes) - 1)])

    def _extremes(self, values: FloatArray, piece: _Piece, rule: str, options: dict[str, float]) -> FloatArray:
        """Resample by max or min.

        Between grids that are turned to each other, GDAL looks only in the box between two opposite corners of a cell,
        and so leaves gaps in a river. So each of the map's cells is also given to the cell that holds its centre.
        """
        source_cells = self._from_corner(self._source_cells, piece.source)
        target_cells = self._from_corner(self._target_cells, piece.target)
        if not (self._projects or self._reader.source.rotation):
            rows = (
                target_cells.f - source_cells.f + target_cells.e * np.arange(piece.target.rows + 1)
            ) / source_cells.e
            across = target_cells.c - source_cells.c + target_cells.a * np.arange(piece.target.columns + 1)
            return extremes_between(values, rows, across / source_cells.a, rule)
        result = self._warped(values, np.nan, piece, rule, options)
        holders = np.full(values.shape, -1, np.int32)
        with _in_our_words():
            self._rasterio.warp.reproject(
                np.arange(result.size, dtype=np.int32).reshape(result.shape),
                holders,
                src_transform=target_cells,
                dst_transform=source_cells,
                src_crs=self._target_crs,
                dst_crs=self._source_crs,
                dst_nodata=-1,
            )
        EXTREMES[rule].at(result.reshape(-1), holders[holders >= 0], values[holders >= 0])
        return result

    def _sums(self, values: FloatArray, piece: _Piece, options: dict[str, float]) -> FloatArray:
        """Resample by sum. A cell that gets under a millionth of a cell with data is no-data."""
        warped = self._warped_exactly if self._projects else self._warped
        sums = warped(values, np.nan, piece, "sum", options)
        if np.isnan(values).any() and (abs(sums) <= 1e-6 * np.fmax.reduce(abs(values), axis=None)).any():
            # Round-off spills a sliver of a cell over its edge, which would turn the sea into habitat.
            has_data = np.where(np.isnan(values), np.nan, 1.0)
            cells_with_data = warped(has_data, np.nan, piece, "sum", options)
            sliver = 1e-6 * min(1, math.prod(self._coarsening()))
            sums[cells_with_data < sliver] = np.nan
        return sums

    def _warped(
        self, values: np.ndarray, no_data: float, piece: _Piece, rule: str, options: dict[str, float]
    ) -> np.ndarray:
        result = np.full((piece.target.rows, piece.target.columns), no_data, values.dtype)
        with _in_our_words():
            self._rasterio.warp.reproject(
                np.ascontiguousarray(values),
                result,
                src_transform=self._from_corner(self._source_cells, piece.source),
                dst_transform=self._from_corner(self._target_cells, piece.target),
                src_crs=self._source_crs,
                dst_crs=self._target_crs,
                src_nodata=no_data,
                dst_nodata=no_data,
                resampling=self._rasterio.enums.Resampling[RULES[rule]],
                warp_mem_limit=_ROOM,
                **options,
            )
        return result

    def _warped_exactly(
        self, values: FloatArray, no_data: float, piece: _Piece, rule: str, options: dict[str, float]
    ) -> FloatArray:
        """Warp with the exact transformation, where `_warped` lets GDAL interpolate it.

        That may misplace a corner by an eighth of a cell, which can change a cell's sum by a tenth.
        """
        from rasterio.vrt import WarpedVRT

        rows, columns = values.shape
        cells = self._from_corner(self._source_cells, piece.source)
        layout = {"width": columns, "height": rows, "count": 1, "dtype": values.dtype, "nodata": no_data}
        with _in_our_words(), self._rasterio.MemoryFile() as file:
            with file.open(driver="GTiff", crs=self._source_crs, transform=cells, **layout) as written:
                written.write(values, 1)
            view = partial(
                WarpedVRT,
                src_crs=self._source_crs,
                crs=self._target_crs,
                transform=self._from_corner(self._target_cells, piece.target),
                width=piece.target.columns,
                height=piece.target.rows,
                resampling=self._rasterio.enums.Resampling[RULES[rule]],
                tolerance=1e-9,
                warp_mem_limit=_ROOM,
                **options,
            )
            with file.open() as source, view(source) as warped:
                return warped.read(1)

    def _from_corner(self, cells: "Affine", window: PixelWindow) -> "Affine":
        left = cells.c + cells.a * window.left + cells.b * window.top
        top = cells.f + cells.d * window.left + cells.e * window.top
        return self._rasterio.Affine(cells.a, cells.b, left, cells.d, cells.e, top)

    def _pieces(self, part: PixelWindow, margin: int) -> Iterator[_Piece]:
        """Halve a part of the target until what lies under each piece fits in memory.

        Pieces are whole rows where those fit, since that is how most files are stored.
        """
        under = self._under(part, margin)
        if not self._reader.reaches(under):
            return
        if under.size <= PIECE:
            yield _Piece(part, under)
        elif part.size == 1:
            under = under.within(*self._reader.source.placement.shape) if under.size > 4 * PIECE else under
            limits.require_memory(24 * under.size, "The part of this map under one cell")
            if under.size:
                yield _Piece(part, under)
        elif part.rows > 1:
            half = part.rows // 2
            yield from self._pieces(replace(part, rows=half), margin)
            yield from self._pieces(replace(part, top=part.top + half, rows=part.rows - half), margin)
        else:
            half = part.columns // 2
            yield from self._pieces(replace(part, columns=half), margin)
            yield from self._pieces(replace(part, left=part.left + half, columns=part.columns - half), margin)

    def _under(self, part: PixelWindow, margin: int) -> PixelWindow:
        """The window of the map under a part of the target, with a margin of cells.

        It is not cut to the map, because GDAL gives too much weight to the edge of what it is given.
        """
        span = self._footprint.under(part)
        if span is None:
            return PixelWindow(0, 0, 0, 0)
        left, top = math.floor(span.first_column) - margin, math.floor(span.first_row) - margin
        return PixelWindow(
            top, left, math.ceil(span.last_row) + margin - top, math.ceil(span.last_column) + margin - left
        )


@contextmanager
def _in_our_words() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # GDAL's error classes are private
        raise IdetuiError(f"GDAL cannot bring it onto the grid: {str(error)[:200]}") from None


def _kernel_scale(coarsening: float) -> float:
    """The scale of the bilinear kernel, which is 1 over the coarsening, rounded as GDAL rounds it."""
    whole = round(coarsening)
    return 1 / max(1, whole if abs(coarsening - whole) < 0.05 else coarsening)
