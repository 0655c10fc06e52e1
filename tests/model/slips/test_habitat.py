"""Habitat that is read, or crossed, in a way that its author may not mean."""

import re
from pathlib import Path

import pytest
from scipy.stats import norm

from tests.support import in_process, model, run

GAUSSIAN = 'shape = "gaussian", sigma = 2'


@pytest.mark.parametrize(
    ("habitat", "is_graded"),
    [("x / 20", True), ("0.5", True), ("x > 3", False), ("x - 3", False), ("x", False), ("sin(x)", False)],
)
def test_a_suitability_is_read_as_yes_or_no(habitat, is_graded):
    notices = run(model("N", 1, f'cells = [20]\nhabitat = "{habitat}"'), 0).notices
    assert ["read as yes or no" in notice for notice in notices] == [True] * is_graded


def checked(habitat, kernel=GAUSSIAN, cells="[40, 30]", following="K(N)", boundary="periodic"):
    space = f'cells = {cells}\nhabitat = "{habitat}"\nboundary = "{boundary}"'
    Path("m.toml").write_text(model(following, 1, space, kernel).text)
    return in_process("check", "m.toml").stderr


@pytest.mark.parametrize("cells", ["[40]", "[40, 30]"])
def test_check_gives_the_share_that_flies_over_a_river(cells):
    said = re.search(
        r'kernels\.K: it flies over non-habitat: about (\d+)%.*"walk"', checked("abs(x - 20) > 1", cells=cells)
    )
    assert int(said[1]) == pytest.approx(100 * norm.sf(2.5 / 2), abs=1)


@pytest.mark.parametrize("cells", ["[40]", "[40, 30]"])
@pytest.mark.parametrize("river", ["x > 2", "abs(x - 20) < 19"])
def test_a_river_along_a_side_is_flown_over_only_if_the_land_wraps_round(cells, river):
    said = re.search(r"about (\d+)%", checked(river, cells=cells))
    assert int(said[1]) == pytest.approx(100 * norm.sf(2.5 / 2), abs=1)
    assert checked(river, cells=cells, boundary="absorbing") == ""
    assert checked(river, cells=cells, boundary="reflecting") == ""


def test_a_bay_is_flown_over_although_the_habitat_is_one_piece():
    assert "flies over" in checked("abs(x - y - 5) > 1 | y > 25", 'shape = "laplace", scale = "1 + x/20"')


@pytest.mark.parametrize(
    "case",
    [
        {"habitat": "abs(x - 20) > 5"},
        {"habitat": "(x - 20)^2 + (y - 15)^2 < 150"},
        {"habitat": "abs(x - 20) > 1", "kernel": 'shape = "walk", D = 2'},
        {"habitat": "abs(x - 20) > 1", "following": "N * K(x < 9)"},
    ],
)
def test_nothing_is_said_of_a_wide_gap_a_round_island_a_walk_or_a_smell(case):
    assert checked(**case) == ""
