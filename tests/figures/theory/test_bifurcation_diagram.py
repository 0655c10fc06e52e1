"""Which curves a diagram shows."""

import numpy as np
import pytest

from idetui.analysis.questions import Questions
from idetui.figures import views
from idetui.figures.scene.scene import Scene
from tests.analysis.support import findings
from tests.support import model, run


def charts(following, low, high, others=""):
    """At 40 values, where the app takes 160."""
    more = f"{others}\n[parameters]\nr = {{ value = {high}, min = {low}, max = {high} }}"
    scene = Scene(run(model(following, 0.3, more=more), 0))
    questions = Questions(along="r", values=np.linspace(low, high, 40), only_the_diagram=True)
    scene.findings = findings(scene.model, questions=questions)
    return {chart.title: chart for row in views.describe(scene, "diagram").rows for chart in row}


def test_a_linear_model_shows_only_its_growth():
    [(title, chart)] = charts("r * N * (1 + t %% 2)", 0.5, 0.9).items()
    assert title == "growth when rare"
    assert chart.lines[0].y == pytest.approx(chart.lines[0].x * 2**0.5)


def test_a_linear_model_with_immigrants_keeps_its_orbits():
    [points] = charts("r * N + 1", 0, 0.9)["N in the long run"].lines
    assert points.y == pytest.approx(1 / (1 - points.x))


def test_growth_without_limit_is_neither_a_long_run_nor_chaos():
    found = charts("r * N * (1 + 0.1 / (1 + N))", 0.5, 1.03)
    lines, [exponent] = found["N in the long run"].lines, found["Lyapunov exponent"].lines
    [points] = (line for line in lines if not line.joined)
    assert np.isnan(points.y[points.x > 1.002]).all() and np.isnan(exponent.y[exponent.x > 1.002]).all()
    assert (lines[0].name, lines[0].x[0], lines[0].y.max()) == ("stable", 0.5, 0)


def test_where_years_differ_the_threshold_is_growth_and_not_a_mean_years_eigenvalue():
    assert list(charts("r * N * (1 + t %% 2) / (1 + N)", 0.5, 2))[1:] == ["Lyapunov exponent", "growth when rare"]


def test_a_stable_and_a_dashed_branch_meet_at_a_marked_fold():
    chart = charts("r * N^2 / (1 + N^2)", 1, 3.1)["N in the long run"]
    [fold] = chart.symbols
    assert (fold.name, fold.x, fold.y) == ("fold", pytest.approx(2), pytest.approx(1, abs=1e-3))
    for name, sign in ("stable", 1), ("unstable", -1):
        [line] = (line for line in chart.lines if line.name == name and line.y.any())
        assert bool(line.dash) == (name == "unstable")
        assert (line.x[0], line.y[0]) == (fold.x, fold.y)
        assert line.y[1:] == pytest.approx((line.x[1:] + sign * np.sqrt(line.x[1:] ** 2 - 4)) / 2)


def test_a_bifurcation_between_unstable_branches_is_marked_too():
    """Beside a species that always grows when rare, the other's transcritical bifurcation at r = 1 is of saddles."""
    more = '[species.M]\nstart = 1\nnext = "2*M/(1 + M)"'
    chart = charts("r*N/(1 + N + 9*M)", 0.5, 1.6, more)["N in the long run"]
    assert [(one.name, one.x) for one in chart.symbols] == [("transcritical", pytest.approx(1))]
