"""The quicker way to the C library's exp."""

import math
import platform

import numpy as np
import pytest

from idetui.simulation.compiled import rounded_exp
from idetui.simulation.compiled.addresses import Held
from idetui.simulation.compiled.entries import compiled_entry
from idetui.simulation.compiled.tape import Call, InSlot, Tape

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="another library may round otherwise")


def by_the_library(values):
    return np.array([math.exp(value) if not value > 709.78 else math.inf for value in values.tolist()])


def test_it_is_the_librarys_exp_to_the_last_bit():
    chance = np.random.default_rng(1)
    ends = [0.0, -0.0, 1e-300, 700, -700, 709.7, -745, -746, 1e308, -1e308, np.inf, -np.inf, np.nan]
    values = np.concatenate([ends, chance.uniform(-750, 709, 200_000), chance.normal(0, 1, 200_000)])
    out = np.empty(len(values))
    call = Call(compiled_entry(rounded_exp.rounded_exp), [InSlot(0), InSlot(1)], len(values))
    Tape([[call]], 1)([Held(values), Held(out)])
    np.testing.assert_array_equal(out, by_the_library(values))


def test_it_is_not_used_where_numpy_differs_in_one_number(monkeypatch):
    def nearly(values):
        results = by_the_library(values)
        results[len(values) // 3] *= 1 + 2.0**-52
        return results

    monkeypatch.setattr(np, "exp", nearly)
    assert not rounded_exp.is_numpys_exp.__wrapped__()
