"""Circular convolution by real FFTs, with whatever could be their noise set to exactly 0."""

import math
from collections.abc import Callable

import numpy as np

from idetui.arrays import FloatArray
from idetui.runtime.array_pool import ArrayPool
from idetui.runtime.threads import share

_BLOCK = 32  # rows or columns transformed at a time: they stay in the cache, and are the same for any threads


class FourierFilter:
    """Circular convolution with fixed weights w: u = IFFT(FFT(w)·FFT(n)), with a noise floor.

    Round-off in an FFT is spread over all cells, in proportion to the largest values and to the log₂ M stages of a
    transform of M points. So u is set to exactly 0 wherever |u| is below

        ε/2 · max(8, log₂ M) · max(max|u|, ‖w‖₂·max|n|),    with ε = 2⁻⁵².

    That is about 2e-15 of the peak. It is an estimate of the error, which the tests hold against direct sums, and not a
    proven bound. The term in ‖w‖₂ covers a result that is small beside its input, as when signs cancel, and the 8 keeps
    a margin in small transforms.

    The weights have one or two axes, and the result has their shape. A smaller field is padded with zeros.
    """

    def __init__(self, weights: FloatArray, threads: int) -> None:
        self._shape = weights.shape
        self._threads = threads
        self._transfer = np.fft.rfft2(np.atleast_2d(weights))
        self._new_spectrum = ArrayPool((len(self._transfer), 2 * self._transfer.shape[1]))  # of complex numbers
        self._new = ArrayPool(np.atleast_2d(weights).shape)
        self._noise = np.finfo(float).eps * max(8, math.log2(weights.size)) / 2
        self._norm = math.sqrt(np.square(weights).sum())

    def _in_blocks(self, work: Callable[[slice], None], count: int) -> None:
        def loop(start: int, stop: int) -> None:
            with np.errstate(all="ignore"):
                for block in range(start, stop):
                    work(slice(block * _BLOCK, min((block + 1) * _BLOCK, count)))

        share(self._threads, loop, math.ceil(count / _BLOCK))

    def __call__(self, field: FloatArray) -> FloatArray:
        import scipy.fft

        source = np.atleast_2d(field)
        spectrum = self._new_spectrum().view(complex)
        result = self._new()
        peaks = []
        lows = {}

        def forward(rows: slice) -> None:
            np.fft.rfft(source[rows], result.shape[1], out=spectrum[rows])
            peaks.append(self._norm * max(source[rows].max(), -source[rows].min()))

        def filtered(columns: slice) -> None:
            part = scipy.fft.fft(spectrum[:, columns], axis=0)
            part *= self._transfer[:, columns]
            spectrum[:, columns] = scipy.fft.ifft(part, axis=0, overwrite_x=True)

        def back(rows: slice) -> None:
            np.fft.irfft(spectrum[rows], result.shape[1], out=result[rows])
            lows[rows.start] = result[rows].min()
            peaks.append(max(result[rows].max(), -lows[rows.start]))

        def cleaned(rows: slice) -> None:
            if lows[rows.start] < bound:
                np.putmask(result[rows], abs(result[rows]) < bound, 0.0)

        self._in_blocks(forward, len(source))
        spectrum[len(source) :] = 0
        if len(spectrum) == 1:
            spectrum *= self._transfer
        else:
            self._in_blocks(filtered, spectrum.shape[1])
        self._in_blocks(back, len(result))
        bound = self._noise * max(peaks)
        self._in_blocks(cleaned, len(result))
        return result.reshape(self._shape)
