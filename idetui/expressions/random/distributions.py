"""The table of draws, and the stream of random numbers that each draw in a model takes."""

import hashlib
import math
from collections.abc import Container, Sequence
from dataclasses import dataclass

import numpy as np

from idetui.errors import IdetuiError
from idetui.expressions.graph.dispersal_nodes import mean_landing
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import ONE, TWO, ZERO, Node, make, number, rewrite
from idetui.expressions.graph.traits import Role
from idetui.expressions.random import from_normal, gamma_family, poisson_binomial, quantiles
from idetui.expressions.random.row import CompiledForm, Distribution

_LARGEST_COUNT = 1e18  # NumPy counts in 64-bit integers, which end at 9.2e18
_FROM_STANDARD_NUMBERS = CompiledForm(trial=lambda sizes, shares: (shares, 1 + shares), largest=math.inf)

DISTRIBUTIONS = {
    "uniform": Distribution(
        arguments=("a", "b"),
        possible=lambda a, b: a <= b,
        needs="a <= b",
        sample=lambda stream, shape, a, b: a + (b - a) * stream.random(shape),
        is_count=False,
        mean=lambda a, b: (a + b) / TWO,
        variance=lambda a, b: (b - a) * (b - a) / number(12),
        reparameterised=lambda standard, a, b: (a + b) / TWO + (b - a) * (standard("uniform", ZERO, ONE) - ONE / TWO),
        quantiles=lambda q, a, b: a + (b - a) * q,
        from_normal=from_normal.uniform,
        of_trials=None,
        compiled=_FROM_STANDARD_NUMBERS,
    ),
    "normal": Distribution(
        arguments=("m", "sd"),
        possible=lambda m, sd: sd >= 0,
        needs="sd >= 0",
        sample=lambda stream, shape, m, sd: m + sd * stream.standard_normal(shape),
        is_count=False,
        mean=lambda m, sd: m,
        variance=lambda m, sd: sd * sd,
        reparameterised=lambda standard, m, sd: m + sd * standard("normal", ZERO, ONE),
        quantiles=quantiles.normal,
        from_normal=lambda z, m, sd: m + sd * z,
        of_trials=None,
        compiled=_FROM_STANDARD_NUMBERS,
    ),
    "lognormal": Distribution(
        arguments=("m", "sd"),
        possible=lambda m, sd: sd >= 0,
        needs="sd >= 0",
        sample=lambda stream, shape, m, sd: np.exp(m + sd * stream.standard_normal(shape)),
        is_count=False,
        mean=lambda m, sd: make("exp", m + sd * sd / TWO),
        variance=lambda m, sd: make("expm1", sd * sd) * make("exp", TWO * m + sd * sd),
        reparameterised=lambda standard, m, sd: make("exp", m + sd * standard("normal", ZERO, ONE)),
        quantiles=None,  # theory samples the standard normal
        from_normal=lambda z, m, sd: np.exp(m + sd * z),
        of_trials=None,
        compiled=_FROM_STANDARD_NUMBERS,
    ),
    "poisson": Distribution(
        arguments=("m",),
        possible=lambda m: (m >= 0) & (m <= _LARGEST_COUNT),
        needs="a mean m from 0 to 1e18",
        sample=poisson_binomial.poisson,
        is_count=True,
        mean=lambda m: m,
        variance=lambda m: m,
        reparameterised=None,
        quantiles=quantiles.poisson,
        from_normal=None,
        of_trials=None,
        compiled=CompiledForm(trial=lambda sizes, shares: (sizes * shares,), largest=poisson_binomial.LARGEST_MEAN),
    ),
    "binomial": Distribution(
        arguments=("n", "p"),
        possible=lambda n, p: (n >= 0) & (n <= _LARGEST_COUNT) & (abs(n - np.rint(n)) < 1e-6) & (p >= 0) & (p <= 1),
        needs="a whole number n >= 0 (round(n) makes one) and p from 0 to 1",
        sample=poisson_binomial.binomial,
        is_count=True,
        mean=lambda n, p: n * p,
        variance=lambda n, p: n * p * (ONE - p),
        reparameterised=None,
        quantiles=quantiles.binomial,
        from_normal=None,
        of_trials=poisson_binomial.binomial_probabilities,
        compiled=CompiledForm(trial=lambda sizes, shares: (sizes, shares), largest=poisson_binomial.MANY_TRIALS),
    ),
    "exponential": Distribution(
        arguments=("mean",),
        possible=lambda mean: mean >= 0,
        needs="mean >= 0",
        sample=gamma_family.exponential,
        is_count=False,
        mean=lambda mean: mean,
        variance=lambda mean: mean * mean,
        reparameterised=lambda standard, mean: mean * standard("gamma", ONE, ONE),
        quantiles=None,  # theory samples the standard gamma
        from_normal=from_normal.exponential,
        of_trials=None,
        compiled=None,
    ),
    "gamma": Distribution(
        arguments=("shape", "scale"),
        possible=lambda shape, scale: (shape >= 0) & (scale >= 0),
        needs="shape >= 0 and scale >= 0",
        sample=gamma_family.gamma,
        is_count=False,
        mean=lambda shape, scale: shape * scale,
        variance=lambda shape, scale: shape * scale * scale,
        reparameterised=lambda standard, shape, scale: scale * standard("gamma", shape, ONE),
        quantiles=quantiles.gamma,
        from_normal=from_normal.gamma,
        of_trials=None,
        compiled=None,
    ),
    "beta": Distribution(
        arguments=("a", "b"),
        possible=lambda a, b: (a >= 0) & (b >= 0),
        needs="a >= 0 and b >= 0",
        sample=gamma_family.beta,
        is_count=False,
        mean=lambda a, b: a / (a + b),
        variance=lambda a, b: (a / (a + b)) * (b / (a + b)) / (a + b + ONE),
        reparameterised=None,
        quantiles=quantiles.beta,
        from_normal=from_normal.beta,
        of_trials=None,
        compiled=None,
    ),
    "negbinomial": Distribution(
        arguments=("mean", "size"),
        possible=lambda mean, size: (mean >= 0) & (mean <= _LARGEST_COUNT) & ((size > 0) | ((size == 0) & (mean == 0))),
        needs="a mean from 0 to 1e18, and size > 0",
        sample=gamma_family.negbinomial,
        is_count=True,
        mean=lambda mean, size: mean,
        variance=lambda mean, size: mean + mean * mean / size,
        # It is a Poisson count around a gamma, and only the count averages out.
        reparameterised=lambda standard, mean, size: mean / size * standard("gamma", size, ONE),
        quantiles=quantiles.negbinomial,
        from_normal=None,
        of_trials=None,
        compiled=None,
    ),
}


