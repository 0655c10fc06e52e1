"""Presets of kernels, winds, taxis and walls."""

import math

import numpy as np
import pytest

from tests.model.ecology.claims import claim, correlation, field, x_of


@claim("diffusion")
def test_diffusion_keeps_the_total_and_adds_variance_steadily(simulation, rerun):
    assert np.ptp(simulation.series["P"]) < 1e-12
    assert np.diff(simulation.series["variance"]) == pytest.approx([2] * 8, rel=0.01)


@claim("diffusion-2d")
def test_diffusion_on_a_plane_is_alike_along_both_axes(simulation, rerun):
    assert np.ptp(simulation.series["P"]) < 1e-11
    assert simulation["P"][64] == pytest.approx(simulation["P"][:, 64], abs=0.1 * simulation["P"].max())


@claim("settling")
def test_settling_leaves_an_exponential_tail(simulation, rerun):
    first = rerun(1)
    tail = first["P"][(x_of(first) > 2) & (x_of(first) < 4)]
    assert np.diff(np.log(tail)) / (20 / 256) == pytest.approx(-math.sqrt(2), rel=1e-5)
    assert rerun(1, a=8)["P"][abs(x_of(simulation)) > 2].sum() < 0.5 * first["P"][abs(x_of(simulation)) > 2].sum()
    assert not rerun(1, cut=0.5)["P"][abs(x_of(simulation)) > 1.5].any()


@claim("ballistic")
def test_thrown_seeds_land_in_a_ring_within_their_range(simulation, rerun):
    first = rerun(1)["P"]
    assert first.max() > 1.5 * first[128]
    assert x_of(simulation)[simulation["P"].argmax()] == 0
    assert not first[abs(x_of(simulation)) > 1 + 2500 / 980 + 0.1].any()


@claim("advection-settling")
def test_carried_seeds_settle_at_a_distance(simulation, rerun):
    assert abs(x_of(simulation)[rerun(1)["P"].argmax()]) == pytest.approx(3 * (2 / 3) ** (1 / 3), abs=0.2)
    totals = rerun(3, survival=0.5, second=1).series["P"]
    assert totals / totals[0] == pytest.approx([1, 0.5, 0.75, 0.625])


@claim("steady-wind")
def test_a_steady_wind_moves_the_centre_steadily(simulation, rerun):
    for name in "mean_x", "mean_y":
        assert np.diff(simulation.series[name][:6]) == pytest.approx([2] * 5, abs=0.01)


@claim("random-winds")
def test_random_winds_keep_their_strength_and_change_direction(simulation, rerun):
    def moves(simulation):
        return np.diff(simulation.series["mean_x"][:3]) + 1j * np.diff(simulation.series["mean_y"][:3])

    assert abs(moves(simulation)) == pytest.approx([2, 2], abs=1e-3)
    assert np.ptp(np.angle(np.diff(simulation.series["mean_x"]) + 1j * np.diff(simulation.series["mean_y"]))) > 1
    assert abs(abs(moves(rerun(2, gust=0.5))) - 2).max() > 0.01


@claim("prey-taxis", "prey-taxis-crops")
def test_predators_gather_on_their_prey(simulation, rerun):
    prey = field(simulation, "V") > 1
    assert np.ptp(simulation.series["P"]) < 1e-11
    assert simulation["P"][prey].mean() > 1.8 * simulation["P"][~prey].mean()
    even = rerun(D1=4)["P"]
    assert even[prey].mean() < 1.1 * even[~prey].mean()
    sharper = rerun(D1=0.5)["P"]
    assert sharper.max() / sharper.min() > 2 * simulation["P"].max() / simulation["P"].min()


@claim("chemotaxis")
def test_a_scent_draws_most_to_the_apples(simulation, rerun):
    assert simulation.series["at_apples"][-1] > 0.8 * simulation.series["P"][0]
    assert rerun(nu=2).series["at_apples"][-1] < 0.5 * simulation.series["at_apples"][-1]
    assert rerun(a=3).series["at_apples"][-1] < 0.7 * simulation.series["at_apples"][-1]


@claim("chemotaxis-2d")
def test_a_scent_draws_them_on_a_plane_too(simulation, rerun):
    assert simulation.series["at_apples"][-1] > 2 * simulation.series["at_apples"][0]


@claim("lethal-walls", "mixed-walls")
def test_lethal_walls_set_the_growth_that_is_needed(simulation, rerun):
    wave = math.pi / (5 if simulation.model.name == "lethal-walls" else 10)
    assert simulation.series["P"][-1] / simulation.series["P"][-2] == pytest.approx(
        1.05 * math.exp(-0.25 * wave**2), rel=1e-4
    )
    assert correlation(simulation["P"], np.sin(wave * (5 - x_of(simulation)))) > 0.9999
    needed = 1.104 if simulation.model.name == "lethal-walls" else 1.025
    below, above = (np.diff(rerun(r=r).series["P"])[-1] for r in (needed - 0.001, needed + 0.001))
    assert below < 0 < above


@claim("reflecting-walls")
def test_reflecting_walls_lose_nobody(simulation, rerun):
    assert np.ptp(simulation.series["P"]) < 1e-12
    assert np.ptp(simulation["P"]) < 0.05 * simulation["P"].mean()


@claim("ripple")
def test_a_ripple_leaves_the_middle_and_reaches_the_wall(simulation, rerun):
    first = rerun(1)["P"]
    assert first[32, 32] < 0.01 * first.max()
    assert first[0, 32] > 5 * first[32, 0]
    at_the_wall = [rerun(n, time=0.5)["P"][0, 32] for n in (1, 4, 8)]
    assert at_the_wall == sorted(at_the_wall)
