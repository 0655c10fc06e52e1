"""The operations of kernels: making one from the values of its arguments, and moving a field by it."""

import math
from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import blame
from idetui.expressions.graph.functions import Value
from idetui.model.parts import KernelPlan
from idetui.space.dispersal import individuals
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.dispersal.varying_kernel import KernelFamily, VaryingDispersal
from idetui.space.grid import Grid
from idetui.space.kernels.formula import WeightFormula
from idetui.space.kernels.shapes import Kernel
from idetui.space.walks.walk import Walk
from idetui.space.walks.walkers import walked

AnyDispersal = Dispersal | VaryingDispersal | Walk
_Numbers = tuple[tuple[str, float], ...]
_SEASONS = 12  # kernels kept: enough for one that changes with the month
_MOST_CELLS_KEPT = 1 << 16  # on more, each kernel may hold a large transform


class KernelMaker:
    """The operation of a "kernel" node: from the values of its arguments to a kernel on the grid.

    It keeps what it has sampled while only its fields change, or while seasons recur.
    """

    def __init__(self, plan: KernelPlan, grid: Grid, threads: int) -> None:
        self._plan = plan
        self._grid = grid
        self._threads = threads
        self._families: dict[_Numbers, KernelFamily] = {}
        self._recent = lru_cache(_SEASONS if grid.size <= _MOST_CELLS_KEPT else 0)(partial(_fixed, plan, grid, threads))

    def __call__(self, *values: Value) -> AnyDispersal:
        given = dict(zip(self._plan.arguments, values, strict=True))
        key = f"kernels.{self._plan.name}"
        numbers = {name: float(np.ravel(value)[0]) for name, value in given.items() if np.size(value) == 1}
        if len(numbers) == len(given):
            with blame(key=key):
                return self._recent(tuple(numbers.items()))
        if (fixed := tuple(numbers.items())) not in self._families:
            family = KernelFamily(key, partial(_kernel, self._plan, self._grid, numbers), self._grid, self._threads)
            self._families = {fixed: family}
        return VaryingDispersal(self._families[fixed], {name: given[name] for name in given if name not in numbers})


class WalkMaker:
    """The operation of a "kernel" node that is a walk. It keeps the last one, and on a small grid those of seasons."""

    def __init__(self, plan: KernelPlan, grid: Grid, threads: int) -> None:
        self._plan = plan
        self._grid = grid
        self._threads = threads
        self._recent = lru_cache(_SEASONS if grid.size <= _MOST_CELLS_KEPT else 1)(self._walk)

    def __call__(self, *values: Value) -> Walk:
        with blame(key=f"kernels.{self._plan.name}"):
            return self._recent(*((np.shape(value), np.asarray(value, float).tobytes()) for value in values))

    def _walk(self, *packed: tuple[tuple[int, ...], bytes]) -> Walk:
        plan = self._plan
        arrays = (np.frombuffer(numbers).reshape(shape) for shape, numbers in packed)
        given = dict(zip(plan.arguments, arrays, strict=True))
        return Walk.checked(given, self._grid, plan.sides, plan.individuals, self._threads)


def maker(plan: KernelPlan, grid: Grid, threads: int) -> KernelMaker | WalkMaker:
    return (KernelMaker if plan.flies else WalkMaker)(plan, grid, threads)


def _fixed(plan: KernelPlan, grid: Grid, threads: int, numbers: _Numbers) -> Dispersal:
    return Dispersal(_kernel(plan, grid, dict(numbers), {}), grid, threads)


def _kernel(plan: KernelPlan, grid: Grid, fixed: Mapping[str, float], own: Mapping[str, float]) -> Kernel:
    numbers = {**fixed, **own}
    drift = tuple(numbers.pop(f"drift.{axis.name}", 0.0) for axis in grid.axes)
    cutoff = numbers.pop("cutoff", math.inf)
    read = {name[1:]: np.float64(numbers.pop(name)) for name in plan.arguments if name.startswith("$")}
    formula = WeightFormula(plan.weight, read) if plan.weight else None
    return Kernel(
        plan.shape, numbers, plan.sides, drift, cutoff, plan.sampling, plan.normalise, formula, plan.individuals
    )


def convolve(dispersal: AnyDispersal, field: FloatArray) -> FloatArray:
    return dispersal(field)


def convolve_each(shape: tuple[int, ...], dispersal: AnyDispersal, fields: FloatArray) -> FloatArray:
    """Disperse each class of a value by class. `shape` is the whole shape, with the classes in front."""
    flat = np.ascontiguousarray(np.broadcast_to(fields, shape)).reshape(-1, *dispersal.grid.shape)
    moved = np.array([*map(dispersal, flat)]) if isinstance(dispersal, VaryingDispersal) else dispersal.each(flat)
    return moved.reshape(shape)


def gather(dispersal: Dispersal | VaryingDispersal, field: FloatArray) -> FloatArray:
    """The transpose of dispersal: for each source, the sum of `field` over where its dispersers land."""
    reached = dispersal.gather(field)
    return np.where(reached > dispersal.least_reach, reached, 0.0)


def land(
    key: str, uniform: FloatArray, dispersal: AnyDispersal, counts: FloatArray, allowed: FloatArray | None = None
) -> FloatArray:
    """Disperse whole individuals. `uniform` is a draw whose first number, as 53 bits, seeds their landings."""
    stream = np.random.Generator(np.random.PCG64(int(uniform.flat[0] * 2**53)))
    with blame(key=key):
        if isinstance(dispersal, Walk):  # it keeps to the habitat by its own rates
            return walked(dispersal, counts, stream)
        return individuals.land(dispersal, counts, stream, allowed)