@dataclass(frozen=True)
class Site:
    """Where a draw stands in a model: under which key, and how many draws of its kind come before it there.

    A site has a stream of its own for each seed and generation, so no draw's numbers depend on any other draw.
    """

    kind: str
    key: str
    ordinal: int

    @property
    def distribution(self) -> Distribution:
        return DISTRIBUTIONS[self.kind]

    @property
    def entropy(self) -> int:
        digest = hashlib.sha256(f"{self.key}/{self.kind}/{self.ordinal}".encode()).digest()
        return int.from_bytes(digest[:16], "little")

    def stream(self, seed: int, generation: int = 0) -> "np.random.Generator":
        return np.random.Generator(np.random.PCG64([self.entropy, generation, seed]))


def draw(site: Site, seed: int, shape: tuple[int, ...], generation: Value, *arguments: Value) -> Value:
    """An array of random numbers from the site's stream. Arguments that are impossible in any cell are an error."""
    distribution = site.distribution
    possible = distribution.accepts(*arguments)
    if not np.all(possible):
        first = np.argmin(possible)
        values = [np.broadcast_to(argument, np.shape(possible)).flat[first] for argument in arguments]
        given = ", ".join(f"{name} = {value:g}" for name, value in zip(distribution.arguments, values, strict=True))
        cause = "the numbers have run away: " if max(values) > _LARGEST_COUNT else ""
        raise IdetuiError(f"{cause}{site.kind} needs {distribution.needs}, but was given {given}.", key=site.key)
    return np.asarray(distribution.sample(site.stream(seed, int(generation)), shape, *arguments), dtype=float)


def is_redrawn(node: Node) -> bool:
    """Is this a draw that is made anew each generation? Its first argument is the generation of its stream."""
    return node.role is Role.DRAW and not node.args[0].is_constant


def mean_of(node: Node) -> Node:
    """The expected value of a draw, or of the landing of whole individuals, given its arguments."""
    return node.data.distribution.mean(*node.args[1:]) if node.role is Role.DRAW else mean_landing(node)


def with_means(outputs: Sequence[Node], kept: Container[Site] = ()) -> list[Node]:
    """The deterministic model: each generation's draws become their means. Those made once stay, as do the `kept`."""
    landed = rewrite(outputs, lambda n: mean_of(n) if n.op == "land" and not n.args[0].is_constant else n)
    return rewrite(landed, lambda n: mean_of(n) if is_redrawn(n) and n.data not in kept else n)
