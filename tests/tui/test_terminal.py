"""The installed command on a real pseudo-terminal."""

import os
import re
import signal
import sys
import termios

import pytest

from idetui.simulation.run import Run
from idetui.simulation.storage.autosave import Autosave, folder, interrupted_runs, run_to_resume, unmentioned_run
from idetui.simulation.storage.npz_format import read_saved
from idetui.tui.worker.workbench import Workbench
from tests.pseudo_terminal import QUERY, PseudoTerminal
from tests.support import run
from tests.sweep.support import in_group, wait_for
from tests.tui.support import started


def is_restored(terminal):
    output = terminal.received
    left = output.rfind(b"\x1b[?1049l") > output.rfind(b"\x1b[?1049h") and output.rfind(b"\x1b[?25h") > output.rfind(
        b"\x1b[?25l"
    )
    return left and termios.tcgetattr(terminal.slave) == terminal.modes_before


@pytest.mark.parametrize("quit_key", ["q", "\x03"])
def test_a_burst_of_keys_acts_in_order_and_quitting_restores_the_terminal(quit_key, cold_start):
    with started() as terminal:
        terminal.type(" " * 150 + "bb")
        terminal.until("Generation 148  paused")
        terminal.type("g71\x7f0\r  ")
        terminal.until("Generation 72  paused")
        terminal.run_for(0.5)
        sent = len(terminal.received)
        terminal.run_for(1.2)
        assert (len(terminal.received), "Generation 72 " in terminal.text) == (sent, True)
        terminal.type(quit_key)
        assert (terminal.until_exit(), is_restored(terminal), interrupted_runs()) == (0, True, [])


def test_a_slow_link_never_has_two_frames_on_their_way():
    with started("host-parasitoid", "--play", "--rate=500", size=(120, 40), answers=False) as terminal:
        terminal.type(b"\x1b[1;1R" * 99)  # from here on it is a terminal that answers, but whose link has stalled
        terminal.run_for(1)
        frames = terminal.received.count(QUERY)
        terminal.run_for(1)
        assert terminal.received.count(QUERY) == frames
        terminal.type(b"\x1b[1;1R")
        terminal.until(lambda: terminal.received.count(QUERY) == frames + 1)


def test_a_terminal_that_never_answers_still_gets_frames():
    with started("--play", answers=False) as terminal:
        terminal.until(lambda: terminal.received.count(QUERY) > 10)
        terminal.type("q")
        assert terminal.until_exit() == 0


def test_bad_bytes_and_resizing_do_no_harm():
    with started() as terminal:
        terminal.type(b"\xff\xfe\x1b[M\x80\xc3\xe9")
        terminal.run_for(0.4)
        terminal.type(b"\xe2 ")
        terminal.until("Generation 1 ")
        for columns, rows in (200, 60), (20, 4), (80, 24):
            terminal.resize(columns, rows)
            terminal.until("needs 36x10" if rows < 10 else lambda: terminal.screen.display[-3].endswith("╯"))
        terminal.resize(20, 4)
        terminal.type("q")
        assert terminal.until_exit() == 0


@pytest.mark.parametrize(
    ("environment", "encoding", "coloured"),
    [({"LANG": "C"}, "ascii", True), ({"TERM": "linux"}, "cp437", True), ({"NO_COLOR": "1"}, "utf-8", False)],
)
def test_poor_terminals_get_only_what_they_can_show(environment, encoding, coloured, request):
    if "LANG" in environment:
        request.getfixturevalue("cold_start")
    with started(env=environment) as terminal:
        for keys, shown in (
            ("   ", "Generation 3"),
            ("?", "Help for idetui"),
            ("qm", "Models"),
            ("\x1b", "Series"),
            ("\x10", "Search"),
        ):
            terminal.type(keys)
            terminal.until(shown)
        terminal.run_for(0.3)
        assert re.sub("[←↑→↓]" if encoding == "cp437" else "^", "", terminal.received.decode()).encode(encoding)
        assert bool(re.search(rb"\x1b\[[\d;]*\b[34][0-8]\b", terminal.received)) == coloured


def test_ctrl_z_gives_the_terminal_back():
    with started() as terminal:
        terminal.type("\x1a")
        terminal.until(lambda: is_restored(terminal))
        os.waitpid(terminal.process.pid, os.WUNTRACED)
        terminal.screen.reset()
        terminal.process.send_signal(signal.SIGCONT)
        terminal.until("Parameters")
        terminal.type(" ")
        terminal.until("Generation 1")


@pytest.mark.parametrize("ending", ["hang-up", signal.SIGTERM, signal.SIGKILL, "q"])
def test_however_it_ends_resume_has_the_generation_and_the_edits(ending):
    with started("ricker-competition") as terminal:
        terminal.type("   \x1b[C  3")
        terminal.until(lambda: "Generation 5" in terminal.text and "Equilibria" in terminal.text)
        if ending == signal.SIGKILL:
            terminal.until(lambda: any(read_saved(path).generation == 5 for path in folder().glob("run_*")))
        if ending == "hang-up":
            terminal.hang_up()
        elif ending == "q":
            terminal.type("q")
        else:
            terminal.process.send_signal(ending)
        terminal.until_exit()
        wait_for(lambda: not in_group(terminal.process.pid))
        assert ending in ("hang-up", signal.SIGKILL) or (is_restored(terminal) and "idetui resume" in terminal.text)
    assert unmentioned_run() == run_to_resume()
    resumed = Run.resumed(read_saved(run_to_resume()))
    assert (resumed.generation, resumed.model.parameters["lambdaN"].text) == (5, "1.25")
    resumed.go_to(2)
    assert resumed.model.parameters["lambdaN"].text == "1.2"


def test_a_kept_run_is_offered_and_resumed():
    kept = run("ricker-competition", 3)
    kept.rewrite(kept.model.with_settings({"lambdaN": 1.25}))
    kept.step(2)
    Autosave().save(kept.snapshot(), last=True)
    with started() as terminal:
        terminal.until("idetui resume")
    with started("resume") as terminal:
        terminal.until(lambda: "Generation 5" in terminal.text and "lambdaN 1.25" in terminal.text)
        terminal.type("bbb")
        terminal.until("lambdaN 1.2 ")


def test_text_left_in_the_editor_survives_a_hang_up():
    with started() as terminal:
        terminal.type("e# half a thought")
        terminal.until("half a thought")
        terminal.run_for(0.1)  # a letter may be painted just before the editor hears of it
        terminal.hang_up()
        terminal.until_exit()
    with started("resume") as terminal:
        terminal.type("e")
        terminal.until("half a thought")


def test_a_fault_of_ours_keeps_the_run_and_shows_no_traceback():
    script = f"import idetui.cli, {Workbench.__module__} as w; w.Workbench.undo = lambda _: 1/0; idetui.cli.main()"
    with PseudoTerminal(sys.executable, "-c", script) as terminal:
        terminal.until("Generation 0")
        terminal.type("  U")
        assert (terminal.until_exit(), is_restored(terminal), b"Traceback" in terminal.received) == (1, True, False)
    assert read_saved(interrupted_runs()[0]).generation == 2
    assert "ZeroDivisionError" in (folder() / "last-fault.txt").read_text()
