"""Theory over two parameters, and over the starts of one patch, against boundaries that are known in closed form."""

import json

import numpy as np
import pytest
from PIL import Image

import idetui
from idetui.analysis.dynamics.basins import basins
from idetui.analysis.results import Outcome
from idetui.analysis.sensitivity.parameter_plane import plane
from idetui.simulation.storage.recipe import read_figure
from tests.analysis.support import LINE, equations, patch, several
from tests.support import in_process

RIVALS = {"N": (0.3, "N*exp(0.8*(1 - N - a*M))"), "M": (0.2, "M*exp(0.8*(1 - M - b*N))")}


def model(space="", **species):
    return several(space, "[parameters]\na = 1.2\nb = 1.2", **species)


def whole(source, a, b, invader=None):
    with np.errstate(all="ignore"):
        *_, found = plane(equations(source), ("a", "b"), (np.array(a, float), np.array(b, float)), invader)
    return found


@pytest.mark.parametrize("space", ["", LINE.replace("absorbing", "periodic").replace("400", "8")])
def test_the_four_outcomes_of_competition(space):
    found = whole(model(space, **RIVALS), [0.5, 1, 1.5], [0.9, 1.1])
    assert found.outcomes.tolist() == [
        [Outcome("coexistence", ("N", "M")), Outcome("exclusion", ("N",))],
        [None, None],
        [Outcome("exclusion", ("M",)), Outcome("priority", ("N", "M"))],
    ]
    assert found.growth == pytest.approx(np.exp(0.8))
    assert found.has_regimes == (not space)


def test_the_regimes_of_hassells_map():
    growth, power = np.meshgrid([0.5, 0.99, 1.01, 3, 8.5, 20, 60], np.linspace(0.5, 4, 12), indexing="ij")
    found = whole(model(N=(0.5, "a*N/(1 + N)^b")), growth[:, 0], power[0])
    slope = 1 - power * (1 - growth ** (-1 / power))
    assert found.growth == pytest.approx(growth)
    assert (found.regimes == np.where(growth < 1, "extinct", np.where(slope > -1, "steady", "cycle"))).all()


@pytest.mark.parametrize(
    ("following", "regimes"),
    [
        ("a*b*N*(1 - N)", {2.99: "steady", 3.01: "cycle", 3.566: "cycle", 3.83: "cycle", 3.9: "chaos", 4.5: "extinct"}),
        ("a*b*N*(1 - lag(N, 1))", {1.99: "steady", 2.05: "quasiperiodic", 2.1: "quasiperiodic"}),
        ("N*exp(a*b*(1 - N))", {3: "chaos", 12: None}),  # which ends only by underflow
        ("a*b*N", {0.9: "extinct", 1.5: None}),
        ("N*exp(b*(1 - N) + a*(mod(t, 2) - 0.5))", {0: "steady", 0.5: "cycle"}),
    ],
)
def test_regimes(following, regimes):
    assert whole(model(N=(0.3, following)), list(regimes), [1]).regimes[:, 0].tolist() == list(regimes.values())


def test_a_slow_recovery_is_not_chaos():
    beddington = model(H=(0.5, "H*exp(a*(1 - H) - P)"), P=(0.3, "b*H*(1 - exp(-P))"))
    assert "chaos" not in whole(beddington, [0.02], [1.05, 1.11, 1.17, 1.23, 4.23, 4.29]).regimes


def test_growth_that_is_not_linear_at_low_density_is_not_batched():
    sexes = model(F=(1, "a*min(F, M)/(1 + F)"), M=(1, "b*min(F, M)/(1 + F)"))
    assert whole(sexes, [0.5, 2, 3], [0.7, 2.5]).growth == pytest.approx(np.minimum.outer([0.5, 2, 3], [0.7, 2.5]))


