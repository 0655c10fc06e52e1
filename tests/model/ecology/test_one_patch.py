"""Presets with no space."""

import numpy as np
import pytest

from tests.model.ecology.claims import claim, late, run


@claim("nicholson-bailey", "whitefly")
def test_each_outbreak_is_larger_than_the_last(simulation, rerun):
    hosts = simulation.series["H"]
    peaks = hosts[1:-1][(hosts[1:-1] > hosts[:-2]) & (hosts[1:-1] > hosts[2:])]
    assert len(peaks) >= 2
    assert (np.diff(peaks) > 0).all()


@claim("gull-colony")
def test_a_colony_rises_to_its_capacity(simulation, rerun):
    assert (np.diff(simulation.series["N"]) > 0).all()
    assert simulation["N"] == pytest.approx(300, rel=1e-4)


@claim("enhanced-nicholson-bailey")
def test_crowded_hosts_cycle_settle_or_turn_chaotic(simulation, rerun):
    def divergence(r):
        runs = [rerun(600, r=r, **{"species.H.start": start}) for start in (0.9, 0.9 + 1e-9)]
        return abs(late(runs[0], "H") - late(runs[1], "H")).max()

    assert np.ptp(late(simulation, "H")) > 0.5
    assert divergence(1.75) < 1e-6 < 0.1 < divergence(3.5)
    assert len(set(late(rerun(1000, r=2.7), "H").round(3))) < 16
    assert np.ptp(late(rerun(a=3), "H", 20)) < 0.01


LEVELS = {
    "ricker-competition": [({}, 320, 445), ({"aN": 0.9}, 0, 477)],
    "ricker-overshoot": [({}, 784, 1205)],
    "mutualism": [({}, 558, 644), ({"aN": -0.9, "aM": -0.9}, 4177, 4236), ({"lambdaM": 0.8}, 365, 0)],
    "commensalism": [({}, 603, 477), ({"lambdaM": 0.9}, 365, 0)],
    "parasitism": [({}, 193, 573), ({"aN": 0.9}, 0, 477)],
}


@pytest.mark.parametrize("name", LEVELS)
def test_long_run_levels(name):
    for settings, *levels in LEVELS[name]:
        simulation = run(name, 2000, **settings)
        assert [late(simulation, name, 1500).mean() for name in "NM"] == pytest.approx(levels, rel=0.08, abs=1)


@claim("ricker-competition", "mutualism", "commensalism", "parasitism")
def test_two_species_reach_their_levels(simulation, rerun):
    """Loosely, since a short run wanders. The species that is to die out must be gone, or all but."""
    for settings, *levels in LEVELS[simulation.model.name]:
        outcome = rerun(300, **settings) if settings else simulation
        for name, level in zip("NM", levels, strict=True):
            if level:
                assert late(outcome, name, 60).mean() == pytest.approx(level, rel=0.3, abs=80)
            else:
                assert outcome[name] < 0.2 * late(simulation, name).mean()


@claim("ricker-overshoot")
def test_a_species_overshoots_its_level(simulation, rerun):
    assert [late(simulation, name).mean() for name in "NM"] == pytest.approx([784, 1205], rel=0.12)
    assert simulation.series["N"].max() > 1100
    assert rerun(30, pM=0.9).series["N"].max() < simulation.series["N"].max() - 50


@claim("epidemic")
def test_an_infection_stays_unless_contact_is_rare(simulation, rerun):
    assert (simulation["S"], simulation["I"]) == (pytest.approx([220] * 4, abs=0.01), pytest.approx([90] * 4, abs=0.01))
    assert rerun(c=0.005)["I"].max() < 0.01


@claim("epidemic-stochastic")
def test_an_epidemic_fails_early_or_stays(simulation, rerun):
    has_failed = simulation["I"] == 0 and simulation.series["I"].max() < 50
    assert has_failed or [late(simulation, name, 700).mean() for name in "SI"] == pytest.approx([220, 90], abs=35)


def test_how_often_an_epidemic_fails():
    def many(generations, **settings):
        return run("epidemic-stochastic", generations, **{"species.S.start": [200] * 1000, **settings})

    assert np.mean(many(300)["I"] == 0) == pytest.approx(0.4, abs=0.07)
    assert np.mean(many(300, I0=100)["I"] == 0) < 0.01
    early = many(60, I0=100)
    assert (early["S"] == np.rint(early["S"])).all()
    assert early["I"].mean() == pytest.approx(run("epidemic", 60)["I"][1], rel=0.05)


@claim("delayed-crowding")
def test_delayed_crowding_makes_cycles(simulation, rerun):
    late = simulation.series["N"][-61:]
    assert np.ptp(late) > 0.5 and ((late[:-1] < 1) & (late[1:] > 1)).sum() in (5, 6)
    for settled in rerun(3000, r=0.6), rerun(3000, r=1.9, delay=0):
        assert settled["N"] == pytest.approx(1, abs=1e-4)
