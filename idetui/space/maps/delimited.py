"""Splitting a text table into cells, and reading cells as numbers, in any country's conventions."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from idetui.errors import IdetuiError
from idetui.space.grid import Array

_WORDS = dict.fromkeys(("", "na", "nan", "n/a", "#n/a", "<na>", "null", "none"), math.nan) | {"true": 1, "false": 0}
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,'\s][0-9]+)*[.,]?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}([,.'\s])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")


@dataclass
class Row:
    line: int
    cells: list[str]


def is_value(cell: str) -> bool:
    """Is it a number, or a word for no-data?"""
    return cell.lower() in _WORDS or bool(_NUMBER.fullmatch(cell))


def split(text: str) -> tuple[list[Row], str]:
    """The rows that are neither blank nor comments, and the delimiter, which is a space for any white space."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip() or "\t" in line]
    lines = [(number, line) for number, line in lines if not re.match(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|sep=.\s*$)", line)]
    delimiter = _delimiter([line for _, line in lines[len(lines) // 2 :][:20]])
    rows = []
    for number, line in lines:
        if delimiter == " ":
            line = re.sub(r"\s", " ", line).strip()
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            raise IdetuiError("this line is not a row of a table.", line=number) from None
        rows.append(Row(number, [cell.strip().strip("'") for cell in cells]))
    return [row for row in rows if row.cells], delimiter


def _delimiter(lines: Sequence[str]) -> str:
    """Whichever reads the most cells as values. The earlier wins a tie, so that 0,5;1,5 has decimal commas."""

    bare = [re.sub(r'"[^"]*"', "0", line[:2000]) for line in lines]

    def score(delimiter: str) -> float:
        if delimiter == " " and any(re.search(r",\s|\s,", line) for line in bare):
            return 0
        rows = [line.split(None if delimiter == " " else delimiter) for line in bare]
        cells = [cell.strip().strip("'") for row in rows for cell in row[1:]]
        return sum(map(is_value, cells)) / len(cells) if any(cells) else 0

    best = max("\t;| ,", key=score)
    return best if score(best) else next((mark for mark in "\t;," if any(mark in line for line in bare)), " ")


def numbers(rows: Sequence[Row], delimiter: str) -> Array:
    """The rows as a matrix, with NaN for no-data. Cells are read alike throughout, or the table is refused."""
    lines: dict[str, int] = {}
    for row in reversed(rows):
        lines.update(dict.fromkeys(row.cells, row.line))
    if wrong := [cell for cell in lines if not is_value(cell)]:
        cell = min(wrong, key=lines.__getitem__)
        raise IdetuiError(f"{cell[:30]} is not a number. Write no-data as NA, or leave it empty.", line=lines[cell])
    decimal = _decimal_mark({cell: line for cell, line in lines.items() if cell.lower() not in _WORDS}, delimiter)
    values = {}
    for cell, line in lines.items():
        grouped = _THOUSANDS.fullmatch(cell)
        plain = cell.replace(grouped[1], "") if grouped and grouped[1] != decimal else cell
        try:
            values[cell] = _WORDS[cell.lower()] if cell.lower() in _WORDS else float(plain.replace(decimal, "."))
        except ValueError:
            raise IdetuiError(f"{cell[:30]} is not a number with {decimal!r} before its decimals.", line=line) from None
    return np.array([[values[cell] for cell in row.cells] for row in rows], dtype=float)


def _decimal_mark(lines: dict[str, int], delimiter: str) -> str:
    """Only a cell that cannot be read as thousands, such as 0,5 or 1,234.5, settles it."""
    proofs: dict[str, str] = {}
    doubts: dict[str, str] = {}
    for cell in lines:
        if marks := re.findall("[.,]", cell):
            grouped = _THOUSANDS.fullmatch(cell)
            if not grouped or grouped[1] != marks[-1]:
                proofs[marks[-1]] = cell
            elif len(marks) > 1:
                proofs["." if marks[-1] == "," else ","] = cell
            else:
                doubts[marks[-1]] = cell
    if len(proofs) == 2:
        message = f"it mixes decimal points ({proofs['.']}) and decimal commas ({proofs[',']}). Use one kind."
        raise IdetuiError(message, line=max(lines[cell] for cell in proofs.values()))
    if proofs:
        return next(iter(proofs))
    if "," in doubts and (delimiter != ";" or "." in doubts):
        message = f"the comma in {doubts[',']} may mark thousands or decimals. Save the numbers without commas."
        raise IdetuiError(message, line=lines[doubts[","]])
    return "," if "," in doubts else "."
