"""The errors that a user can mend, and helpers for wording their messages."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

# Each is within a letter of another word of the field, and is never a slip for it.
WORDS_OF_THEIR_OWN = frozenset({
    "speed", "seed", "death", "depth", "state", "stage", "scale", "shade", "shape", "share", "space", "spare",
    "stop", "step", "steep", "pest", "rate", "grate", "range", "rage", "mean", "mass", "count", "cost", "coast",
    "sink", "start", "star", "growth", "grown", "cover", "clover", "water", "waste", "time", "trial", "trail",
    "male", "mate", "host", "feed", "flood", "food", "fold", "floor", "drift", "draft", "loss", "less", "mu", "nu",
    "xi", "eta", "rho", "tau", "phi", "chi", "psi", "beta", "sd", "var",
})  # fmt: skip
_PART = re.compile(r"\d+|[A-Z]{2,}(?![a-z])|[^\W\d_][^\W\d_A-Z]*")


class IdetuiError(Exception):
    """Bad input, with a message that names the cause and the way out.

    Each layer that the error passes through adds what it knows of the place: the `file`, its `line`, the dotted `key`,
    and the `column` within an `expression`. Lines and columns count from 1, and 0 means unknown.
    """

    def __init__(self, message: str, *, key: str = "", expression: str = "", column: int = 0, line: int = 0) -> None:
        super().__init__(message)
        self.message = message
        self.file = ""
        self.line = line
        self.key = key
        self.expression = expression
        self.column = column

    def __str__(self) -> str:
        where = place_in_words(self.file, self.line, self.key, self.column)
        text = printable(f"{where}: {self.message}" if where else self.message, lines=True)
        if self.expression and self.column:
            first = max(0, self.column - 41)
            excerpt = printable(self.expression[first : first + 70])
            text += f"\n  {excerpt}\n  {' ' * (self.column - 1 - first)}^"
        return text


class RunError(IdetuiError):
    """A run that cannot take its next step. It stays at its last good generation."""


def place_in_words(file: str, line: int, key: str, column: int = 0) -> str:
    """Such as "oak.toml, line 9, terms.seeds", without the parts that are empty or 0."""
    return ", ".join(part for part in (file, line and f"line {line}", key, column and f"column {column}") if part)


@contextmanager
def blame(*, key: str = "", file: str = "") -> Iterator[None]:
    """Name the key or file in any error from the block that does not name one already."""
    try:
        yield
    except IdetuiError as error:
        error.key = error.key or key
        error.file = error.file or file
        raise


def listed(names: Sequence[str], last: str = "", most: int = 12, longest: int = 40) -> str:
    """Names joined by commas for a message, shortened if they are long or many.

    `last` is a word to stand before the last name, such as "or".
    """
    shown = [name[:longest] for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most} more")
        last = last or "and"
    if last and len(shown) > 1:
        return f"{', '.join(shown[:-1])} {last} {shown[-1]}"
    return ", ".join(shown)


def joined(phrases: Sequence[str]) -> str:
    """Names or phrases as a sentence has them, "A, B and C", each in full. Of more than six, only the first four."""
    return listed(phrases, "and", most=6 if len(phrases) <= 6 else 4, longest=max(map(len, phrases), default=0))


def counted(count: int, noun: str) -> str:
    """A number with its noun, such as "1 cell" or "2,500 cells"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def suggest(word: str, known: Iterable[str]) -> str:
    """ " Did you mean ...?", if `word` is a slip for one of the `known` words; otherwise "".

    Nearness alone is not enough, since a near word may mean something else: r1 and r2, rate_H and rate_P, sin and asin,
    r and R. With more than three candidates, none is offered.
    """
    word = word[:100]
    names = list(dict.fromkeys(known))
    if len(word) < 3:
        return ""
    for is_meant in _is_same_word, _is_slip, _is_start:
        if near := [name for name in names if name != word and is_meant(word, name)]:
            return f" Did you mean {' or '.join(near)}?" if len(near) <= 3 else ""
    return ""


def _parts(word: str) -> list[str]:
    """The lower-case words and numbers of a name: growthRate_2 has growth, rate and 2."""
    return [part.lower() for part in _PART.findall(word)]


def _is_same_word(word: str, name: str) -> bool:
    """Do the two differ only in capitals and underscores? In short symbols, such as r and R, capitals count."""
    if re.findall(r"\d+", word) != re.findall(r"\d+", name):
        return False
    if max(map(len, _parts(word)), default=0) < 3:
        return word.replace("_", "") == name.replace("_", "")
    return "".join(_parts(word)) == "".join(_parts(name))


def _is_slip(word: str, name: str) -> bool:
    """Is each part of `word` the same as in `name`, or mistyped by one letter?"""
    typed, proper = _parts(word), _parts(name)
    if len(typed) != len(proper) or typed == proper:
        return False
    return all(one == other or _is_mistyped(one, other) for one, other in zip(typed, proper, strict=True))


def _is_mistyped(typed: str, proper: str) -> bool:
    """Is `typed` the `proper` word with two letters swapped, or with one added, dropped or changed?

    A first or a last letter often tells two things apart, as in sigmax and sigmay, so fewer slips are accepted there.
    """
    if typed in WORDS_OF_THEIR_OWN or not typed.isalpha() or min(len(typed), len(proper)) < 3:
        return False
    shared = min(len(typed), len(proper))
    at = next((place for place in range(shared) if typed[place] != proper[place]), shared)
    if typed[at : at + 2] == proper[at : at + 2][::-1] and typed[at + 2 :] == proper[at + 2 :]:
        return True
    if at == len(proper):
        return typed[at:] in ("s", proper[-1])
    if at == len(typed):
        return proper[at:] in ("s", typed[-1]) or (len(proper) == at + 1 and at >= 5)
    if at == 0 or max(len(typed), len(proper)) < 4:
        return False
    if len(typed) == len(proper):
        return typed[at + 1 :] == proper[at + 1 :] and len(typed) >= 5 and at < len(typed) - 1
    return typed[at + 1 :] == proper[at:] or typed[at:] == proper[at + 1 :]


def _is_start(word: str, name: str) -> bool:
    """Is `word` the first part of a hyphenated name, such as a preset's?"""
    return name.lower().startswith(f"{word.lower()}-")


def printable(text: str, *, lines: bool = False) -> str:
    """Users' text with nothing left in it that a terminal would act on. With `lines`, line breaks are kept."""
    if text.isprintable():
        return text

    def shown(character: str) -> str:
        if character == "\n" and lines:
            return character
        if character.isspace():
            return " "
        return "?" if unicodedata.category(character).startswith("C") else character

    return "".join(map(shown, text))
