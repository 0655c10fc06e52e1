"""The [space] table, and the maps that must fit it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from idetui import limits
from idetui.errors import IdetuiError, blame
from idetui.model.table import Table, as_expression, is_whole, keyword, shown
from idetui.space.boundaries import RULES, Sides
from idetui.space.grid import Axis, Grid
from idetui.space.maps.raster import Extent, Raster, describe, extents_agree

KEYS = ("cells", "x", "y", "points", "boundary", "map", "habitat", "outside")
SIDES = ("left", "right", "bottom", "top")


@dataclass
class Atlas:
    """The maps of one model by the names that it calls them. Those that it `carries` need no file."""

    folder: Path
    carries: Mapping[str, Raster] = field(default_factory=dict)
    used: dict[str, Raster] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Raster:
        from idetui.space.maps.read import read_map

        if name not in self.used:
            self.used[name] = self.carries.get(name) or read_map(name, self.folder)
        return self.used[name]


@dataclass(frozen=True)
class Landscape:
    grid: Grid = field(default_factory=Grid)
    boundary: Mapping[str, str] = field(default_factory=dict)  # by side
    map: str = ""
    habitat: str = ""
    avoided: bool = False
    extent: Extent | None = None  # only if the preset or its map gave one

    def require_fit(self, name: str, atlas: Atlas) -> None:
        """Refuse a map that does not lie cell for cell on the grid and on every other map."""
        raster, shape = atlas[name], self.grid.shape
        placed = [(other, layer.extent) for other, layer in atlas.used.items() if layer.extent and other != name]
        other, extent = (self.map or "the grid", self.extent) if self.extent or not placed else placed[0]
        on_line = len(shape) == 1 and raster.values.size == shape[0] == max(raster.values.shape)
        apart = extent and raster.extent and not extents_agree(extent, raster.extent, raster.values.shape)
        if not on_line and (raster.values.shape != shape or apart):
            raise IdetuiError(
                f"{name} is {describe(raster.values.shape, raster.extent)}, but {other} is {describe(shape, extent)}. "
                "Resample them to one grid."
            )


def read_space(table: Table, atlas: Atlas) -> Landscape:
    with blame(key=table.path("map")):
        raster = atlas[name] if (name := table.text("map")) else None
    cells = table.listed("cells") if raster is None or "cells" in table else raster.values.shape[::-1]
    if not (1 <= len(cells) <= 2 and all(is_whole(count, 1, 10**18) for count in cells)):
        given = f", not {shown(table.get('cells'))}" if "cells" in table else ""
        table.fail("cells", f"cells must be [nx] or [nx, ny], in whole numbers, as in cells = [64, 64]{given}.")
    if len(cells) == 1 and "y" in table:
        table.fail("y", "a line has no y. For a plane, write cells = [nx, ny].")
    centred = table.keyword("points", ("centres", "left"), "centres") == "centres"
    mapped = raster.extent if raster else None
    axes = []
    for i, count in enumerate(cells):
        low, high = table.interval("xy"[i]) or (mapped[2 * i : 2 * i + 2] if mapped else (0, count))
        axes.append(Axis("xy"[i], int(count), float(low), float(high), centred))
    grid = Grid(tuple(reversed(axes)))
    if grid.size > limits.CELLS:
        table.fail("cells", f"that is {grid.size:,} cells, and the limit is {limits.CELLS:,}.")
    is_placed = len(axes) == 2 and (mapped or "x" in table or "y" in table)
    default = dict.fromkeys(SIDES[: 2 * len(axes)], "absorbing" if raster else "periodic")
    landscape = Landscape(
        grid,
        read_boundary(table, default),
        name,
        as_expression(table.get("habitat", ""), table.path("habitat")),
        table.keyword("outside", ("lost", "avoided"), "lost") == "avoided",
        (axes[0].low, axes[0].high, axes[1].low, axes[1].high) if is_placed else None,
    )
    if raster:
        with blame(key=table.path("map")):
            Landscape(grid, extent=landscape.extent).require_fit(name, atlas)
    return landscape


def read_boundary(table: Table, default: Mapping[str, str]) -> dict[str, str]:
    """The rule of each side. A side that the table's `boundary` leaves out keeps its default."""
    written: Any = table.get("boundary", {})
    key = table.path("boundary")
    if not isinstance(written, dict):
        return dict.fromkeys(default, keyword(written, key, RULES))
    sides = Table(written, key, default or SIDES)
    rules = {side: sides.keyword(side, RULES, rule) for side, rule in default.items()}
    for low, high in zip(list(rules)[::2], list(rules)[1::2], strict=True):
        if (rules[low] == "periodic") != (rules[high] == "periodic"):
            message = f"periodic sides come in pairs, but {low} is {rules[low]} and {high} is {rules[high]}. Set both."
            raise IdetuiError(message, key=key)
    return rules


def as_sides(rules: Mapping[str, str]) -> tuple[Sides, ...]:
    """In array order: y, x."""
    return tuple(Sides(rules[low], rules[high]) for low, high in (SIDES[2:], SIDES[:2]) if low in rules)
