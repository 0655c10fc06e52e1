"""A length or a rate that is a field, against a matrix with a column for each source's own kernel."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from idetui import IdetuiError
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.tui.worker.kernel_shape import reshape
from tests.support import in_process, model, run

LINE, PLANE = "cells = [40]\nx = [0, 20]", "cells = [9, 7]\nx = [0, 9]\ny = [0, 5]"
WALLS = '{ left = "reflecting", right = "absorbing", bottom = "lethal", top = "reflecting" }'


def matrix(simulation, own):
    """Column by column, from the ordinary kernel with the arguments that `own` gives for a cell's u; and peaks."""
    grid, now = simulation.model.grid, simulation.now
    template = now.stepper.dispersals(now.state, now.generation)["K"].ranked(0.5).kernel
    [values] = now.stepper.evaluate([simulation.model.expression("u")], now.state, now.generation)
    columns, peaks = [], []
    for value, source in zip(np.broadcast_to(values, grid.shape).ravel(), np.eye(grid.size), strict=True):
        kernel = replace(template, arguments={**template.arguments, **own(value)})
        dispersal = Dispersal(kernel, grid)
        columns.append(dispersal(source.reshape(grid.shape)).ravel())
        peaks.append(max(columns[-1].max(), dispersal.stencil.weights.max()))
    return np.column_stack(columns), np.array(peaks)


def applied(simulation):
    now = simulation.now
    dispersal, grid = now.stepper.dispersals(now.state, now.generation)["K"], simulation.model.grid
    units = np.eye(grid.size).reshape(-1, *grid.shape)
    return dispersal, np.column_stack([dispersal(unit).ravel() for unit in units])


@pytest.mark.parametrize(
    ("written", "own"),
    [
        ('"gaussian", sigma = "u", drift = [0.6]', lambda u: {"sigma": u}),
        ('"gaussian", D = "u", time = "1 + u"', lambda u: {"D": u, "time": 1 + u}),
        ('"laplace", scale = "u / 3", cutoff = 3', lambda u: {"scale": u / 3}),
        ('"uniform", radius = "2 * u"', lambda u: {"radius": 2 * u}),
        ('"ring", radius = "1 + u", sigma = "(1 + u) / 3"', lambda u: {"radius": 1 + u, "sigma": (1 + u) / 3}),
        ('"ring", radius = "u", sigma = "2 - u"', lambda u: {"radius": u, "sigma": 2 - u}),
        ('"neighbours", rate = "u / 2"', lambda u: {"rate": u / 2}),
    ],
)
@pytest.mark.parametrize("space", [f'{LINE}\nboundary = "periodic"', f"{PLANE}\nboundary = {WALLS}"])
def test_each_source_disperses_by_its_own_kernel(written, own, space):
    simulation = run(model("K(N)", "rand()", space, f"shape = {written}", '[terms]\nu = "max(0, 1.7*N - 0.1)"'), 0)
    (exact, peaks), (dispersal, ours) = matrix(simulation, own), applied(simulation)
    assert (abs(ours - exact).max(axis=0) <= 1e-3 * peaks).all()
    field = simulation["N"]
    np.testing.assert_allclose(dispersal(field).ravel(), ours @ field.ravel(), atol=1e-13)
    np.testing.assert_allclose(dispersal.gather(field).ravel(), field.ravel() @ ours, atol=1e-13)


@pytest.mark.parametrize(
    ("written", "name"),
    [('"ballistic", range = "u"', "range"), ('"cauchy", scale = "u"', "scale"),
     ('"gaussian", sigma = "u", drift = 0.3', "sigma"),
     ('"laplace", scale = "u", sampling = "area"', "scale")],
)  # fmt: skip
def test_over_many_orders_of_magnitude(written, name):
    simulation = run(
        model("K(N)", 1, "cells = [20]", f"shape = {written}", '[terms]\nu = "3 * exp(-x^2 / 8) * (x < 18)"'), 0
    )
    (exact, peaks), ours = matrix(simulation, lambda u: {name: u}), applied(simulation)[1]
    assert (abs(ours - exact).max(axis=0) <= 1e-3 * peaks).all()
    assert ours.min() >= 0
    np.testing.assert_allclose(ours.sum(axis=0), 1, rtol=1e-12)


