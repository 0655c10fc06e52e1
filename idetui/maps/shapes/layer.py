"""Shapes as a layer on a model's grid, and polygons as the map that gives the grid."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.errors import IdetuiError, counted, listed
from idetui.maps import projection
from idetui.maps.from_tables.occurrences import LocatedRecords, cells_of, presences
from idetui.maps.raster import PROJECTED, Extent, Origin, Placement, Raster, require_size
from idetui.maps.regrid.band_on_grid import LayerRequest, TargetGrid, described
from idetui.maps.regrid.crop_and_coarsen import Framing, framed
from idetui.maps.shapes.attributes import Attribute, as_text, attribute_of
from idetui.maps.shapes.burn import NO_FEATURE, Burner
from idetui.maps.shapes.features import Features, Vertices, bounds_of, features_among
from idetui.maps.shapes.place import in_grid_coordinates, projected
from idetui.maps.source import Source
from idetui.notices import Notice
from idetui.table_reader import Sheet
from idetui.table_reader.find_header import TableLayout
from idetui.table_reader.split_rows import TextRow

_TAKEN_FOR_DEGREES = Notice("it names no coordinate system, and is taken to be in degrees of WGS 84")


def grid_around(features: Features, framing: Framing) -> tuple[Features, Placement]:
    """The grid that a preset lays over polygons, with the polygons in the system that they are taken to have."""
    if "polygon" not in features.vertices:
        raise IdetuiError(
            "lines and points enclose no habitat, so they cannot give the grid. "
            "Name polygons or a raster here, or give x, y and cell_size."
        )
    crs = projection.from_preset(framing.crs) if framing.crs else ""
    if not features.crs and _fit_the_globe(features.bounds) and (features.is_geojson or crs):
        guessed = () if features.is_geojson or projection.is_geographic(crs) else (_TAKEN_FOR_DEGREES,)
        features = replace(features, crs=projection.WGS84, notices=(*features.notices, *guessed))
    polygons = features.vertices["polygon"]
    if crs and features.crs:
        polygons = projected(polygons, features.crs, crs)
    shown = polygons.xy[np.isfinite(polygons.xy).all(axis=1)]
    if not len(shown) or not np.ptp(shown, axis=0).all():
        raise IdetuiError(f"its polygons have no area{f' in {projection.name_of(crs)}' if crs else ''}.")
    whole = Placement(1, 1, bounds_of(shown), crs or features.crs)
    if not (framing.cells or framing.cell_size):
        scale = framing.scale(whole.crs)
        raise IdetuiError(
            "polygons have no cells of their own. Add cell_size or cells under [space]: "
            f"cell_size = {float(f'{whole.dx / scale / 100:.1g}'):g} gives about 100 cells from west to east."
        )
    return features, framed(Source(whole, ()), framing, "")


def shapes_on_grid(features: Features, request: LayerRequest, target: TargetGrid) -> Raster:
    """The layer that shapes make: the value of a polygon or a line in each of its cells, or the count of points."""
    if target.is_line:
        raise IdetuiError("shapes need a plane, with cells = [nx, ny].")
    if request.keep:
        raise IdetuiError('keep is for the codes of a raster. To keep a thin polygon, use resample = "max".')
    require_size(*target.placement.shape, " Coarsen it with cell_size, or crop it with x and y, under [space].")
    features = _located(features, target)
    if unplaced := features.count - len(features_among(features.vertices)):
        left_out = Notice(f"it has {counted(unplaced, 'feature')} with no coordinates, left out")
        features = replace(features, notices=(*features.notices, left_out))
    attribute = attribute_of(features, request.band)
    if set(features.vertices) == {"point"}:
        return _counted(features, attribute, request, target.placement)
    if request.points:
        raise IdetuiError("it holds polygons or lines, so remove points = true.")
    if request.resample not in ("", "nearest", "max", "min"):
        raise IdetuiError(
            f"shapes have no cells to resample by {request.resample}. A cell takes the polygon that holds its centre; "
            'with resample = "max" or "min", it takes the greatest or least value of the shapes that touch it.'
        )
    return _drawn(features, attribute, request, target.placement)


def _fit_the_globe(bounds: Extent) -> bool:
    return bounds.left >= -180.5 and bounds.right <= 360.5 and bounds.bottom >= -90.5 and bounds.top <= 90.5


def _located(features: Features, target: TargetGrid) -> Features:
    """The features with the coordinate system that they are taken to have, where they name none."""
    grid, usual = target.placement, target.usual_crs
    if features.crs and not grid.extent:
        words = (
            f"it is in {projection.name_of(features.crs)}, but the grid has no coordinates, only cells 1 wide from 0"
        )
        return replace(features, notices=(*features.notices, Notice(f"{words}; give x, y and crs under [space]")))
    if features.crs or not usual:
        return features
    if _fit_the_globe(features.bounds) and _seem_in_degrees(features, usual, grid):
        guessed = () if features.is_geojson else (_TAKEN_FOR_DEGREES,)
        return replace(features, crs=projection.WGS84, notices=(*features.notices, *guessed))
    guess = Notice(f"it names no coordinate system, and is taken to be in {projection.name_of(usual)}")
    return replace(features, crs=usual, notices=(*features.notices, guess))


def _seem_in_degrees(features: Features, usual: str, grid: Placement) -> bool:
    """Are coordinates that could be degrees of WGS 84 likelier to be those than to be in the system `usual`?"""

    def reach_the_grid(crs: str) -> bool:
        return any(in_grid_coordinates(one, crs, grid)[0] for one in features.vertices.values())

    if projection.is_geographic(usual):
        return features.is_geojson
    is_a_speck = max(features.bounds.width, features.bounds.height) < grid.dx  # at the projection's origin
    return is_a_speck or not reach_the_grid(usual) or (features.is_geojson and reach_the_grid(projection.WGS84))


def _projection_steps(features: Features, grid: Placement) -> tuple[str, ...]:
    return () if projection.coincide(features.crs, grid) else (f"{PROJECTED} {projection.name_of(grid.crs)}",)


def _off_the_grid(features: Features, grid: Placement) -> IdetuiError:
    system = f" in {projection.name_of(features.crs)}" if features.crs else ""
    message = f"none of its shapes is on the grid. They lie on {features.bounds.describe()}{system}, "
    message += f"but the grid is {described(grid if grid.extent else replace(grid, extent=grid.edges))}."
    swapped = (one.moved_to(one.xy[:, ::-1]) for one in features.vertices.values())
    if any(in_grid_coordinates(one, features.crs, grid)[0] for one in swapped):
        return IdetuiError(f"{message} Its x and y may be swapped: longitude comes before latitude.")
    if not grid.crs:
        return IdetuiError(f"{message} Say where the grid lies, with x, y and crs under [space].")
    return IdetuiError(message)


def _counted(features: Features, attribute: Attribute, request: LayerRequest, grid: Placement) -> Raster:
    """The number of points in each cell, or the sum of their attribute, by the rules for a table of points."""
    if request.resample:
        raise IdetuiError("points are counted in every cell of the grid, so they take no resample.")
    if attribute.categories:
        raise IdetuiError(f"band is added up over the points in a cell, but {attribute.name[:60]} holds text.")
    points = features.vertices["point"]
    sheet = _as_table(features, points)
    wanted, notices = presences(sheet, np.ones(len(points), bool), attribute.name)
    cells = np.where(wanted, cells_of(points.xy[:, 0], points.xy[:, 1], features.crs, grid), -1)
    if (cells < 0).all():
        raise _off_the_grid(features, grid)
    steps, notices = _projection_steps(features, grid), [*features.notices, *notices]
    records = LocatedRecords(request.file, sheet, grid, cells, int(wanted.sum()), steps, tuple(notices))
    return records.sums_of(attribute.name, attribute.values[points.features]) if attribute.name else records.counts()


def _as_table(features: Features, points: Vertices) -> Sheet:
    """The attributes as text, with a row for each point."""
    columns = features.attributes.values()
    rows = [TextRow(row + 1, [as_text(column[row]) for column in columns]) for row in points.features.tolist()]
    return Sheet(TableLayout(list(features.attributes), rows, "\t"))


def _drawn(features: Features, attribute: Attribute, request: LayerRequest, grid: Placement) -> Raster:
    """The value of the shape in each cell, with NaN where there is none."""
    placed = {kind: in_grid_coordinates(one, features.crs, grid) for kind, one in features.vertices.items()}
    near = {kind: vertices for kind, (vertices, _) in placed.items()}
    lost = np.unique(np.concatenate([lost for _, lost in placed.values()]))
    burner, every = Burner(near, grid), features_among(features.vertices)
    by_extreme = request.resample in ("max", "min")

    def values_of(order: IntArray) -> FloatArray:
        cells = burner.drawn(order, all_touched=by_extreme)
        return np.where(cells == NO_FEATURE, np.nan, attribute.values[cells])

    missed = burner.in_no_cell(every, all_touched=by_extreme)
    off_the_grid = burner.in_no_cell(missed, all_touched=True)
    if len(off_the_grid) == len(every):
        raise _off_the_grid(features, grid)
    ranks = attribute.ranks(request.names) if request.names else attribute.values
    valued = every[~np.isnan(ranks[every])]
    rising = valued[np.argsort(ranks[valued], kind="stable")]
    values = values_of({"max": rising, "min": rising[::-1]}.get(request.resample, valued))
    shared = 0
    if attribute.name and not by_extreme:
        shared = int((values_of(rising) > values_of(rising[::-1])).sum())
    notices = _drawing_notices(
        len(every),
        lost=len(lost),
        off_the_grid=len(np.setdiff1d(off_the_grid, lost)),
        small=len(missed) - len(off_the_grid),
        empty=int(np.isnan(attribute.values[every]).sum()),
        shared=shared,
        has_points="point" in features.vertices,
    )
    kinds = [counted(len(np.unique(one.features)), kind) for kind, one in features.vertices.items()]
    step = f"{listed(kinds, 'and')} drawn" + (f" by {request.resample}" if by_extreme else "")
    steps = (*_projection_steps(features, grid), step)
    origin = Origin(request.file, None, steps, is_shapes=True, categories=attribute.categories)
    crs = grid.crs or (features.crs if grid.extent else "")
    return Raster(values, grid.extent, crs, (*features.notices, *map(Notice, notices)), origin)


def _drawing_notices(
    count: int, *, lost: int, off_the_grid: int, small: int, empty: int, shared: int, has_points: bool
) -> Iterator[str]:
    """What to say of `count` shapes, given how many of them met each fate, and how many cells are `shared`."""

    def some(number: int, one: str, several: str) -> str:
        subject = "its only shape" if count == 1 else f"{number:,} of its {count:,} shapes"
        return f"{subject} {one if number == 1 else several}"

    if lost:
        yield f"{some(lost, 'has', 'have')} a part that the grid's projection cannot show, which is left out"
    if off_the_grid:
        yield f"{some(off_the_grid, 'lies', 'lie')} off the grid"
    if small:
        yield (
            f"{some(small, 'holds', 'hold')} no cell's centre, and so {'is' if small == 1 else 'are'} in no cell; "
            'use smaller cells, or give it resample = "max" under [maps] to take every cell that a polygon touches'
        )
    if empty:
        yield f"{some(empty, 'has', 'have')} no value for its band, and {'is' if empty == 1 else 'are'} left out"
    if shared:
        yield f"shapes with different values share {counted(shared, 'cell')}, where the last in the file counts"
    if has_points:
        yield "it has points among other shapes, so a point gives its cell a value as a line does, and is not counted"
