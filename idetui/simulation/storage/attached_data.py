"""A table of observations as it was given, which any model can read anew and a saved run can carry."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict

from idetui.errors import blame
from idetui.model import catalogue
from idetui.runtime import files, limits
from idetui.simulation.run import Snapshot


class TableChoices(TypedDict, total=False):
    """The flags that say how to read a table of observations. Each is a field of `DataFile`."""

    time: str
    match: Mapping[str, str]
    where: Sequence[str]
    long: str
    step: str
    sheet: str


@dataclass(frozen=True, eq=False)
class DataFile:
    """A table of observations as its file's bytes, and how to read it."""

    name: str
    content: bytes
    time: str = ""  # the column of times, if they are not generations
    match: Mapping[str, str] = field(default_factory=dict)  # columns, by what they are observations of
    where: Sequence[str] = ()  # conditions on the rows, such as "year>=2004"
    long: str = ""  # the columns of a long table's labels and values, as "species=count"
    step: str = ""  # one generation: a number of the time column's units, or a unit of the calendar
    sheet: str = ""  # of a workbook

    @classmethod
    def read(
        cls,
        name: str | os.PathLike[str],
        time: str = "",
        match: Mapping[str, str] = {},
        where: Sequence[str] = (),
        long: str = "",
        step: str = "",
        sheet: str = "",
        folder: Path = Path(),
    ) -> "DataFile":
        """Read a file, by its path from `folder`. A shipped table is found by its name, unless a file there has it."""
        typed = files.user_path(name)
        path = folder / typed
        if not os.path.lexists(path) and str(typed) in (table.name for table in catalogue.FOLDER.glob("*.csv")):
            path = catalogue.FOLDER / typed
        with blame(file=str(path)):
            return cls(
                str(path),
                files.read_bytes(path, limits.TABLE_BYTES),
                time,
                dict(match),
                tuple(where),
                long,
                step,
                sheet,
            )

    @property
    def choices(self) -> TableChoices:
        """The choices, as plain values that JSON can hold."""
        return TableChoices(
            time=self.time,
            match=dict(self.match),
            where=list(self.where),
            long=self.long,
            step=self.step,
            sheet=self.sheet,
        )

    @classmethod
    def restored(cls, name: str, content: bytes, choices: Mapping[str, Any]) -> "DataFile":
        """A file with the choices that a saved run holds. Runs of earlier releases have only `time` and `match`."""
        time, long, step, sheet = (str(choices.get(key, "")) for key in ("time", "long", "step", "sheet"))
        match = {own: str(column) for own, column in choices["match"].items()}
        return cls(name, content, time, match, tuple(map(str, choices.get("where", ()))), long, step, sheet)

    @property
    def short_name(self) -> str:
        return Path(self.name).name


@dataclass(frozen=True, kw_only=True)
class ObservedRun(Snapshot):
    """A run with the data that are shown beside it."""

    data: DataFile

    @classmethod
    def of(cls, run: Snapshot, data: DataFile) -> "ObservedRun":
        return cls(**{**vars(run), "data": data})
