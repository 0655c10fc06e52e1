"""`idetui analyse` ends at its time limit or at a signal, whatever it is doing, and prints what it has."""

import json
import os
import signal
import sys
import time
from pathlib import Path

import pytest

from idetui.analysis import survey
from idetui.cli import analyse, options
from tests.support import in_process, model

LATE = "the time limit came before this was finished."


@pytest.fixture(autouse=True)
def beverton_holt(own_folders):
    Path("m.toml").write_text(model("2 * N / (1 + N)", 0.1).text)


@pytest.fixture
def clock(monkeypatch):
    """It stands still until `clock.hang` is called. That passes any limit, and then never looks at the clock."""

    class Clock:
        now = 0.0

        def hang(self, *_, **__):
            self.now += 1000
            for _ in range(60_000):
                time.sleep(0.001)
            raise AssertionError("it was waited for")

    clock = Clock()
    monkeypatch.setattr(time, "monotonic", lambda: clock.now)
    monkeypatch.setattr(os, "_exit", sys.exit)
    return clock


def test_a_question_that_never_looks_at_the_clock_is_left_behind(clock, monkeypatch):
    monkeypatch.setattr(survey, "find_cycles", clock.hang)
    found = json.loads(in_process("analyse", "m.toml", "--json").stdout)
    assert (found["growth_when_rare"], found["cycles"]) == (pytest.approx(2), None)
    assert {f"Cycles: {LATE}", f"Elasticities: {LATE}"} <= {*found["notes"]}


def test_half_of_an_answer_is_not_printed(clock, monkeypatch):
    def half(work):
        work.found.cycles = []
        clock.hang()

    monkeypatch.setattr(survey._Survey, "_cycles", half)
    assert json.loads(in_process("analyse", "m.toml", "--json").stdout)["cycles"] is None


def test_a_slow_picture_is_left_out(clock, monkeypatch):
    monkeypatch.setattr(analyse, "paint", clock.hang)
    report = in_process("analyse", "m.toml").stdout
    assert "N persists" in report and f"A picture is left out: {LATE}" in report


def test_the_picture_does_not_search_for_equilibria_again(clock, monkeypatch):
    monkeypatch.setattr(
        "idetui.analysis.dynamics.equilibria.find_equilibria", clock.hang
    )  # the survey has its own name for it
    report = in_process("analyse", "m.toml").stdout
    assert "no change" in report and "left out" not in report


def test_the_limit_holds_while_the_model_is_read(clock, monkeypatch):
    monkeypatch.setattr(options, "open_run", clock.hang)
    found = json.loads(in_process("analyse", "m.toml", "--json").stdout)
    assert found["growth_when_rare"] is None and f"Low-density growth rate: {LATE}" in found["notes"]


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM])
def test_a_signal_keeps_the_answers(number, clock, monkeypatch):
    def signalled(*_):
        os.kill(os.getpid(), number)
        time.sleep(0.2)
        clock.hang()

    monkeypatch.setattr(survey, "find_cycles", signalled)
    before = signal.signal(number, lambda *_: None)  # it may be ignored, as under nohup
    try:
        report = in_process("analyse", "m.toml", code=128 + number).stdout
    finally:
        signal.signal(number, before)
    assert "N persists" in report and f"{number.name} came before" in " ".join(report.split())
