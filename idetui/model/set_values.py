"""Changing values in a preset's text, with its comments and layout kept."""

import math
import numbers
import re
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

from idetui.errors import IdetuiError, blame, suggest
from idetui.expressions.syntax.tokens import plain_signs
from idetui.model.parts import Species
from idetui.model.sections.lists import Listed
from idetui.model.sections.namespace import SECTIONS, Namespace
from idetui.model.sections.parameters import KEYS as DEFINITION_KEYS
from idetui.model.sections.preset import SETTINGS
from idetui.model.sections.space import SIDES
from idetui.model.sections.species import STATE_SECTIONS
from idetui.model.toml.document import parse_toml
from idetui.model.toml.section import TomlTable, as_expression, keyword, spelled
from idetui.space.kernels.shapes import LENGTHS, SHAPES, STENCIL_OPTIONS

Tables = MutableMapping[str, Any]  # tomlkit's, to edit; their shape has been checked, or is checked as they are read
_OWN_NAMES = (*SECTIONS, "measures")
_SOURCES = {"value": "file", "file": "value"}  # setting one takes the place of the other
_SIZES = {"cells": "cell_size", "cell_size": "cells"}  # and so under [space]


class LoadedPreset(Protocol):
    """As much of a model as is needed to find an entry in one of its lists by class."""

    @property
    def text(self) -> str: ...
    @property
    def species(self) -> Mapping[str, Species]: ...
    @property
    def lists(self) -> Mapping[str, Listed]: ...
    @property
    def names(self) -> Namespace: ...


class _Setting(NamedTuple):
    """A value, and the parts of the dotted key that it is for."""

    path: list[str]
    value: object


def typed_value(text: str) -> Any:
    """What somebody means by typing `text` as a value: a number, a list or a table if it is one, else the text."""
    plain = plain_signs(text).strip()
    with suppress(ValueError, RecursionError):
        if isinstance(value := tomllib.loads(f"value = {plain}")["value"], int | float | str | list | dict):
            return value
    with suppress(ValueError):
        return float(plain)
    if re.fullmatch(r"\[[^\[\],]+(,[^\[\],]+)*\]", plain):
        return [typed_value(item) for item in plain[1:-1].split(",")]
    return text.strip()


def rewritten(model: LoadedPreset, settings: Mapping[str, object]) -> str:
    """The model's text with the settings written into it."""
    return with_values(model.text, settings, model)


def with_values(text: str, settings: Mapping[str, object], model: LoadedPreset | None = None) -> str:
    """A preset's text with the settings written into it.

    It needs no `model`, so settings can mend a preset that does not load, as when its map is missing. Without one,
    though, settings of single entries in a list by class are skipped.
    """
    import tomlkit

    text, raw = parse_toml(text)
    document = tomlkit.parse(text)
    changes = [_Setting(_path(raw, key), _plain(value, key)) for key, value in settings.items()]
    changes.sort(key=lambda change: spelled(change.path[-1]) != "shape")  # a shape decides which arguments there are
    for path, value in changes:
        is_an_entry = _set_entry(model, document, path, value) if model else _may_be_an_entry(path)
        if not is_an_entry:
            _set(document, raw, path, value)
    return tomlkit.dumps(document)


def _set(document: Tables, raw: TomlTable, path: list[str], value: object) -> None:
    """Write one value into the document. `raw` is the document as it was before any setting."""
    section = path[0]
    is_direct = len(path) == 2  # the key stands in the section itself
    table = _table_holding(document, raw, path)
    key = as_written(table, path[-1], exact=is_direct and section in _OWN_NAMES)
    is_in_long_form = is_direct and isinstance(table.get(key), Mapping)
    if section in ("parameters", "terms"):
        if is_in_long_form and not isinstance(value, dict):
            table = table[key]
            key = as_written(table, "value")
        if table is not document[as_written(document, section)]:
            _remove_rival(table, key, _SOURCES)
    elif section == "kernels" and len(path) == 3 and path[1] in _section(raw, "kernels"):
        name = path[1]
        kernel = _with_argument(name, _section(raw, "kernels")[name], {**table}, key, value)
        if list(kernel) != list(table):
            document[as_written(document, "kernels")][name] = toml_item(kernel)
            return
    elif section == "maps" and is_in_long_form and isinstance(value, str):
        table = table[key]
        key = as_written(table, "file")
    elif section == "space" and is_direct:
        _remove_rival(table, key, _SIZES)
    table[key] = toml_item(value)


