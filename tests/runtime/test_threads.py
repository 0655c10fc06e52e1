"""Work that is shared among threads."""

import threading

import pytest

from idetui.runtime.threads import Task, share


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_shared_work_may_share_its_own(threads):
    done = []

    def outer(start, stop):
        for row in range(start, stop):
            share(threads, lambda first, last, row=row: done.extend((row, i) for i in range(first, last)), 7)

    share(threads, outer, 9)
    assert sorted(done) == [(row, i) for row in range(9) for i in range(7)]


def test_a_busy_helper_delays_nobody():
    has_begun, may_end = threading.Event(), threading.Event()
    slow = Task(2, lambda: has_begun.set() or may_end.wait(60))
    has_begun.wait(60)
    assert Task(2, threading.get_ident).result() == threading.get_ident()
    Task(2, may_end.set)  # which only a thread that is waiting for `slow` can do
    assert slow.result()


def test_an_error_goes_to_whoever_wants_the_result():
    with pytest.raises(ZeroDivisionError):
        share(3, lambda start, _: 1 / (start - 2), 3)
