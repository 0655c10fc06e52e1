"""Options that several commands share, and what they mean."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from idetui.errors import IdetuiError, printable

if TYPE_CHECKING:
    from idetui.drawing.look import Look
    from idetui.simulation import Simulation


def complete_model(incomplete: str) -> list[str]:
    from idetui.model.catalogue import preset_names

    folder = os.path.dirname(incomplete)
    nearby = [os.path.join(folder, path.name) for kind in ("*.toml", "*.npz") for path in Path(folder).glob(kind)]
    return [name for name in (*preset_names(), *nearby) if name.startswith(incomplete)]


Source = Annotated[
    str,
    Argument(metavar="MODEL", help="A preset's name, a .toml file or a saved .npz run.", autocompletion=complete_model),
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Change a parameter, or a dotted key such as space.cells=[256,256]."),
]
Seed = Annotated[int | None, Option(min=0, metavar="N", help="Seed of the random draws.")]
Generations = Annotated[
    int | None, Option("-n", "--generations", min=0, metavar="N", help="Generations to run; default: the preset's.")
]
Measures = Annotated[
    list[str] | None, Option("--measure", metavar="NAME=EXPR", help="Add a column, such as top=peak(N).")
]
Threads = Annotated[int | None, Option(min=1, max=1024, metavar="N", help="Threads for large grids; default: up to 4.")]
Colours = Annotated[str | None, Option("--colours", "--colors", metavar="MODE", help="truecolour, 256, 16 or none.")]
Glyphs = Annotated[str | None, Option(metavar="SET", help="braille, blocks or ascii.")]


def pairs(flag: str, items: list[str] | None) -> dict[str, str]:
    found = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not (name.strip() and equals and value.strip()):
            raise IdetuiError(f"{flag} takes a name, = and a value, with no spaces around the =; not {item!r}.")
        found[name.strip()] = value
    return found


def settings(changes: list[str] | None, measures: list[str] | None = None) -> dict[str, Any]:
    from idetui.model.settings import typed_value

    typed = {name: typed_value(value) for name, value in pairs("--set", changes).items()}
    return typed | {f"measures.{name}": value for name, value in pairs("--measure", measures).items()}


def open_run(source: str, changes: dict[str, Any], seed: int | None, **options: Any) -> "Simulation":
    from idetui.simulation.opening import open_source, simulate
    from idetui.simulation.simulation import Snapshot

    opened = open_source(source)
    simulation = simulate(opened, changes, seed, **options)
    if isinstance(opened, Snapshot) and simulation.generation < opened.generation:
        notify("with this seed, grid or --mean-field the saved run cannot go on, so it starts again")
    return simulation


def look(colours: str | None, glyphs: str | None) -> "Look":
    from idetui.drawing.look import detect

    environment = dict(os.environ)
    if sys.flags.utf8_mode and "LC_ALL" not in environment and environment.get("LANG", "UTF-8") in ("C", "POSIX"):
        environment.pop("LC_CTYPE", None)  # Python itself put that there, in place of the C locale
    return detect(environment, colours, glyphs)


def notify(message: str) -> None:
    with suppress(OSError):
        print(f"idetui: {printable(message)}", file=sys.stderr)