def _table_holding(document: Tables, raw: TomlTable, path: list[str]) -> Tables:
    """The table of the path's last key. It is made if it is missing, or is written in a short form."""
    import tomlkit

    table = document
    for depth, part in enumerate(path[:-1]):
        key = as_written(table, part, exact=depth == 1 and path[0] in _OWN_NAMES)
        if key not in table:
            table[key] = tomlkit.inline_table() if depth else tomlkit.table()
        elif not isinstance(table[key], Mapping):
            table[key] = toml_item(_as_table(raw, path[: depth + 1], table[key]))
        table = table[key]
    return table


def _remove_rival(table: Tables, key: str, rivals: Mapping[str, str]) -> None:
    """Remove the key that cannot stand beside `key`, such as cell_size beside cells."""
    if rival := rivals.get(spelled(key)):
        table.pop(as_written(table, rival), None)


def _may_be_an_entry(path: list[str]) -> bool:
    """Could the path be to one entry of a list by class? Only a loaded model can tell for certain."""
    if path[0] in ("parameters", "terms"):
        return len(path) > 2 and spelled(path[-1]) not in DEFINITION_KEYS
    return path[0] in STATE_SECTIONS and len(path) == 4


def _set_entry(model: LoadedPreset, document: Tables, path: list[str], value: object) -> bool:
    """Write one entry of a list by class, such as b.seed or species.N.start.adult. False if the path is not to one."""
    if path[0] in STATE_SECTIONS and len(path) == 4 and spelled(path[2]) == "start" and path[1] in model.species:
        layout = model.species[path[1]].layout
        key = "start"
        labels = path[3:]
    elif path[0] in ("parameters", "terms") and len(path) > 2 and path[1] in model.lists:
        layout = model.lists[path[1]].layout
        key = "value"
        labels = path[2:]
    else:
        return False
    classes = layout.classes
    if not classes or (len(labels) == 1 and labels[0] not in classes.labels and spelled(labels[0]) in DEFINITION_KEYS):
        return False
    with blame(key=".".join(path)):
        if len(labels) != layout.axes:
            example = ".".join([*path[1 : -len(labels)], *[classes.label(0)] * layout.axes])
            raise IdetuiError(f"{path[1]} is {layout.describe()}, so an entry is written as in {example}.")
        *rows, last = map(classes.index, labels)
    table = document[as_written(document, model.names.section(path[1]) or path[0])][path[1]]
    key = as_written(table, key)
    if key not in table:  # it was in a file, which is left as it is
        table[key] = model.lists[path[1]].entries.tolist()
        del table[as_written(table, "file")]
    if not isinstance(table[key], list):
        table[key] = [table[key]] * classes.count
    entries = table[key]
    if rows and len(entries) == classes.count:
        entries = entries[rows[0]]
    if not isinstance(entries, list) or len(entries) != classes.count:
        raise IdetuiError(f"another setting has left {path[1]} without this entry.", key=".".join(path))
    entries[last] = toml_item(value)
    return True


def dotted(key: str) -> str:
    """A key with any index in square brackets written with dots: A[adult, seed] is A.adult.seed."""
    return re.sub(r"\[([^\[\]]*)\]$", lambda found: "." + re.sub(r"\s*,\s*", ".", found[1].strip()), key.strip())


def _section(raw: TomlTable, name: str) -> TomlTable:
    section = raw.get(as_written(raw, name))
    return section if isinstance(section, dict) else {}


def _path(raw: TomlTable, key: str) -> list[str]:
    """The parts of a setting's whole key. A name of the model's own may leave out its section, as r or K.sigma do."""
    first, *rest = (part.strip() for part in dotted(key).split("."))
    if not rest or spelled(first) not in (*_OWN_NAMES, "space", "view"):
        section = next((section for section in _OWN_NAMES if first in _section(raw, section)), "")
        if section and (rest or section not in ("kernels", *STATE_SECTIONS)):
            return [section, first, *rest]
    if rest or spelled(first) in SETTINGS:
        return [spelled(first), *rest]
    meant = {name: f"space.{name}" for name in ("cells", "cell_size", "boundary", "map", "crs")}
    meant |= {name: f"{section}.{name}.start" for section in STATE_SECTIONS for name in _section(raw, section)}
    parameters = list(_section(raw, "parameters"))
    mend = f" Did you mean {meant[first]}?" if first in meant else suggest(first, parameters)
    if not mend:
        mend = f" The model has: {', '.join(parameters) or 'none'}"
    raise IdetuiError(f"there is no parameter {first}.{mend}")


def _plain(value: Any, key: str) -> object:
    """The value as a type that TOML holds, where it may be a NumPy number or array, or a tuple."""
    if isinstance(value, str | bool):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, Mapping):
        return {str(name): _plain(item, key) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, key) for item in value]
    if getattr(value, "ndim", 3) <= 2:
        return _plain(value.tolist(), key)
    raise IdetuiError(f"a value is a number or an expression, not {type(value).__name__}.", key=key)


