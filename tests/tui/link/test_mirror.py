"""The copy of the terminal's screen."""

import numpy as np
import pyte
from hypothesis import given
from hypothesis import strategies as st

from idetui.drawing.terminal_capabilities import Abilities
from idetui.tui.link.mirror import Mirror

STROKES = st.tuples(
    st.integers(1, 4),
    st.integers(1, 12),
    st.sampled_from([17, 196, 226]),
    st.sampled_from([17, 196, 226]),
    st.text("▀ ab", max_size=8),
)


def drawn(strokes):
    return "".join(
        f"\x1b[{y};{x}H\x1b[38;5;{ink};48;5;{paper}m{text[: 13 - x]}\x1b[0m" for y, x, ink, paper, text in strokes
    )


def appearance(screen):
    """The colours of each cell's upper and lower half, or its letter."""
    cells = [screen.buffer[y][x] for y in range(4) for x in range(12)]
    return [{"▀": (c.fg, c.bg), "▄": (c.bg, c.fg), " ": (c.bg, c.bg)}.get(c.data, (c.data, c.fg, c.bg)) for c in cells]


@given(st.lists(st.lists(STROKES, min_size=1, max_size=8), min_size=1, max_size=5))
def test_sending_only_changes_gives_the_same_screen(frames):
    mirror, ours, theirs = Mirror(Abilities()), pyte.Screen(12, 4), pyte.Screen(12, 4)
    mirror.resize(12, 4)
    for strokes in frames:
        output = drawn(strokes)
        mirror.draw(output)
        pyte.Stream(ours).feed(mirror.changes())
        pyte.Stream(theirs).feed(output)
        np.testing.assert_equal(appearance(ours), appearance(theirs))
        mirror.draw(output)
        assert mirror.changes() == ""


@given(st.lists(st.tuples(st.lists(STROKES, min_size=1, max_size=8), st.integers(0, 80)), min_size=1, max_size=6))
def test_frames_that_overtake_each_other_in_slices_end_in_the_same_screen(frames):
    mirror, ours, theirs = Mirror(Abilities()), pyte.Screen(12, 4), pyte.Screen(12, 4)
    mirror.resize(12, 4)
    for strokes, room in frames:
        mirror.draw(drawn(strokes))
        pyte.Stream(theirs).feed(drawn(strokes))
        pyte.Stream(ours).feed(mirror.changes(room))
        np.testing.assert_equal(appearance(ours)[:12], appearance(theirs)[:12])  # the status line never waits
    while mirror.is_ahead:
        pyte.Stream(ours).feed(mirror.changes(1))
    np.testing.assert_equal(appearance(ours), appearance(theirs))


def test_a_slice_may_end_inside_a_row_but_not_inside_a_wide_character():
    mirror, screen, text = Mirror(Abilities()), pyte.Screen(41, 2), "a" + "種" * 20
    mirror.resize(41, 2)
    mirror.draw(f"\x1b[2;1H{text}")
    slices = list(iter(lambda: mirror.changes(1), ""))
    assert [piece.count("種") for piece in slices] == [0, 4, 4, 4, 4, 4]
    pyte.Stream(screen).feed("".join(slices))
    assert screen.display[1] == text
