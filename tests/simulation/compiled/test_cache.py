"""The cache of compiled code can cost time, and nothing else."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from idetui.runtime import files
from idetui.simulation.compiled import jit, simd_exp  # noqa: F401  (so that exp keeps the usual cache)
from tests.export.test_failures import disk_of

SOURCE = """
def loop(context, address, count, steps, data):
    floats_at(address)[0] *= 3
    return 0
"""
PROGRAM = f"""
import numpy as np
from idetui.simulation.compiled.jit import compile_loop
loop, values = compile_loop({SOURCE!r}).owner, np.ones(1)
loop(0, values.ctypes.data, 0, 0, 0)
print(values[0], "cached" if loop.stats.cache_hits else "compiled")
"""
DAMAGE = {
    "emptied": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "changed": lambda data: data.replace(b"\0\0\0\0\0\0\x08@", b"\0\0\0\0\0\0\x10@"),  # the constant 3 becomes 4
}


@pytest.fixture(autouse=True)
def own_cache(own_folders, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(files, "cache_folder", files.cache_folder.__wrapped__)


def outcome():
    """Of a loop that is made anew, and so knows only what is on the disk."""
    loop, values = jit.compile_loop.__wrapped__(SOURCE).owner, np.ones(1)
    loop(0, values.ctypes.data, 0, 0, 0)
    return f"{values[0]} {'cached' if loop.stats.cache_hits else 'compiled'}"


def outcome_in_a_child(**options):
    done = subprocess.run([sys.executable, "-B", "-c", PROGRAM], capture_output=True, text=True, **options)
    return done.stdout.strip() or done.stderr


def test_another_process_uses_what_this_one_compiled():
    assert [outcome(), outcome_in_a_child()] == ["3.0 compiled", "3.0 cached"]


def test_a_full_cache_is_done_without():
    assert outcome_in_a_child(preexec_fn=disk_of(2000)) == "3.0 compiled"


def test_a_cache_that_cannot_be_made_is_done_without():
    Path("cache").write_text("a file in the way")
    assert [outcome(), outcome()] == ["3.0 compiled", "3.0 compiled"]


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_mended(damage):
    assert outcome() == "3.0 compiled"
    for path in filter(Path.is_file, Path("cache").rglob("*")):
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [outcome(), outcome()] == ["3.0 compiled", "3.0 cached"]
