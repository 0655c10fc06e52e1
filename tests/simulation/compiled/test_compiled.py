import sys

import numpy as np
import pytest
from hypothesis import given

import idetui
from idetui import IdetuiError
from idetui.expressions.graph.evaluate import Evaluator, pointwise
from idetui.expressions.graph.functions import FUNCTIONS
from idetui.expressions.graph.nodes import make, state
from idetui.model.catalogue import preset_names
from idetui.simulation.compiled.engine import CompiledEngine
from idetui.simulation.compiled.jit import compile_loop
from idetui.simulation.compiled.stencil_tables import is_summed
from idetui.simulation.compiled.whole_arrays import WholeConvolution
from idetui.simulation.run import Run
from idetui.simulation.step.engine import Engine
from idetui.simulation.step.operations import Operations
from idetui.simulation.storage.npz_format import read_saved, save
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.grid import Axis, Grid
from idetui.space.kernels.shapes import Kernel
from tests.space.dispersal.test_convolution import plain_sum, problems
from tests.support import model, run

LARGE = {"space.cells": [520, 400], "space.x": [-80, 80], "space.y": [-60, 60]}


def compiled(loaded, generations, **options):
    simulation = Run(loaded, 1, **options)
    simulation.path = "compiled"
    simulation.step(generations)
    assert simulation.path == "compiled"
    return simulation


@pytest.mark.parametrize("name", [name for name in preset_names() if idetui.load(name).grid.axes])
def test_the_paths_agree_on_every_preset(name):
    ours, plain = compiled(idetui.load(name), 8), run(name, 8)
    for species in plain.model.species:
        np.testing.assert_allclose(ours[species], plain[species], atol=1e-12 * plain[species].max())
        np.testing.assert_allclose(ours.series[species], plain.series[species], rtol=1e-12)


def engine_for(shape, *, like_numpy=False):
    grid = Grid(tuple(Axis(name, n, 0, n) for name, n in zip("yx"[-len(shape) :], shape, strict=True)))
    return grid, CompiledEngine(Operations(grid, 1, 3), like_numpy=like_numpy)


def both_paths(outputs, inputs, values, **options):
    engines = engine_for(values[0].shape, **options)[1], Engine()
    return [engine.step(Evaluator(pointwise), outputs, inputs, [])(*values) for engine in engines]


def test_every_function_treats_awkward_numbers_alike():
    awkward = [0, 1, -1, 0.5, -2.5, 3, 1e308, -1e308, 1e-310, 710, -800, np.inf, -np.inf, np.nan]
    inputs, values = [state(name) for name in "abc"], [grid.ravel() for grid in np.meshgrid(*[awkward] * 3)]
    outputs = [make(op, *inputs[: function.arity]) for op, function in FUNCTIONS.items()]
    for op, ours, plain in zip(FUNCTIONS, *both_paths(outputs, inputs, values), strict=True):
        np.testing.assert_allclose(ours, plain, rtol=1e-13, err_msg=op)
    for op, ours, plain in zip(FUNCTIONS, *both_paths(outputs, inputs, values, like_numpy=True), strict=True):
        np.testing.assert_array_equal(ours, plain, err_msg=op)
        assert (np.signbit(ours) == np.signbit(plain))[plain == 0].all(), op


def test_exp_is_within_two_ulp_from_underflow_to_overflow():
    values = np.concatenate([np.linspace(-750, 709.78, 400_001), np.random.default_rng(1).normal(size=100_000)])
    [ours], [plain] = both_paths([make("exp", state("a"))], [state("a")], [values])
    np.testing.assert_array_max_ulp(ours, plain, 2)


def convolved(engine, dispersal, field):
    return WholeConvolution(field.shape, 3)(engine._landings(dispersal), engine._field(field), np.empty(field.shape))


@given(problems(dimensions=[2]))
def test_compiled_convolution_equals_a_plain_sum(problem):
    field, stencil, sides = problem
    grid, engine = engine_for(field.shape)
    dispersal = Dispersal(Kernel("neighbours", {"rate": 0}, tuple(sides), (0, 0)), grid)
    dispersal.stencil = stencil
    ours = convolved(engine, dispersal, field)
    np.testing.assert_allclose(ours, plain_sum(field, stencil.weights, stencil.first, sides), atol=1e-11)
    if is_summed(dispersal, like_numpy=True):
        _, engine = engine_for(field.shape, like_numpy=True)
        assert convolved(engine, dispersal, field).tobytes() == dispersal(field).tobytes()


@pytest.mark.parametrize("following", ["N * 1e200", "sqrt(1.5 - t + 0*N)", "N - 1/(x > 1)"])
def test_the_paths_stop_alike(following):
    errors = []
    for path in run, compiled:
        with pytest.raises(IdetuiError) as caught:
            path(model(following, space="cells = [9, 9]"), 9)
        errors.append(str(caught.value))
    assert errors[0] == errors[1]


def test_the_paths_agree_on_floors_aliases_and_stages():
    more = (
        'min = 0.3\n[terms]\nu = "N / k"\n[parameters]\nk = "x > 2"\n'
        '[species.M]\nstart = 1\nnext = "N"\n[species.Q]\nstart = 1\nnext = "k"'
    )
    loaded = model(
        "min(u, 1) * K(M)^2 / mean(N) + rand() - t/9", "k * y", "cells = [9, 7]", 'shape = "uniform", radius = 2', more
    )
    ours, plain = compiled(loaded, 6), run(loaded, 6)
    for generation in 6, 2:
        ours.go_to(generation), plain.go_to(generation)
        for name in "NMQ":
            np.testing.assert_allclose(ours[name], plain[name], rtol=1e-12)
    assert ours.notices == plain.notices != []


@pytest.mark.parametrize("kernel", [{"shape": "gaussian", "sigma": 0.3}, {"shape": "ring", "radius": 5, "sigma": 1}])
def test_threads_change_no_bit(kernel):
    loaded = idetui.load("host-parasitoid", **LARGE, **{"kernels.KH": kernel})
    one, three = (compiled(loaded, 5, threads=threads) for threads in (1, 3))
    np.testing.assert_array_equal(one["H"], three["H"])
    np.testing.assert_equal(one.series, three.series)


def test_a_large_run_compiles_once_rewinds_exactly_and_records_its_path(tmp_path):
    simulation = run("lattice-competition", 3, **LARGE)
    third, loops = simulation["N1"].copy(), compile_loop.cache_info().currsize
    simulation.rewrite(simulation.model.with_settings({"r1": 2, "alpha12": 2, "D1": 0.3}))
    assert not simulation.will_compile
    simulation.step(60)
    assert compile_loop.cache_info().currsize == loops
    simulation.go_to(3)
    np.testing.assert_array_equal(simulation["N1"], third)
    save(simulation.snapshot(), tmp_path / "run.npz")
    assert read_saved(tmp_path / "run.npz").path == "compiled"


def test_without_numba_numpy_carries_on(monkeypatch):
    monkeypatch.setitem(sys.modules, "idetui.simulation.compiled.engine", None)
    monkeypatch.setattr("idetui.simulation.changeover._process.has_compiled", False)  # whatever other tests have done
    simulation = run("lattice-competition", 2, **LARGE)
    assert simulation.path == "numpy"
    assert "Numba cannot load" in simulation.notices[0]
