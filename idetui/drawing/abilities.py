"""What a terminal can show, and the nearest that it has to a character that it cannot."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from idetui.errors import IdetuiError

COLOURS = ("truecolour", "256", "16", "none")
GLYPHS = ("braille", "blocks", "ascii")
_SYNONYMS = {"truecolor": "truecolour", "true": "truecolour", "24bit": "truecolour", "8": "16", "mono": "none"}
_OLD_TERMINALS = ("linux", "vt", "ansi", "cons", "dumb", "sun")


@dataclass(frozen=True)
class Abilities:
    colours: str = "256"
    glyphs: str = "braille"

    @property
    def half_blocks(self) -> bool:
        """Can one character show two pixels?"""
        return self.colours != "none" and self.glyphs != "ascii"


def detect(environment: Mapping[str, str], colours: str | None = None, glyphs: str | None = None) -> Abilities:
    """A flag beats an environment variable of ours, which beats what the terminal says of itself."""
    term = environment.get("TERM", "xterm-256color")
    if environment.get("NO_COLOR") or term in ("dumb", "vt100", "vt102", "vt220"):
        found = "none"
    elif term.endswith("-direct") or (
        environment.get("COLORTERM") in ("truecolor", "24bit") and not term.startswith("screen")
    ):
        found = "truecolour"
    else:
        found = (
            "256" if any(name in term for name in ("256", "kitty", "alacritty", "foot", "ghostty", "wezterm")) else "16"
        )
    # Python writes UTF-8 even in the C locale, so only the variables tell what the terminal expects.
    locale = next((environment[name] for name in ("LC_ALL", "LC_CTYPE", "LANG") if environment.get(name)), "UTF-8")
    drawn = "ascii" if "utf" not in locale.lower() else "blocks" if term.startswith(_OLD_TERMINALS) else "braille"
    colours = colours or environment.get("IDETUI_COLOURS") or environment.get("IDETUI_COLORS") or found
    return Abilities(
        _choice("colours", colours, COLOURS),
        _choice("glyphs", glyphs or environment.get("IDETUI_GLYPHS") or drawn, GLYPHS),
    )


def _choice(name: str, value: str, choices: tuple[str, ...]) -> str:
    if (choice := _SYNONYMS.get(value.lower(), value.lower())) not in choices:
        raise IdetuiError(f"{name} is {value}, and must be one of {', '.join(choices)}.")
    return choice


def _pairs(text: str) -> dict[str, str]:
    return {character: group[-1] for group in text.split() for character in group[:-1]}


_CONSOLE = _pairs("╭┌ ╮┐ ╰└ ╯┘ ━╌┄┈╍┅─ ┃┊▏▕▎▊▌│ ●◆■ ○o ↗↙/ ↖↘\\ ‹< ›> …~ ▁▂▃_ ▔- ▅▆▇█ −- ╱/ ▶> ▼v 🔎>")
_ASCII = _pairs("┌┐└┘├┤┬┴┼+ ─- │| ■* ·. ×x →> ←< ↑^ ↓v ░: ▒+ ▓█▀▄# ±+ √v –—- “”\" ‘’'")


@lru_cache(maxsize=4096)
def glyph(character: str, glyphs: str) -> str:
    if glyphs == "braille" or character.isascii():
        return character
    if "\u2800" <= character <= "\u28ff":
        dots = ord(character) - 0x2800
        upper, lower = bool(dots & 0x1B), bool(dots & 0xE4)
        if glyphs == "blocks":
            return " ▄▀█"[2 * upper + lower]
        return (
            " "
            if not dots
            else "-"
            if not dots & 0xC9
            else "|"
            if dots & 0x09 and dots & 0xC0
            else "."
            if lower
            else "'"
        )
    character = _CONSOLE.get(character, character)
    if glyphs == "blocks" or character.isascii():
        return character
    if character.isalpha() and (name := unicodedata.name(character, "")).startswith("GREEK"):
        return name.split()[-1][0] if character.isupper() else name.split()[-1][0].lower()
    plain = _ASCII.get(character) or unicodedata.normalize("NFKD", character)[0]
    return plain if plain.isascii() else "?"
