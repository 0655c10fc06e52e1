"""The columns of the table of draws: all that any route needs to know of a distribution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from idetui.arrays import FloatArray
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import Node


@dataclass(frozen=True, kw_only=True)
class CompiledForm:
    """A long job may take this draw from `simulation/compiled/random_draws.py`, once a trial shows the same numbers."""

    # The trial's arguments, which reach each branch of the sampler, from arrays of whole sizes and of shares up to 1.
    trial: Callable[[FloatArray, FloatArray], tuple[FloatArray, ...]]
    largest: float  # first argument. Beyond it round-off decides the numbers, so NumPy draws them.


@dataclass(frozen=True, kw_only=True)
class Distribution:
    """One row of `DISTRIBUTIONS`. Each function here takes the draw's arguments last, in their order."""

    arguments: tuple[str, ...]
    possible: Callable[..., Value]  # Are these finite arguments allowed? Cell by cell.
    needs: str  # the same in words, which follow "NAME needs"
    sample: Callable[..., Value]  # (generator, shape, ...): an array of that shape
    is_count: bool  # Are its values numbers of individuals?
    mean: Callable[..., Node]  # as graph. The deterministic model puts it in the draw's place.
    variance: Callable[..., Node]  # as graph. How it scales tells demographic from environmental stochasticity.
    # (standard, ...): the same draw among many individuals, with its location and scale outside any draw so that it has
    # a derivative. `standard(kind, ...)` makes another draw in its place. With None, theory samples it as it
    # stands if its noise is environmental, and gives no Lyapunov exponent if densities are inside it.
    reparameterised: Callable[..., Node] | None
    # (probabilities, ...): the inverse of the distribution function, for arguments that are floats, by which theory
    # samples years evenly. Where it is None, or returns None, theory sorts samples, which is less precise.
    quantiles: Callable[..., FloatArray | None] | None
    # (z, ...): the draw as a smooth, rising function of a standard normal deviate, on arrays, by which a fit
    # averages over it. With None, as for a count, a fit uses a lognormal of the same mean and variance.
    from_normal: Callable[..., Value] | None
    # (counts, ...): the probability of each count, if the first argument is a whole number of trials that the count
    # cannot exceed, and otherwise None. With it, a fit lists the outcomes of a few trials.
    of_trials: Callable[..., Value] | None
    compiled: CompiledForm | None  # With None, a batch calls `sample` for each member in turn.

    def accepts(self, *arguments: Value) -> Value:
        """Are the arguments finite and possible? Cell by cell."""
        possible = self.possible(*arguments)
        for argument in arguments:
            possible = possible & np.isfinite(argument)
        return possible
