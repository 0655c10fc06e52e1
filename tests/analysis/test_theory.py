import math

import numpy as np
import pytest
from scipy import optimize, special

import idetui
from idetui import Model, Simulation
from idetui.analysis.along import diagram
from idetui.analysis.equilibria import find_equilibria
from idetui.analysis.front import measured_speeds
from idetui.analysis.patch import Patch
from idetui.analysis.persistence import critical_length, critical_value, growth_when_rare
from idetui.analysis.subject import Subject
from idetui.analysis.survey import survey, track_fronts
from tests.support import model, run

LINE = 'cells = [400]\nx = [-50, 50]\nboundary = "absorbing"'
GAUSSIAN = 'shape = "gaussian", sigma = 1'


def patch(source, **settings):
    return Patch(
        Subject.of(source.with_settings(settings) if isinstance(source, Model) else idetui.load(source, **settings), 1)
    )


def findings(source, **settings):
    return list(survey(patch(source, **settings)))[-1]


def speeds(source):
    return next(survey(patch(source))).spread_speed


@pytest.mark.parametrize(
    ("name", "state", "eigenvalues", "verdict"),
    [
        (
            "whitefly",
            (20.38668178, 10.19334089),
            (0.84657359 + 0.8182955j, 0.84657359 - 0.8182955j),
            "oscillating outward",
        ),
        ("ricker-competition", (320.18992291, 444.53190673), (0.92797156, 0.91196521), "stable"),
        ("epidemic", (220, 90), (0.98822876, 0.96177124), "stable"),
        ("lattice-competition", (5 / 11, 5 / 11), (1.13636364, -0.5), "saddle"),
    ],
)
def test_known_equilibria(name, state, eigenvalues, verdict):
    found = find_equilibria(patch(name))[0][-1]
    assert tuple(found.point) == pytest.approx(state, abs=1e-6)
    assert (found.eigenvalues, found.verdict) == (pytest.approx(eigenvalues, abs=1e-6), verdict)


@pytest.mark.parametrize("scale", [1, 1e-4, 5000, 1e7])
def test_every_equilibrium_at_any_scale(scale):
    found, notes = find_equilibria(patch("enhanced-nicholson-bailey", k=scale, a=4 / scale))
    expected = np.array([[0, 0], [1, 0], [0.40294597, 0.26121114]])
    np.testing.assert_allclose([e.point / scale for e in found], expected, atol=1e-6)
    assert (abs(found[-1].eigenvalues[0]), notes) == (pytest.approx(1.10091032, abs=1e-6), [])


def test_three_competitors_have_all_eight_equilibria():
    species = [
        f'[species.{a}]\nstart = 1\nnext = "{a} * exp(1 - ({a} + 0.5*{b} + 0.25*{c}) / 700)"'
        for a, b, c in ("ABC", "BCA", "CAB")
    ]
    found, _ = find_equilibria(patch(Model.from_text("\n".join(species))))
    assert [e.stable for e in found] == [False] * 7 + [True]
    assert found[-1].point == pytest.approx([400] * 3)


def harvested(n):
    return math.exp(0.5 * (1 - n / 100)) - 5 / (2 + n) - 1


@pytest.mark.parametrize(
    ("following", "levels"),
    [
        ("3.2 * N * (1 - N)", [0, 0.6875]),
        ("N + 0.1 * N * (N/50 - 1) * (1 - N/5000)", [0, 50, 5000]),
        ("N * exp((N - 1) * (1.2 - N))", [0, 1, 1.2]),
        ("0.5*N + 3", [6]),
        ("N + 1", []),
        ("N / (1 + N^2)", [0]),
        (
            "N * exp(0.5 * (1 - N/100)) - 5*N / (2 + N)",
            [0, *(optimize.brentq(harvested, *ends) for ends in ((1, 50), (50, 100)))],
        ),
        ("min(2*N, 7)", [0, 7]),
    ],
)
def test_one_species(following, levels):
    found, notes = find_equilibria(patch(model(following)))
    assert ([e.point[0] for e in found], notes) == (pytest.approx(levels, abs=1e-6), [])


def test_no_confident_answer_where_assumptions_fail():
    assert "whole range" in find_equilibria(patch(model("N")))[1][0]
    assert find_equilibria(patch(model("sqrt(N)")))[0][0].eigenvalues is None
    assert find_equilibria(patch(model("N + abs(N - 1) - 0 * N")))[0][-1].stable is None
    assert "changes with t" in findings("moving-habitat").reasons["growth_when_rare"]
    assert "varies in space" in findings("malthus-patch").reasons["spread_speed"]
    assert "(k) is averaged" in findings("rockies").assumptions[0]
    assert "does not stay empty" in findings("epidemic").reasons["growth_when_rare"]
    assert "no derivative" in findings("chemotaxis").reasons["growth_when_rare"]


