"""What a batch costs however small it is, on a clock that only the sampling of a kernel moves."""

from types import SimpleNamespace

import pytest

from idetui.simulation.batch import blocks
from idetui.space.dispersal import fixed_kernel
from tests.support import model


@pytest.mark.parametrize(("sigma", "shared"), [("1", 1), ("1 + (x > 3)", 2), ("1 + once(rand())", 0)])
def test_the_overhead_of_a_short_run_is_that_of_the_kernels_that_its_members_share(sigma, shared, monkeypatch):
    sampled, sample = [], fixed_kernel.sample
    monkeypatch.setattr(fixed_kernel, "sample", lambda *given: sampled.append(1) or sample(*given))
    monkeypatch.setattr(blocks, "time", SimpleNamespace(thread_time=lambda: len(sampled)))
    source = model("poisson(K(N))", 1, "cells = [8]", f'shape = "gaussian", sigma = "{sigma}"')
    assert blocks.overhead_seconds(source, 5) == shared
