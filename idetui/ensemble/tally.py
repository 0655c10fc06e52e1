"""The statistics of an ensemble: means, quantiles, the share extinct, and maps.

Replicates are added one at a time and in order. Floating-point sums depend on their order, so this is what makes every
result the same to the last bit, however the replicates were cut into blocks or shared among workers.
"""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from idetui.arrays import BoolArray, FloatArray, IntArray
from idetui.ensemble.plan import Block, Ensemble
from idetui.errors import IdetuiError
from idetui.notices import Notice
from idetui.runtime import limits
from idetui.runtime.pacing import Pace

QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


@dataclass(frozen=True)
class SpeciesMaps:
    """One species' maps, in the grid's shape, over the replicates that ran to the end. NaN where none has habitat."""

    mean: FloatArray  # density in the last generation
    occupied: FloatArray  # the share of replicates that are above the threshold in the last generation
    arrival: FloatArray  # the mean first generation, among those that arrive


class _MapSums:
    """Sums over replicates for each cell, so that memory does not grow with their number."""

    def __init__(self, shape: tuple[int, ...], threshold: float) -> None:
        self._threshold = threshold
        self._density, self._occupied, self._arrived, self._arrival = sums = np.zeros((4, *shape))
        self._is_habitat = np.zeros(shape, bool)
        self.stored_arrays: list[FloatArray | BoolArray] = [sums, self._is_habitat]

    @np.errstate(all="ignore")
    def add(self, densities: FloatArray, arrivals: IntArray) -> None:
        """Add the last densities and the generations of arrival, each of shape (replicates, *grid)."""
        inside = ~np.isnan(densities)
        for replicate in np.where(inside, densities, 0):
            self._density += replicate
        self._is_habitat |= inside.any(axis=0)
        self._occupied += (densities > self._threshold).sum(axis=0)
        self._arrived += (arrivals >= 0).sum(axis=0)
        self._arrival += arrivals.clip(0).sum(axis=0)

    @np.errstate(all="ignore")
    def maps(self, count: int) -> SpeciesMaps:
        shares = self._density / count, self._occupied / count, self._arrival / self._arrived
        return SpeciesMaps(*(np.where(self._is_habitat, share, np.nan) for share in shares))


@dataclass
class TallyCounts:
    """The part of a tally that is not in arrays, as JSON can hold it."""

    replicates: int = 0  # that have been added
    fallen: dict[str, int] = field(default_factory=dict)  # by column: ever at or below the quasi-extinction threshold
    reasons: dict[str, str] = field(default_factory=dict)  # by replicate, for failures that its own run would not show
    densest: dict[str, int] = field(default_factory=dict)  # by species: cells at the end where it is the densest


