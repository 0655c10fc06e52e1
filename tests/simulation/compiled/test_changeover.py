"""A run changes over from NumPy to compiled code when that pays, and no bit shows it."""

import copy
import gc
import signal
import sys
import threading
import time
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest

import idetui
from idetui import IdetuiError
from idetui.runtime import array_pool
from idetui.simulation import changeover
from idetui.simulation.compiled import engine, entries, pairwise_sum, row_tiles
from idetui.simulation.run import Run
from idetui.simulation.step import side_by_side
from idetui.simulation.step.engine import PATHS, Engine
from tests.support import model

CHAOS = "K(N * exp(3 * (1 - N)))"
NEAR, GAUSSIAN = 'shape = "uniform", radius = 2.2, drift = [1.3, -2]', 'shape = "gaussian", sigma = 1'
STAGES = '[classes]\nstage = 3\n[species.S]\nby = "stage"\nstart = "rand()"\nnext = "K(S * stage / (1 + S * x))"'


@pytest.fixture
def process(monkeypatch):
    """A process that has compiled nothing, and in which a small grid is treated as a large one."""
    monkeypatch.setattr(changeover, "_process", changeover._Process())
    monkeypatch.setattr(changeover, "FEWEST_CELLS", 0)
    monkeypatch.setattr(engine, "_CELLS_A_THREAD", 1)
    monkeypatch.setattr(row_tiles, "BAND_CELLS", 200)
    monkeypatch.setattr(row_tiles, "_HEIGHT_TO_REACH", 0)
    monkeypatch.setattr(side_by_side, "_WORTH_A_THREAD", {"draw": 0, "convolve": 0})
    return changeover._process


@pytest.fixture
def clock(process, monkeypatch):
    """Each step of `plane()` seems to save 1 ms, and to follow the last after `clock.pause` seconds."""
    clock = SimpleNamespace(now=time.perf_counter(), pause=0.0)

    def at_a_step():
        clock.now += clock.pause
        return clock.now

    monkeypatch.setattr(changeover, "seconds_saved", lambda _: 0.001)
    monkeypatch.setattr(changeover, "time", SimpleNamespace(perf_counter=at_a_step))
    return clock


def plane(following=CHAOS, kernel=NEAR, boundary="periodic", more="", start="rand() * (x < 9)"):
    return model(following, start, f'cells = [37, 29]\nboundary = "{boundary}"', kernel, more)


def is_compiled(run):
    return run._changeover._ready is run.now.stepper


def both_ways(source):
    """A run that compiles as early as it may, and one that never does."""
    compiled, plain = Run(source, 1, threads=3), Run(source, 1, threads=1)
    compiled.expect(10**9)
    plain.stay_in_numpy()
    return compiled, plain


def require_same_bits(compiled, plain):
    assert is_compiled(compiled) and not is_compiled(plain)
    for ours, theirs in (compiled.now.state, plain.now.state), (compiled.series, plain.series):
        assert {key: ours[key].tobytes() for key in ours} == {key: theirs[key].tobytes() for key in theirs}
    assert (compiled.notices, compiled.path) == (plain.notices, "numpy")


@pytest.mark.parametrize(
    "source",
    [
        *(plane(boundary=boundary) for boundary in ("periodic", "absorbing", "reflecting", "lethal")),
        plane(kernel=GAUSSIAN),
        plane(kernel='shape = "neighbours", rate = 0.3, drift = ["once(normal(0, 2))", "40 * sin(t)"]'),
        plane(kernel='shape = "uniform", radius = "3 * t + 1"'),  # it outgrows direct sums
        plane(more="min = 0.3"),
        plane(more="min = -inf"),
        plane(more=STAGES),
        plane(more='[species.M]\nstart = 1\nmin = -1\nnext = "K(M * exp(3 * (1 - M))) + lag(K(N), 2)"'),
        plane(more='[species.M]\nstart = 1\nnext = "plogis(min(M, x)^N) + total(x * t / 7)"'),
        plane(more='[species.M]\nstart = 9\nnext = "binomial(M, 0.4) + poisson(K(M)) + poisson(1e10)"'),
    ],
    ids=lambda _: "",
)
def test_no_bit_changes(source, process):
    runs = both_ways(source)
    for generation in 9, 0, 7:
        for run in runs:
            run.history.forget_from(1)
            run.go_to(generation)
    require_same_bits(*runs)


def test_a_state_that_is_stored_by_columns_is_added_up_as_numpy_would(process):
    runs = both_ways(plane("N * exp(3 * (1 - N))", start="rand()"))
    for run in runs:
        run.now.state["N"] = np.asfortranarray(run["N"])
        run.step(9)
    assert runs[1]["N"].flags.f_contiguous
    require_same_bits(*runs)


@pytest.mark.parametrize("path", PATHS)
def test_a_floor_within_a_habitat_is_reported(path, process):
    source = model("N * exp(3 * (1 - N))", 1.001, 'cells = [37, 29]\nhabitat = "x > 3"', more="min = 0.5")
    run, _ = both_ways(source)
    run.path = path
    run.step(4)
    assert not run.notices
    run.step(20)
    assert run.notices == ["N fell below 0.5 and was raised to it"]


def test_the_first_of_several_errors_is_reported(process):
    messages = set()
    for run in both_ways(plane("poisson(poisson(N) * (t < 4) - (t > 3)) + binomial(N, t / 3)", start=5)):
        with pytest.raises(IdetuiError, match="poisson needs") as caught:
            run.step(9)
        messages.add(str(caught.value))
    assert len(messages) == 1


def test_a_long_job_compiles_after_two_steps_and_a_short_one_never(clock):
    short, long = Run(plane(), 1), Run(plane(), 1)
    short.step(10)
    long.expect(1000)
    waits = []
    for _ in range(4):
        waits.append(long.will_compile)
        long.step()
    assert (is_compiled(short), is_compiled(long), waits) == (False, True, [False, False, True, False])


