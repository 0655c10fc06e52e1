import compileall
import gc
import os
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

import idetui
from tests.harness import children, last_bit, quick, warm_start

gc.set_threshold(50_000)  # as the command does: imports and the compiler make many objects, and little garbage


def pytest_addoption(parser):
    add = parser.getgroup("idetui").addoption
    add("--quick", action="store_true", help="run as many of the cheapest tests as fit in under a minute")
    add("--measure", action="store_true", help="record what each test costs, for --quick to choose by")
    add(
        "--nudge",
        type=int,
        metavar="PATTERN",
        help="move the last bit of convolutions, FFTs and linear algebra, as another processor might; "
        "each whole number from 0 is a different pattern",
    )


def _configure_hypothesis():
    from hypothesis import HealthCheck, settings  # only once bytecode is kept, since pytest rewrites its asserts too

    options = {"derandomize": True, "database": None, "deadline": None, "suppress_health_check": list(HealthCheck)}
    settings.register_profile("quick", max_examples=100, **options)
    settings.load_profile("quick")


def pytest_configure(config):
    """What the workers and all their children inherit. They share one cache, so that nothing is compiled twice."""
    sys.dont_write_bytecode = False  # or each process would rewrite the asserts of every test for itself
    _configure_hypothesis()
    config.pluginmanager.register(quick.QuickSet(config))
    if hasattr(config, "workerinput"):
        return
    if config.option.nudge is not None:
        last_bit.switch_on(config.option.nudge)
    cache = tempfile.TemporaryDirectory(prefix="idetui-tests-", ignore_cleanup_errors=True)
    config.add_cleanup(cache.cleanup)
    os.environ["XDG_CACHE_HOME"] = cache.name  # not in a fixture: modules look for it as they are imported
    # glibc would hand each large array's memory back at once, and fault it in again for the next, page by page.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(32 << 20))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(256 << 20))
    compileall.compile_dir(Path(idetui.__file__).parent, quiet=2)  # as pip does, even under PYTHONDONTWRITEBYTECODE


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported now stays, so the garbage collector need never search it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture(autouse=True, scope="session")
def parent_of_children():
    """In the process that runs the tests, and not before: workers must inherit the protection of `nohup`."""
    children.give_default_signals()
    children.adopt_orphans()
    with warm_start.switched_on():
        yield


@pytest.fixture
def cold_start(monkeypatch):
    """idetui starts as it does for a user: for a test of its imports, its locale, or its first moments."""
    monkeypatch.setattr("subprocess._fork_exec", warm_start.ORDINARY_START, raising=False)


@pytest.fixture(autouse=True)
def no_child_left():
    """However a test ends, every process that it started ends with it."""
    with children.ended_afterwards():
        yield


@pytest.fixture
def coarse_surfaces(monkeypatch):
    """A sixteenth of the facets of a surface on paper, which otherwise takes a second to paint."""
    monkeypatch.setattr("idetui.drawing.paper.surface._POINTS", 33)


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """No test touches the user's files."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