class Tally:
    """The series of the replicates so far, and the sums of their maps."""

    def __init__(self, ensemble: Ensemble) -> None:
        self.ensemble = ensemble
        model = ensemble.last_model
        self.counts = TallyCounts()
        shape = ensemble.replicates, ensemble.report_count
        in_series = (len(model.series_columns) + 3) * shape[0] * shape[1]  # with room to sort one
        in_maps = 8 * len(ensemble.occupied_above) * model.grid.size
        limits.require_memory(8 * (in_series + in_maps), f"Keeping {shape[1]:,} generations of {shape[0]:,} replicates")
        self._series = {name: np.empty(shape) for name in model.series_columns}
        self._reached = np.empty(ensemble.replicates, int)
        self._sums = {name: _MapSums(model.grid.shape, above) for name, above in ensemble.occupied_above.items()}

    @classmethod
    def of(cls, ensemble: Ensemble) -> "Tally":
        """The whole tally of an ensemble, computed in this process.

        Nothing watches its progress, so its blocks are the largest possible, which cost the least.
        """
        tally = cls(ensemble)
        for block in ensemble.blocks(0, workers=1):
            tally.add(ensemble.compute(block))
        return tally

    def complete(self) -> None:
        """Compute the remaining replicates in this process, in blocks short enough for a progress bar to move."""
        pace = Pace(self.ensemble.blocks(self.count, workers=1), self.ensemble.overhead_seconds)
        while pace:
            self.add(pace.compute_next(self.ensemble.compute))

    def add(self, block: Block) -> None:
        """Add the block that begins at replicate `count`."""
        place = slice(block.replicates.start, block.replicates.stop)
        self._reached[place] = block.reached
        for name, table in self._series.items():
            table[place] = block.series[name]
        finished = block.reached == self.ensemble.generations
        for name, densities in block.densities.items():
            self._sums[name].add(densities[finished], block.arrivals[name][finished])
            is_densest = densities > self.ensemble.occupied_above[name]
            for rival in block.densities.keys() - {name}:
                is_densest &= densities > block.densities[rival]
            self.counts.densest[name] = self.counts.densest.get(name, 0) + int(is_densest[finished].sum())
        for name, has_fallen in block.has_fallen.items():
            self.counts.fallen[name] = self.counts.fallen.get(name, 0) + int(has_fallen.sum())
        if block.reason:
            self.counts.reasons[str(place.start)] = block.reason
        self.counts.replicates = place.stop

    def stored_arrays(self) -> list[FloatArray | IntArray | BoolArray]:
        """Views of all that it holds besides `counts`, in a fixed order, for a checkpoint to read or fill."""
        sums = [array for each in self._sums.values() for array in each.stored_arrays]
        return [self._reached[: self.count], *self.series.values(), *sums]

    @property
    def count(self) -> int:
        """The number of replicates so far."""
        return self.counts.replicates

    @property
    def is_whole(self) -> bool:
        return self.count == self.ensemble.replicates

    @property
    def series(self) -> dict[str, FloatArray]:
        """Each column's values, of shape (replicates so far, reported generations). NaN after a failure."""
        return {name: table[: self.count] for name, table in self._series.items()}

    @property
    def failed(self) -> IntArray:
        """The replicates that did not reach the last generation, counted from 0."""
        return np.flatnonzero(self._reached[: self.count] < self.ensemble.generations)

    @property
    def finished(self) -> int:
        """The number of replicates that reached the last generation."""
        return self.count - len(self.failed)

    @property
    def has_begun(self) -> bool:
        """Whether any replicate has reached generation 0."""
        return bool((self._reached[: self.count] >= 0).any())

    def first_failure(self) -> IdetuiError:
        """Why the first failed replicate failed. A batch does not say, so it is run again alone."""
        replicate = int(self.failed[0])
        if reason := self.counts.reasons.get(str(replicate)):
            return IdetuiError(f"{reason}.")
        try:
            self.ensemble.run(replicate).step(int(self._reached[replicate]) + 1)
        except IdetuiError as error:
            return error
        return IdetuiError("it does not fail on this machine, so its worker may have lacked memory.")

    def failure_notice(self) -> Notice | None:
        if not len(failed := self.failed):
            return None
        first = f"The first is replicate {failed[0] + 1}, with seed {self.ensemble.seed + int(failed[0])}"
        return Notice(f"{len(failed)} of {self.count} replicates failed. {first}: {self.first_failure()}")

    def quantiles(self, column: str, shares: list[float]) -> FloatArray:
        """Sample quantiles, interpolated linearly, of shape (shares, reported generations).

        A replicate that is NaN in a generation does not count there.
        """
        table = self.series[column]
        quantile = partial(np.nanquantile if np.isnan(table).any() else np.quantile, table, shares, axis=0)
        with warnings.catch_warnings(action="ignore"):
            if not np.isinf(table).any():
                return quantile()
            below, above = quantile(method="lower"), quantile(method="higher")  # NumPy interpolates those to NaN
            return np.where(np.isinf(below) | np.isinf(above), below + above, np.fmax(quantile(), below))

    def ends_extinct(self, column: str) -> BoolArray:
        """For each replicate, whether it is at or below the threshold in the last generation. A failed one is not."""
        return abs(self.series[column][:, -1]) <= self.ensemble.extinct_below

    def extinct(self, column: str) -> IntArray:
        """The number of replicates at or below the threshold, in each reported generation."""
        return (abs(self.series[column]) <= self.ensemble.extinct_below).sum(axis=0)

    @np.errstate(all="ignore")
    def share_extinct(self, column: str) -> FloatArray:
        """The share extinct in each reported generation, among the replicates that have not failed by then."""
        return self.extinct(column) / (~np.isnan(self.series[column])).sum(axis=0)

    def table(self) -> dict[str, FloatArray | IntArray]:
        """The table that the command prints, with the columns of `table_columns`."""
        columns: list[FloatArray | IntArray] = [self.ensemble.reported]
        for name, values in self.series.items():
            columns += [*_mean_and_sd(values), *self.quantiles(name, list(QUANTILES.values()))]
            if name in self.ensemble.last_model.risk_columns:
                columns.append(self.share_extinct(name))
        is_listed = self.ensemble.reported % self.ensemble.listed_every == 0
        is_listed[-1] = True
        return {name: column[is_listed] for name, column in zip(table_columns(self.ensemble), columns, strict=True)}

    def maps(self, species: str) -> SpeciesMaps:
        return self._sums[species].maps(self.finished)

    def ranked(self, column: str) -> IntArray:
        """The replicates that ran to the end, from the lowest last value to the highest.

        Ties, as among the extinct, go by the sum over all reported generations.
        """
        finished = np.flatnonzero(self._reached[: self.count] == self.ensemble.generations)
        if (has_a_value := ~np.isnan(self.series[column][finished, -1])).any():
            finished = finished[has_a_value]
        values = self.series[column][finished]
        last = np.where(abs(values[:, -1]) <= self.ensemble.extinct_below, 0, values[:, -1])
        with np.errstate(all="ignore"):
            return finished[np.lexsort([values.sum(axis=1), last])]


def tally_of(ensemble: Ensemble, known: Iterable[Tally]) -> Tally:
    """The tally of this ensemble, if it is among those known, or else an empty one."""
    return next((tally for tally in known if tally.ensemble == ensemble), None) or Tally(ensemble)


def _mean_and_sd(values: FloatArray) -> list[FloatArray]:
    """The mean and the sample standard deviation (divisor n - 1) down each column, leaving out NaN.

    Values are scaled by a power of two, which changes no digit, so that their squares neither overflow nor vanish.
    """
    with warnings.catch_warnings(action="ignore"):
        _, exponent = np.frexp(np.nanmax(abs(values), axis=0))
        scaled = np.ldexp(values, -exponent)
        mean = np.nanmean(scaled, axis=0)
        sd = np.nanstd(scaled, axis=0, ddof=1)
        lowest = np.nanmin(scaled, axis=0)
        agree = lowest == np.nanmax(scaled, axis=0)  # then round-off must not suggest a spread
        return [np.ldexp(np.where(agree, lowest, mean), exponent), np.ldexp(sd * ~agree, exponent)]


def table_columns(ensemble: Ensemble) -> list[str]:
    """The headings: for each series its mean, standard deviation and quantiles, and the share extinct if it has one."""
    model = ensemble.last_model
    names = ["generation"]
    for name in model.series_columns:
        names += [name, *(f"{name}_{suffix}" for suffix in ("sd", *QUANTILES))]
        if name in model.risk_columns:
            names.append(f"{name}_extinct")
    return names
