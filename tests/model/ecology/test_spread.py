"""Presets of growth with dispersal: whether a population lasts, and how it spreads."""

import math
import re

import numpy as np
import pytest

from tests import support
from tests.model.ecology.claims import claim, x_of


@claim("malthus")
def test_the_total_grows_while_the_peak_falls(simulation, rerun):
    assert simulation.series["P"] == pytest.approx(simulation.series["P"][0] * 1.15 ** np.arange(11))
    assert x_of(simulation)[simulation["P"].argmax()] == pytest.approx(-3 + 4, abs=0.16)
    assert rerun(3)["P"].max() < rerun(1)["P"].max() < rerun(0)["P"].max()


@claim("malthus-patch")
def test_drift_off_a_patch_turns_growth_into_decline(simulation, rerun):
    assert simulation.series["P"][-1] / simulation.series["P"][-2] == pytest.approx(0.98294, abs=1e-5)
    totals = rerun(c=0).series["P"]
    assert totals[-1] / totals[-2] == pytest.approx(1.15270, abs=1e-5)
    older_lab = rerun(**{"space.x": [-5, 5]}).series["P"]
    assert older_lab[-1] / older_lab[-2] == pytest.approx(1.013, abs=5e-4)


@claim("logistic-spread")
def test_a_steady_front_leaves_a_calm_cycling_or_chaotic_wake(simulation, rerun):
    assert np.ptp(simulation["P"][abs(x_of(simulation)) < 5]) > 0.5
    assert rerun(r=1.5)["P"][abs(x_of(simulation)) < 3] == pytest.approx(1, abs=0.01)
    wakes = [rerun(n, r=2.2)["P"][abs(x_of(simulation)) < 3] for n in (30, 31, 32)]
    assert abs(wakes[0] - wakes[1]).mean() > 20 * abs(wakes[0] - wakes[2]).mean()
    reach = [x_of(simulation)[rerun(n)["P"] > 0.1].max() for n in (10, 20, 30)]
    assert np.diff(reach) / 10 == pytest.approx([math.sqrt(2 * 0.08 * math.log(3.8))] * 2, rel=0.05)


@claim("island")
def test_an_islet_is_reached_late(simulation, rerun):
    islet = simulation.now.stepper.habitat & (x_of(simulation) > 15500) & (simulation.model.grid.coordinate("y") < 5000)
    assert rerun(12)["N"][islet].max() < 0.01 < 0.5 < simulation["N"][islet].max()
    assert rerun(**{"space.outside": "avoided"}).series["N"][-1] > 1.1 * simulation.series["N"][-1]


@claim("ford")
def test_walkers_cross_only_by_the_ford_and_flyers_anywhere(simulation, rerun):
    early = rerun(22)["N"][:, 42]
    assert early[41] > 1000 * early[7] and simulation["N"][7, 42] > 0.99
    assert not rerun(ford=0).series["east_bank"].any()
    assert rerun(20, ford=0, **{"kernels.K.shape": "gaussian"}).series["east_bank"][-1] > 500


@claim("reserves")
def test_reserves_persist_only_as_a_loop(simulation, rerun):
    columns = ["adults_north", "adults_southwest", "adults_southeast"]
    assert [simulation.series[name][0] > 0 for name in columns] == [True, False, False]
    assert min(simulation.series[name][-1] for name in columns) > 30
    assert rerun(protected=2).series["N"][-1] < 0.01


@claim("invasion")
def test_an_invasion_has_the_textbook_speed(simulation, rerun):
    assert np.diff(simulation.series["occupied"][[60, 100]])[0] / 80 == pytest.approx(1.177, rel=0.02)


@claim("fat-tailed-invasion")
def test_a_fat_tail_speeds_the_front_up(simulation, rerun):
    assert (np.diff(simulation.series["occupied"][::10], 2) > 20).all()
    assert abs(np.diff(rerun(power=1).series["occupied"][20::10], 2)[0]) < 2


@claim("allee-invasion")
def test_an_allee_effect_stops_a_small_release(simulation, rerun):
    assert simulation.series["N"][-1] > 5 * simulation.series["N"][0]
    assert rerun(width=1).series["N"][-1] < 1e-9
    assert rerun(width=20, A=0.55).series["N"][-1] < 10


@claim("critical-patch")
def test_a_patch_has_a_critical_size(simulation, rerun):
    assert rerun(2000, b=1.3)["N"].max() < 1e-6 < 0.01 < rerun(2000, b=1.24)["N"].max()
    assert rerun(b=1.5)["N"].max() < 1e-5


@claim("moving-habitat")
def test_a_population_keeps_up_only_with_a_slow_habitat(simulation, rerun):
    assert simulation.series["N"][-1] > 80
    assert rerun(c=4).series["N"][-1] < 1e-3


@claim("blank-patch", "blank-line", "blank-plane")
def test_a_blank_model_grows_and_its_second_species_works(simulation, rerun):
    assert simulation.series["N"][-1] > 10 * simulation.series["N"][0]
    with_second = simulation.model.with_text(re.sub(r"(?m)^# (?=\[species|start|next)", "", simulation.model.text))
    assert support.run(with_second, 3)["P"].max() > 0
