"""A sweep's saved figure, and its settings from a table."""

import json
from pathlib import Path

import numpy as np
import pytest

from idetui.sweep.picture import describe_sweep
from idetui.sweep.plan import Sweep
from idetui.sweep.single_row import compute
from tests.support import in_process, model, table

GROWTH = model("r*s*N", more="[parameters]\nr = 1\ns = 1")


def sweep(*arguments, code=0):
    Path("m.toml").write_text(GROWTH.text)
    return in_process("sweep", "m.toml", "-n", 2, "--jobs", 1, *arguments, code=code)


def test_the_boundary_of_extinction_is_where_growth_is_one():
    r, s = np.array([0.5, 1.5, 2.5]), np.array([0.3, 0.6, 0.9, 1.2])
    planned = Sweep(GROWTH, {"r": r.tolist(), "s": s.tolist()}, 1, 1, 300, 5, 1e-9)
    figure = describe_sweep(planned, [compute(planned, run) for run in planned.runs()])
    [boundary] = figure.layers[0].contours
    rows, columns = boundary.values.shape
    assert np.array_equal(boundary.values[:: rows // 4, :: columns // 3], np.outer(s, r) < 1)
    assert (figure.x_name, figure.y_name) == ("r", "s")


def test_a_finished_table_gives_its_figure_without_running_again(monkeypatch):
    flags = "--vary", "r=0,1", "--vary", "s=1,2", "--out", "a.csv"
    sweep(*flags)
    monkeypatch.setattr("idetui.sweep.batched_rows.compute", None)
    sweep(*flags, "--out", "a.svg")
    assert "boundary of extinction" in Path("a.svg").read_text()


@pytest.mark.parametrize("text", ['"","r","s"\n"1",2,0.5\n"2",1.5,2\n"3",2,3\n', "r;s\n2;0,5\n1,5;2\n2;3\n"])
def test_a_table_gives_a_setting_for_each_row_and_can_be_taken_up_again(text):
    Path("design.csv").write_text(text)
    flags = "--settings", "design.csv", "--out", "a.csv"
    sweep(*flags)
    whole = Path("a.csv").read_text()
    assert [(row["r"], row["s"], float(row["N"])) for row in table(whole)] == [
        ("2", "0.5", 1),
        ("1.5", "2", 9),
        ("2", "3", 36),
    ]
    Path("a.csv").write_text(whole[:-5])
    assert "already holds 2 of 3" in sweep(*flags, "--out", "a.svg").stderr
    assert Path("a.csv").read_text() == whole and Path("a.svg").exists()
    assert "not from this sweep" in sweep("--vary", "r=2,1.5,2", "--vary", "s=0.5,2,3", "--out", "a.csv", code=2).stderr


def test_each_row_of_a_table_is_crossed_with_what_is_varied():
    Path("design.csv").write_text("r,species.N.start\n2,1\n3,10\n")
    rows = table(sweep("--settings", "design.csv", "--vary", "s=1,2").stdout)
    assert [float(row["N"]) for row in rows] == [4, 16, 90, 360]


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("r,s\n1,2\n3,NA\n", [], "no value for s"),
        ("1,2\n3,4\n", [], "needs a heading"),
        ("r,r\n1,2\n", [], "are called r"),
        ("r,seed\n1,2\n", [], "seed cannot be varied"),
        ("r,V2\n1,2\n", [], "V2"),
        ("r\n1\n2\n", ["--vary", "r=1,2"], "cannot name it too"),
        ("r\n1\n2\n", ["--out", "design.csv"], "the table of settings"),
        ("r\n1\n2\n", ["--out", "a.csv", "--out", "b.csv"], "only one .csv"),
        ("r\n1\n", ["--out", "a.png"], "two values or more"),
    ],
)
def test_a_slip_is_refused_before_anything_runs(text, flags, words):
    Path("design.csv").write_text(text)
    assert words in sweep("--settings", "design.csv", *flags, code=2).stderr
    assert Path("design.csv").read_text() == text


def test_rewording_a_preset_changes_no_fingerprint_and_any_number_does():
    def digest(text):
        return Sweep(GROWTH.with_text(text), {}, 1, 1, 2, 1, 0).fingerprint

    reworded = 'title = "New"  # a remark\n' + GROWTH.text.replace("[species.N]", '[species.N]\nlabel = "voles"')
    assert digest(reworded) == digest(GROWTH.text) != digest(GROWTH.text.replace("s = 1", "s = 2"))


def test_an_earlier_releases_sweep_of_a_preset_that_has_been_reworded_goes_on():
    command = "sweep", "ricker", "--vary", "r=0.5:0.2:1.5", "-n", 5, "--seed", 1, "--jobs", 1, "--out", "a.csv"
    in_process(*command)
    whole = Path("a.csv").read_text()
    Path("a.csv").write_text("".join(whole.splitlines(keepends=True)[:4]))
    Path("a.csv.sweep").write_text(json.dumps({"format": 1, "fingerprint": "of the earlier text", "seed": 1}))
    for other in ["--set", "K=123"], ["-n", 6], ["--window", 2], ["--seed", 2]:
        assert "not from this sweep" in in_process(*command, *other, code=2).stderr
    assert "already holds 3 of 6" in in_process(*command).stderr
    assert Path("a.csv").read_text() == whole


def test_a_line_is_of_the_presets_own_series_against_values_in_any_order():
    source = GROWTH.with_text(f'{GROWTH.text}\n[measures]\ntwice = "2*N"\n[view]\nseries = ["twice"]')
    planned = Sweep(source, {"r": [3, 0.5, 2]}, 1, 1, 2, 1, 1e-9)
    figure = describe_sweep(planned, [compute(planned, run) for run in planned.runs()])
    [line] = figure.lines
    assert (figure.y_name, list(line.x), list(line.y)) == ("twice", [0.5, 2, 3], [0.5, 8, 18])
