"""Occurrence records, counted in the cells of a grid."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from idetui.arrays import BoolArray, FloatArray, IntArray
from idetui.errors import IdetuiError, counted, listed
from idetui.maps import projection
from idetui.maps.from_tables.absences import find_absences
from idetui.maps.from_tables.find_coordinates import CoordinateColumns, named_pairs, on_the_globe
from idetui.maps.raster import PROJECTED, Origin, Placement, Raster
from idetui.maps.regrid.band_on_grid import TargetGrid, described
from idetui.notices import Notice
from idetui.table_reader import Sheet
from idetui.table_reader.numbers import is_missing

_OFF_THE_GRID = -1


@dataclass(frozen=True)
class LocatedRecords:
    """A table of occurrences whose rows have been placed on a grid.

    `cells`, of shape (rows,), has each row's index in the flattened grid, or -1 if the row is not counted.
    """

    file: str
    sheet: Sheet
    grid: Placement
    cells: IntArray
    points: int
    steps: tuple[str, ...]
    notices: tuple[Notice, ...]

    def counts(self) -> Raster:
        """The number of presences in each cell."""
        return self._added(np.ones(len(self.cells)), f"{counted(self.points, 'point')} read")

    def sums(self, column: int | str) -> Raster:
        """The sum of a column over the presences in each cell."""
        column = _column_name(self.sheet, column)
        return self.sums_of(column, self.sheet.numbers(column))

    def sums_of(self, column: str, amounts: FloatArray) -> Raster:
        """The same, given the column's numbers, of shape (rows,)."""
        notices = []
        if empty := int((np.isnan(amounts) & (self.cells != _OFF_THE_GRID)).sum()):
            notices.append(Notice(f"{column} is empty for {counted(empty, 'point')}, and adds nothing there"))
        return self._added(np.nan_to_num(amounts), f"{column} added up over {counted(self.points, 'point')}", *notices)

    def _added(self, amounts: FloatArray, step: str, *notices: Notice) -> Raster:
        grid = self.grid
        on_grid = self.cells != _OFF_THE_GRID
        sums = np.bincount(self.cells[on_grid], amounts[on_grid], grid.rows * grid.columns)
        values = np.asarray(sums, float).reshape(grid.shape)
        origin = Origin(self.file, None, (*self.steps, step), points=self.points)
        return Raster(values, grid.extent, grid.crs, (*self.notices, *notices), origin)


def locate(file: str, sheet: Sheet, target: TargetGrid, own_crs: str, band: int | str | None = None) -> LocatedRecords:
    """Find the cell of each presence in a table of records.

    `own_crs` is that of a .prj beside the table, and `band` the column that will be added up, if any.
    """
    grid = target.placement
    if target.is_line:
        raise IdetuiError("points need a plane, with cells = [nx, ny].")
    pair = _chosen_pair(sheet, grid)
    xs, ys = sheet.numbers(pair.x), sheet.numbers(pair.y)
    notices = list(sheet.notices)
    wanted = np.isfinite(xs) & np.isfinite(ys)
    if unplaced := int((~wanted).sum()):
        notices.append(Notice(f"it has {counted(unplaced, 'row')} with no coordinates, left out"))
    wanted, remarks = presences(sheet, wanted, _column_name(sheet, band))
    notices += remarks

    in_degrees = on_the_globe(xs, ys) | ~wanted
    crs = own_crs or target.usual_crs
    if pair.in_degrees and in_degrees[wanted].any():
        if not in_degrees.all():
            row = int(np.argmin(in_degrees))
            raise IdetuiError(f"{xs[row]:.10g}, {ys[row]:.10g} is no longitude and latitude.", line=sheet.lines[row])
        crs = own_crs if projection.is_longitude_latitude(own_crs) else projection.WGS84
    xs, ys = xs[wanted], ys[wanted]
    found = cells_of(xs, ys, crs, grid)
    if (found == _OFF_THE_GRID).all() and in_degrees.all() and not (pair.in_degrees or own_crs) and grid.crs:
        crs = projection.WGS84
        found = cells_of(xs, ys, crs, grid)
        notices.append(Notice(f"{pair.x} and {pair.y} are taken to be degrees of WGS 84"))
    if (found == _OFF_THE_GRID).all():
        raise IdetuiError(_none_on_the_grid(pair, xs, ys, crs, grid))
    cells = np.full(len(wanted), _OFF_THE_GRID)
    cells[wanted] = found
    steps = () if projection.coincide(crs, grid) else (f"{PROJECTED} {projection.name_of(grid.crs)}",)
    return LocatedRecords(file, sheet, grid, cells, len(found), steps, tuple(notices))


