"""The present settings as a preset, with the maps that it needs."""

import re
from collections.abc import Mapping, MutableMapping, MutableSequence
from itertools import count, pairwise
from pathlib import Path

import numpy as np

from idetui import files
from idetui.errors import IdetuiError
from idetui.export.grids import write_grid
from idetui.export.preset_tables import with_tables_beside
from idetui.expressions.tokens import tokenise
from idetui.model import Model
from idetui.model.table import spelled
from idetui.space.maps.raster import Raster, extents_agree
from idetui.space.maps.read import map_path, read_map


def write_preset(model: Model, path: Path) -> None:
    """A map that the preset would not find from its new folder is written beside it, under a name that is free."""
    copies = {
        name: _copy(model, name, path)
        for name, raster in model.atlas.used.items()
        if not _holds(path.parent, name, raster)
    }
    text = with_tables_beside(model, _with_maps_renamed(model.text, copies) if copies else model.text, path)
    with files.replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _holds(folder: Path, name: str, raster: Raster) -> bool:
    """Would a preset in that folder read this very map under that name?"""
    try:
        found = read_map(name, folder)
    except IdetuiError:
        return False
    if found.crs != raster.crs or not np.array_equal(found.values, raster.values, equal_nan=True):
        return False
    if found.extent and raster.extent:
        return extents_agree(found.extent, raster.extent, raster.values.shape)
    return found.extent == raster.extent


def _copy(model: Model, name: str, preset: Path) -> str:
    """The name of a copy. One that an earlier export left is used again."""
    raster, grid = model.atlas.used[name], model.grid
    if grid.dimensions == 2:
        suffix, as_read = ".asc", Raster(raster.values, (grid.x.low, grid.x.high, grid.y.low, grid.y.high), raster.crs)
    else:
        suffix, as_read = ".npy", Raster(raster.values)
    stem = re.sub(r"[^\w .+-]", "_", f"{preset.stem}-{map_path(name, Path()).stem}")
    for number in count(1):
        copy = preset.with_name(f"{stem}{suffix}" if number == 1 else f"{stem}-{number}{suffix}")
        if _holds(preset.parent, copy.name, as_read):
            return copy.name
        if not any(path.exists() or path.is_symlink() for path in (copy, copy.with_suffix(".prj"))):
            break
    if grid.dimensions == 2:
        write_grid(raster.values[::-1], grid, raster.crs, copy)
    else:
        with files.replacing(copy) as scratch, scratch.open("wb") as file:
            np.save(file, raster.values[::-1])
    return copy.name


def _with_maps_renamed(text: str, copies: Mapping[str, str]) -> str:
    """By the values that TOML reads, since quotes and escapes give one name many spellings."""
    import tomlkit

    def rename(holder: MutableMapping | MutableSequence, *, is_space: bool = False) -> None:
        for key in list(holder) if isinstance(holder, Mapping) else range(len(holder)):
            value = holder[key]
            if isinstance(value, MutableMapping | MutableSequence):
                rename(value, is_space=holder is document and spelled(str(key)) == "space")
            elif isinstance(value, str):
                is_name = is_space and spelled(str(key)) == "map"
                renamed = copies.get(value, value) if is_name else _expression_renamed(value, copies)
                if renamed != value:
                    needs_no_escape = '"' in renamed and not re.search(r"['\0-\x1f]", renamed)
                    holder[key] = tomlkit.string(renamed, literal=needs_no_escape)

    document = tomlkit.parse(text)
    rename(document)
    return tomlkit.dumps(document)


def _expression_renamed(expression: str, copies: Mapping[str, str]) -> str:
    try:
        tokens = tokenise(expression)
    except IdetuiError:  # a title, or other prose
        return expression
    for before, token in reversed(list(pairwise(tokens))):
        if before.text == "(" and token.kind == "text" and token.text in copies:
            expression = expression[: token.column] + copies[token.text] + expression[token.column + len(token.text) :]
    return expression
