"""Nothing queues on a link for long, and yet it is kept busy."""

import pytest

from tests.tui.link.simulated import STATUS, SimulatedLink


@pytest.mark.parametrize("frame", [1000, 6000, 60_000])
@pytest.mark.parametrize("jitter", [0, 0.05])
@pytest.mark.parametrize(("kbit", "round_trip"), [(64, 0.6), (128, 0.3), (1000, 0.05)])
def test_a_status_line_never_waits_long_for_a_slow_link(kbit, round_trip, jitter, frame):
    longest_queue, _ = SimulatedLink(kbit, round_trip, jitter, frame=frame).play(6)
    assert longest_queue < 0.15


@pytest.mark.parametrize("jitter", [0, 0.02])
@pytest.mark.parametrize(("kbit", "round_trip"), [(128, 0.3), (1000, 0.05), (10_000, 0.3), (100_000, 0.001)])
def test_frames_come_at_least_as_often_as_if_each_went_whole_and_waited_for_its_answer(kbit, round_trip, jitter):
    _, frames = SimulatedLink(kbit, round_trip, jitter).play(6)
    assert frames > 1 / (0.04 + 11_000 / (125 * kbit) + round_trip + jitter)


def test_no_queue_creeps_up_during_a_frame_that_never_ends():
    assert SimulatedLink(128, 0.05, frame=10**6).play(30)[0] < 0.15


def test_a_fast_link_gets_whole_frames():
    link = SimulatedLink(100_000, 0.001, frame=60_000)
    link.play(1)
    link.slices = 0
    link.play(1)
    assert link.slices <= link.frames


def test_a_link_that_changes_is_learned_again():
    link = SimulatedLink(10_000, 0.03, 0.01)
    link.play(2)
    link.kbit, link.round_trip = 128, 0.3
    assert link.play(8)[0] < 3
    assert link.play(4)[0] < 0.15
    link.kbit = 10_000
    link.play(6)
    assert link.play(1)[1] > 15


def test_a_terminal_that_never_answers_gets_100_kilobytes_a_second():
    link = SimulatedLink(100_000, 0, answers=False, frame=50_000)
    assert link.play(30)[1] == pytest.approx(2, rel=0.05)
    assert link.pacer.unanswered < 300  # ten seconds' worth


def test_only_the_status_line_is_sent_while_answers_are_overdue_and_lost_ones_are_given_up():
    link = SimulatedLink(128, 0.3)
    link.answers = False
    link.play(2)
    sent, left = link.pacer.sent, link.screen.picture
    link.screen.status = STATUS
    link.run(5)
    assert link.screen.picture == left > 0
    assert STATUS <= link.pacer.sent - sent < 2 * STATUS
    link.answers = True
    link.run(5)
    assert not link.screen.is_ahead and not link.pacer.unanswered
