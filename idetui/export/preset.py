"""The present settings as a preset, with the maps and tables that it needs."""

import os
import re
from collections.abc import Iterator, Mapping, MutableMapping, MutableSequence
from dataclasses import dataclass, field
from itertools import count, pairwise
from pathlib import Path

import numpy as np

from idetui.errors import IdetuiError
from idetui.export.grids import write_grid
from idetui.expressions.syntax.tokens import tokenise
from idetui.maps import projection
from idetui.maps.formats.sidecars import companions
from idetui.maps.raster import Extent, Raster
from idetui.maps.read import read_map
from idetui.model import Model
from idetui.model.layers.layer_store import LayerStore, NamedLayer
from idetui.model.set_values import Tables, as_written
from idetui.model.toml.section import spelled
from idetui.runtime import files

_FRAMING_KEYS = ("x", "y", "cells", "cell_size", "crs")
_READING_KEYS = ("band", "points", "sheet", "layer")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".gz", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


@dataclass
class _Copies:
    """The files that take the place of others."""

    base: str = ""
    base_is_framed: bool = False  # already cropped, coarsened and projected
    in_expressions: dict[str, str] = field(default_factory=dict)  # by the name in map("...")
    entries: dict[str, str] = field(default_factory=dict)  # by the dotted key under [maps] or [tables]
    tables: dict[str, str] = field(default_factory=dict)  # by the name after `file =`


def write_preset(model: Model, path: Path) -> None:
    """Write a model's text, with a copy of each file that it would not find from its new folder.

    A layer is copied as it lies on the grid.
    """
    copies = _copy_what_is_missing(model, path)
    text = model.text if copies == _Copies() else _with_copies(model.text, copies)
    with files.replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _copy_what_is_missing(model: Model, preset: Path) -> _Copies:
    atlas, copies = model.atlas, _Copies()
    there = atlas.in_folder(preset.parent)
    if (base := atlas.base) and not _base_holds(there, base):
        copies.base = _copy_map(model, base, preset)
        copies.base_is_framed = bool(base.rasters[0].steps)
    for name, use in atlas.uses.items():
        is_base = base and use.request.file == base.request.file
        # Other files may lie as the grid's own file does, which a copy of the grid no longer tells.
        if copies.base_is_framed or (copies.base and is_base) or not _holds(there, name, use):
            copy = _copy_map(model, use, preset)
            if use.entry:
                copies.entries[use.entry] = copy
            else:
                copies.in_expressions[name] = copy
    for name, contents in model.table_files.used.items():
        if not _has_contents(path := files.named_path(name, preset.parent), contents):
            copies.tables[name] = _copy_table(path, contents, preset)
    return copies


def _base_holds(there: LayerStore, base: NamedLayer) -> bool:
    try:
        return _same(there.read_base_again(base.request), base.rasters[0])
    except IdetuiError:
        return False


def _holds(there: LayerStore, name: str, use: NamedLayer) -> bool:
    """Would a preset in that folder read this very layer?"""
    try:
        found = there.stack(use.request, name, use.entry) if use.keys else {0.0: there.layer(use.request)}
    except IdetuiError:
        return False
    return tuple(found) == (use.keys or (0,)) and all(map(_same, found.values(), use.rasters))


def _same(found: Raster, raster: Raster) -> bool:
    if found.crs != raster.crs or not np.array_equal(found.values, raster.values, equal_nan=True):
        return False
    if found.extent and raster.extent:
        return found.placement.agrees_with(raster.extent)
    return found.extent == raster.extent


def _is_copy(path: Path, raster: Raster) -> bool:
    try:
        return _same(read_map(path.name, path.parent), raster)
    except IdetuiError:
        return False


