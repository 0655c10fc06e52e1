"""The attribute that gives each shape its value: a number, or a name that stands for one of the model's classes."""

import json
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError, listed, suggest
from idetui.maps.raster import Raster
from idetui.maps.shapes.features import Features
from idetui.notices import Notice
from idetui.table_reader.numbers import is_missing

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


@dataclass(frozen=True)
class Attribute:
    """A value for each feature, with NaN where it is empty.

    If the attribute is text, `categories` has the texts in alphabetical order, and the values count those from 1.
    """

    name: str
    values: FloatArray
    categories: tuple[str, ...] = ()

    def ranks(self, names: Sequence[str]) -> FloatArray:
        """For each feature, the place of its text among these, or NaN if it is not one of them."""
        places = {name: place for place, name in enumerate(names)}
        return _for_each(self.values, [places.get(text, np.nan) for text in self.categories])


def _for_each(codes: FloatArray, by_category: Sequence[float]) -> FloatArray:
    """Each code's own value, where codes count the categories from 1. A code of NaN stays so."""
    return np.array([np.nan, *by_category])[np.nan_to_num(codes).astype(int)]


def as_text(value: object) -> str:
    """One value of an attribute as a table would hold it, with 1 and 0 for true and false."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return str(int(value) if isinstance(value, bool) else value).strip()


def attribute_of(features: Features, band: int | str | None) -> Attribute:
    """The attribute that `band` names or numbers, or else 1 for every feature. Numbers stored as text are numbers."""
    if band is None:
        return Attribute("", np.ones(features.count))
    name = _name_for(list(features.attributes), band)
    texts = list(map(as_text, features.attributes[name]))
    given = {text for text in texts if text}
    if not given:
        raise IdetuiError(f"its attribute {name[:60]} is empty for every shape.")
    numbers = {text: float(text) for text in given if _NUMBER.fullmatch(text)}
    if numbers and all(text in numbers or is_missing(text) for text in given):
        if not all(abs(number) < 1e300 for number in numbers.values()):
            raise IdetuiError(f"its attribute {name[:60]} holds an infinite value.")
        return Attribute(name, np.array([numbers.get(text, np.nan) for text in texts]))
    codes = {text: float(code) for code, text in enumerate(sorted(given), 1)}
    return Attribute(name, np.array([codes.get(text, np.nan) for text in texts]), tuple(codes))


def matching_name(wanted: str, names: Sequence[str]) -> str | None:
    """The name that is spelled so, or else the first that differs only in its capitals."""
    return next((name for fold in (str, str.casefold) for name in names if fold(name) == fold(wanted)), None)


def _name_for(names: Sequence[str], band: int | str) -> str:
    if isinstance(band, int) and 1 <= band <= len(names):
        return names[band - 1]
    wanted = str(band)
    if (found := matching_name(wanted, names)) is not None:
        return found
    has = f"It has {listed(names, most=30)}." if names else "It has none. A shapefile keeps them in its .dbf."
    raise IdetuiError(f"it has no attribute {wanted[:60]}. {has}{suggest(wanted, names)}")


def names_to_draw(categories: Sequence[str], sets: Mapping[str, Sequence[str]], resample: str) -> tuple[str, ...]:
    """The texts that have a class, in the order of their rank; or none, if drawing every shape gives the same cells.

    A shape with no class must not hide one that has, as a road would cut a gap in a river. And "max" and "min" compare
    the classes' numbers.
    """
    numbers = dict(zip(categories, _numbering(categories, sets)[1], strict=True))
    names = [text for text in categories if numbers[text]]
    if resample in ("max", "min"):
        names.sort(key=numbers.__getitem__)
    return () if names == list(categories) else tuple(names)


def _numbering(categories: Sequence[str], sets: Mapping[str, Sequence[str]]) -> tuple[str, tuple[int, ...]]:
    """The set of classes that matches most categories, and the number of each category's class in it, or 0."""
    numberings = {name: _numbers_in(name, labels, categories) for name, labels in sets.items()}
    most = max(map(np.count_nonzero, numberings.values()), default=0)
    if not most:
        names = json.dumps([_as_class_name(text) for text in categories[:6]], ensure_ascii=False)
        raise IdetuiError(
            f"its band holds text ({listed(categories, most=6)}), and no set of classes has those names. "
            f"List those that you need under [classes], as in kind = {names}. A cell then holds its class's number."
        )
    best = {numbers: name for name, numbers in numberings.items() if np.count_nonzero(numbers) == most}
    if len(best) > 1:
        raise IdetuiError(f"its band's texts name classes of {listed(list(best.values()), 'and')} alike. Keep one set.")
    [(numbers, name)] = best.items()
    return name, numbers


def numbered_by_class(raster: Raster, sets: Mapping[str, Sequence[str]]) -> Raster:
    """A layer of categories, with each cell holding the number of the class that has its category's name.

    `sets` has the names in each of the model's sets of classes, of which the one that matches most categories is used.
    Any other numbering would make `zone == reserve` pair the wrong ones in silence.
    """
    assert raster.origin
    categories = raster.origin.categories
    name, numbers = _numbering(categories, sets)
    values = _for_each(raster.values, [number or np.nan for number in numbers])
    notices = list(raster.notices)
    if unlisted := [text for text, number in zip(categories, numbers, strict=True) if not number]:
        notices.append(
            Notice(f"{name} has no class for {listed(unlisted, 'or', most=6)}, so those shapes are left out")
        )
    if absent := [label for number, label in enumerate(sets[name], 1) if not (values == number).any()]:
        notices.append(Notice(f"no cell is in the class {listed(absent, 'or', most=6)} of {name}"))
    steps = (*raster.steps, f"numbered as the classes of {name}")
    origin = replace(raster.origin, steps=steps, categories=tuple(sets[name]))
    return replace(raster, values=values, notices=tuple(notices), origin=origin)


def _numbers_in(name: str, labels: Sequence[str], categories: Sequence[str]) -> tuple[int, ...]:
    """The number of each category's class in one set, or 0. As no name starts with a digit, zone_1a may match 1a."""
    exact = {label: number for number, label in enumerate(labels, 1)}
    loose = {_folded(label.removeprefix(f"{name}_")): number for label, number in exact.items()}
    loose |= {_folded(label): number for label, number in exact.items()}
    return tuple(exact.get(text) or loose.get(_folded(text), 0) for text in categories)


def _folded(text: str) -> str:
    """Without capitals, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def _as_class_name(text: str) -> str:
    name = re.sub(r"[\W_]+", "_", unicodedata.normalize("NFC", text[:60])).strip("_")
    return name if name[:1].isalpha() else f"kind_{name}"
