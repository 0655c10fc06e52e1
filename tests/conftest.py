import compileall
import gc
import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import idetui

gc.set_threshold(50_000)  # as the command does: imports and the compiler make many objects, and little garbage

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=100, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def is_worker(config):
    return hasattr(config, "workerinput")


def pytest_sessionstart(session):
    """Bytecode, as an installed idetui has. Under PYTHONDONTWRITEBYTECODE, each child would compile it all again."""
    if not is_worker(session.config):
        compileall.compile_dir(Path(idetui.__file__).parent, quiet=2)


def pytest_collection_finish():
    """What has been imported stays, so the garbage collector need not search it."""
    gc.freeze()


@pytest.fixture(scope="session")
def shared_cache(request, tmp_path_factory):
    """One folder of compiled code for all workers and their children."""
    own = tmp_path_factory.getbasetemp()
    return (own.parent if is_worker(request.config) else own) / "cache"


@pytest.fixture(autouse=True)
def own_folders(tmp_path, shared_cache, monkeypatch):
    """No test touches the user's files."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(shared_cache))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