def presences(sheet: Sheet, placed: BoolArray, summed: str) -> tuple[BoolArray, list[Notice]]:
    """Which of the `placed` rows are to be counted, and the notices of that. `summed` names the column to add up."""
    absent, notices = find_absences(sheet, placed, summed)
    wanted = placed & ~absent
    if not wanted.any():
        raise IdetuiError("none of its rows is a presence with both coordinates.")
    return wanted, [*notices, *_mixed_species(sheet, wanted)]


def _column_name(sheet: Sheet, band: int | str | None) -> str:
    if isinstance(band, int) and 1 <= band <= len(sheet.names):
        return sheet.names[band - 1]
    return "" if band is None else str(band)


def _chosen_pair(sheet: Sheet, grid: Placement) -> CoordinateColumns:
    """The columns to place the records by. Degrees are preferred, if the grid has a coordinate system to use them."""
    pairs = named_pairs(sheet.names)
    if not pairs:
        has = f"Its columns are {listed(sheet.names)}." if sheet.names else "It has no header."
        raise IdetuiError(f"points need columns called x and y, or lon and lat. {has}")
    return max(pairs, key=lambda pair: pair.in_degrees == bool(grid.crs))


def _mixed_species(sheet: Sheet, wanted: BoolArray) -> list[Notice]:
    column = sheet.find("species")
    if not column:
        return []
    names = {" ".join(name.lower().split()) for name in compress(sheet.texts(column), wanted) if not is_missing(name)}
    return [Notice(f"its {len(names)} species are counted together")] if len(names) > 1 else []


def cells_of(xs: FloatArray, ys: FloatArray, crs: str, grid: Placement) -> IntArray:
    """Each point's index in the flattened grid, or -1. As in GDAL, one on an edge goes to the east or the south."""
    edges = grid.edges
    if not projection.coincide(crs, grid):
        xs, ys = projection.project(xs, ys, crs, grid.crs)
    with np.errstate(all="ignore"):
        if projection.seems_in_degrees(grid):
            xs = np.where(xs < edges.left, xs + 360, np.where(xs > edges.right, xs - 360, xs))
        inside = (edges.left <= xs) & (xs <= edges.right) & (edges.bottom <= ys) & (ys <= edges.top)
        columns = np.minimum(np.floor((xs - edges.left) / grid.dx + 1e-9), grid.columns - 1)
        from_north = np.minimum(np.floor((edges.top - ys) / grid.dy + 1e-9), grid.rows - 1)
        return np.where(inside, (grid.rows - 1 - from_north) * grid.columns + columns, _OFF_THE_GRID).astype(int)


def _none_on_the_grid(pair: CoordinateColumns, xs: FloatArray, ys: FloatArray, crs: str, grid: Placement) -> str:
    spans = (
        f"{pair.x} runs from {xs.min():.10g} to {xs.max():.10g}, and {pair.y} from {ys.min():.10g} to {ys.max():.10g}"
    )
    message = f"none of its points is on the grid: {spans}, but the grid is {described(grid)}."
    if (cells_of(ys[:100], xs[:100], crs, grid) != _OFF_THE_GRID).any():
        return f"{message} The two columns seem to be swapped."
    if pair.in_degrees and not grid.crs:
        return f"{message} Name the grid's coordinate system with crs under [space]."
    return message
