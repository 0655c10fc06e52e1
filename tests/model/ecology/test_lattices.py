"""Presets of competitors, or of hosts and parasitoids, that make patterns on a plane."""

import numpy as np
import pytest

from tests.model.ecology.claims import claim, correlation, field, from_the_same_point, going_on, late, run


@claim("lattice-competition")
def test_competitors_sort_into_patches_unless_competition_is_weak(simulation, rerun):
    assert np.mean(abs(simulation["N1"] - simulation["N2"]) > 0.6) > 0.75
    assert min(simulation["N1"].mean(), simulation["N2"].mean()) > 0.35
    assert going_on(simulation, 60, alpha12=0.8, alpha21=0.8)["N1"].std() < 0.02


@claim("spirals", "spatial-chaos")
def test_spirals_come_round_again_and_chaos_does_not(simulation, rerun):
    assert min(late(simulation, "H", 2000).min(), late(simulation, "P", 2000).min()) > 100

    at_the_end = from_the_same_point(simulation)

    def comes_round():
        before = simulation["H"]
        likeness = [simulation.step() or correlation(before, simulation["H"]) for _ in range(100)]
        assert min(likeness) < 0
        return max(likeness[70:])

    if simulation.model.name == "spatial-chaos":
        assert comes_round() < 0.4
        simulation = going_on(at_the_end, 1500, muH=1)
    assert comes_round() > 0.8


@claim("crystal")
def test_a_crystal_stands_still_until_hosts_move_more(simulation, rerun):
    before, at_the_end = simulation["H"], from_the_same_point(simulation)
    simulation.step(3)
    assert correlation(before, simulation["H"]) > 0.999
    assert simulation["H"].max() > 20 * np.median(simulation["H"])
    simulation = going_on(at_the_end, 300, muH=0.5)
    melted = simulation["H"]
    simulation.step(3)
    assert correlation(melted, simulation["H"]) < 0.5
    assert simulation.series["P"][-1] > 100


@claim("host-parasitoid")
def test_space_damps_the_swings_of_hosts_and_parasitoids(simulation, rerun):
    assert (simulation["H"] - simulation["P"]).min() < 0 < (simulation["H"] - simulation["P"]).max()
    assert np.ptp(late(simulation, "H")) / 400 < 0.7 * np.ptp(late(run("enhanced-nicholson-bailey"), "H"))
    contrast = (simulation["H"] - simulation["P"]).std()
    going_on(simulation, 200, muH=0.2, muP=0.2)
    assert (simulation["H"] - simulation["P"]).std() < 0.6 * contrast


@claim("nicholson-bailey-space")
def test_space_saves_nicholson_bailey_unless_few_move(simulation, rerun):
    assert min(late(simulation, "H", 100).min(), late(simulation, "P", 100).min()) > 100
    assert rerun(muH=0.1, muP=0.1).series["P"][-1] == 0


@pytest.mark.parametrize(("wave", "persists"), [(0, False), (0.1, False), (0.9, True)])
def test_only_a_strong_wave_saves_nicholson_bailey(wave, persists):
    assert (late(run("nicholson-bailey-space", noise=0, wave=wave), "P", 100).min() > 1) == persists


@claim("crops")
def test_hosts_keep_to_the_crop_and_gain_from_more_of_it(simulation, rerun):
    rows = np.broadcast_to(field(simulation, "stripes(2, 0.5)") > 0, simulation["H"].shape)
    assert simulation["H"][rows].mean() > 2 * simulation["H"][~rows].mean()
    before = late(simulation, "H").mean()
    for change in {"shelter": 0.5}, {"width": 1}, {"value": 2}:
        after = going_on(from_the_same_point(simulation), 40, **change)
        assert late(after, "H", 25).mean() > 1.2 * before


@claim("rockies")
def test_rich_land_swings_more_and_holds_more_parasitoids(simulation, rerun):
    frames = np.array([(simulation.step() or simulation["H"], simulation["P"]) for _ in range(20)])
    rich, poor = field(simulation, "k") > 1.2, field(simulation, "k") < 0.4
    assert frames[:, 0].std(axis=0)[rich].mean() > 5 * frames[:, 0].std(axis=0)[poor].mean()
    assert frames[:, 1, rich].mean() > 2 * frames[:, 1, poor].mean()
