"""When a frame is drawn: once the screen has asked for one, and the last one is out of date."""

import time
from collections.abc import Callable

from idetui.tui.background.analysis import BackgroundAnalysis
from idetui.tui.background.ensemble import BackgroundEnsemble
from idetui.tui.layout import Stage
from idetui.tui.worker.frame import Frame, draw_frame
from idetui.tui.worker.workbench import Workbench

_MOST_COST = 0.25  # seconds. A slower frame, such as the first, must not make later slices this long.


class FrameScheduler:
    """Decides when a frame is due, and draws it.

    `on_news` is called, from any thread, when theory or the replicates have more to show.
    """

    def __init__(self, bench: Workbench, on_news: Callable[[], None]) -> None:
        self._bench = bench
        self._theory_child = BackgroundAnalysis(on_news)
        self._ensemble_child = BackgroundEnsemble(on_news)
        self._last: Frame | None = None
        self.is_wanted = False
        self.is_stale = False
        self.cost = 0.0  # seconds that the last frame took

    @property
    def is_due(self) -> bool:
        return self.is_stale and self.is_wanted

    def draw(self, stage: Stage, pixel_size: int) -> Frame:
        began = time.monotonic()
        self.is_stale = False  # first, so that news which comes meanwhile gets a frame of its own
        scene, problem = self._bench.scene, self._bench.autosave.problem
        self._last = draw_frame(scene, stage, pixel_size, self._theory_child, self._ensemble_child, problem, self._last)
        self.is_wanted = False
        self.cost = min(time.monotonic() - began, _MOST_COST)
        return self._last

    def close(self) -> None:
        self._theory_child.close()
        self._ensemble_child.close()
