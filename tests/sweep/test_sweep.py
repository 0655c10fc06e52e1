import os
import signal
import socket
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from idetui import IdetuiError
from idetui.sweep.plan import parse_spec
from tests.pseudo_terminal import IDETUI, PseudoTerminal
from tests.support import in_process, table
from tests.sweep.support import ROWS, SLOW, has_rows, in_group, process, wait_for

SWEEP = ("sweep", "ricker-competition", "--vary=aN=0:0.5:1", "--vary=pM=0.5,2", "--replicates=2", "-n300", "--seed=4")


def test_specs():
    assert parse_spec("0:0.1:0.3") == [0, 0.1, 0.2, 0.3]
    assert parse_spec("3:-1:1,7") == [3, 2, 1, 7]
    assert parse_spec("[8,8],[9,9],lethal,min(1,x)") == [[8, 8], [9, 9], "lethal", "min(1,x)"]
    for spec in "1:0:2", "2:1:1", "1,,2", "a:b", "0:1e-9:1", "1:0,25:2", "0:1:inf", "1:1e999999", "1:999999,1:2":
        with pytest.raises(IdetuiError):
            parse_spec(spec)


def test_the_table_is_tidy_repeatable_and_keeps_failures():
    text = in_process(*SWEEP, "--jobs=1").stdout
    assert text == in_process(*SWEEP, "--jobs=2").stdout
    rows = table(text)
    assert text.startswith("aN,pM,replicate,seed,N,M,N_mean,M_mean,N_extinct,M_extinct,status\n0.0,0.5,1,4,")
    assert [row["status"][:6] for row in rows] == ["ok", "ok", "failed", "failed"] * 3
    assert "p = 2" in rows[2]["status"]
    row = rows[9]
    alone = table(
        in_process(
            "run",
            "ricker-competition",
            "-n300",
            f"--set=aN={row['aN']}",
            f"--set=pM={row['pM']}",
            "--seed",
            row["seed"],
        ).stdout
    )
    assert (row["M"], row["M_extinct"]) == (alone[-1]["M"], "")
    assert float(row["M_mean"]) == pytest.approx(sum(float(line["M"]) for line in alone[-60:]) / 60)
    assert row["N_extinct"] == next(line["generation"] for line in alone if float(line["N"]) == 0)


def test_a_misspelt_name_is_bad_input():
    assert "Did you mean lambda?" in in_process("sweep", "whitefly", "--vary=lamda=1,2", code=2).stderr
    assert (
        "Did you mean boundary?"
        in in_process("sweep", "malthus", "--vary=space.boundry=lethal,periodic", code=2).stderr
    )


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_goes_on_and_leaves_no_process(ending):
    with process(IDETUI, *SLOW, "--jobs=2") as sweep:
        wait_for(has_rows(2))
        sweep.send_signal(ending)
        wait_for(lambda: not in_group(sweep.pid))
    assert not has_rows(ROWS)()
    with Path("s.csv").open("a") as file:
        file.write("lost,3.3,1,")
    assert "already holds" in in_process(*SLOW, "--jobs=1").stderr
    finished = Path("s.csv").read_text()
    assert finished == in_process(*SLOW[:-1], "--jobs=1", "--seed", table(finished)[0]["seed"]).stdout
    assert "not from this sweep" in in_process(*SLOW, "--set=b=200", code=2).stderr
    assert Path("s.csv").read_text() == finished


def test_a_local_worker_that_dies_costs_no_row():
    with process(IDETUI, *SLOW, "--jobs=2") as sweep:
        wait_for(has_rows(1))
        os.kill(next(int(words[2]) for words in in_group(sweep.pid) if "spawn_main" in " ".join(words)), signal.SIGKILL)
        assert sweep.wait(120) == 0
    assert [row["status"] for row in table(Path("s.csv").read_text())] == ["ok"] * ROWS


def test_a_cluster_gives_the_same_table_though_a_worker_is_killed(tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "3s")  # or a dead worker is called for 30
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"tcp://127.0.0.1:{free.getsockname()[1]}"
    dask, local = (sys.executable, "-m", "dask"), ("--no-dashboard", "--dashboard-address=127.0.0.1:0")
    in_process("run", "island", "-n0", "--out=mine.toml")
    sweep = ("sweep", "mine.toml", *SLOW[2:-1], "--seed=1")
    expected = in_process(*sweep, "--jobs=1").stdout
    (elsewhere := tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:
        stack.enter_context(process(*dask, "scheduler", f"--host={address}", *local))
        worker = (*dask, "worker", address, "--host=127.0.0.1", "--nthreads=1", "--no-nanny", *local)
        workers = [stack.enter_context(process(*worker, cwd=elsewhere)) for _ in range(2)]
        client = stack.enter_context(process(IDETUI, *sweep, "--out=s.csv", "--scheduler", address))
        wait_for(has_rows(0))
        os.remove("mine-island.asc")
        wait_for(has_rows(2))
        workers[0].kill()
        assert not has_rows(ROWS)()
        assert client.wait(120) == 0
    assert Path("s.csv").read_text() == expected


@pytest.mark.parametrize(
    ("varied", "shown"), [(["r=1:0.1:1.5"], "●"), (["r=1,1.2,1.4", "space.boundary=lethal,periodic"], "2: periodic")]
)
def test_on_a_terminal_it_ends_with_a_picture(varied, shown):
    with PseudoTerminal(IDETUI, "sweep", "malthus", *(f"--vary={spec}" for spec in varied), size=(120, 30)) as terminal:
        assert terminal.until_exit() == 0
        assert shown in terminal.text


def test_on_a_terminal_the_table_is_short_and_rounded():
    arguments = "sweep", "malthus", "--vary=D=-1:0.1:2", "--vary=r=1.1", "--replicates=2", "--window=1", "--jobs=1"
    with PseudoTerminal(IDETUI, *arguments, size=(100, 50)) as terminal:
        assert terminal.until_exit() == 0
        rows = [line.split() for line in terminal.screen.display]
        assert rows[0] == ["D", "r", "failed", "P"]
        assert rows[12] == ["2.0", "1.1", "0", "of", "2", f"{1.09375 * 1.1**10:.4g}"]
        assert "12 of 31 settings" in terminal.text and "cannot be negative" in terminal.text
