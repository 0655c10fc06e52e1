"""How theory reads chance: the luck of individuals by its mean, and that of the environment by sampling it."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from idetui.expressions.draws import DISTRIBUTIONS, Site, draw, is_redrawn
from idetui.expressions.functions import Value
from idetui.expressions.graph import ONE, TIME, ZERO, Node, Varies, in_order, make, rewrite
from idetui.space.grid import Array

BATCH = 256  # generations, from a multiple of this, over which each draw takes a fair share of every quantile
MOST_YEARS = 256 * BATCH  # after which the sampled years repeat
_ROUNDINGS = ("round", "floor", "ceil")
_CONTINUOUS = ("uniform", "normal", "lognormal")


def _depends_on_densities(nodes: Sequence[Node]) -> bool:
    return any(Varies.STATE in node.varies for node in nodes)


def is_demographic(node: Node) -> bool:
    """Is this the luck of individuals, which averages out among many?

    A count of them is, and so is noise that goes as a root of the density. Any other continuous draw is the
    environment's even if its arguments hold densities: the mean of lognormal(r - N, sd) would overstate growth.
    """
    if not (is_redrawn(node) and _depends_on_densities(node.args)):
        return False
    if node.data.kind not in _CONTINUOUS:
        return True
    return any(part.op in ("sqrt", "^") and _depends_on_densities([part]) for part in in_order(node.args[-1:]))


def counts_individuals(nodes: Sequence[Node]) -> bool:
    return any(is_demographic(node) or _rounds_a_count(node) for node in in_order(nodes))


def _rounds_a_count(node: Node) -> bool:
    return node.op in _ROUNDINGS and _depends_on_densities(node.args)


def in_large_numbers(nodes: Sequence[Node]) -> list[Node]:
    """Without rounding or demographic draws, and with no draw that stands between the result and a density."""

    def change(node: Node) -> Node:
        if _rounds_a_count(node):
            return node.args[0]
        if is_demographic(node):
            return DISTRIBUTIONS[node.data.kind].mean(*node.args[1:])
        if is_redrawn(node) and node.data.kind in _CONTINUOUS:
            return _from_standard_draw(node)
        return node

    return rewrite(nodes, change)


def _from_standard_draw(node: Node) -> Node:
    site, (_, first, second) = node.data, node.args
    kind = "uniform" if site.kind == "uniform" else "normal"
    standard = make(node.op, TIME, ZERO, ONE, data=Site(kind, f"{site.key}/{site.kind}", site.ordinal))
    if site.kind == "uniform":
        return first + (second - first) * standard
    shifted = first + second * standard
    return make("exp", shifted) if site.kind == "lognormal" else shifted


def sampled_year(site: Site, generation: Value, *arguments: float) -> Value:
    """A draw for the whole landscape, at one generation or at an array of them."""
    return _years(site, arguments)[np.asarray(generation).astype(int) % MOST_YEARS]


@lru_cache(maxsize=256)
def _years(site: Site, arguments: tuple[float, ...]) -> Array:
    """Stratified: a mean over whole batches is far nearer the truth than one over as many independent years."""
    stream, batches = site.stream(0), MOST_YEARS // BATCH
    strata = np.argsort(stream.random((batches, BATCH)), axis=1)
    golden = (math.sqrt(5) - 1) / 2
    within = (stream.random(BATCH)[strata] + golden * np.arange(batches)[:, None]) % 1
    quantiles = ((strata + within) / BATCH).ravel()
    ranked = np.sort(draw(site, 0, (16 * MOST_YEARS,), 0, *map(np.float64, arguments)))
    return ranked[(quantiles * len(ranked)).astype(int).clip(max=len(ranked) - 1)]
