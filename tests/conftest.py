import compileall
import gc
import os
import signal
import tempfile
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


def pytest_configure(config):
    """What the workers and all their children inherit. They share one cache, so that nothing is compiled twice."""
    if hasattr(config, "workerinput"):
        return
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores ctrl+c, and so would children
    cache = tempfile.TemporaryDirectory(prefix="idetui-tests-", ignore_cleanup_errors=True)
    config.add_cleanup(cache.cleanup)
    os.environ["XDG_CACHE_HOME"] = cache.name  # not in a fixture: modules look for it as they are imported
    compileall.compile_dir(Path(idetui.__file__).parent, quiet=2)  # as pip does, even under PYTHONDONTWRITEBYTECODE


def pytest_collection_finish():
    """What has been imported stays, so the garbage collector need not search it."""
    gc.freeze()


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """No test touches the user's files."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