@pytest.mark.parametrize(
    "following", ["K(2*N / (1 + peak(N)))", "K(N) * exp(1 - total(N))", "K(poisson(2*N / (1 + N)))", "0", "K(K(N))"]
)
@pytest.mark.parametrize("kernel", [GAUSSIAN, 'shape = "gaussian", sigma = "1 + mean(N)"'])
def test_odd_models_get_an_answer_or_a_reason(following, kernel):
    found = findings(model(following, space="cells = [32]", kernel=kernel))
    for topic in "spread_speed", "growth_when_rare", "pattern":
        assert (getattr(found, topic) is None) == (topic in found.reasons)


def test_diagrams_of_the_logistic_map():
    logistic = patch(model("r * N * (1 - N)", 0.3, more="[parameters]\nr = 3"))
    found = diagram(logistic, "r", np.array([0.5, 2.5, 3.2, 3.99999]))
    assert found.modulus == pytest.approx([0.5, 0.5, 1.2, 1.99999])
    two_cycle = math.log(abs(4 + 2 * 3.2 - 3.2**2)) / 2
    assert found.lyapunov == pytest.approx([math.log(0.5), math.log(0.5), two_cycle, math.log(2)], abs=0.02)
    assert [len(np.unique(orbit.round(9))) for orbit in found.orbits["N"]] == [1, 1, 2, 96]


def test_whitefly_is_unstable_for_every_lambda_above_one():
    values = np.linspace(1.01, 10, 30)
    assert diagram(patch("whitefly"), "lambda", values).modulus == pytest.approx(
        np.sqrt(values * np.log(values) / (values - 1))
    )


def least_speed(moments, most):
    return optimize.minimize_scalar(lambda s: math.log(2 * moments(s)) / s, bounds=(1e-3, most)).fun


@pytest.mark.parametrize(
    ("space", "kernel", "left", "right"),
    [
        (LINE, GAUSSIAN, 1.17741, 1.17741),
        (LINE, GAUSSIAN + ", drift = [1.5]", 1.17741 - 1.5, 1.17741 + 1.5),
        (LINE, 'shape = "laplace", scale = "sqrt(0.5)"', 1.34279, 1.34279),
        (LINE, 'shape = "formula", weight = "exp(-(x - 0.5)^2 / 2)"', 1.17741 - 0.5, 1.17741 + 0.5),
        (LINE, 'shape = "uniform", radius = 1', *[least_speed(lambda s: math.sinh(s) / s, 20)] * 2),
        (LINE, 'shape = "ballistic", range = 1', *[least_speed(special.i0, 20)] * 2),
        ("cells = [50]", 'shape = "neighbours", rate = 1', 1, 1),
        (
            "cells = [32, 32]",
            'shape = "laplace", scale = 0.5',
            *[least_speed(lambda s: (1 - s * s / 4) ** -1.5, 1.99)] * 2,
        ),
    ],
)
def test_spread_speed(space, kernel, left, right):
    found = speeds(model("K(2*N / (1 + N))", space=space, kernel=kernel))
    assert (found["left"], found["right"]) == pytest.approx((left, right), abs=1e-4)


def test_stages_spread_together_and_the_simulated_front_agrees():
    found = findings("stage-structured")
    assert found.spread_speed == pytest.approx({"left": 8.31537, "right": 8.31537}, abs=1e-4)
    assert measured_speeds(track_fronts(Simulation(idetui.load("stage-structured")), found.spreaders)) == pytest.approx(
        found.spread_speed, rel=0.04
    )


@pytest.mark.parametrize(
    ("following", "kernel", "reason"),
    [
        ("K(2*N / (1 + N))", 'shape = "cauchy", scale = 1', "accelerates"),
        ("K(2*N / (1 + N))", 'shape = "formula", weight = "exp(-sqrt(dist))"', "accelerates"),
        ("K(2*N / (1 + N))", 'shape = "formula", weight = "(1 + dist)^-4"', "accelerates"),
        ("K(3*N^2 / (1 + N^2))", GAUSSIAN, "Allee"),
        ("K(N * (1.1 + 5*N) / (1 + N^2))", GAUSSIAN, "only a lower bound"),
        ("K(0.9 * N)", GAUSSIAN, "does not grow"),
    ],
)
def test_no_speed(following, kernel, reason):
    found = next(survey(patch(model(following, space=LINE, kernel=kernel))))
    assert found.spread_speed is None
    assert reason in found.reasons["spread_speed"]


