"""Cells so small that one individual crowds itself."""

from pathlib import Path

import pytest

from idetui.analysis.persistence.lone_individual import self_crowding
from idetui.analysis.system.state_equations import StateEquations
from tests.support import in_process, model

KERNEL = 'shape = "gaussian", sigma = 1, individuals = true'


def counted(crowding):
    return model(f"K(poisson(2*N / (1 + {crowding})))", "x < 3", "cells = [20]", KERNEL)


def test_check_gives_the_offspring_of_a_lone_individual():
    Path("m.toml").write_text(counted("N / 0.5").text)
    assert "leaves 0.67 a generation, against 2 at low density" in in_process("check", "m.toml").stderr


@pytest.mark.parametrize("crowding", ["N / 5", "max(N - 1, 0) / 0.5", "total(N) / 20"])
def test_nothing_is_said_if_it_hardly_crowds_itself(crowding):
    assert not list(self_crowding(StateEquations.of(counted(crowding), 1)))
