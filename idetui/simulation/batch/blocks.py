"""How many runs make a batch, and whether its draws are compiled. No number depends on either."""

import math
import time
from collections import deque
from itertools import pairwise

from idetui.expressions.graph.nodes import Node, in_order
from idetui.expressions.graph.traits import Varies
from idetui.expressions.random.distributions import is_redrawn
from idetui.model import Model
from idetui.simulation.batch.members import Members
from idetui.simulation.batch.running import censuses

_MOST_CELLS = 8192  # on more, a step's time goes on its cells, and company would only push it out of the cache
_CELLS_AT_ONCE = 1 << 16  # whose arrays stay in the cache. It is enough for eight members of any grid.
_MOST_MEMBERS = 5000
_WORTH_COMPILING = 0.6  # seconds saved, in a process that will use the code again
_WORTH_COMPILING_ONCE = 2.0  # in one that will not, and takes over a second just to load it
_MOST_STEPS = 1 << 22  # generations of all the members of a block, whose series are held at once
_MOST_CELLS_HELD = 1 << 20  # of all the members of a block, whose last states are held at once
_WORTH_A_PROCESS = 1.0  # seconds, roughly: starting one takes about half of that
_TIMED_STEPS = 4  # of a trial batch: the quickest counts, since the first builds kernels
_SHORTEST_TIMED = 50  # generations: a shorter run would take less time than the trials
_SLIGHT_OVERHEAD = 0.1  # seconds, which is not worth a second trial


def members_at_once(model: Model) -> int:
    """The most runs of this model that should share a batch.

    Sums follow an array's order in memory, so a model with a map that is stored by columns runs alone.
    """
    strides = [raster.values.strides for raster in model.atlas.used.values() if min(raster.values.shape) > 1]
    if model.grid.size > _MOST_CELLS or any(abs(down) < abs(across) for down, across in strides):
        return 1
    return max(1, min(_MOST_MEMBERS, _CELLS_AT_ONCE * len(model.species) // model.state_size))


def _draws(model: Model) -> int:
    return sum(map(is_redrawn, model.chances))


def is_worth_compiling(model: Model, runs: int, generations: int, *, once: bool) -> bool:
    """Would compiled draws save more time than compiling takes? `once` if the process will not use them again.

    NumPy takes longer to set about a draw of an array than one of a number.
    """
    seconds = runs * generations * _draws(model) * (35e-6 if model.grid.shape else 10e-6)
    return members_at_once(model) > 1 and seconds >= (_WORTH_COMPILING_ONCE if once else _WORTH_COMPILING)


def seconds_a_run(model: Model, generations: int) -> float:
    """An estimate of one run's time as a member of a batch, within a factor of a few."""
    grid = model.grid
    a_cell = 30e-9 * len(model.species) + 50e-9 * grid.dimensions * len(model.kernels)
    if grid.dimensions == 2:  # where the calls of a kernel are shared among many more cells
        a_cell /= 8
    a_cell += 120e-9 * _draws(model)
    kernels = [kernel.node for kernel in model.kernels.values() if grid.axes]
    a_step = sum((3e-3 if node.is_field else 3e-4) for node in kernels if node.is_field or node.data.individuals)
    a_step += sum(map(_seconds_to_rebuild, kernels))
    return (generations + 1) * (a_step + model.state_size / len(model.species) * a_cell)


def _seconds_to_rebuild(kernel: Node) -> float:
    """The time in each step for which a member builds its own kernel, if that changes with its draws or densities."""
    is_its_own = Varies.STATE in kernel.varies or any(node.traits.seeded for node in in_order([kernel]))
    if kernel.is_constant or kernel.is_field or not is_its_own:
        return 0
    return 2e-3 if kernel.data.weight else 6e-4


def cut(runs: range, workers: int, *, least: int, most: int) -> list[range]:
    """Even blocks, as many for each worker, unless they would then have fewer runs than the `least` worth sharing."""
    fewest = math.ceil(len(runs) / most)
    evenly_shared = math.ceil(fewest / workers) * workers
    worth_sharing = len(runs) // max(1, least)
    count = max(fewest, min(evenly_shared, worth_sharing))
    return [runs[len(runs) * block // count : len(runs) * (block + 1) // count] for block in range(count)]


def blocks(model: Model, runs: range, generations: int, workers: int) -> list[range]:
    """The runs, cut into the blocks that a worker takes. A block is one run, or one or more batches."""
    most = members_at_once(model)
    if most > 1:
        most = max(most, min(_MOST_MEMBERS, _MOST_CELLS_HELD // model.state_size))
    most = min(most, _MOST_STEPS // (generations + 1))
    return cut(runs, workers, least=int(_WORTH_A_PROCESS / seconds_a_run(model, generations)), most=max(1, most))


def batches(model: Model, count: int) -> list[slice]:
    """The places in a block of `count` runs, cut evenly into as few batches as possible."""
    parts = cut(range(count), 1, least=count, most=members_at_once(model))
    return [slice(part.start, part.stop) for part in parts]


def overhead_seconds(model: Model, generations: int) -> float:
    """The CPU time that a batch takes however few members it has, from a few steps of trial batches."""
    return _start_overhead(model) + _step_overhead(model, generations) if members_at_once(model) > 1 else 0


def _start_overhead(model: Model) -> float:
    """That of building the kernels that all members share. To the end of its first step, n take a + b·n seconds."""

    def seconds(members: int) -> float:
        began = time.thread_time()
        deque(censuses(model, Members(range(members)), 1), maxlen=0)
        return time.thread_time() - began

    if not (model.kernel_nodes and (of_one := seconds(1)) >= _SLIGHT_OVERHEAD):
        return 0
    return min(max(0, 2 * of_one - seconds(2)), of_one)


def _step_overhead(model: Model, generations: int) -> float:
    """That of all its steps. A step of n members takes s(n) = a + b·n seconds, so a = (4·s(2) - s(8)) / 3."""

    def seconds(members: int) -> float:
        times = [time.thread_time() for _ in censuses(model, Members(range(members)), _TIMED_STEPS)]
        return generations * min((later - earlier for earlier, later in pairwise(times)), default=0)

    if generations < _SHORTEST_TIMED or (of_two := seconds(2)) < _SLIGHT_OVERHEAD:
        return 0
    return min(max(0, (4 * of_two - seconds(8)) / 3), of_two)
