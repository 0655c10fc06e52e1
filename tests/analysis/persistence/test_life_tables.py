"""R0, generation time, reproductive value and the damping ratio, against dense matrices and closed forms."""

import math

import numpy as np
import pytest

from idetui import Model
from idetui.analysis import json_report
from tests.analysis.support import GAUSSIAN, findings, land, several
from tests.support import model

SURVIVAL = np.array([[0, 0, 0, 0], [0.9775, 0.9111, 0, 0], [0, 0.0736, 0.9534, 0], [0, 0, 0.0452, 0.9804]])
FERTILITY = np.outer([1, 0, 0, 0], [0, 0.0043, 0.1132, 0])


def whales(fertility, following="U @ N + births(F @ N)", more=""):
    matrices = (f'{name} = {{ by = "stage", value = {a.tolist()} }}' for name, a in (("U", SURVIVAL), ("F", fertility)))
    species = f'[species.N]\nby = "stage"\nstart = 10\nnext = "{following}"'
    return Model.from_text("\n".join(["[classes]\nstage = 4\n[parameters]", *matrices, species, more]))


def net_reproductive_number(fertility):
    return abs(np.linalg.eigvals(fertility @ np.linalg.inv(np.eye(4) - SURVIVAL))).max()


def test_a_life_table():
    found = json_report.as_json(findings(whales(FERTILITY), "reproduction_number"))
    values, vectors = np.linalg.eig((SURVIVAL + FERTILITY).T)
    second, first = np.sort(abs(values))[-2:]
    worth = vectors[:, np.argmax(values.real)].real
    assert found["reproduction_number"] == pytest.approx(number := net_reproductive_number(FERTILITY))
    assert found["generation_time"] == pytest.approx(math.log(number) / math.log(first), rel=1e-5)
    assert found["reproductive_value"]["N"] == pytest.approx(worth / worth[0], abs=1e-9)
    assert found["damping_ratio"] == pytest.approx(first / second)


def test_r0_is_that_of_the_breeders_even_where_the_old_decline_more_slowly():
    found = land(whales(FERTILITY / 10))
    assert found.growth.value == pytest.approx(0.9804)
    assert found.reproduction().number.value == pytest.approx(net_reproductive_number(FERTILITY / 10), rel=1e-5)


def test_in_space_r0_counts_the_losses_at_the_sides():
    x = np.arange(20) / 2
    kernel = np.exp(-((x - x[:, None]) ** 2) / 2) / math.sqrt(math.tau) / 2
    source = model("0.6*N + K(births(0.8*N))", 1, 'cells = [20]\nx = [0, 10]\nboundary = "absorbing"', GAUSSIAN)
    assert land(source).reproduction().number.value == pytest.approx(2 * np.linalg.eigvalsh(kernel)[-1], rel=1e-5)


@pytest.mark.parametrize(
    ("following", "number", "time"),
    [
        ("births(3*N / (1 + N))", 3, 1),
        ("0.75*N + births(0.25*N)", 1, 4),
        ("births(births(2*lag(N, 2)))", 2, 3),
        ("births(N * where(t % 2, 8, 0.5))", 2, 1),
        ("binomial(N, 0.5) + births(poisson(N))", 2, math.log(2) / math.log(1.5)),
        ("poisson(births(N * uniform(0, 4)))", 4 / math.e, 1),
    ],
)
def test_closed_forms(following, number, time):
    found = land(model(following, 10)).reproduction()
    assert [found.number.value, found.generation_time.value] == pytest.approx([number, time], rel=2e-3)


@pytest.mark.parametrize("following", ["2*N", "1.2*N + births(N)", "0.5*N + births(N^2)"])
def test_no_r0_without_births_that_decide_growth(following):
    found = findings(model(following), "reproduction_number")
    assert found.reproduction is None and "births(...)" in found.reasons["reproduction_number"]


def test_an_invaders_r0_leaves_the_residents_births_alone():
    """In a lottery each wins sites in proportion to its seeds, so R0 is the ratio of lifetime fecundities."""
    source = several(
        more='[terms]\na = "births(2*A)"\nb = "births(3*B)"\nfree = "1 - 0.8*A - 0.9*B"',
        A=(0.5, "0.8*A + free * a / (a + b)"),
        B=(0.5, "0.9*B + free * b / (a + b)"),
    )
    numbers = [one["reproduction_number"] for one in json_report.as_json(findings(source, "invasions"))["invasions"]]
    assert numbers == pytest.approx([1 / 3, 3], rel=1e-4)
