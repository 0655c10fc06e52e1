import math

import numpy as np
import pytest
from scipy.ndimage import label

from tests.manual.lessons.quoted import Checks
from tests.manual.lessons.test_invasions import share_kept

check = Checks("landscapes")
KEPT_BY_LETHAL_WALLS = math.exp(-0.25 * (math.pi / 5) ** 2)  # exp(-D π²/L²), for the slowest mode of diffusion
KEPT_BY_ABSORBING_WALLS = share_kept(5, math.sqrt(2 * 0.25))


def last_factor(run):
    return run.series["N"][-1] / run.series["N"][-2]


def field(step, name):
    """A parameter's value in each cell."""
    return step.run(0, **{"species.N.start": name})["N"]


@check("Rows of crops")
def _(step):
    step.quotes("1.6", field(step, "R").max())
    step.quotes("0.2", field(step, "R").min())


@check("Make a prediction")
def _(step):
    step.quotes("0.9", field(step, "R").mean())
    step.quotes("1", step.parameter("sigma"))
    step.quotes("4", step.parameter("width"))


@check("Sources and sinks")
def _(step):
    run = step.run(100)
    assert run["N"].min() > 0.02 and last_factor(run) == pytest.approx(1)


@check("Scale matters")
def _(step):
    step.quotes("0.9", field(step, "R").mean())
    assert last_factor(step.run(80)) == pytest.approx(0.9, abs=0.01)


@check("Random hills")
def _(step):
    step.quotes("2", field(step, "R").max())


@check("Islands on dry land")
def _(step):
    step.mentions("1")
    plants, growth = step.run()["N"], field(step, "R")
    assert np.mean(growth > 1) < 0.4 and plants[growth > 1].sum() > 0.8 * plants.sum()
    assert last_factor(step.run(100, sigma=8)) < 0.95


@check("Edges")
def _(step):
    run = step.run(0)
    arrival = np.zeros(run["N"].shape)
    for _ in range(80):
        run.step()
        arrival += run["N"] < 0.05
    pieces, _ = label(run.now.stepper.habitat)
    sizes = np.bincount(pieces.ravel())[1:]
    mainland, islet = (pieces == 1 + piece for piece in np.argsort(-sizes)[:2])
    assert np.median(arrival[mainland]) < arrival[islet].min() < 80


@check("An absorbing wall")
def _(step):
    reflected = check.step("A reflecting wall").run(60)
    assert np.allclose(reflected["N"], reflected.series["N"][0] / 5, rtol=0.01)


@check("A lethal wall")
def _(step):
    absorbed = check.step("An absorbing wall").run(20)
    step.quotes("7%", 1 - KEPT_BY_ABSORBING_WALLS)
    step.quotes("7%", 1 - last_factor(absorbed))
    assert absorbed["N"][0] > 0.2 * absorbed["N"].max()


@check("The price of an edge")
def _(step):
    run = step.run()
    step.mentions("0")
    assert run["N"][0] < 0.02 * run["N"].max()
    step.quotes("9.4%", 1 - KEPT_BY_LETHAL_WALLS)
    step.quotes("1.104", 1 / KEPT_BY_LETHAL_WALLS)
    step.quotes("1.075", 1 / KEPT_BY_ABSORBING_WALLS)
    step.quotes("1.09", step.parameter("R"))
    assert last_factor(run) == pytest.approx(1.09 * KEPT_BY_LETHAL_WALLS, rel=1e-4)
    assert last_factor(run) < 1 < last_factor(step.run(**{"space.boundary": "absorbing"}))


@check("A barrier")
def _(step):
    def first_crossing(run):
        """The y at which the east bank first has a density of 0.1."""
        is_east = field(step, "x > middle") > 0
        while (run["N"] * is_east).max() < 0.1:
            run.step()
        return np.argmax((run["N"] * is_east).max(axis=1))

    assert first_crossing(check.step("A river").run(0)) < 15 and first_crossing(step.run(0)) > 37


@check("The price of a detour")
def _(step):
    half = field(step, "x > middle").sum() / 2
    step.quotes("31", np.argmax(step.run(40).series["east_bank"] > half))
    step.quotes("19", np.argmax(check.step("A river").run(40).series["east_bank"] > half))


@check("Prey-taxis")
def _(step):
    ladybirds = step.run()["N"]
    step.quotes("4", 1 / step.parameter("slow"))
    assert ladybirds[70] / ladybirds[20] == pytest.approx(4, rel=0.03)


@check("Following a smell")
def _(step):
    step.quotes("1", step.parameter("reach"))
    step.quotes("100", step.run(20).series["N"][-1])


def flies_at_rest(step, **settings):
    """By detailed balance, they come to rest in proportion to w K(w), where w is their liking."""
    weights = step.run(0, **{"species.N.start": "liking * K(liking)"}, **settings).series
    return 100 * weights["at_apples"][0] / weights["N"][0]


@check("A smell that carries")
def _(step):
    step.quotes("73", step.run().series["at_apples"][-1])
    assert flies_at_rest(step) == pytest.approx(73, abs=1)


@check("What you have learnt")
def _(step):
    step.quotes("16", step.run(reach=20).series["at_apples"][-1])
    step.quotes("16", flies_at_rest(step, reach=20))


test_step = check.as_test()