def test_an_invader_among_residents_whose_start_is_a_parameter():
    epidemic = model(S=("100*b", "S - a*S*I/1000 + 0.3*I"), I=(0, "0.7*I + a*S*I/1000"))
    found = whole(epidemic, [1, 2], [1, 2, 3], invader=[1])
    assert found.growth == pytest.approx(0.7 + np.outer([1, 2], [1, 2, 3]) / 10)


def test_a_parameter_may_act_through_a_variable():
    more = '[parameters]\na = 1\nb = 1\n[variables.T]\nstart = 1\nnext = "(T + b)/2"'
    found = whole(several(N=(1, "a*T*N/(1 + N)"), more=more), [0.4, 2], [1, 2])
    assert found.growth == pytest.approx(np.outer([0.4, 2], [1, 2]))
    assert found.regimes.tolist() == [["extinct", "extinct"], ["steady", "steady"]]


def test_it_fills_in_from_coarse_to_fine():
    with np.errstate(all="ignore"):
        first = next(plane(equations(model(**RIVALS)), ("a", "b")))
    assert first.is_done["outcome"][::8, ::8].all()
    assert first.is_done["outcome"].mean() < 0.05


def test_python_and_the_command_agree_and_the_figure_is_saved(tmp_path):
    (source := tmp_path / "rivals.toml").write_text(model(**RIVALS).text)
    flags = ("--along=a=0.5,1.5", "--along=b=0.5,1.5", "--seed=1", f"--out={tmp_path / 'plane.svg'}")
    printed = json.loads(in_process("analyse", str(source), "--json", *flags).stdout)
    assert printed == idetui.analyse(idetui.load(source), 1, along={"a": [0.5, 1.5], "b": [0.5, 1.5]})
    assert printed["along"] is None
    assert printed["plane"]["outcome"][0][1] == {"kind": "exclusion", "species": ["N"]}
    assert "priority effect" in (tmp_path / "plane.svg").read_text()


def test_a_saved_diagram_takes_the_flags_for_figures_and_reopens_on_its_parameter(tmp_path):
    outs = [f"--out={tmp_path / name}" for name in ("a.png", "a.svg")]
    in_process("analyse", "ricker", "--json", "--along=K=50,100", "--size=4x5", "--dpi=50", *outs)
    with Image.open(tmp_path / "a.png") as picture:
        assert picture.size == (200, 250)
    shown = read_figure(tmp_path / "a.svg").shown
    assert (shown["view"], shown["parameter"]) == ("diagram", "K")


@pytest.mark.parametrize(
    "asked",
    [{"along": ["a", "a"]}, {"along": ["a", "b", "a"]}, {"along": ["a", 1]}, {"along": ["a", "c"]}, {"invader": "N"}],
)
def test_bad_questions_are_refused(asked):
    with pytest.raises(idetui.IdetuiError):
        idetui.analyse(model(**RIVALS), **asked)


def test_equal_rivals_divide_the_plane_at_the_diagonal():
    starts = np.random.default_rng(0).uniform(0.01, 1.5, (2, 300))
    first, second = basins(patch(model(**RIVALS)), starts)
    assert (first.state, second.state) == (pytest.approx([1, 0]), pytest.approx([0, 1]))
    assert (first.starts == (starts[0] > starts[1])).all()
    assert (second.starts == ~first.starts).all()


def test_the_allee_threshold_divides_extinction_from_a_cycle():
    starts = np.linspace(0.005, 1.2, 100)[None]
    cycle, extinction = basins(patch(model(N=(1, "N*exp(2.7*(1 - N)*(N - 0.2))"))), starts)
    assert (cycle.period, extinction.period) == (2, 1)
    assert (extinction.starts == (starts[0] < 0.2)).all()


@pytest.mark.parametrize("growth", [1.5, 2.3, 3])
def test_one_attractor_has_no_basins(growth):
    assert not basins(patch(model(N=(1, f"N*exp({growth}*(1 - N))"))), np.linspace(0.013, 3, 50)[None])
