import gzip
import json
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import idetui
from idetui.cli.commands import cli
from idetui.model.catalogue import preset_names
from idetui.simulation.storage.attached_data import DataFile, ObservedRun
from idetui.simulation.storage.npz_format import read_saved, save
from tests.pseudo_terminal import IDETUI, PseudoTerminal
from tests.support import command, in_process, run, table

HOSTILE = (
    'title = "[bold red]\\u001b]0;owned\\u0007[/"\nabout = "\\u001b[2J[/]"\n'
    '[species.N]\nlabel = "[/]\\u009b"\nstart = 1\nnext = "N"'
)


def test_version_list_show_and_check():
    module = subprocess.run([sys.executable, "-m", "idetui", "--version"], capture_output=True, text=True)
    assert module.stdout == f"idetui {idetui.__version__}\n"
    assert set(preset_names()) <= set(in_process("list").stdout.split())
    Path("mine.toml").write_text(in_process("show", "host-parasitoid", "--set", "a=3").stdout)
    assert idetui.load("mine.toml").parameters["a"].text == "3"
    checked = in_process("check", "mine.toml")
    assert ("is ok" in checked.stdout, "narrow for the grid" in checked.stderr) == (True, True)


def test_run_prints_csv_from_generation_zero_and_reports_a_fresh_seed():
    done = in_process("run", "ricker-competition", "-n", 5)
    assert done.stdout.startswith("generation,N,M\n0,500.0,100.0\n")
    assert in_process("run", "ricker-competition", "-n", 5, "--seed", done.stderr.split()[-1]).stdout == done.stdout
    twin = table(in_process("run", "ricker-competition", "-n", 900, "--mean-field").stdout)
    assert float(twin[-1]["N"]) == pytest.approx(320.18992291)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["malthus"], "idetui run malthus"),
        (["runn", "malthus"], "Did you mean run?"),
        (["run", "missing.toml"], "no such file"),
        (["run", "/usr"], "folder"),
        (["run", "malthus", "--set", "r=1,5"], "1.5, not 1,5"),
        (["run", "malthus", "--set", "r"], "a name, = and a value"),
        (["run", "malthus", "--set", "cells=9"], "space.cells"),
        (["run", "malthus", "--seed", str(2**70)], "whole number"),
        (["run", "malthus", "-n", "-1"], "not in the range"),
        (["run", "malthus", "--colours", "many"], "truecolour, 256"),
        (["check", "malthus", "--set", "species.P.next=log(-P)"], "NaN"),
        (["analyse", "malthus", "--along", "q=1,2"], "no parameter q"),
        (["resume"], "no interrupted run"),
    ],
)
def test_bad_input_exits_with_2(arguments, words):
    done = in_process(*arguments, code=2)
    assert (words in done.stderr, done.stdout) == (True, "")


def test_a_run_that_fails_exits_with_1_and_keeps_what_it_had():
    done = in_process("run", "malthus", "--set", "r=1e100", "--out", "a.npz", code=1)
    assert "P becomes infinite" in done.stderr
    assert table(done.stdout)[-1]["generation"] == "3" == str(np.load("a.npz")["_generation"])


def test_a_closed_pipe_ends_quietly_unless_a_file_is_still_wanted():
    for more in "-n 1000000000", "-n 30000 --out a.npz":
        done = subprocess.run(
            f"{IDETUI} run enhanced-nicholson-bailey {more} | head -1", shell=True, capture_output=True, timeout=120
        )
        assert (done.stdout, done.stderr) == (b"generation,H,P\n", b"")
    assert np.load("a.npz")["_generation"] == 30000


def test_a_saved_run_goes_on_as_if_never_stopped():
    in_process("run", "epidemic-stochastic", "-n5", "--seed=3", "--out=a.npz")
    assert (
        in_process("run", "a.npz", "-n7").stdout == in_process("run", "epidemic-stochastic", "-n12", "--seed=3").stdout
    )
    edited = table(in_process("run", "a.npz", "-n1", "--set=lambda=0", "--measure=all=S+I").stdout)
    assert [row["all"] == "NaN" for row in edited] == [True] * 5 + [False] * 2


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupted_run_keeps_what_it_has_computed(ending):
    arguments = [IDETUI, "run", "host-parasitoid", "-n1000000000", "--seed=1", "--out=a.npz", "--out=a.csv"]
    process = subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE)  # `with` would wait for ever
    process.stdout.readline()
    process.send_signal(ending)
    _, errors = process.communicate(timeout=60)
    assert (process.returncode, b"idetui run a.npz" in errors) == (128 + ending, True)
    saved = np.load("a.npz")
    np.testing.assert_array_equal(saved["H"], run("host-parasitoid", int(saved["_generation"]))["H"])
    assert len(table(Path("a.csv").read_text())) == saved["_generation"] + 1


def test_on_a_terminal_run_shows_progress_a_picture_and_a_summary():
    with PseudoTerminal(IDETUI, "run", "spirals", "-n1000000000") as terminal:
        terminal.until("Running")
        terminal.type("\x03")
        assert terminal.until_exit() == 130
    with PseudoTerminal(IDETUI, "run", "lattice-competition") as terminal:
        assert terminal.until_exit() == 0
        assert all(words in terminal.text for words in ("▀", "━ N2", "generation 60"))


