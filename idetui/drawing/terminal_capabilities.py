"""What a terminal can show, and the nearest that it has to a character that it cannot."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from idetui.errors import IdetuiError

COLOURS = ("truecolour", "256", "16", "none")
GLYPHS = ("braille", "blocks", "ascii")
THEMES = ("dark", "light")
_SYNONYMS = {"truecolor": "truecolour", "true": "truecolour", "24bit": "truecolour", "8": "16", "mono": "none"}
_OLD_TERMINALS = ("linux", "vt", "ansi", "cons", "dumb", "sun")


@dataclass(frozen=True)
class Abilities:
    """What a terminal can show, and on which background."""

    colours: str = "256"
    glyphs: str = "braille"
    theme: str = "dark"  # one of THEMES, or "any" if the user has not said
    pixel_size: int = 1  # how many of the finest pixels a map's are across: 1, or an even number on a slow link

    @property
    def half_blocks(self) -> bool:
        """Can one character show two pixels?"""
        return self.colours != "none" and self.glyphs != "ascii"

    @property
    def pixels_per_row(self) -> int:
        return 2 if self.half_blocks else 1


def detect(
    environment: Mapping[str, str], colours: str | None = None, glyphs: str | None = None, theme: str | None = None
) -> Abilities:
    """The terminal's abilities. A flag beats a variable of ours, which beats what the terminal says of itself."""
    term = environment.get("TERM", "xterm-256color")
    colours = colours or environment.get("IDETUI_COLOURS") or environment.get("IDETUI_COLORS")
    glyphs = glyphs or environment.get("IDETUI_GLYPHS")
    theme = theme or environment.get("IDETUI_THEME")
    return Abilities(
        _choice("colours", colours or _colours_of(term, environment), COLOURS),
        _choice("glyphs", glyphs or _glyphs_of(term, environment), GLYPHS),
        _choice("theme", theme, THEMES) if theme else "any",
    )


def _colours_of(term: str, environment: Mapping[str, str]) -> str:
    if environment.get("NO_COLOR") or term in ("dumb", "vt100", "vt102", "vt220"):
        return "none"
    claims_true_colour = environment.get("COLORTERM") in ("truecolor", "24bit") and not term.startswith("screen")
    if claims_true_colour or term.endswith("-direct"):
        return "truecolour"
    if any(name in term for name in ("256", "kitty", "alacritty", "foot", "ghostty", "wezterm")):
        return "256"
    return "16"


def _glyphs_of(term: str, environment: Mapping[str, str]) -> str:
    """The glyphs that the locale allows.

    Python writes UTF-8 even in the C locale, so only the variables tell what the terminal expects.
    """
    locale = environment.get("LC_ALL") or environment.get("LC_CTYPE") or environment.get("LANG") or "UTF-8"
    if "utf" not in locale.lower():
        return "ascii"
    return "blocks" if term.startswith(_OLD_TERMINALS) else "braille"


def _choice(name: str, value: str, choices: tuple[str, ...]) -> str:
    if (choice := _SYNONYMS.get(value.lower(), value.lower())) not in choices:
        raise IdetuiError(f"{name} is {value}, and must be one of {', '.join(choices)}.")
    return choice


def _pairs(text: str) -> dict[str, str]:
    """A table of stand-ins: in each group of characters, the last stands in for the others."""
    return {character: group[-1] for group in text.split() for character in group[:-1]}


_CONSOLE = _pairs("╭┌ ╮┐ ╰└ ╯┘ ━╌┄┈╍┅─ ┃┊▏▕▎▊▌│ ●◆■ ○o ↗↙/ ↖↘\\ ‹< ›> …~ ▁▂▃_ ▔- ▅▆▇█ −- ╱/ ▶> ▼v 🔎>")
_ASCII = _pairs("┌┐└┘├┤┬┴┼+ ─- │| ■* ·. ×x →> ←< ↑^ ↓v ░: ▒+ ▓█▀▄# ±+ √v –—- “”\" ‘’'")


@lru_cache(maxsize=4096)
def glyph(character: str, glyphs: str) -> str:
    """The character itself, or the most like it in a smaller set of glyphs."""
    if glyphs == "braille" or character.isascii():
        return character
    if "\u2800" <= character <= "\u28ff":
        return _for_braille(ord(character) - 0x2800, glyphs)
    character = _CONSOLE.get(character, character)
    if glyphs == "blocks" or character.isascii():
        return character
    if character.isalpha() and (name := unicodedata.name(character, "")).startswith("GREEK"):
        return name.split()[-1][0] if character.isupper() else name.split()[-1][0].lower()
    plain = _ASCII.get(character) or unicodedata.normalize("NFKD", character)[0]
    return plain if plain.isascii() else "?"


def _for_braille(dots: int, glyphs: str) -> str:
    """A stand-in for a braille character. `dots` has a bit for each dot, as Unicode numbers them."""
    if not dots:
        return " "
    top, second, third, bottom = (bool(dots & row) for row in (0x09, 0x12, 0x24, 0xC0))
    upper = top or second
    lower = third or bottom
    if glyphs == "blocks":
        if upper and lower:
            return "█"
        return "▀" if upper else "▄"
    if top and bottom:
        return "|"
    if not (top or bottom):
        return "-"
    return "." if lower else "'"