def as_written(table: Mapping[str, object], name: str, *, exact: bool = False) -> str:
    """The key as the file spells it."""
    return name if exact else next((key for key in table if spelled(key) == spelled(name)), name)


def toml_item(value: object) -> object:
    """The value as tomlkit should write it, with each table in it inline."""
    import tomlkit

    if not isinstance(value, dict):
        return value
    pairs = (
        f"{tomlkit.key(name).as_string()} = {tomlkit.item(toml_item(item)).as_string()}" for name, item in value.items()
    )
    return tomlkit.value(f"{{ {', '.join(pairs)} }}")


def _as_table(raw: TomlTable, path: list[str], value: object) -> dict[str, object]:
    """The long form of a key that is written in its short one."""
    if path[0] == "parameters" and len(path) == 2:
        return {"value": value}
    if path[0] == "maps" and len(path) == 2:
        return {"file": value}
    if spelled(path[-1]) == "boundary":
        return dict.fromkeys(SIDES[: 2 * _dimensions(_section(raw, "space"))], value)
    raise IdetuiError("this is a single value, so it has no keys under it to set.", key=".".join(path))


def _dimensions(space: TomlTable) -> int:
    keys = {spelled(key): value for key, value in space.items()}
    if "cells" in keys:
        cells = keys["cells"]
        return len(cells) if isinstance(cells, list) else 1
    if "map" in keys or "y" in keys:
        return 2
    return 1 if keys else 0


def _with_argument(name: str, before: object, kernel: dict[str, object], key: str, value: object) -> dict[str, object]:
    """The kernel with one key set, and without the arguments that this displaces."""
    old = {spelled(written): item for written, item in before.items()} if isinstance(before, dict) else {}
    old_shape = next((shape for shape in SHAPES if spelled(shape) == spelled(str(old.get("shape")))), "")
    rivals = {"sigma": ("d", "time"), "d": ("sigma",), "time": ("settle",), "settle": ("time",)}
    displaced: tuple[str, ...] = rivals.get(spelled(key), ())
    added: dict[str, object] = {}
    shape = old_shape
    if old_shape and spelled(key) == "shape":
        shape = keyword(value, f"kernels.{name}.shape", SHAPES)
    if shape != old_shape:
        arguments = (*SHAPES[old_shape].arguments, *SHAPES[old_shape].optional)
        displaced = tuple(map(spelled, (*arguments, *(() if SHAPES[shape].flies else STENCIL_OPTIONS))))
        given = (argument for argument in arguments if spelled(argument) in old)
        texts = {arg: as_expression(old[spelled(arg)], f"kernels.{name}.{arg}") for arg in given}
        length = kernel_length(texts)
        require_no_place(name, shape, length)
        for argument, template in SHAPES[shape].arguments.items():
            added[argument] = _tidy(template.replace("L", length if template == "L" else f"({length})"))
        if "drift" in old and not SHAPES[old_shape].flies and (duration := _times_duration(texts)):
            displaced += ("drift",)  # a walk's is a velocity, and another kernel's a distance
            speeds = old["drift"] if isinstance(old["drift"], list) else [old["drift"]]
            added["drift"] = [_factor(as_expression(speed, f"kernels.{name}.drift")) + duration for speed in speeds]
    kept = {written: item for written, item in kernel.items() if spelled(written) not in displaced}
    return {**kept, key: value, **added}


def require_no_place(name: str, shape: str, length: str) -> None:
    """Refuse to carry a length that uses x or y into a formula kernel, where those names mean offsets."""
    if shape == "formula" and re.search(r"\b([xyXY]|dist)\b", length):
        raise IdetuiError(
            f"in a formula, x and y are offsets from the source, not places. "
            f"First move the expression for {name}'s length to [terms], and use its name in the kernel."
        )


def kernel_length(written: Mapping[str, str]) -> str:
    """A kernel's length as an expression, so that its parameters go on acting after a change of shape."""
    if "D" in written:
        return f"sqrt(2 * {_factor(written['D'])}{_times_duration(written)})"
    return next((written[name] for name in LENGTHS if name in written), "dx")


def _times_duration(written: Mapping[str, str]) -> str:
    """The text that multiplies by a kernel's mean time on the move. It is empty for a time of 1."""
    sign, text = ("/", written["settle"]) if "settle" in written else ("*", written.get("time", "1"))
    return "" if text == "1" else f" {sign} {_factor(text)}"


def _factor(text: str) -> str:
    return text if re.fullmatch(r"[\w.]+", text) else f"({text})"


def _tidy(expression: str) -> float | str:
    """The expression without brackets round a single name, and as a number if it is one."""
    expression = re.sub(r"(?<![\w])\(([\w.]+)\)", r"\1", expression)
    value = typed_value(expression)
    return value if isinstance(value, int | float) and math.isfinite(value) else expression