def test_persistence():
    assert critical_length(patch("critical-patch")) == pytest.approx(math.pi / 2, abs=1e-4)
    assert critical_value(patch("lethal-walls"), "r") == pytest.approx(1.10373, abs=1e-5)
    assert growth_when_rare(patch("malthus-patch")) == pytest.approx(0.98294, abs=1e-5)
    assert growth_when_rare(patch("malthus-patch", c=0)) == pytest.approx(1.15270, abs=1e-5)
    box = model("K(2*N)", space='cells = [30, 20]\nboundary = "lethal"', kernel=GAUSSIAN)
    assert growth_when_rare(patch(box)) == pytest.approx(2 * math.exp(-(math.pi**2) / 2 * (30**-2 + 20**-2)), abs=1e-6)


@pytest.mark.parametrize(("drift", "half"), [(1, 50), (3, 50), (0.5, 400)])
def test_strong_drift_does_not_fool_the_eigenvalue(drift, half):
    """A drifting Gaussian is similar to a still one times exp(-c²/2σ²), though its eigenvector spans e^(cL/σ²)."""
    space = f'cells = [{8 * half}]\nx = [-{half}, {half}]\nboundary = "absorbing"'
    still, moving = (patch(model("K(2*N)", space=space, kernel=f"{GAUSSIAN}, drift = [{c}]")) for c in (0, drift))
    assert growth_when_rare(moving) == pytest.approx(growth_when_rare(still) * math.exp(-(drift**2) / 2), rel=1e-5)


def test_where_densities_go_negative_growth_when_rare_is_the_simulations_or_nothing():
    def walled(following, rule, kernel):
        return model(following, space=f'cells = [100]\nx = [0, 10]\nboundary = "{rule}"', kernel=kernel)

    for settling in (
        walled("K(1.5*N)", "lethal", f"{GAUSSIAN}, drift = [0.5]"),
        walled("K(3*N) - N", "absorbing", GAUSSIAN),
    ):
        totals = run(settling, 600).series["N"]
        assert growth_when_rare(patch(settling)) == pytest.approx(totals[-1] / totals[-2], rel=1e-6)
    swinging = walled("K(1.5*N)", "lethal", 'shape = "ring", radius = 2, sigma = 0.3')
    assert np.ptp(np.diff(np.log(run(swinging, 600).series["N"][-20:]))) > 0.01
    assert "never settles" in findings(swinging).reasons["growth_when_rare"]


def test_growth_when_rare_matches_a_rare_simulation_on_a_map():
    rare = run("island", 400, **{"species.N.next": "K((1 + (R - 1)*quality) * N)"}).series["N"]
    assert growth_when_rare(patch("island")) == pytest.approx(rare[-1] / rare[-2], rel=1e-4)


@pytest.mark.parametrize(
    ("kernel", "speed"),
    [
        ('shape = "gaussian", sigma = 2.96', 3.2),
        ('shape = "laplace", scale = 2.88', 4.9),
        ('shape = "cauchy", scale = 2', 12.6),
    ],
)
def test_critical_shift_speeds_of_rinnan_2018(kernel, speed):
    more = "[parameters]\nc = { value = 1, min = 0, max = 20 }"
    moving = model("K(1.8*N / (1 + N))", space=LINE, kernel=f'{kernel}, drift = ["-c"]', more=more)
    assert critical_value(patch(moving), "c") == pytest.approx(speed, rel=0.03)


def test_the_predicted_wavelength_is_that_of_the_simulated_pattern():
    more = '[kernels.C]\nshape = "uniform"\nradius = 5'
    crowded = model(
        "K(N * exp(1 - C(N)))",
        "1 + normal(0, 1e-6)",
        "cells = [2048]\nx = [0, 500]",
        'shape = "gaussian", sigma = 0.3',
        more,
    )
    pattern = findings(crowded).pattern
    spectrum = abs(np.fft.rfft(run(crowded, 60)["N"] - 1))
    assert pattern.growth > 1.1
    assert 500 / spectrum.argmax() == pytest.approx(pattern.wavelength, rel=0.05)
    calm = crowded.with_settings({"kernels.K.sigma": 2})
    assert findings(calm).pattern.wavelength is None
    assert np.ptp(run(calm, 60)["N"]) < 1e-6
