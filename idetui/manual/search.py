"""Finding the sections of the manual that best answer a few words."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache

from idetui.manual.pages import PARTS, ManualPage, Passage, glossary_entry, pages, passages

_FILLER = frozenset({
    "a", "an", "and", "are", "at", "be", "by", "can", "do", "does", "for", "from", "how", "i", "if", "in", "is", "it",
    "me", "my", "of", "on", "or", "the", "to", "use", "what", "with", "you", "your",
    "add", "find", "get", "make", "see", "show", "there", "want",
})  # fmt: skip
_ENDING = re.compile(r"(?<=\w{3})(ations?|ions?|ence|ing|ed|es|al|e|s)$")
_SYNONYMS = (  # words that a reader may ask with, each group led by the manual's own
    "figure picture image graph chart plot screenshot", "save export", "copy download transfer fetch",
    "boundary boundaries edge wall border", "random stochastic stochasticity randomness noise", "chaos chaotic",
    "stable stability", "equilibrium equilibria", "probability chance risk", "big bigger large larger",
    "start initial", "run running runs simulation", "matrix matrices", "neighbour neighbor", "colour color",
    "spread invade invasion invader", "speed fast velocity", "delay lag", "competitor competition compete rival",
    "release introduce reintroduce", "reserve protected refuge", "restart reset", "excel workbook xlsx",
)  # fmt: skip
_DEFINITION = re.compile(r"(?:what (?:is|are|does)|define) (?:an? |the )?(.+?)(?: mean)?\W*", re.IGNORECASE)
# Of two like matches, a recipe comes first and the reference last. A much better match still wins.
_PART_WEIGHTS = {PARTS["recipes"]: 1.25, PARTS["reference"]: 0.75}
_HEADING_WEIGHT = 4  # a word in a heading counts as this many in the text
_SATURATION, _LENGTH_EFFECT = 1.2, 0.75  # k1 and b of BM25, at their customary values


@dataclass(frozen=True)
class Hit:
    """A section of a page."""

    page: ManualPage
    passage: Passage


def _cut(text: str) -> list[str]:
    """The words of a text, without bare numbers, and cut so that "disperse", "dispersal" and "dispersing" are one."""
    words = re.findall(r"[^\W_]+", text.lower())
    return [_ENDING.sub("", word) for word in words if word not in _FILLER and not word.isdecimal()]


_LEADING_SYNONYM = {stem: group[0] for group in map(_cut, _SYNONYMS) for stem in group}


def _stems(text: str) -> list[str]:
    return [_LEADING_SYNONYM.get(stem, stem) for stem in _cut(text)]


@cache
def _index() -> list[tuple[Hit, Counter[str]]]:
    """A lesson's steps are left out, since they make sense only in their order."""
    return [
        (Hit(page, passage), Counter(_stems(passage.heading) * _HEADING_WEIGHT + _stems(passage.body)))
        for page in pages()
        for passage in passages(page.text)
        if page.part != PARTS[""] and (page.part != PARTS["lessons"] or passage.level == 1)
    ]


def search(query: str, most: int = 8) -> list[Hit]:
    """The sections that hold at least half of the query's words, best first.

    They are ranked by BM25: the sum over those words of idf · f (k1 + 1) / (f + k1 (1 − b + b · L)), where f counts
    the word in the section, L is the section's length over the mean length, and idf is greater for a rarer word.
    That is multiplied by how many of the words the section holds, counting those in its heading twice, and a little
    more if the heading has the very word and not a synonym.
    To "what is X?", the glossary answers first.
    """
    index, wanted, as_typed = _index(), set(_stems(query)), set(_cut(query))
    mean_length = sum(words.total() for _, words in index) / len(index)
    holders = {word: sum(word in words for _, words in index) for word in wanted}
    rarity = {word: math.log(1 + (len(index) - count + 0.5) / (count + 0.5)) for word, count in holders.items()}

    asked = _DEFINITION.fullmatch(query.strip())
    definition = glossary_entry(asked[1]) if asked else None

    def score(hit: Hit, words: Counter[str]) -> float:
        if hit.passage == definition:
            return math.inf
        damping = _SATURATION * (1 - _LENGTH_EFFECT + _LENGTH_EFFECT * words.total() / mean_length)
        bm25 = sum(rarity[word] * words[word] * (_SATURATION + 1) / (words[word] + damping) for word in wanted)
        held = len(wanted & words.keys()) + len(wanted.intersection(_stems(hit.passage.heading)))
        literal = len(as_typed.intersection(_cut(hit.passage.heading)))
        return bm25 * (held + literal / 2) * _PART_WEIGHTS.get(hit.page.part, 1)

    found = [entry for entry in index if wanted and 2 * len(wanted & entry[1].keys()) >= len(wanted)]
    return [hit for hit, _ in sorted(found, key=lambda entry: -score(*entry))[:most]]