def _copy_map(model: Model, use: NamedLayer, preset: Path) -> str:
    """Copy a layer beside the preset, and return its name, with a * for a stack's. An earlier copy is used again."""
    grid = model.landscape.in_map_units(model.grid)
    layers = [raster.values if use is model.atlas.base else raster.known_values for raster in use.rasters]
    if grid.dimensions == 2:
        extent = Extent(grid.x.low, grid.x.high, grid.y.low, grid.y.high)
        suffix = ".asc"
        as_read = [Raster(values, extent, projection.as_prj(model.crs)) for values in layers]
    else:
        suffix = ".npy"
        as_read = [Raster(values) for values in layers]
    keys = [np.format_float_positional(key, trim="-") for key in use.keys] or [""]
    original = files.named_path(use.request.file.replace("*", ""), Path())
    for pattern in _names_for(original, preset, f"@*{suffix}" if use.keys else suffix):
        paths = [preset.with_name(pattern.replace("*", key)) for key in keys]
        matches = set(preset.parent.glob(pattern))
        if matches == set(paths) and all(map(_is_copy, paths, as_read)):
            return pattern
        if not matches and not any(path.is_symlink() or companions(path) for path in paths):
            break
    for path, raster in zip(paths, as_read, strict=True):
        if grid.dimensions == 2:
            write_grid(raster.values[::-1], grid, raster.crs, path)
        else:
            with files.replacing(path) as scratch, scratch.open("wb") as file:
                np.save(file, raster.values[::-1])
    return pattern


def _copy_table(original: Path, contents: bytes, preset: Path) -> str:
    """Copy a table beside the preset, and return its name. An earlier copy is used again."""
    suffix = original.suffix if original.suffix.lower() in _TABLE_SUFFIXES else ".csv"
    for name in _names_for(original, preset, suffix):
        copy = preset.with_name(name)
        if _has_contents(copy, contents):
            return name
        if not os.path.lexists(copy):
            break
    with files.replacing(copy) as scratch:
        scratch.write_bytes(contents)
    return name


def _has_contents(path: Path, contents: bytes) -> bool:
    try:
        return path.is_file() and path.stat().st_size == len(contents) and path.read_bytes() == contents
    except OSError:
        return False


def _names_for(original: Path, preset: Path, ending: str) -> Iterator[str]:
    """The names to try in turn for a copy, without end."""
    stem = re.sub(r"[^\w .+-]", "_", f"{preset.stem}-{original.stem}")
    yield f"{stem}{ending}"
    for number in count(2):
        yield f"{stem}-{number}{ending}"


def _with_copies(text: str, copies: _Copies) -> str:
    """The preset's text, naming the copies. It is edited as TOML, since one name has many spellings as text."""
    import tomlkit

    document: Tables = tomlkit.parse(text)
    _rename_in_expressions(document, copies.in_expressions)
    if copies.base:
        space = document[as_written(document, "space")]
        _point_at(space, "map", copies.base, _FRAMING_KEYS if copies.base_is_framed else ())
    for entry, copy in copies.entries.items():
        section, name = entry.split(".", 1)
        entries = document[as_written(document, section)]
        if isinstance(entries[name], str):
            entries[name] = copy
        else:
            _point_at(entries[name], "file" if section == "maps" else "maps", copy, _READING_KEYS)
    for section in "parameters", "terms", "tables":
        for table in document.get(as_written(document, section), {}).values():
            if isinstance(table, MutableMapping):
                name = table.get(as_written(table, "file"), "").strip()
                if name in copies.tables:
                    _point_at(table, "file", copies.tables[name])
    return tomlkit.dumps(document)


def _point_at(table: Tables, key: str, copy: str, spent: tuple[str, ...] = ()) -> None:
    """Make a key name a copy, and remove the `spent` keys, whose work is already done in that copy."""
    table[as_written(table, key)] = copy
    for written in [written for written in table if spelled(written) in spent]:
        del table[written]


def _rename_in_expressions(holder: MutableMapping | MutableSequence, copies: Mapping[str, str]) -> None:
    import tomlkit

    for key in list(holder) if isinstance(holder, Mapping) else range(len(holder)):
        value = holder[key]
        if isinstance(value, MutableMapping | MutableSequence):
            _rename_in_expressions(value, copies)
        elif isinstance(value, str) and (renamed := _expression_renamed(value, copies)) != value:
            needs_no_escape = '"' in renamed and not re.search(r"['\0-\x1f]", renamed)
            holder[key] = tomlkit.string(renamed, literal=needs_no_escape)


def _expression_renamed(expression: str, copies: Mapping[str, str]) -> str:
    try:
        tokens = tokenise(expression)
    except IdetuiError:  # a title, or other prose
        return expression
    for before, token in reversed(list(pairwise(tokens))):
        if before.text == "(" and token.kind == "text" and token.text in copies:
            expression = expression[: token.column] + copies[token.text] + expression[token.column + len(token.text) :]
    return expression
