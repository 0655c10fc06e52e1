"""Where a simulated front is, and how fast it has been moving."""

from collections.abc import Mapping, Sequence

import numpy as np

from idetui.space.grid import Array, Grid

DIRECTIONS = {"left": (-1, -1), "right": (-1, 1), "down": (-2, -1), "up": (-2, 1)}  # array axis, and sign
LEVEL = 0.01  # of the peak at the start, or of the present peak if that is lower
Fronts = dict[str, float]  # by direction, counted outward; NaN once the front is at the landscape's edge


def fronts(density: Array, grid: Grid, first_peak: float) -> Fronts:
    level = LEVEL * min(first_peak, density.max())
    found = {}
    for direction, (axis, sign) in list(DIRECTIONS.items())[: 2 * grid.dimensions]:
        along = grid.axes[axis]
        skyline = (density if density.ndim == 1 else density.max(axis=-3 - axis))[::sign]
        inside = np.flatnonzero(skyline > level)
        found[direction] = np.nan
        if level > 0 and inside[-1] < 0.97 * along.cells - 1:
            high, low = skyline[inside[-1] : inside[-1] + 2]
            part = np.log(high / level) / np.log(high / low) if low > 1e-200 else 0.5
            found[direction] = float(sign * along.points[::sign][inside[-1]] + part * along.step)
    return found


def measured_speeds(positions: Sequence[Mapping[str, float]], spacing: int = 1) -> dict[str, float]:
    """The slope over the later half of the time for which each front was clear of the edge."""
    speeds = {}
    for direction in positions[0] if positions else ():
        track = np.array([fronts[direction] for fronts in positions])
        clear = int(np.argmax(np.isnan(np.append(track, np.nan))))
        if clear >= 6:
            times = np.arange(clear // 2, clear)
            speeds[direction] = float(np.polyfit(times * spacing, track[times], 1)[0])
    return speeds
