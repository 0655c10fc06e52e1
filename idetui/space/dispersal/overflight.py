"""How much of a kernel flies over non-habitat, which a user who meant that as a barrier should know."""

import numpy as np

from idetui.arrays import BoolArray, FloatArray, IntArray
from idetui.notices import Notice
from idetui.space.boundaries import RULES
from idetui.space.cell_names import first_place
from idetui.space.dispersal.fixed_kernel import Dispersal

_LARGE_SHARE = 0.05  # a judgement: less is mostly the corners of a ragged shore
# The samples of shore cells, of offsets, and of points along each flight. Together they take under a second.
_SOURCES, _OFFSETS, _POINTS = 150, 600, 100
_OFF_HABITAT = 0.4  # of the habitat, interpolated between cells: a flight that only grazes a corner stays above it


def overflight_notice(dispersal: Dispersal, habitat: BoolArray) -> Notice | None:
    """A notice if, from some shore cell, a large share crosses non-habitat in a straight line and lands beyond it."""
    from scipy.ndimage import binary_erosion

    near = np.ix_(*_cells_at(dispersal, [np.arange(-1, cells + 1) for cells in habitat.shape]))
    shore = np.argwhere(habitat & ~binary_erosion(habitat[near])[(slice(1, -1),) * habitat.ndim])
    if not len(shore):
        return None
    sources = shore[np.unique(np.linspace(0, len(shore) - 1, _SOURCES).astype(int))]
    offsets, shares = _sampled_offsets(dispersal)
    flown = [shares[_flies_over(dispersal, habitat, source, offsets)].sum() for source in sources]
    if max(flown) < _LARGE_SHARE:
        return None
    is_worst = np.zeros(habitat.shape, bool)
    is_worst[tuple(sources[np.argmax(np.round(flown, 9))])] = True
    return Notice(
        f"it flies over non-habitat: about {max(flown):.0%} of those who start{first_place(dispersal.grid, is_worst)} "
        'cross it and land on the far side; if that is a barrier, use shape = "walk", '
        'with outside = "avoided" under [space]'
    )


def _sampled_offsets(dispersal: Dispersal) -> tuple[IntArray, FloatArray]:
    """Offsets in cells, of shape (offsets, axes), and the share that each stands for, by systematic sampling."""
    stencil = dispersal.in_open_space
    sums = np.cumsum(stencil.weights.ravel() / stencil.mass)
    taps = sums.searchsorted((np.arange(_OFFSETS) + 0.5) / _OFFSETS)
    taps, counts = np.unique(taps[taps < len(sums)], return_counts=True)
    return np.column_stack(np.unravel_index(taps, stencil.shape)) + stencil.first, counts / _OFFSETS


def _flies_over(dispersal: Dispersal, habitat: BoolArray, source: IntArray, offsets: IntArray) -> BoolArray:
    """For each offset: does it end on the habitat, after a straight line that leaves it?"""
    ends = list((source + offsets).T)
    lands = habitat[_cells_at(dispersal, ends)]
    for sides, cells, end in zip(dispersal.sides, habitat.shape, ends, strict=True):
        lands &= RULES[sides.low].wraps | ((end >= 0) & (end < cells))
    along = np.linspace(0, 1, min(_POINTS, 2 + 2 * abs(offsets).max(initial=0)))
    points = source[:, None, None] + offsets[lands].T[..., None] * along
    below = np.floor(points).astype(int)
    interpolated = np.zeros(points.shape[1:])
    for corner in np.ndindex((2,) * habitat.ndim):
        centres = below + np.reshape(corner, (-1, 1, 1))
        interpolated += habitat[_cells_at(dispersal, list(centres))] * (1 - abs(points - centres)).prod(axis=0)
    lands[lands] = (interpolated < _OFF_HABITAT).any(axis=1)
    return lands


def _cells_at(dispersal: Dispersal, positions: list[IntArray]) -> tuple[IntArray, ...]:
    """The cells at positions along each axis. The land wraps round a periodic side, and is mirrored in any other."""
    axes = zip(dispersal.sides, dispersal.grid.shape, positions, strict=True)
    return tuple(sides.landings(along, cells)[0] for sides, cells, along in axes)
