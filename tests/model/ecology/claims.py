"""Holding a shipped preset to what its `about` claims."""

import json
from functools import cache, partial

import numpy as np
import pytest

import idetui
from idetui.simulation.run import Run

CLAIMED = set()


def claim(*names):
    """Makes a test for each preset from a check of its run, which also gets a way to run it again with that seed."""
    CLAIMED.update(names)

    def as_a_test(check):
        @pytest.mark.parametrize("name", names)
        def test(name):
            for seed in range(1, 31) if depends_on_the_seed(name) else [1]:
                check(run(name, seed=seed), partial(run, name, seed=seed))

        return test

    return as_a_test


@cache
def _changed(source, settings):
    return source.with_settings(json.loads(settings))


def changed(source, settings):
    """Made once for all seeds, since a model can take longer to make than to run."""
    return _changed(source, json.dumps(settings))


preset = cache(idetui.load)


def run(name, generations=None, seed=1, **settings):
    """With no history, which for most presets would be many megabytes that are never read."""
    simulation = Run(changed(preset(name), settings), seed, history_mb=0)
    simulation.step(simulation.model.generations if generations is None else generations)
    return simulation


def from_the_same_point(simulation):
    """A copy that can go its own way."""
    return Run.resumed(simulation.snapshot(), history_mb=0)


def depends_on_the_seed(name):
    first, second = (run(name, 1, seed).now.state for seed in (1, 2))
    return any((first[species] != second[species]).any() for species in first)


def going_on(simulation, generations, **settings):
    """As when a value is changed in the app, with no restart."""
    simulation.rewrite(changed(simulation.model, settings))
    simulation.step(generations)
    return simulation


def x_of(simulation):
    return simulation.model.grid.coordinate("x")


def field(simulation, text):
    now = simulation.now
    return now.stepper.evaluate([simulation.model.expression(text)], now.state, now.generation)[0]


def late(simulation, name, count=50):
    return simulation.series[name][-count:]


def correlation(a, b):
    return np.corrcoef(np.ravel(a), np.ravel(b))[0, 1]
