"""Dispersal of a field of densities by a stencil: discrete convolution, with boundaries.

    u(p) = Σⱼ w(p - j)·n(j)       where dispersers land, at any position p of the unbounded lattice
    n'(i) = Σₚ s(p)·u(p)          over the positions p that the boundaries fold onto the cell i

n is the field, of shape (nx,) or (ny, nx), and w the stencil. The sign s is 1, -1 or 0: see `boundaries`.

A direct sum of non-negative terms is accurate in every cell, however small its value, so it is used wherever it is
affordable. An FFT leaves noise in every cell, which growth would turn into a population; so there, whatever is smaller
than the noise could be is exactly 0.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.runtime import limits
from idetui.runtime.threads import share
from idetui.space.boundaries import Fold, Sides
from idetui.space.dispersal.fourier import FourierFilter
from idetui.space.kernels.stencil import Stencil

Convolution = Callable[[FloatArray], FloatArray]
Terms = dict[float, list[tuple[int, int]]]
_BLOCK = 8  # the fewest rows of a band matrix that are multiplied at once: fewer would be mostly overhead
_STRIP = 16  # rows that are transposed at once: more would not fit in the cache, and fewer would be mostly overhead
_CELLS_A_THREAD = 40_000  # on fewer, waking a thread takes as long as it saves


def best_method(stencil: Stencil, shape: Sequence[int]) -> str:
    """How to convolve: "separable", "direct" or "fft". It depends on sizes alone, so that results repeat.

    The limits trade the direct sum's accuracy against time. They allow it 2048 weights or 2²⁹ products on a line, where
    a library does the sum. On a plane each weight is a pass over the array, whose overhead is counted as 4000 cells,
    and they allow 7 × 7 weights or 2²² products.
    """
    cells = math.prod(shape)
    if len(stencil.factors) == 2:
        return "separable"
    if len(shape) == 1:
        return "direct" if stencil.shape[0] <= 2048 or cells * stencil.shape[0] <= 1 << 29 else "fft"
    taps = np.count_nonzero(stencil.factors[0])
    return "direct" if taps <= 49 or taps * (cells + 4000) <= 1 << 22 else "fft"


def convolution(
    stencil: Stencil, shape: Sequence[int], sides: Sequence[Sides], method: str | None = None, threads: int = 1
) -> Convolution:
    """A function that disperses a field. Its result is always a new array."""
    method = method or best_method(stencil, shape)
    if method == "fft":
        return _by_fft(stencil, shape, sides, threads)
    return {"direct": _direct, "separable": _separable}[method](stencil, shape, folds(stencil, shape, sides))


def of_each(stencil: Stencil, shape: Sequence[int], sides: Sequence[Sides], threads: int = 1) -> Convolution:
    """`convolution` for many fields along a leading axis, each to the last bit as it would be alone.

    A sum whose order a library chooses is therefore taken one field at a time.
    """
    if best_method(stencil, shape) != "direct":
        return partial(_in_turn, convolution(stencil, shape, sides), threads)
    by = folds(stencil, shape, sides)
    if len(shape) == 2:
        return _shifted_sum([terms(stencil)], shape, by)
    weights = stencil.weights
    if len(weights) > shape[0]:
        return lambda fields: by[0](np.array([np.convolve(field, weights) for field in fields]), 1)
    flipped = weights[::-1].copy()  # as np.convolve would do for each field
    return lambda fields: by[0](np.array([np.correlate(field, flipped, "full") for field in fields]), 1)


def _in_turn(convolve: Convolution, threads: int, fields: FloatArray) -> FloatArray:
    """Each field along the leading axis dispersed alone, with the fields shared among threads."""
    moved = np.empty(fields.shape, np.result_type(fields, float))

    def loop(start: int, stop: int) -> None:
        with np.errstate(all="ignore"):
            for index in range(start, stop):
                moved[index] = convolve(fields[index])

    share(min(threads, fields.size // _CELLS_A_THREAD), loop, len(fields))
    return moved


def by_own_stencils(stencils: Sequence[Stencil], shape: Sequence[int], sides: Sequence[Sides]) -> Convolution | None:
    """`of_each` with a stencil for each field; or None unless they are all direct sums on a plane.

    Fields are dispersed together where their stencils have the same terms in the same order, whatever their weights.
    """
    if len(shape) != 2 or any(best_method(stencil, shape) != "direct" for stencil in stencils):
        return None
    own = [terms(stencil) for stencil in stencils]
    alike: dict[Hashable, list[int]] = {}
    for index, stencil in enumerate(stencils):
        alike.setdefault((stencil.first, stencil.shape, *map(tuple, own[index].values())), []).append(index)
    groups = [
        (group, _shifted_sum([own[index] for index in group], shape, folds(stencils[group[0]], shape, sides)))
        for group in alike.values()
    ]

    def convolve(fields: FloatArray) -> FloatArray:
        moved = np.empty(fields.shape)
        for group, together in groups:
            moved[group] = together(fields[group])
        return moved

    return convolve if len(groups) > 1 else groups[0][1]


def folds(stencil: Stencil, shape: Sequence[int], sides: Sequence[Sides]) -> list[Fold]:
    """For each axis, the fold of everywhere that the stencil can send anybody."""
    axes = zip(sides, shape, stencil.first, stencil.shape, strict=True)
    return [Fold(rules, cells, first, cells + size - 1) for rules, cells, first, size in axes]


def gather(stencil: Stencil, sides: Sequence[Sides], field: FloatArray) -> FloatArray:
    """The transpose, or adjoint, of dispersal: for each source, the sum of `field` over where its dispersers land.

        g(j) = Σₚ w(p - j)·s(p)·field(the cell that p is folded onto)

    If `field` is 1 in the habitat and 0 elsewhere, g is the share of each source's dispersers that lands in habitat.
    """
    shape = field.shape
    for axis, fold in enumerate(folds(stencil, shape, sides)):
        field = field.take(fold.targets, axis) * fold.weights.reshape(-1, *[1] * (field.ndim - 1 - axis))
    flipped = Stencil(stencil.factors, (0,) * field.ndim).flipped()
    result = convolution(flipped, field.shape, [Sides("absorbing", "absorbing")] * field.ndim)(field)
    return np.ascontiguousarray(result[tuple(map(slice, shape))])


def _folded(spread: FloatArray, by: Sequence[Fold], axes: Sequence[int]) -> FloatArray:
    """`spread` folded along each of these axes, in C order. It is used up."""
    if all(fold.is_identity for fold in by):
        return np.ascontiguousarray(spread)
    for axis, fold in zip(axes, by, strict=True):
        spread = fold.in_place(spread, axis)
    return np.add(spread, 0.0, order="C")  # a copy, in which no zero is negative


def terms(stencil: Stencil) -> Terms:
    """The places (row, column) of each weight of a stencil on a plane, in the order in which a direct sum adds them.

    They are grouped by weight, since symmetry repeats each several times. The order decides the last bit.
    """
    weights = stencil.weights
    places: Terms = {}
    for row, column in np.argwhere(weights).tolist():
        places.setdefault(weights[row, column], []).append((row, column))
    return places


def _direct(stencil: Stencil, shape: Sequence[int], by: Sequence[Fold]) -> Convolution:
    """Convolution as a direct sum."""
    weights = stencil.weights
    if len(shape) == 1:
        return lambda field: by[0](np.convolve(field, weights), 0)
    convolve = _shifted_sum([terms(stencil)], shape, by)
    return lambda field: convolve(field[None])[0]


def _shifted_sum(own: Sequence[Terms], shape: Sequence[int], by: Sequence[Fold]) -> Convolution:
    """A direct sum on a plane, for fields along a leading axis: a shifted copy of them is added for each weight.

    `own` has the terms that all fields share, or those of each field, which must then have the same places. The fields
    are laid side by side, with zeros between them, so that any shift is one unbroken stretch of memory. NumPy adds such
    stretches three times as fast as it adds windows.
    """
    height, width = shape
    rows, columns = (len(fold.targets) for fold in by)
    weights = np.array([list(each) for each in own]).T
    factors = weights[:, 0] if len(own) == 1 else weights[:, :, None]

    def convolve(fields: FloatArray) -> FloatArray:
        stride = len(fields) * columns
        padded = np.zeros((height, len(fields), columns))
        padded[:, :, :width] = fields.swapaxes(0, 1)
        weighted = np.empty_like(padded)
        stretch = weighted.reshape(-1)[: weighted.size - (columns - width)]
        spread = np.zeros(rows * stride)
        for factor, places in zip(factors, own[0].values(), strict=True):
            np.multiply(factor, padded, out=weighted)
            for row, column in places:
                window = spread[row * stride + column :][: len(stretch)]
                window += stretch
        return _folded(spread.reshape(rows, len(fields), columns).swapaxes(0, 1), by, (1, 2))

    return convolve


def _separable(stencil: Stencil, shape: Sequence[int], by: Sequence[Fold]) -> Convolution:
    """Convolution by a stencil w(y, x) = a(y)·b(x), as the matrix product n' = A·n·Bᵀ.

    A and B are the band matrices of dispersal along each axis, with the boundaries folded in.
    """
    (rows, down), (columns, across) = (_band(weights, fold) for weights, fold in zip(stencil.factors, by, strict=True))

    def convolve(field: FloatArray) -> FloatArray:
        turned = (across @ _transposed(field).take(columns, 0)).reshape(-1, shape[0])[: shape[1]]
        return (down @ _transposed(turned).take(rows, 0)).reshape(-1, shape[1])[: shape[0]]

    return convolve


def _transposed(values: FloatArray) -> FloatArray:
    """The transpose, copied in strips if rows are a multiple of 1 kB long.

    The cells of a column then compete for a few places in the cache, and a plain copy takes three times as long.
    """
    if values.strides[0] % 1024:
        return values.T
    turned = np.empty(values.shape[::-1], values.dtype)
    for start in range(0, len(values), _STRIP):
        turned[:, start : start + _STRIP] = values[start : start + _STRIP].T
    return turned


def _band(weights: FloatArray, fold: Fold) -> tuple[IntArray, FloatArray]:
    """One axis's dispersal matrix, boundaries included, as dense blocks of rows.

    It returns the source cells that each block reads, (blocks, width), and its entries, (blocks, height, width). Both
    are padded with zeros. A kernel that spans a third of the axis leaves few zeros to skip, and gets a single block.
    """
    height = max(_BLOCK, len(weights)) if 3 * len(weights) < fold.cells else fold.cells
    limits.require_memory(32 * fold.cells * min(fold.cells, len(weights) + height), "This kernel")
    blocks = []
    for start in range(0, fold.cells, height):
        block = np.zeros((height, fold.cells))
        for position in np.flatnonzero((fold.targets // height == start // height) & (fold.weights != 0)).tolist():
            low = max(0, position - len(weights) + 1)
            high = min(fold.cells, position + 1)
            arriving = weights[position - high + 1 : position - low + 1][::-1]
            block[fold.targets[position] - start, low:high] += fold.weights[position] * arriving
        used = np.flatnonzero(block.any(axis=0))
        blocks.append((used, block[:, used]))
    width = max(len(used) for used, _ in blocks)
    sources = np.zeros((len(blocks), width), np.intp)
    values = np.zeros((len(blocks), height, width))
    for index, (used, block) in enumerate(blocks):
        sources[index, : len(used)] = used
        values[index, :, : len(used)] = block
    return sources, values


def _by_fft(stencil: Stencil, shape: Sequence[int], sides: Sequence[Sides], threads: int) -> Convolution:
    """Convolution by the convolution theorem.

    An FFT wraps round, so each axis is padded to at least cells + width - 1, where nothing overlaps. If the boundaries
    repeat with a period that is no longer than that, the transform takes that period as its length.
    """
    from scipy.fft import next_fast_len

    sizes = []
    folds = []
    places = []
    for rules, cells, first, width in zip(sides, shape, stencil.first, stencil.shape, strict=True):
        size = next_fast_len(cells + width - 1, real=True)
        period = rules.period(cells)
        origin = first
        if period and period <= size:  # the transform's own wrapping is then part of the boundary rule
            size, origin = period, 0
        sizes.append(size)
        folds.append(Fold(rules, cells, origin, size))
        places.append((np.arange(width) + first - origin) % size)
    limits.require_memory(40 * math.prod(sizes), "This kernel's FFT")
    weights = np.zeros(sizes)
    np.add.at(weights, np.ix_(*places), stencil.weights)
    transform = FourierFilter(weights, threads)
    return lambda field: _folded(transform(field), folds, range(len(folds)))