@pytest.mark.parametrize(("pause", "compiles"), [(0, True), (0.1, False)])
def test_single_steps_add_up_unless_the_process_is_mostly_idle(clock, pause, compiles):
    clock.pause = pause
    run = Run(plane(), 1)
    for _ in range(80):
        run.step()
    assert is_compiled(run) == compiles


def test_the_runs_of_a_sweep_add_up_and_then_share_the_code(clock):
    runs = [Run(plane(), seed) for seed in range(12)]
    for run in runs:
        run.step(8)
    assert not is_compiled(runs[0]) and is_compiled(runs[-1])


def test_in_the_background_a_run_goes_on_while_the_compiler_works(process, monkeypatch):
    may_end = threading.Event()
    monkeypatch.setattr(engine.CompiledEngine, "compile", lambda *_: may_end.wait(60))
    changeover.compile_in_the_background()
    runs = both_ways(plane())
    for run in runs:
        run.step(5)
    assert not (runs[0].will_compile or is_compiled(runs[0]))
    may_end.set()
    process.compiler.join()
    for run in runs:
        run.step(5)
    assert type(runs[0]._changeover.engine(runs[0].now.stepper, 10)) is not Engine
    require_same_bits(*runs)


def test_without_numba_a_long_job_carries_on(process, monkeypatch):
    monkeypatch.setitem(sys.modules, "idetui.simulation.compiled.engine", None)
    run, _ = both_ways(plane())
    run.step(5)
    assert not (is_compiled(run) or run.will_compile or run.notices)


def test_a_compiler_that_fails_is_done_without(process, monkeypatch):
    monkeypatch.setattr(engine, "_loaded", set())
    monkeypatch.setattr(engine, "load_tape", lambda: 1 / 0)
    middling, plain = both_ways(plane())
    large = Run(plane(), 1)
    large.path = "compiled"
    for run in middling, plain, large:
        run.step(5)
        assert run["N"].tobytes() == middling["N"].tobytes() and not (is_compiled(run) or run.will_compile)
    assert not middling.notices and "so this runs in NumPy" in large.notices[0]


@pytest.mark.parametrize("path", PATHS)
def test_ctrl_c_reaches_the_program_and_not_the_compiler(path, process, monkeypatch):
    may_end = threading.Event()

    def compile_deafly(*_):
        with suppress(KeyboardInterrupt):
            time.sleep(0.05)  # so that the run is waiting by now
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            may_end.wait(60)

    run, _ = both_ways(plane())
    run.path = path
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # since a background job ignores it
    try:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(engine.CompiledEngine, "compile", compile_deafly)
            run.step(5)
    finally:
        signal.signal(signal.SIGINT, before)
        may_end.set()
    run.go_to(6)
    assert (run.path, run.notices, is_compiled(run)) == (path, [], path == "numpy")


def test_without_numpys_own_loops_no_bit_changes(process, monkeypatch):
    monkeypatch.setattr(entries, "_CAPSULE", b"of another NumPy")
    remembered = entries.numpy_entry, pairwise_sum.sums_like_numpy
    for function in remembered:
        function.cache_clear()
    try:
        runs = both_ways(plane("K(N * exp(3 * (1 - N))) + log1p(N)^1.5"))
        for run in runs:
            run.step(6)
        assert not (entries.numpy_entry(np.log1p) or pairwise_sum.sums_like_numpy(runs[0]["N"].size))
        require_same_bits(*runs)
    finally:
        for function in remembered:
            function.cache_clear()


def test_where_nothing_can_be_cached_only_a_much_longer_job_compiles(clock, monkeypatch):
    monkeypatch.setattr(changeover, "files", SimpleNamespace(cache_folder=lambda: None))
    run = Run(plane(), 1)
    run.expect(1000)
    run.step(4)
    assert not (is_compiled(run) or run.will_compile)
    run.expect(10_000)
    assert run.will_compile


@pytest.mark.parametrize("generation", [0, 1])
def test_a_copy_changes_over_by_itself(generation, process):
    runs = both_ways(plane(more='[species.M]\nstart = 1\nnext = "poisson(K(M)) + lag(K(N), 2)"'))
    for run in runs:
        run.step(generation)
    runs = copy.deepcopy(runs[0]), runs[1]
    for run in runs:
        run.step(6)
    require_same_bits(*runs)


def test_a_copy_goes_on_alike_when_the_run_is_gone_and_old_states_stay(process, monkeypatch):
    monkeypatch.setattr(array_pool, "_FEWEST_NUMBERS", 0)
    compiled, plain = both_ways(plane())
    for run in compiled, plain:
        run.step(4)
    row, as_it_was = compiled["N"][3], plain["N"][3]
    compiled.history.forget_from(1)
    compiled = copy.deepcopy(compiled)
    gc.collect()
    for run in compiled, plain:
        run.step(6)
    require_same_bits(compiled, plain)
    assert row.tobytes() == as_it_was.tobytes()


def test_what_compiled_code_cannot_do_is_no_reason_to_compile():
    def saved(following, kernel, **options):
        return changeover.seconds_saved(Run(plane(following, kernel), 1, **options).now.stepper)

    assert saved("K(N)", GAUSSIAN) == saved("poisson(K(N))", GAUSSIAN, mean_field=True) == 0
    assert 0 < saved(CHAOS, GAUSSIAN) < saved(CHAOS, NEAR) < saved(f"poisson({CHAOS})", NEAR)


def test_a_small_grid_never_compiles():
    run = Run(idetui.load("lattice-competition"), 1)
    run.expect(10**9)
    run.step(4)
    assert not is_compiled(run)
