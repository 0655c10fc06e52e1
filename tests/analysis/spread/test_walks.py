"""Theory on a walk, against closed forms and dense matrices."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import brentq, minimize_scalar

import idetui
from idetui.analysis.json_report import as_json
from idetui.analysis.no_answer import NoAnswerError
from idetui.analysis.operator.tilted_walk import TiltedWalk
from idetui.analysis.questions import Questions
from idetui.analysis.sensitivity.thresholds import critical_length
from idetui.analysis.spread.speed import fronts_of
from idetui.space.boundaries import Sides
from tests.analysis.support import findings, land
from tests.space.walks.dense import generator, random_walk, step_matrix
from tests.support import model, run

RING = Sides("periodic", "periodic")
WALLS = 'cells = [64]\nboundary = "reflecting"'


def analysed(kernel, space, following="K(2*N/(1 + N))", more="", start=1, until="", **questions):
    """The report as JSON: the whole, or only `until` that topic."""
    source = model(following, start, space, f'shape = "walk", {kernel}', more)
    if not until:
        return idetui.analyse(source, **questions)
    return as_json(findings(source, until, questions=Questions(**questions)))


def least_speed(log_growth, high):
    return minimize_scalar(lambda s: log_growth(s) / s, bounds=(1e-3, high), options={"xatol": 1e-8}).fun


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("matrix_cells", [0, 2048])
def test_a_tilt_weights_each_destination_by_its_displacement(seed, matrix_cells, monkeypatch):
    monkeypatch.setattr("idetui.analysis.operator.tilted_walk._MOST_MATRIX_CELLS", matrix_cells)
    walk, matrix = random_walk(seed)
    axis = next((index for index, sides in enumerate(walk.sides) if sides != RING), None)
    steepness = 0 if axis is None else 0.3 if walk.settles else 2
    place = np.indices(walk.grid.shape)[axis or 0] * walk.grid.steps[axis or 0]
    field = np.random.default_rng(seed).random(walk.grid.shape)
    weight = np.exp(steepness * place).ravel()
    found = TiltedWalk(walk, axis or 0, steepness)(field).ravel()
    assert found == pytest.approx(weight * (matrix @ (field.ravel() / weight)), rel=1e-5, abs=1e-9 * found.max())


@pytest.mark.parametrize("stop", [{"time": 1.5}, {"settle": 0.7}])
@pytest.mark.parametrize("cells", [(9, 12), (18, 20)])
def test_growth_on_a_landscape_is_the_dense_eigenvalue(stop, cells):
    [(key, value)] = stop.items()
    space = f'cells = {list(cells[::-1])}\nboundary = "absorbing"\nhabitat = "x != 5.5 | y > 7"\noutside = "avoided"'
    kernel = f'D = "0.5 + y/9", drift = ["y/20", "-0.2"], {key} = {value}'
    found = analysed(kernel, space, "K((1 + x/10) * N / (1 + N))", until="growth_when_rare")
    grid = model(space=space).grid
    x, y = grid.coordinate("x"), grid.coordinate("y")
    habitat = (x != 5.5) | (y > 7)
    given = {"D": 0.5 + y / 9, "drift.x": y / 20, "drift.y": -0.2, "prefer": habitat, **stop}
    matrix = step_matrix(given, grid, [Sides("absorbing", "absorbing")] * 2) * ((1 + x / 10) * habitat).ravel()
    assert found["growth_when_rare"] == pytest.approx(abs(np.linalg.eigvals(matrix)).max(), rel=1e-6)


def test_on_open_land_a_timed_walk_has_the_speed_of_the_gaussian():
    found = analysed("D = 0.5, time = 2, drift = [0.3]", "cells = [500]\nx = [0, 100]", until="spread_speed")
    still = 2 * math.sqrt(math.log(2))
    assert found["spread_speed"] == pytest.approx({"left": still - 0.6, "right": still + 0.6}, rel=1e-5)


def test_on_open_land_a_settling_walk_has_the_speed_of_the_laplace_kernel():
    speeds = analysed("D = 2, settle = 0.5", "cells = [1000]\nx = [0, 200]")["spread_speed"]
    assert speeds["right"] == pytest.approx(least_speed(lambda s: math.log(2 / (1 - 4 * s**2)), 0.499), rel=1e-5)


def test_on_coarse_cells_the_speed_is_that_of_the_lattice():
    speeds = analysed("D = 0.1", "cells = [60, 50]", until="spread_speed")["spread_speed"]
    lattice = least_speed(lambda s: math.log(2) + 0.2 * (math.cosh(s) - 1), 9)
    assert list(speeds.values()) == pytest.approx([lattice] * 4, rel=1e-5)


def test_costly_stripes_slow_a_front_as_their_tilted_matrix_says():
    found = analysed('D = "2 / (1 + 19 * (mod(x, 8) < 2))"', "cells = [160]")
    diffusivity = np.where(np.arange(8) < 2, 0.1, 2)
    rates = generator({"D": diffusivity}, model(space="cells = [8]").grid, [RING])
    moves = (np.subtract.outer(np.arange(8), np.arange(8)) + 1) % 8 - 1

    def log_growth(s):
        return math.log(2 * abs(np.linalg.eigvals(expm(rates * np.exp(s * moves.clip(-1, 1))))).max())

    assert found["spread_speed"]["right"] == pytest.approx(least_speed(log_growth, 4), rel=1e-4)


def test_a_fence_leaves_a_speed_only_along_it():
    found = analysed('D = 0.5, prefer = "mod(x, 10) > 1"', "cells = [40, 40]", until="spread_speed")
    along = least_speed(lambda s: math.log(2) + math.cosh(s) - 1, 9)
    assert found["spread_speed"] == {"left": None, "right": None} | dict.fromkeys(
        ("down", "up"), pytest.approx(along, rel=1e-4)
    )
    assert "no way across" in str(found)


def test_a_detour_is_not_averaged_into_a_speed():
    found = analysed('D = 0.5, prefer = "x != 9.5 | y > 17"', "cells = [20, 20]", until="spread_speed")
    assert found["spread_speed"] is None and "go round barriers" in str(found)


@pytest.mark.parametrize(
    ("stop", "length"),
    [("time = 1", math.pi * math.sqrt(4 / math.log(1.3))), ("settle = 1", math.pi * math.sqrt(4 / 0.3))],
)
def test_the_critical_length_is_skellams(stop, length):
    space = 'cells = [80]\nx = [0, 20]\nboundary = "lethal"'
    found = analysed(f"D = 4, {stop}", space, "K(1.3*N/(1 + N))", until="critical_length")
    assert found["critical_length"] == pytest.approx(length, rel=1e-3)


@pytest.mark.parametrize(("cells", "speed"), [([9], 1.98), ([9, 9], 1.9), ([9], 2.01)])
def test_the_critical_length_in_a_stream_owes_nothing_to_the_cells(cells, speed):
    """It is π·√(dimensions / (1 − v²/4)), so there is none from a speed of 2."""
    kernel = f'shape = "walk", D = 1, settle = 1, drift = [{speed}]'
    stream = land(model("K(2*N/(1 + N))", 1, f'cells = {cells}\nboundary = "absorbing"', kernel))
    if speed > 2:
        with pytest.raises(NoAnswerError, match="wash"):
            critical_length(stream)
    else:
        found = critical_length(stream)
        assert abs(found.value - math.pi * math.sqrt(len(cells) / (1 - speed**2 / 4))) < found.uncertainty / 2 < 0.3


def test_the_drift_that_washes_a_stream_out():
    space = 'cells = [40]\nx = [0, 10]\nboundary = { left = "reflecting", right = "absorbing" }'
    found = analysed('D = 1, drift = ["v"]', space, more="[parameters]\nv = 1", until="critical_value", critical="v")
    grid, sides = model(space=space).grid, [Sides("reflecting", "absorbing")]

    def excess(v):
        return math.log(2) + np.linalg.eigvals(generator({"D": 1, "drift.x": v}, grid, sides)).real.max()

    assert found["critical_value"] == pytest.approx(brentq(excess, 1, 2), rel=1e-4)


def test_a_current_that_turns_with_the_season_has_the_growth_of_both_matrices():
    space = 'cells = [30]\nboundary = "absorbing"'
    found = analysed('D = 1, drift = ["(2 * mod(t, 2) - 1) * x / 20"]', space)
    grid, sides = model(space=space).grid, [Sides("absorbing", "absorbing")]
    one, other = (step_matrix({"D": 1, "time": 1, "drift.x": way * grid.x.points / 20}, grid, sides) for way in (-1, 1))
    assert found["growth_when_rare"] == pytest.approx(
        2 * math.sqrt(abs(np.linalg.eigvals(other @ one)).max()), rel=1e-6
    )


@pytest.mark.parametrize(("stop", "factor"), [("time = 1", np.exp), ("settle = 1", lambda z: 1 / (1 - z))])
def test_crowding_felt_through_a_walk_makes_the_pattern_of_its_transform(stop, factor):
    found = analysed(f"D = 4, {stop}", "cells = [64]", "N * exp(1.5 * (1 - N) + 0.5 * (K(N) - N))")
    waves = 2 * np.pi * np.arange(1, 33) / 64
    growth = abs(-0.5 + 0.5 * (factor(8 * (np.cos(waves) - 1)) - 1)).max()
    assert found["pattern"]["growth"] == pytest.approx(growth, rel=1e-6)


def test_a_trend_in_preference_is_not_taken_for_land_without_one():
    """It acts as a drift of D·0.05, which a ring of that land would cancel."""
    found = findings(model("K(2*N/(1 + N))", 1, WALLS, 'shape = "walk", D = 1, prefer = "exp(0.05*x)"'), "spread_speed")
    assert found.spread is None and "prefer rises" in str(found)


def test_trends_in_preference_that_cancel_are_within_the_uncertainty():
    kernel = 'shape = "walk", D = 1, prefer = "exp(-0.04 * abs(x - 32))"'
    front = fronts_of(land(model("K(2*N/(1 + N))", 1, WALLS, kernel)).leader)[0]
    still = least_speed(lambda s: math.log(2) + 2 * (math.cosh(s) - 1), 9)
    wave = front.wave(1)
    assert max(abs(wave.speed - still - drift) for drift in (-0.04, 0.04)) < 1.3 * wave.uncertainty < 0.1


@pytest.mark.parametrize("opens", ["mod(t, 2) == 1", "near(N) > 0.3 & t > 0"])
def test_a_gate_that_opens_later_is_a_way_across(opens):
    kernel = f'shape = "walk", D = 1, prefer = "mod(x, 8) > 1 | ({opens})"'
    gated = model("K(4*N^2/(1 + N^2))", 2, "cells = [64]", kernel, '[kernels.near]\nshape = "gaussian"\nsigma = 1')
    simulation = run(gated, 0, **{"space.cells": [640], "species.N.start": "2 * (abs(x - 320) < 6)"})
    occupied = [(simulation.step(100), (simulation["N"] > 1).sum())[1] for _ in range(2)]
    speed = findings(gated, "spread_speed").spread.speeds["right"]
    assert speed == pytest.approx((occupied[1] - occupied[0]) / 200, rel=0.03) and speed > 0.5


@pytest.mark.parametrize(
    "kernel",
    [
        'shape = "walk", D = 1, drift = [0, 1]',
        'shape = "walk", D = 1, drift = [0, "2 * mod(t, 2)"]',
        'shape = "gaussian", sigma = 1.4, drift = [0, 2]',
    ],
)
def test_a_pushed_front_feels_a_drift_that_piles_it_against_a_bank(kernel):
    channel = model("K(4*N^2/(1 + N^2))", "3 * (abs(x - 200) < 9)", 'cells = [400, 5]\nboundary = "reflecting"', kernel)
    simulation = run(channel, 0)
    totals = [(simulation.step(steps), simulation["N"].sum(), simulation["N"][:, 200].sum())[1:] for steps in (20, 100)]
    speed = (totals[1][0] - totals[0][0]) / totals[1][1] / 200
    assert findings(channel, "spread_speed").spread.speeds["right"] == pytest.approx(speed, rel=0.01)


@pytest.mark.parametrize("following", ["K(1.5*N/(1 + N))", "K(1.5*N/(1 + N) * (0.5 + mod(t, 2)) / sqrt(0.75))"])
@pytest.mark.parametrize(("start", "is_in_the_lake"), [("x < 2", False), ("x < 4", False), ("x < 6", True)])
def test_a_lake_that_nobody_can_enter_is_no_refuge_unless_somebody_starts_there(following, start, is_in_the_lake):
    shore = model(following, start, 'cells = [9]\nboundary = "absorbing"', 'shape = "walk", D = 3, prefer = "x < 3"')
    given = {"D": 3, "time": 1, "prefer": np.arange(9) < 3}
    on_land = step_matrix(given, shore.grid, [Sides("absorbing", "absorbing")])[:3, :3]
    expected = 1.5 * (1 if is_in_the_lake else abs(np.linalg.eigvals(on_land)).max())
    assert findings(shore, "growth_when_rare").growth.value == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("start", [1, "x < 5"])
def test_obstacles_that_repeat_give_the_speed_that_non_habitat_does(start):
    """The banks lose many, and the middle of an obstacle would lose none."""
    space, is_open = 'cells = [48, 7]\nboundary = "absorbing"', "mod(x, 6) < 3 | y < 2 | y > 5"
    closed = model("K(1.7*N/(1 + N))", start, space, f'shape = "walk", D = 0.5, prefer = "{is_open}"')
    avoided = closed.with_settings({"space.habitat": is_open, "space.outside": "avoided"})
    one, other = (fronts_of(land(each).leader)[0].wave(1).speed for each in (closed, avoided))
    assert one == pytest.approx(other, rel=1e-5)
