"""What a user can mend, and how it is put into words."""

import difflib
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class IdetuiError(Exception):
    """Bad input. Each layer that it passes through adds what it knows of the place."""

    def __init__(self, message: str, *, key: str = "", expression: str = "", column: int = 0, line: int = 0) -> None:
        super().__init__(message)
        self.message = message
        self.file = ""
        self.line = line
        self.key = key
        self.expression = expression
        self.column = column

    def __str__(self) -> str:
        place = [self.file, self.line and f"line {self.line}", self.key, self.column and f"column {self.column}"]
        where = ", ".join(part for part in place if part)
        text = printable(f"{where}: {self.message}" if where else self.message, lines=True)
        if self.expression and self.column:
            first = max(0, self.column - 41)
            excerpt = printable(self.expression[first : first + 70])
            text += f"\n  {excerpt}\n  {' ' * (self.column - 1 - first)}^"
        return text


class RunError(IdetuiError):
    """A run that cannot take its next step. It stays at its last good generation."""


@contextmanager
def blame(*, key: str = "", file: str = "") -> Iterator[None]:
    """Name the key or file in any error from the block that does not name one already."""
    try:
        yield
    except IdetuiError as error:
        error.key = error.key or key
        error.file = error.file or file
        raise


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest known word; or nothing."""
    by_case = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower()[:100], by_case, n=1, cutoff=0.6)
    return f" Did you mean {by_case[near[0]]}?" if near else ""


def printable(text: str, *, lines: bool = False) -> str:
    """Users' text with nothing left in it that a terminal would act on."""
    if text.isprintable():
        return text

    def shown(character: str) -> str:
        if character == "\n" and lines:
            return character
        if character.isspace():
            return " "
        return "?" if unicodedata.category(character).startswith("C") else character

    return "".join(map(shown, text))
