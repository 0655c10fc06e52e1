"""A sweep's CSV file, which grows a row at a time and can be taken up again after any interruption.

Beside it, NAME.csv.sweep holds the sweep's fingerprint and seed. So the table itself stays plain CSV.
"""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from idetui import files, limits
from idetui.errors import IdetuiError, RunError, blame
from idetui.sweep.plan import Sweep
from idetui.sweep.worker import Row, as_text, label


def csv_row(cells: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()


def note_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.sweep")


def _note(path: Path) -> dict[str, object]:
    try:
        return dict(json.loads(note_path(path).read_text()))
    except (OSError, ValueError, TypeError):
        return {}


def earlier_seed(path: Path) -> int | None:
    """The seed of the sweep that wrote this file, so that one begun with a fresh seed can go on."""
    seed = _note(path).get("seed")
    return seed if isinstance(seed, int) and path.exists() else None


class Ledger:
    def __init__(self, path: Path, rows: list[Row]) -> None:
        self.path = path
        self.earlier_rows = rows
        self._size = path.stat().st_size

    def append(self, row: Row) -> None:
        """Not every file system has locks, so each row also checks that nothing else has written since the last."""
        with files.plain_errors(self.path, "write"), self.path.open("ab") as file:
            if file.tell() != self._size:
                raise RunError("something else has changed this file, so the sweep stops. Is it running twice?")
            self._size += file.write(csv_row(row).encode())


@contextmanager
def opened(sweep: Sweep, path: Path) -> Iterator[Ledger]:
    """For this process alone."""
    with files.claimed(path):
        yield Ledger(path, _take_up(sweep, path))


def _take_up(sweep: Sweep, path: Path) -> list[Row]:
    """The rows that are done. Afterwards the file holds the header and just these."""
    note, rows = {"format": 1, "fingerprint": sweep.fingerprint, "seed": sweep.seed}, []
    if path.exists() and path.stat().st_size:
        with blame(file=str(path)):
            data = files.read_bytes(path, limits.UNPACKED_BYTES)
            lines = data[: data.rfind(b"\n") + 1].decode(errors="replace").split("\n")[:-1]  # a kill may cut the last
            header, *rows = list(csv.reader(lines)) if _note(path) == note and lines else [[]]
            varied = len(sweep.varied)
            rows = [[*map(as_text, row[:varied]), *row[varied:]] for row in rows]  # older tables hold bare formulas
            labels = (label(run) for run in sweep.runs())
            sound = all(
                len(row) == len(header) and row[: len(cells)] == cells for row, cells in zip(rows, labels, strict=False)
            )
            if header != sweep.columns or not sound or len(rows) > len(sweep):
                raise IdetuiError(
                    "this file is not from this sweep. Choose another name, or delete it to start afresh."
                )
    with files.replacing(note_path(path)) as scratch:
        scratch.write_text(json.dumps(note))
    with files.replacing(path) as scratch:
        scratch.write_bytes("".join(map(csv_row, [sweep.columns, *rows])).encode())
    return rows
