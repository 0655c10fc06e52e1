"""The difference between two scenarios whose replicates share their seeds: in the risk of extinction, or in a value."""

import math
from dataclasses import dataclass

import numpy as np

from idetui.arrays import BoolArray
from idetui.ensemble.extinction_summary import Z_95, ConfidenceInterval, lost_words, percent
from idetui.ensemble.tally import Tally

_HALVINGS = 50  # of a range no wider than 2, which leaves about the round-off of a float


@dataclass(frozen=True)
class LabelledTally:
    """One scenario's replicates, with the words that tell it from the others, such as cull=0.2."""

    label: str
    tally: Tally


def tango(gained: int, lost: int, pairs: int) -> ConfidenceInterval:
    """Tango's 95% score interval for the difference δ between two probabilities, from paired trials.

    Of n `pairs`, b = `gained` have the event only in the second trial, and c = `lost` only in the first. The estimate
    is (b - c)/n, and the interval holds each δ for which

        |b - c - nδ| ≤ z·sqrt(n(2q + δ(1 - δ))),    z = 1.96

    Here q is the maximum-likelihood probability of a lost pair, given δ. It is the larger root of

        2n·q² + ((2n - b + c)δ - b - c)·q - cδ(1 - δ) = 0

    Pairs must be independent of each other, but the two trials of a pair may be correlated in any way. Unlike the
    normal approximation, the interval has a width when no pair differs. Each end is found by bisection.
    """

    def holds(difference: float) -> bool:
        linear = (2 * pairs - gained + lost) * difference - gained - lost
        spread = difference * (1 - difference)
        share_lost = (math.sqrt(max(0, linear**2 + 8 * pairs * lost * spread)) - linear) / (4 * pairs)
        return (gained - lost - pairs * difference) ** 2 <= Z_95**2 * pairs * (2 * share_lost + spread)

    def end(outside: float) -> float:
        inside = (gained - lost) / pairs
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        return inside

    return ConfidenceInterval(end(-1), end(1))


def _paired(first: BoolArray, second: BoolArray) -> ConfidenceInterval:
    return tango(int((second & ~first).sum()), int((first & ~second).sum()), len(first))


def _points(difference: float, decimals: int) -> str:
    """A difference in percentage points, with its sign, and with more decimals if it would be rounded to 0."""
    if abs(points := 100 * difference) < 1e-9:
        return "0"
    return f"{points:+.{max(decimals, -math.floor(math.log10(abs(points))))}f}"


def risk_difference(baseline: LabelledTally, other: LabelledTally, column: str) -> str:
    """A sentence on extinction at the last generation in two scenarios, from the seeds that both have run.

    A replicate that failed might have ended either way, so then there is only an interval, which allows for both.
    """
    tallies = baseline.tally, other.tally
    pairs = min(tally.count for tally in tallies)
    ensemble = baseline.tally.ensemble
    first, second = (tally.ends_extinct(column)[:pairs] for tally in tallies)
    first_failed, second_failed = (np.isin(np.arange(pairs), tally.failed) for tally in tallies)
    bounds = ConfidenceInterval(_paired(first | first_failed, second).low, _paired(first, second | second_failed).high)
    risks = float(first.mean()), float(second.mean())
    decimals = bounds.decimals
    shown = [round(risk * 10 ** (decimals + 2)) for risk in (*risks, risks[1] - risks[0])]
    decimals += shown[1] - shown[0] != shown[2]  # or 28% and 58% might be said to differ by 29 points
    interval = f"95% interval {_points(bounds.low, decimals)} to {_points(bounds.high, decimals)}"
    start = f"Chance that {column} is {lost_words(ensemble)} at generation {ensemble.generations}"
    if failed := int(first_failed.sum() + second_failed.sum()):
        change = f"its change from {baseline.label} to {other.label} has the {interval} points"
        return f"{start}: {change}, however the {failed} failed replicates would have ended."
    before, after = (percent(risk, decimals) for risk in risks)
    both = f"{start}: {before} with {baseline.label} and {after} with {other.label}"
    if not any(model.chances for tally in tallies for model in tally.ensemble.models):
        return f"{both}. Both are deterministic."
    difference = _points(risks[1] - risks[0], decimals)
    return f"{both}, a difference of {difference} points ({interval}, paired by seed)."


def final_difference(baseline: LabelledTally, other: LabelledTally, column: str) -> str:
    """A sentence on a column's last value in two scenarios, and on how that differs between runs of the same seed."""
    pairs = min(baseline.tally.count, other.tally.count)
    first, second = (each.tally.series[column][:pairs, -1] for each in (baseline, other))
    start = f"{column} at generation {baseline.tally.ensemble.generations}"
    if not (is_known := np.isfinite(first) & np.isfinite(second)).any():
        return f"{start} has no value in both {baseline.label} and {other.label}."
    first, second = first[is_known], second[is_known]
    low, middle, high = np.quantile(second - first, [0.05, 0.5, 0.95])
    return (
        f"{start}: a median of {np.median(first):.4g} with {baseline.label} and {np.median(second):.4g} with "
        f"{other.label}. In {len(first):,} pairs by seed, the median difference is {middle:+.4g}, and 90% are from "
        f"{low:+.4g} to {high:+.4g}."
    )
