"""The whole of an analysis: its limits, its words and its ways in."""

import json
import signal

import pytest

import idetui
from idetui import IdetuiError
from idetui.analysis import json_report, no_answer
from idetui.analysis.questions import Questions
from idetui.analysis.results import TOPICS
from idetui.analysis.survey import OUT_OF_TIME
from tests.analysis.support import GAUSSIAN, findings
from tests.pseudo_terminal import IDETUI, PseudoTerminal
from tests.support import in_process, model


@pytest.mark.parametrize(
    "following", ["K(2*N / (1 + peak(N)))", "K(N) * exp(1 - total(N))", "K(poisson(2*N / (1 + N)))", "0", "K(K(N))"]
)
@pytest.mark.parametrize("kernel", [GAUSSIAN, 'shape = "gaussian", sigma = "1 + mean(N)"'])
def test_odd_models_get_an_answer_or_a_reason(following, kernel):
    found = findings(model(following, space="cells = [32]", kernel=kernel))
    report = json.loads(json.dumps(json_report.as_json(found), allow_nan=False))
    for topic in "spread_speed", "growth_when_rare", "pattern", "lyapunov", "cycles", "critical_length":
        assert (report[topic] is None) == (topic in found.reasons)
        assert report[topic] in (None, []) or report["methods"][topic]


def test_python_gets_what_the_command_prints():
    flags = ("--json", "--seed=1", "--critical=r", "--along=r=1,1.2", "--time-limit=3600")
    found = idetui.analyse(idetui.load("lethal-walls"), 1, critical="r", along={"r": [1, 1.2]}, time_limit=3600)
    assert found == json.loads(in_process("analyse", "lethal-walls", *flags).stdout)
    assert found["along"]["growth_when_rare"] == pytest.approx([1 / 1.10373, 1.2 / 1.10373], abs=1e-5)


@pytest.mark.parametrize(
    "arguments",
    [
        {"along": {"r": []}},
        {"along": {"r": ["a"]}},
        {"along": {"r": 2}},
        {"along": 3},
        {"critical": "q"},
        {"time_limit": 0},
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(IdetuiError):
        idetui.analyse(idetui.load("malthus"), **arguments)


@pytest.fixture(scope="module")
def whole():
    return findings("critical-patch", questions=Questions(critical="R"))


@pytest.mark.parametrize("looks", [0, 40, 400, 4000])
def test_a_time_out_is_never_a_finding(looks, whole, monkeypatch):
    """Wherever the limit falls, each answer is either the whole one or missing."""
    ticks = iter(range(10**9))
    monkeypatch.setattr(no_answer.time, "monotonic", lambda: 0 if next(ticks) <= looks else 1e9 * next(ticks))
    cut = findings("critical-patch", questions=Questions(critical="R"))
    monkeypatch.undo()
    late = {topic for topic, reason in cut.reasons.items() if reason == OUT_OF_TIME}
    assert late
    for topic in "growth_when_rare", "critical_value", "critical_length", "lyapunov":
        assert json_report.as_json(cut)[topic] == (None if topic in late else json_report.as_json(whole)[topic])
    assert all(reason == whole.reasons[topic] for topic, reason in cut.reasons.items() if topic not in late)
    assert all(f"{TOPICS[topic]}: {OUT_OF_TIME}" in json_report.as_json(cut)["notes"] for topic in late)


def test_the_report_leads_with_the_answer_and_gives_its_methods_on_request():
    report = in_process("analyse", "leslie").stdout
    assert report.splitlines()[1].startswith("N has no density dependence, so it grows by 9.8% a generation")
    assert all(words in report for words in ("R0 = ", "generation time", "Reproductive value", "Damping ratio"))
    assert "eigenvector" not in report and "eigenvector" in in_process("analyse", "leslie", "--methods").stdout


def test_what_a_flag_asked_for_comes_last():
    last = in_process("analyse", "lethal-walls", "--critical=r").stdout.splitlines()[-1]
    assert last.strip() == "A rare population shrinks just below r = 1.1037, and grows just above."


def test_answers_show_as_they_come_and_ctrl_c_keeps_them():
    with PseudoTerminal(IDETUI, "analyse", "invasion", "--along=R=1:0.001:5", size=(100, 70)) as terminal:
        terminal.until(lambda: "spreads at a speed of 1.18" in terminal.text and "Working on" in terminal.text)
        terminal.process.send_signal(signal.SIGINT)
        assert terminal.until_exit() == 130
        assert all(words in terminal.text for words in ("1.177 each way", "ctrl+c came before"))
        assert "Working on" not in terminal.text
