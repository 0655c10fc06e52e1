"""Maps are coarser while a run plays over a link that cannot keep up, and exact when it is paused."""

import numpy as np
import pytest

from idetui.drawing.palette import DEFAULT
from idetui.drawing.pixels import averaged
from idetui.tui.layout import Pane
from idetui.tui.worker.map_detail import MapDetail
from tests.tui.support import opened


def sizes(exact_seconds, power, rate=10):
    """The pixel sizes of frames whose cost falls as a power of that size."""
    detail, chosen = MapDetail(), []
    for seconds in exact_seconds:
        detail.note_frame(detail.pixel_size, seconds / detail.pixel_size**power, rate)
        chosen.append(detail.pixel_size)
    return chosen


@pytest.mark.parametrize("power", [1, 2])
def test_the_size_settles_and_does_not_flicker(power):
    for seconds in np.geomspace(0.01, 30, 40):
        chosen = sizes([seconds] * 12, power)
        assert chosen == sorted(chosen)
        assert (chosen[-1] == 1) == (seconds <= 0.5)


def test_detail_returns_once_frames_are_cheap_and_a_slow_run_loses_none():
    assert sizes([4, 0.1, 0.1, 0.1], 2) == [4, 4, 4, 1]
    assert sizes([1.5] * 3, 2, rate=0.5) == [1, 1, 1]


def test_a_coarse_pixel_is_the_mean_of_its_cells_and_fills_whole_characters():
    field = np.arange(16.0).reshape(4, 4)
    np.testing.assert_array_equal(averaged(field, None, 4, 4, 2), np.kron([[2.5, 4.5], [10.5, 12.5]], np.ones((2, 2))))
    from_the_top = averaged(np.random.default_rng(1).random((40, 40)), None, 27, 31, 4)[::-1]
    np.testing.assert_array_equal(from_the_top[:-1:2], from_the_top[1::2])


def half_blocks(frame):
    """Of two colours, and so not counting a colour bar's."""
    canvas = frame.canvases[Pane.VIEW]
    return np.count_nonzero((canvas.characters == ord("▀")) & (canvas.paper != DEFAULT))


@pytest.mark.parametrize("view", ["map", "mosaic", "surface"])
async def test_a_pause_brings_back_the_exact_picture(view):
    async with opened("lattice-competition") as user:
        main = user.app.main
        user.display.view = view
        await user.press_while_busy("p")
        main.runner.map_detail.note_frame = lambda *_: None
        main.runner.map_detail.pixel_size = 2
        await user.until(lambda: main.frame.pixel_size == 2)
        assert half_blocks(main.frame) == 0
        await user.until("slow link")
        await user.press("p")
        assert half_blocks(main.frame) > 0
        assert "slow link" not in user.text