@pytest.mark.parametrize("shape", ['"gaussian", sigma = "L"', '"formula", weight = "exp(-dist^2 / (2 * L^2))"'])
@pytest.mark.parametrize("length", ["1 + (x > 9) + (y > 20)", "2.4 + x / 300 + y / 1000"])
def test_a_plane_with_many_sources_to_a_kernel_against_a_direct_sum(shape, length):
    space, more = 'cells = [40, 30]\nboundary = "absorbing"', f'[parameters]\nL = "{length}"'
    simulation = run(model("K(N)", "rand()^4", space, f"shape = {shape}", more), 0)
    x, y = (along.ravel() for along in np.meshgrid(np.arange(40) + 0.5, np.arange(30) + 0.5))
    variance = eval(length) ** 2
    weights = np.exp(-((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2) / (2 * variance)) / (2 * np.pi * variance)
    start = simulation["N"]
    gathered = simulation.now.stepper.dispersals(simulation.now.state, 0)["K"].gather(start)
    np.testing.assert_allclose(gathered.ravel(), start.ravel() @ weights, rtol=5e-4)
    simulation.step()
    np.testing.assert_allclose(simulation["N"].ravel(), weights @ start.ravel(), rtol=5e-4)


@pytest.mark.parametrize("space", [LINE, PLANE])
@pytest.mark.parametrize(
    "rules", ['boundary = "reflecting"', 'boundary = "absorbing"\nhabitat = "k"\noutside = "avoided"']
)
def test_numbers_are_conserved_while_the_length_follows_the_densities(space, rules):
    length = '"0.3 + N / k"' if "habitat" in rules else '"0.3 + N"'  # which is 0/0 or infinite outside the habitat
    more = '[parameters]\nk = "2 * (x < 3 | x > 5)"'
    simulation = run(model("K(N)", "3 * rand()", f"{space}\n{rules}", f'shape = "gaussian", sigma = {length}', more), 5)
    np.testing.assert_allclose(simulation.series["N"], simulation.series["N"][0], rtol=1e-12)
    assert simulation["N"].std() < run(simulation.model, 0)["N"].std()


def test_the_kernels_view_shows_the_extremes_within_the_habitat():
    source = model("K(N)", 1, f'{LINE}\nhabitat = "x > 9"', 'shape = "gaussian", sigma = "x / 10", individuals = true')
    Path("m.toml").write_text(source.text)
    in_process("run", "m.toml", "-n", 1, "--view", "kernels", "--out", "kernels.svg")
    figure = Path("kernels.svg").read_text()
    assert "K (least sigma): Standard deviation 0.925. Each individual lands at random." in figure
    assert "K (most sigma)" in figure


def test_another_shape_keeps_the_field():
    simulation = run(model("K(N)", 1, LINE, 'shape = "gaussian", sigma = "1 + x/30"'), 0)
    factor, field = reshape(simulation, "K", "laplace", None).model.kernels["K"].written["scale"].split(" * ")
    assert (float(factor), field) == (pytest.approx(0.5**0.5, rel=0.02), "(1 + x/30)")
    with pytest.raises(IdetuiError, match="x and y are offsets"):
        reshape(simulation, "K", "formula", None)


def test_a_length_need_make_sense_only_in_the_habitat():
    space = f'{LINE}\nhabitat = "x > 5"'
    assert run(model("K(N)", 1, space, 'shape = "gaussian", sigma = "sqrt(x - 5) / 4"'), 2)["N"].max() > 0.9


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ('"gaussian", sigma = "5 - x"', "kernels.K: sigma is -0.25 at x = 5.25, and must be from 0 to 1e100"),
        ('"neighbours", rate = "x / 10"', "rate is 1.025 at x = 10.25, and must be from 0 to 1"),
        ('"laplace", scale = "1 / N"', "scale is inf at x = 0.25"),
        ('"laplace", scale = 1, drift = ["x"]', 'drift varies in space, which only shape = "walk" can follow'),
        ('"student", scale = 1, df = "x"', "df varies in space"),
    ],
)
def test_what_is_refused(written, words):
    with pytest.raises(IdetuiError) as caught:
        run(model("K(N)", "x > 1", LINE, f"shape = {written}"), 1)
    assert words in str(caught.value)