def test_analyse():
    found = json.loads(in_process("analyse", "invasion", "--json", "--critical", "R").stdout)
    assert found["equilibria"][1] == {
        "state": {"N": pytest.approx(1)},
        "eigenvalues": [[pytest.approx(0.5), 0]],
        "stable": True,
        "verdict": "stable",
    }
    assert found["spread_speed"] == pytest.approx({"left": 1.17741, "right": 1.17741})
    assert found["measured_speed"] == pytest.approx(found["spread_speed"], rel=0.02)
    assert (found["growth_when_rare"], found["critical_value"]) == pytest.approx((2, 1), abs=1e-3)
    found = json.loads(in_process("analyse", "whitefly", "--json", "--along", "lambda=1.5:0.5:2").stdout)
    assert (found["spread_speed"], found["along"]["modulus"][1]) == (None, pytest.approx(1.17741))
    assert "Spreading speed: the model has no space." in found["notes"]
    report = in_process("analyse", "whitefly", "--along", "lambda").stdout
    assert all(words in report for words in ("oscillating outward", "0.84657 ± 0.8183i", "largest |eigenvalue|"))


@pytest.mark.parametrize("arguments", [["run"], ["check"], ["analyse"], ["show"], []])
def test_titles_and_file_names_are_only_text(arguments):
    Path(name := "[red]\x1b]0;owned\x07.toml").write_text(HOSTILE)
    with PseudoTerminal(IDETUI, *arguments, name, size=(120, 40)) as terminal:
        if not arguments:
            terminal.until("[bold red]?]0;owned?[/")
            for keys, shown in (
                ("?", "Help for idetui"),
                ("\x1b", lambda: "Help for idetui" not in terminal.text),
                ("e", "^s applies"),
                ("\x1b", "Phase"),
                ("m", "Models"),
            ):
                terminal.type(keys)
                terminal.until(shown)
            terminal.type("\x03")
        assert terminal.until_exit() == 0
        assert not any(code in terminal.received for code in (b"\x1b]0", b"\x07", b"\x1b[2J", "\x9b".encode()))


def test_past_the_memory_it_refuses_at_once():
    def capped():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))

    Path("bomb.asc.gz").write_bytes(gzip.compress(b"0 " * (1 << 22), compresslevel=1) * 30)
    Path("huge.asc").write_text("ncols 16000\nnrows 16000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1")
    Path("long.toml").write_text("# padding\n" * 40_000)
    for arguments, words in (
        (["host-parasitoid", "--set=space.cells=[8192,8192]"], "GB of memory"),
        (["island", "--set", f"space.map={Path.cwd()}/bomb.asc.gz"], "unpacks to more"),
        (["island", "--set", f"space.map={Path.cwd()}/huge.asc"], "GB of memory"),
        (["long.toml"], "may have 262,144 characters"),
    ):
        assert words in command("run", *arguments, code=2, preexec_fn=capped).stderr
    assert command("run", "host-parasitoid", "-n1", preexec_fn=capped).stdout


@pytest.mark.parametrize("line", ["idetui mal", "idetui run mal"])
def test_completion_knows_the_presets(line):
    environment = {
        **os.environ,
        "_IDETUI_COMPLETE": "bash_complete",
        "COMP_WORDS": line,
        "COMP_CWORD": str(line.count(" ")),
    }
    assert command(env=environment).stdout.split() == ["plain,malthus", "plain,malthus-patch"]
    assert "_IDETUI_COMPLETE" in in_process("--completion", "zsh").stdout


def test_small_headless_runs_load_nothing_slow(cold_start):
    script = (
        "import sys, idetui.cli; sys.argv[1:] = ['run', 'host-parasitoid']\n"
        "try: idetui.cli.main()\nfinally: print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert "numpy" in loaded
    assert not {"textual", "plotext", "numba", "scipy", "tomlkit", "PIL"} & set(loaded)


def test_a_model_with_no_one_patch_form_gets_a_reason():
    found = json.loads(in_process("analyse", "malthus", "--json", "--set=species.P.next=P * rockies(mean(P))").stdout)
    assert (found["growth_when_rare"], "rockies(...) depends on the densities" in found["notes"][0]) == (None, True)


@pytest.mark.parametrize("name", ["", *cli.commands])
def test_help_has_examples_that_run(name):
    text = in_process("help", *name.split()).stdout
    assert text == in_process(*name.split(), "--help").stdout
    examples = [line.partition(" > ")[0].split()[1:] for line in text.partition("Examples:\n")[2].splitlines()]
    assert examples
    Path("my-lab.md").write_text("## A step\n")
    for arguments in examples:
        opens_a_lesson = arguments[:1] == ["learn"] and arguments[1:]
        if "survey.xlsx" in arguments:  # it stands for the user's own files, so only its flags can be tried
            assert "mine.toml: there is no such file" in in_process(*arguments, code=2).stderr
        elif arguments and arguments[0] in cli.commands and arguments[0] != "resume" and not opens_a_lesson:
            in_process(*arguments)
        elif name != "resume":
            assert "needs a terminal" in in_process(*arguments, code=2).stderr


def test_a_view_is_checked_before_the_run_and_opens_the_app():
    assert "Did you mean phase?" in in_process("run", "epidemic", "--view=phse", code=2).stderr
    assert "has no map view" in in_process("run", "epidemic", "--view=map", code=2).stderr
    assert "view.show" in in_process("check", "epidemic", "--set=view.show=nonsense", code=2).stderr
    assert "Did you mean sweep?" in in_process("help", "swep", code=2).stderr
    with PseudoTerminal(IDETUI, "invasion", "--view", "space_time") as terminal:
        terminal.until("↑ generation  → x")


def test_a_saved_run_that_goes_on_keeps_its_observations():
    data = DataFile("d.csv", b"year,n\n2001,5\n2003,7\n", "year", {"H": "n"})
    save(ObservedRun.of(run("nicholson-bailey", 2).snapshot(), data), Path("a.npz"))
    in_process("run", "a.npz", "-n1", "--out=b.npz", "--out=b.svg")
    later = read_saved(Path("b.npz"))
    assert (later.generation, vars(later.data)) == (3, vars(data))
    assert "observed" in Path("b.svg").read_text()
