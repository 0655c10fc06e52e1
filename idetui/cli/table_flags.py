"""The flags that say how to read a table of observations, which `idetui fit` and `--data` share."""

from collections.abc import Sequence
from typing import TypedDict

from click import option

OPTIONS = (
    option("--time", default="", metavar="COLUMN", help="The data's column of times. The earliest is generation 0."),
    option("--step", default="", metavar="SIZE", help="One generation: a number, or day, week, month or year."),
    option("--match", multiple=True, metavar="NAME=COLUMN", help="The data's column for a species or measure."),
    option("--where", multiple=True, metavar="COLUMN=VALUE", help="Keep these rows. Also != < <= > >=, in quotes."),
    option("--long", default="", metavar="LABELS=VALUES", help="Read a long table, as in species=count."),
    option("--sheet", default="", metavar="NAME", help="The sheet of a workbook."),
)


class TableFlags(TypedDict):
    """What those options hand to a command."""

    time: str
    step: str
    match: Sequence[str]
    where: Sequence[str]
    long: str
    sheet: str


def given(flags: TableFlags) -> list[str]:
    """The names of those that were typed."""
    return [f"--{name}" for name in TableFlags.__annotations__ if flags.get(name)]
