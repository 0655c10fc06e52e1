"""Another shape for a kernel, with the spread that it had."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from idetui.drawing.scales import short
from idetui.errors import IdetuiError
from idetui.model import Model
from idetui.model.set_values import kernel_length, require_no_place, typed_value
from idetui.simulation.run import Run
from idetui.simulation.step.operations import Operations
from idetui.simulation.step.stepper import Stepper
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.kernels.shapes import SHAPES
from idetui.space.round_off import is_uniform
from idetui.space.walks.walk import Walk

_MOST_TRIES, _CLOSE = 14, 0.003


@dataclass(frozen=True)
class Reshaped:
    """A model whose kernel has been given another shape, with what is needed to change it again without loss."""

    model: Model
    kernel: str
    origin: Model  # before the first of a series of changes of shape
    news: str


def reshape(run: Run, name: str, shape: str, last: Reshaped | None) -> Reshaped:
    """Give a kernel another shape, with the spread that it had.

    Changes that follow one another all start from the first kernel, so that trying each shape loses nothing.
    """
    origin = last.origin if last and last.kernel == name and last.model.text == run.model.text else run.model
    if origin.kernels[name].shape == shape:
        return Reshaped(origin, name, origin, f"{name} is as it was.")

    def dispersal(model: Model) -> Dispersal | Walk:
        """The kernel on the grid. If it differs by class, this is that of the class that goes furthest."""
        stepper = Stepper(model, Operations(model.grid, run.seed, 1), mean_field=run.mean_field)
        every = stepper.dispersals(run.now.state, run.generation)
        own = [found for key, found in every.items() if key.partition("[")[0] == name]
        fixed = [*map(stepper.typical, own)]
        return fixed[0] if len(fixed) == 1 else max(fixed, key=lambda found: found.spread.sampled)

    @cache
    def scaled(factor: float) -> Dispersal | Walk | None:
        """The kernel with its length scaled, or None if no cell gets any weight.

        A formula starts as a Laplace kernel, which is quicker to sample.
        """
        with suppress(IdetuiError):
            return dispersal(_with_length(origin, name, "laplace" if shape == "formula" else shape, factor))
        return None

    old, sample = dispersal(origin), scaled(1) or scaled(16)
    by_sigma = sample is not None and old.spread.measure == sample.spread.measure == "sigma"

    def spread(kernel: Dispersal | Walk | None) -> float:
        """The kernel's standard deviation, or its median distance if it has a fat tail and so has none."""
        if kernel is None:
            return 0
        return kernel.spread.sampled if by_sigma else kernel.median_distance

    wanted = spread(old) or old.spread.sampled  # where most stay, the median is 0
    if not wanted > 0:
        return Reshaped(_with_length(origin, name, shape, 1), name, origin, "")
    factor = _solve(lambda factor: spread(scaled(factor)) / wanted)
    got = spread(scaled(factor))
    measure = "sigma" if by_sigma else "median distance"
    if not spread(old):
        news = f"{name} had sigma {short(wanted, 3)}. A fat tail has none, so that is its median distance."
    elif abs(got / wanted - 1) < 0.02:
        news = f"{name} keeps its {measure}, {short(wanted, 3)}."
    else:
        news = f"{name} had {measure} {short(wanted, 3)}. On this grid, the nearest for {shape} is {short(got, 3)}."
    if isinstance(old, Walk) and not is_uniform(old.preference):
        news += " It now flies over barriers."
    return Reshaped(_with_length(origin, name, shape, factor), name, origin, news)


def _solve(ratio: Callable[[float], float]) -> float:
    """The factor at which a rising ratio is nearest to 1. It is proportional, but for the coarseness of the grid."""
    low, high, factor = 0.0, math.inf, 1.0
    misses = {factor: math.inf}
    for attempt in range(_MOST_TRIES):
        found = ratio(factor)
        misses[factor] = abs(math.log(found)) if found > 0 else math.inf
        if misses[factor] < _CLOSE:
            break
        low, high = (factor, high) if found < 1 else (low, factor)
        factor = factor / found if found > 0.05 and attempt < 2 else math.nan
        if not low < factor < high:
            factor = 2 * low if math.isinf(high) else (low + high) / 2
        factor = float(f"{factor:.4g}")
    return min(misses, key=lambda factor: misses[factor])


def _with_length(model: Model, name: str, shape: str, factor: float) -> Model:
    """The model with a kernel's length multiplied by a factor.

    The length stays an expression of the same parameters.
    """
    old = model.kernels[name]
    length = f"sqrt({old.written['rate']}) * dx" if old.shape == "neighbours" else kernel_length(old.written)
    require_no_place(name, shape, length)
    settings: dict[str, object] = {f"kernels.{name}.shape": shape}
    if isinstance(number := typed_value(length), int | float):
        length = short(factor * number)
    else:
        is_product = re.fullmatch(r"[\w.*/^ ]+", re.sub(r"\([^()]*\)", "", length))
        length = f"{factor:g} * {length if is_product else f'({length})'}".removeprefix("1 * ")
    within = length if re.fullmatch(r"[\w.]+|\w+\([^()]*\)", length) else f"({length})"
    templates = {"rate": "min(1, (L / dx)^2)"} if shape == "neighbours" else SHAPES[shape].arguments
    for argument, template in templates.items():
        settings[f"kernels.{name}.{argument}"] = typed_value(
            length if template == "L" else template.replace("L", within)
        )
    return model.with_settings(settings)
