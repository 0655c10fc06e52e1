"""Reading cells as numbers, in any country's conventions."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from idetui.errors import IdetuiError

_MISSING = ("", "na", "nan", "n/a", "#n/a", "<na>", "null", "none")
_WORDS = dict.fromkeys(_MISSING, math.nan) | {"true": 1, "false": 0}
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,'\s][0-9]+)*[.,]?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}([,.'\s])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_value(cell: str) -> bool:
    """Is it a number, or a word for no-data?"""
    return cell.lower() in _WORDS or bool(_NUMBER.fullmatch(cell))


def is_number(cell: str) -> bool:
    return is_value(cell) and not is_missing(cell)


def counts_up(cells: Sequence[str]) -> bool:
    """Do they count up from 0 or 1, as labels do?"""
    return any(all(cell == str(i) for i, cell in enumerate(cells, first)) for first in (0, 1))


@dataclass
class Marks:
    """What some cells show of their decimal mark, with an example of each mark.

    Only a cell that cannot be read as thousands, such as 0,5 or 1,234.5, is a proof.
    """

    proofs: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Marks":
        found = cls()
        for cell in cells:
            marks = re.findall("[.,]", cell)
            if not marks:
                continue
            grouped = _THOUSANDS.fullmatch(cell)
            if grouped and grouped[1] == marks[-1]:
                if len(marks) > 1:
                    found.proofs["." if marks[-1] == "," else ","] = cell
                else:
                    found.doubts[marks[-1]] = cell
            elif grouped or len(marks) == 1:  # a date such as 1.2.2024 proves nothing
                found.proofs[marks[-1]] = cell
        return found

    def decimal(self, lines: Mapping[str, int], delimiter: str) -> str:
        if len(self.proofs) == 2:
            point = self.proofs["."]
            comma = self.proofs[","]
            message = f"it mixes decimal points ({point[:30]}) and decimal commas ({comma[:30]}). Use one kind."
            raise IdetuiError(message, line=max(lines.get(point, 0), lines.get(comma, 0)))
        if self.proofs:
            return next(iter(self.proofs))
        if "," in self.doubts and (delimiter != ";" or "." in self.doubts):
            raise self.unclear(",", lines)
        return "," if "," in self.doubts else "."

    def unclear(self, mark: str, lines: Mapping[str, int]) -> IdetuiError:
        cell = self.doubts[mark]
        name = "comma" if mark == "," else "point"
        advice = "Save the numbers without marks for thousands, and with decimal points and commas between cells."
        return IdetuiError(f"the {name} in {cell} may mark thousands or decimals. {advice}", line=lines[cell])


def require_values(lines: Mapping[str, int]) -> None:
    """`lines` has the first line of each distinct cell."""
    if wrong := [cell for cell in lines if not is_value(cell)]:
        cell = min(wrong, key=lines.__getitem__)
        raise IdetuiError(f"{cell[:30]} is not a number. Write no-data as NA, or leave it empty.", line=lines[cell])


def read_values(lines: Mapping[str, int], decimal: str) -> dict[str, float]:
    """Each distinct cell's number, with NaN for no-data."""
    values = {}
    for cell, line in lines.items():
        if cell.lower() in _WORDS:
            values[cell] = _WORDS[cell.lower()]
            continue
        grouped = _THOUSANDS.fullmatch(cell)
        bare = cell.replace(grouped[1], "") if grouped and grouped[1] != decimal else cell
        try:
            values[cell] = float(bare.replace(decimal, "."))
        except ValueError:
            raise IdetuiError(f"{cell[:30]} is not a number with {decimal!r} before its decimals.", line=line) from None
        if math.isinf(values[cell]):
            raise IdetuiError(f"{cell[:30]} is too large a number.", line=line)
    return values
