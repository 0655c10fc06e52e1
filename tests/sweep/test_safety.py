"""A sweep's table holds only true rows, once each, as text."""

import fcntl
import os
import signal
from pathlib import Path
from unittest import mock

import pytest

import idetui
from idetui import IdetuiError
from idetui.model.set_values import typed_value
from idetui.runtime import process_pools
from idetui.sweep import resumable_csv
from idetui.sweep.batched_rows import SweepWork
from idetui.sweep.plan import Sweep
from tests.pseudo_terminal import IDETUI
from tests.support import in_process, table
from tests.sweep.support import ROWS, SLOW, has_rows, process, wait_for


def test_a_second_copy_of_a_sweep_is_refused_under_any_name():
    with process(IDETUI, *SLOW, "--jobs=1") as first:
        wait_for(has_rows(1))
        first.send_signal(signal.SIGSTOP)
        os.symlink("s.csv", "link.csv")
        for out in "s.csv", "link.csv":
            assert "another idetui is writing" in in_process(*SLOW[:-1], f"--out={out}", code=2).stderr
        first.send_signal(signal.SIGCONT)
        assert first.wait(120) == 0
    assert (len(table(Path("s.csv").read_text())), list(Path().glob(".*"))) == (ROWS, [])


def test_without_locks_no_row_is_written_twice(monkeypatch):
    def unsupported(*_):
        raise OSError(37, "No locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    sweep = Sweep(idetui.load("whitefly"), {}, 2, 1, 1, 1, 0)
    with resumable_csv.opened(sweep, Path("s.csv")) as first, resumable_csv.opened(sweep, Path("s.csv")) as second:
        first.append(["1"])
        with pytest.raises(IdetuiError, match="running twice"):
            second.append(["1"])
    assert Path("s.csv").read_text().splitlines()[1:] == ["1"]


def test_varied_text_is_no_formula_and_an_older_table_goes_on():
    values = ["=1+1", "-2*-1", "+x", "@a", "=a'b", -1.5, "2*1"]
    sweep = "sweep", "malthus", f"--vary=r={','.join(map(str, values))}", "-n2", "--seed=1", "--jobs=1", "--out=s.csv"
    in_process(*sweep)
    finished = Path("s.csv").read_text()
    cells = [row["r"] for row in table(finished)]
    assert cells == ["'=1+1'", "'-2*-1'", "'+x'", "'@a'", '"=a\'b"', "-1.5", "2*1"]
    assert list(map(typed_value, cells)) == values
    older = finished.replace("'=1+1'", "=1+1").replace("'-2*-1'", "-2*-1").splitlines(keepends=True)[:3]
    Path("s.csv").write_text("".join(older))
    assert "already holds 2 of 7" in in_process(*sweep).stderr
    assert Path("s.csv").read_text() == finished


def test_ctrl_c_stops_a_sweep_though_the_compiler_swallows_it(monkeypatch):
    Path("numba.py").write_text(
        "import pathlib, time\n"
        "while True:\n"
        "    try: pathlib.Path('compiling').touch(); time.sleep(9999)\n"
        "    except BaseException: pass\n"
    )
    monkeypatch.setenv("PYTHONPATH", os.getcwd(), prepend=os.pathsep)
    with process(IDETUI, "sweep", "host-parasitoid", "--set=space.cells=[512,512]", "--jobs=1") as sweep:
        wait_for(Path("compiling").exists)
        sweep.send_signal(signal.SIGINT)
        assert sweep.wait(30) == 128 + signal.SIGINT


# A worker that ends on one run, as it would for want of memory.
FATAL = """
import os, time
from idetui.sweep.batched_rows import SweepWork

def dask_setup(_):
    real = SweepWork.compute

    def compute(work, block):
        if 2 in block:
            time.sleep(0.2)  # while other blocks queue up behind it
            os._exit(1)
        return real(work, block)

    SweepWork.compute = compute
"""


def test_a_cluster_blames_only_the_run_that_kills_its_worker(monkeypatch):
    import dask
    import distributed

    monkeypatch.setattr(SweepWork, "blocks", lambda *_: [range(first, first + 2) for first in range(0, 12, 2)])
    Path("fatal.py").write_text(FATAL)
    sweep = Sweep(idetui.load("whitefly"), {}, 12, 1, 3, 1, 0)
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        mock.patch.dict(os.environ),  # in which Dask would leave its settings for the later tests' processes
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(preload=[os.path.abspath("fatal.py")], **options) as cluster,
    ):
        rows = [
            row for block in process_pools.on_cluster(SweepWork(sweep), 0, cluster.scheduler_address) for row in block
        ]
    assert [row[-1][:6] for row in rows] == ["ok", "ok", "failed", *["ok"] * 9]
