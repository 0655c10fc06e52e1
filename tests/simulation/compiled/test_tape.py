"""The calls of a tape, which several threads make from compiled code."""

from itertools import pairwise

import numpy as np
import pytest

from idetui.expressions.graph.functions import FUNCTIONS
from idetui.simulation.compiled.addresses import WORD, Held
from idetui.simulation.compiled.entries import numpy_entry
from idetui.simulation.compiled.floors import NumpyFloor
from idetui.simulation.compiled.tape import SCRATCH, Call, InSlot, Tape
from idetui.simulation.step.engine import TINY, Engine, Floor

AWKWARD = [0.0, -0.0, 1, -1, 0.5, 2, -2.5, 1e308, 1e-260, -1e-260, 1e-310, 710, -800, np.inf, -np.inf, np.nan]
IN_NUMPY = [name for name, function in FUNCTIONS.items() if isinstance(function.apply, np.ufunc)]


def added(*arguments, count):
    return Call(numpy_entry(np.add), arguments, count, [WORD] * 3)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_each_job_is_done_once_in_every_round_and_before_the_last_calls(threads):
    ones, counts, totals = Held(np.ones(500)), Held(np.zeros(3500)), Held(np.zeros(3500))
    room = InSlot(SCRATCH)
    places = [InSlot(0, start) for start in range(0, 3500, 500)]
    jobs = [[added(place, ones, room, count=500), added(room, ones, place, count=500)] for place in places]
    tape = Tape(jobs, threads, last=[added(InSlot(0), InSlot(1), InSlot(1), count=3500)], scratch=500)
    for _ in range(2000):
        tape([counts, totals])
    assert set(counts.values) == {4000} and set(totals.values) == {2000 * 2001}


@pytest.mark.parametrize("name", IN_NUMPY)
def test_numpys_own_loops_give_its_bits_in_any_stretches(name):
    function = FUNCTIONS[name].apply
    field = np.concatenate([AWKWARD, np.random.default_rng(1).normal(0, 3, 2000)])
    cuts = [0, 1, 14, 700, len(field)]
    for other in [[field[::-1].copy()], *([np.array(number)] for number in (2.0, 0.5, -1.0, 0.0, 1.7))]:
        for arrays in ([field, *other], [*other, field]) if function.nin == 2 else [[field]]:
            out = np.empty(len(field))
            steps = [WORD * array.ndim for array in (*arrays, out)]
            jobs = [
                [Call(numpy_entry(function), [InSlot(i, a * bool(step)) for i, step in enumerate(steps)], b - a, steps)]
                for a, b in pairwise(cuts)
            ]
            Tape(jobs, 2)([*map(Held, arrays), Held(out)])
            with np.errstate(all="ignore"):
                np.testing.assert_array_equal(out, function(*arrays))


def refuse(_):
    raise RuntimeError("no longer offered")


class Sine:
    """NumPy's sine, with some of its parts replaced."""

    def __init__(self, **parts):
        vars(self).update(parts)

    def __getattr__(self, name):
        return getattr(np.sin, name)

    def __call__(self, values):
        return vars(self).get("spoilt", np.asarray)(np.sin(values))


@pytest.mark.parametrize(
    "parts",
    [
        {"_get_strided_loop": None},
        {"_get_strided_loop": refuse},
        {"_get_strided_loop": lambda _: None},  # which leaves the loop's address 0
        {"spoilt": lambda values: np.nextafter(values, 2)},
    ],
)
def test_a_loop_that_is_missing_or_differs_in_the_last_bit_is_not_used(parts):
    assert numpy_entry(Sine()) and not numpy_entry(Sine(**parts))


@pytest.mark.parametrize("size", [1, 4097, 8200, 65_536, 193_601])
def test_a_total_in_pieces_is_numpys_in_every_round(size):
    cuts = sorted({0, size // 7, size // 2, size // 2 + 1, size})
    applied = NumpyFloor(Floor(-np.inf, 0.0), 0, cuts)
    tape = Tape(applied.stretches, 3, last=applied.last)
    for values in np.random.default_rng(2).normal(size=(10, size)):
        tape([Held(values)])
        assert applied.settled(values).total == values.sum()


@pytest.mark.parametrize("least", [0, 0.7, -1, -np.inf])
def test_a_compiled_floor_is_numpys_to_the_sign_of_a_zero(least):
    values, floor = np.concatenate([np.ones(700), AWKWARD[:-3], np.zeros(300)]), Floor(least, TINY)
    plain = Engine().settle(values.copy(), floor)
    applied = NumpyFloor(floor, 0, [0, 500, 706, len(values)])
    Tape(applied.stretches, 2, last=applied.last)([Held(values)])
    ours = applied.settled(values)
    assert (ours.values.tobytes(), ours.total) == (plain.values.tobytes(), plain.total)
    assert np.isfinite(ours.lowest) and min(ours.lowest, least) == min(plain.lowest, least)
