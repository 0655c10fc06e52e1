"""`idetui help TOPIC`: a page of the manual, an entry of the glossary, or the sections that answer a few words."""

import shutil
import sys
from collections.abc import Iterable, Sequence
from itertools import groupby

import click

from idetui.drawing.canvas import Canvas, length, shorten
from idetui.drawing.palette import ACCENT, DEFAULT, DIM, WARNING
from idetui.drawing.terminal_capabilities import Abilities
from idetui.errors import IdetuiError, suggest
from idetui.manual import pages
from idetui.manual.search import Hit, search
from idetui.manual.typeset import TextLine, typeset, wrapped

_WIDEST = 100  # columns. Longer lines are hard to read.


def show_topic(topic: str, commands: Iterable[str], abilities: Abilities) -> None:
    width = min(shutil.get_terminal_size().columns - 1, _WIDEST)
    page, entry = pages.page_named(topic), pages.glossary_entry(topic)
    if topic.lower() in ("topics", "manual", "contents", "recipes", "concepts", "reference"):
        lines = _topics(width)
    elif page:
        lines = [*typeset(entry.markdown, width), []] if entry and pages.is_about(page, entry, topic) else []
        lines += typeset(page.text, width)
    elif hits := search(topic):
        lines = typeset((entry or hits[0].passage).markdown, width)
        if not entry:
            lines += [[], *wrapped([(f"For the whole of that page: idetui help {hits[0].page.topic}", DIM)], width)]
        lines += _further([hit for hit in hits[0 if entry else 1 :] if hit.passage != entry], width)
    else:
        known = [*commands, *(page.topic for page in pages.pages()), *(e.heading.lower() for e in pages.glossary())]
        raise IdetuiError(
            f"there is no command or topic {topic}.{suggest(topic, known)} `idetui help topics` lists the topics."
        )
    _show(lines, abilities)


def _topics(width: int) -> list[TextLine]:
    advice = "Read a page with `idetui help NAME`, or ask in a few words, as in `idetui help save a figure`."
    lines = typeset(f"{advice} Play a lesson with `idetui learn NUMBER`.", width)
    widest = max(len(page.topic) for page in pages.pages())
    for part, members in groupby(pages.pages(), lambda page: page.part):
        lines += [[], [(part, WARNING)]]
        for page in members:
            title = shorten(pages.plain(page.title), width - widest - 4)
            lines.append([(f"  {page.topic:{widest}}  ", ACCENT), (title, DEFAULT)])
    terms = ", ".join(pages.plain(entry.heading).partition(",")[0] for entry in pages.glossary())
    return [*lines, [], [("Words in the glossary", WARNING)], *wrapped([(terms, DEFAULT)], width)]


def _further(hits: Sequence[Hit], width: int) -> list[TextLine]:
    """Other sections to read, each after the words that show it."""
    lines: list[TextLine] = [[], [("See also, with idetui help:", WARNING)]] if hits else []
    for hit in hits:
        heading = pages.plain(hit.passage.heading)
        topic = hit.page.topic
        if hit.passage in pages.glossary():
            topic, heading = heading.partition(",")[0].lower(), "In the glossary"
        lines.append([(f"  {topic:22} ", ACCENT), (shorten(heading, width - max(22, len(topic)) - 4), DEFAULT)])
    return lines


def _show(lines: Sequence[TextLine], abilities: Abilities) -> None:
    """Print the lines, through the user's pager if they overflow the terminal."""
    canvas = Canvas(max(map(length, lines)), len(lines))
    for row, line in enumerate(lines):
        canvas.write_spans(0, row, line)
    if not sys.stdout.isatty():
        print(canvas.text())
    elif len(lines) < shutil.get_terminal_size().lines:
        print(canvas.text(abilities))
    else:
        click.echo_via_pager(canvas.text(abilities))
