"""The phase view, when its searches run out of time."""

import math

import pytest

import idetui
from idetui.figures import views
from idetui.figures.scene.scene import Scene
from idetui.simulation.run import Run


@pytest.mark.parametrize("preset", ["ricker", "ricker-competition"])
def test_it_says_that_the_equilibria_are_left_out_until_a_search_ends_in_time(preset):
    scene = Scene(Run(idetui.load(preset), 1))
    scene.patience = -1
    chart = views.describe(scene, "phase")
    assert [symbol.name for symbol in chart.symbols] == ["now"]
    assert "equilibria take too long" in chart.notes[0][0]
    scene.patience = math.inf
    scene.simulation.rewrite(scene.model.with_settings({next(iter(scene.model.single_parameters)): 1.25}))
    chart = views.describe(scene, "phase")
    assert len(chart.symbols) > 1 and not chart.notes


def test_basins_that_take_too_long_leave_the_rest():
    scene = Scene(Run(idetui.load("ricker-competition"), 1))
    scene.theory()
    scene.patience = -1
    chart = views.describe(scene, "phase")
    assert chart.contours and not chart.regions
    assert "basins take too long" in chart.notes[0][0]
