"""A formula is read only where its weight can matter, and that changes no weight."""

import math

import numpy as np
import pytest

from idetui import IdetuiError
from idetui.space.kernels.formula import WeightFormula
from tests.support import model, run

PLANE = 'cells = [8, 6]\nx = [0, 8]\ny = [0, 4]\nboundary = "{}"'
LINE = 'cells = [150]\nboundary = "{}"'
THIN = [
    "exp(-dist) / (1 + dist)",
    "dist^2 * exp(-dist^2)",
    "exp(-2 * dist) * (x > 0)",
    "exp(-(x + y)^2 / 9 - (x - y)^2)",
    "exp(-dist) + 0.01 * (abs(x - 20) < 0.6) * (abs(y) < 0.3)",
    "exp(-(dist - 30)^2)",
]


def dispersed(weight, space, drift=0.3):
    kernel = f'shape = "formula", weight = "{weight}", drift = [{drift}]'
    return run(model("K(N)", "x < 1", space, kernel), 1)["N"]


@pytest.mark.parametrize("weight", [*THIN, "(1 + dist)^-4", "exp(dist) / (1 + exp(dist))^2"])
@pytest.mark.parametrize("space", [PLANE.format("periodic"), PLANE.format("absorbing"), LINE.format("reflecting")])
def test_even_the_least_weights_are_as_if_all_were_read(weight, space, monkeypatch):
    quick = dispersed(weight, space)
    monkeypatch.setattr(WeightFormula, "horizon", lambda *_: math.inf)
    monkeypatch.setattr(WeightFormula, "is_even", lambda *_: False)
    np.testing.assert_allclose(quick, dispersed(weight, space), rtol=1e-13)


@pytest.mark.parametrize("weight", THIN)
def test_a_thin_tail_is_read_at_a_small_share_of_the_million_offsets(weight, monkeypatch):
    sizes, read = [], WeightFormula.__call__

    def counted(*args, **options):
        sizes.append((weights := read(*args, **options)).size)
        return weights

    made = model("K(N)", "1", "cells = [8, 8]", f'shape = "formula", weight = "{weight}", drift = ["0.3 + t"]')
    simulation = run(made, 1)
    monkeypatch.setattr(WeightFormula, "__call__", counted)
    simulation.step()
    assert 0 < sum(sizes) < 120_000


def test_a_far_and_narrow_part_gets_its_share():
    """Half goes 44 cells, which is 4 on a ring of 8, and the other half stays."""
    shares = dispersed("(dist < 0.5) + (abs(x - 44) < 0.5) * (abs(y) < 0.5)", "cells = [8, 8]\nx = [0, 8]", drift=0)
    np.testing.assert_allclose(shares[0], [0.5, 0, 0, 0, 0.5, 0, 0, 0], atol=1e-12)


def test_a_weight_that_is_negative_only_far_out_is_refused():
    with pytest.raises(IdetuiError, match="negative"):
        dispersed("exp(-dist) * (200 - dist)", PLANE.format("periodic"))


@pytest.mark.parametrize(
    ("weight", "by_hand", "cells"),
    [
        ("dist < 100.5", lambda d: d < 100.5, [21, 21]),
        ("max(0, 150 - dist)", lambda d: np.maximum(0, 150 - d), [21, 21]),
        (
            "exp(-dist) + exp(-(dist - 150)^2 / 8) / 300",
            lambda d: np.exp(-d) + np.exp(-((d - 150) ** 2) / 8) / 300,
            [21, 21],
        ),
        (
            "exp(-max(0, dist - 90)) * (1 + (dist < 80.5))",
            lambda d: np.exp(-np.maximum(0, d - 90)) * (1 + (d < 80.5)),
            [21, 21],
        ),
        (
            "exp(-dist) + 0.01 * (abs(dist - 100) < 0.001)",
            lambda d: np.exp(-d) + 0.01 * (abs(d - 100) < 0.001),
            [21, 21],
        ),
        ("dist < 3000.5", lambda d: d < 3000.5, [21]),
    ],
)
def test_an_edge_far_from_the_source_needs_no_cutoff(weight, by_hand, cells):
    space = f'cells = {cells}\nboundary = "absorbing"'
    start = " & ".join(f"{axis} == 10.5" for axis in "xy"[: len(cells)])
    stayed = run(model("K(N)", start, space, f'shape = "formula", weight = "{weight}"'), 1)["N"][(10,) * len(cells)]
    offsets = np.arange(-4000.0, 4001) if len(cells) == 1 else np.hypot(*np.ogrid[-300:301, -300:301])
    assert stayed == pytest.approx(by_hand(0.0) / by_hand(abs(offsets)).sum(), rel=1e-9)
