"""A colour range that follows a field from one generation to the next."""

import math

import numpy as np

from idetui.drawing.scales import Array, Scale, round_up

_STEPS = (1, 1.5, 2, 3, 4, 6, 8)
_CALM = 16  # frames for which the top must have been too high before it falls a little
DECADES = 6


class Following:
    """The top rises at once to hold the peak, and falls only when far or long too high, so it does not flicker.

    A peak that falls because the population spreads out is followed down. One that falls because the population is
    dying is not: once the mean is a third below its best, the picture fades in step with it.
    """

    def __init__(self) -> None:
        self._records: list[tuple[int, float, float]] = []  # generation, and the highest peak and mean until then
        self._recent: list[tuple[int, float, float]] = []  # generation, the top that it wanted, and its least value
        self._top = math.inf
        self._bottom = 0.0
        self.signed = False

    def scale(self, values: Array, generation: int, *, log: bool = False) -> Scale:
        low, high = float(values.min()), float(values.max())
        if not math.isfinite(low + high):
            values = np.where(np.isfinite(values), values, 0)
            low, high = float(values.min()), float(values.max())
        peak = max(high, -low)
        self.signed |= low < -1e-9 * peak
        with np.errstate(over="ignore"):
            mean = float((abs(values) if self.signed else values).mean())
        while self._records and self._records[-1][0] >= generation:
            self._records.pop()
        _, best_peak, best_mean = self._records[-1] if self._records else (0, 0.0, 0.0)
        if peak > best_peak or mean > best_mean:
            best_peak, best_mean = max(peak, best_peak), max(mean, best_mean)
            self._records = [*self._records[:: 1 + (len(self._records) > 1000)], (generation, best_peak, best_mean)]
        wanted = min(best_peak, peak * max(1, best_mean / mean / 1.5)) if 0 < mean < math.inf else best_peak
        self._recent = [*(then for then in self._recent[-_CALM:] if then[0] < generation), (generation, wanted, low)]
        lately = max(value for _, value, _ in self._recent)
        if wanted > self._top * (1 + 1e-9) or wanted < self._top / 4 or generation == 0:
            self._top = round_up(wanted or 1, _STEPS)
        elif len(self._recent) > _CALM and lately < self._top / 1.6:
            self._top = round_up(lately, _STEPS)
        if not log:
            return Scale(-self._top if self.signed else 0, self._top)
        top = round_up(self._top, (1,))
        bottom = round_up(max(min(least for *_, least in self._recent), 1e-290), (1,)) / 10
        if not bottom / 20 < self._bottom <= bottom:
            self._bottom = bottom
        return Scale(min(max(self._bottom, top / 10**DECADES), top / 10), top, log=True)
