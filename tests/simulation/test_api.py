"""`idetui.Simulation`, as a program sees it."""

import copy

import pytest

import idetui
from idetui.simulation import api
from tests.support import run


def test_it_shows_only_what_is_promised():
    simulation = idetui.Simulation(idetui.load("ricker-competition"), 3)
    assert {name for name in dir(simulation) if name[0] != "_"} == {"step", "generation", "series", "model", "seed"}
    simulation.step(5)
    assert simulation["N"] == run("ricker-competition", 5, 3)["N"]
    assert repr(copy.copy(simulation)) == "<Simulation of 'ricker-competition' at generation 5, seed 3>"


def test_a_program_that_reached_further_still_runs():
    simulation = idetui.Simulation(idetui.load("whitefly"), history_mb=8)
    simulation.step(5)
    simulation.go_to(2)
    assert simulation.generation == 2
    assert all(hasattr(simulation, name) for name in api._RELEASED)
    assert not (hasattr(simulation, "expect") or hasattr(simulation, "stay_in_numpy"))


def test_it_needs_a_model():
    with pytest.raises(idetui.IdetuiError, match="needs a model"):
        idetui.Simulation("whitefly")
