import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from idetui.simulation.edits import EditLog, Paint
from tests.support import run


@given(st.lists(st.tuples(st.integers(0, 99), st.integers(0, 4))))
def test_no_log_changes_when_others_are_made_from_it(additions):
    logs = [(EditLog(), [])]
    for number, (choice, generation) in enumerate(additions):
        log, plain = logs[-1 - choice % len(logs)]
        paint = Paint(generation, "N", (number,), 0, 1.0)
        logs.append((log.with_edit(paint), [*(edit for edit in plain if edit.generation <= generation), paint]))
    for log, plain in logs:
        assert (list(log), log[-2:], log.at(2)) == (plain, plain[-2:], [e for e in plain if e.generation == 2])
        assert [log == other for other, _ in logs] == [plain == other for _, other in logs]


def lines_run_by(work):
    lines = 0

    def count(*_):
        nonlocal lines
        lines += 1
        return count

    before = sys.gettrace()
    sys.settrace(count)
    try:
        work()
    finally:
        sys.settrace(before)
    return lines


@pytest.mark.parametrize("generation", [0, 5])
def test_a_paint_does_no_more_work_for_the_paints_before_it(generation):
    simulation = run("lattice-competition", generation)

    def paint():
        simulation.paint("N1", (3, 3), 1, 1.0)

    paint()
    early = lines_run_by(paint)
    for _ in range(300):
        paint()
    assert lines_run_by(paint) < 1.2 * early
