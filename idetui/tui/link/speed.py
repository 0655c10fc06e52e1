"""How fast the link to the terminal is, judged by when the terminal answers."""

from collections import deque
from typing import NamedTuple

import numpy as np

_RATES = np.geomspace(2e3, 2e7, 97)  # the candidates, in bytes a second: 10% apart, from a modem to a local terminal
_MOST_TRIPS = 64
_REMEMBERED = 4.0  # seconds of traffic, after which a change in the link has been learned
_LONGEST_GAP = 1.0  # seconds that one answer can count for, so that a stall or a rest forgets little
_RESOLUTION = 0.002  # seconds of difference that mean nothing
_UNSEEN_JITTER = 0.3  # seconds that are allowed for until there are answers enough to show the real jitter
# How many times the best rate's jitter a lower or a higher rate may leave. Only a higher one builds a queue.
_LOOSELY, _CLOSELY = 1.25, 1.05


class _Trip(NamedTuple):
    """Bytes that ended in a query, and the answer to it."""

    size: int
    sent: float
    answered: float
    traffic: float  # seconds for which the link had been in use by then


class LinkSpeed:
    """The rate and the round trip of a link, fitted to recent answers as a first-in, first-out queue.

    At a rate r, the b_i bytes that were sent at time s_i have left the queue at f_i = max(s_i, f_(i−1)) + b_i / r
    (Lindley's recursion). Their answer comes at a_i = f_i + T + e_i, with T the round trip and e_i ≥ 0 the jitter. For
    each candidate r, T is the least a_i − f_i, and the best r leaves the least mean jitter, which is maximum likelihood
    if jitter is exponential.

    Small writes fit any rate, so the rate moves only as far as it must to fit nearly as well as the best. It starts at
    the lowest.
    """

    def __init__(self) -> None:
        self._trips: deque[_Trip] = deque(maxlen=_MOST_TRIPS)
        self._choice = 0
        self.round_trip = 0.0

    @property
    def rate(self) -> float:
        """Bytes a second."""
        return float(_RATES[self._choice])

    @property
    def has_answered(self) -> bool:
        return bool(self._trips)

    @property
    def is_known(self) -> bool:
        """It takes two answers to tell the rate from the round trip."""
        return len(self._trips) > 1

    def note(self, size: int, sent: float, answered: float) -> None:
        """Take account of one more answer, to a query that ended `size` bytes."""
        trips = self._trips
        last = trips[-1] if trips else _Trip(0, sent, sent, 0)
        trips.append(_Trip(size, sent, answered, last.traffic + min(answered - max(sent, last.answered), _LONGEST_GAP)))
        while trips[0].traffic < trips[-1].traffic - _REMEMBERED:
            trips.popleft()
        self._fit()

    def _fit(self) -> None:
        sizes, sent, answered, _ = np.array(self._trips).T
        needed = sizes / _RATES[:, None]  # seconds, shaped (rates, trips)
        so_far = needed.cumsum(axis=1)
        delays = answered - so_far - np.maximum.accumulate(sent - so_far + needed, axis=1)
        round_trips = delays.min(axis=1)
        jitter = np.where(round_trips >= min(0, round_trips[-1]), delays.mean(axis=1) - round_trips, np.inf)
        doubt = _RESOLUTION + min(_UNSEEN_JITTER, max(0, round_trips[-1])) / len(sizes)
        is_plausible = jitter <= _LOOSELY * jitter.min() + doubt
        is_safe = jitter <= _CLOSELY * jitter.min() + _RESOLUTION
        self._choice = int(np.clip(self._choice, is_plausible.argmax(), np.flatnonzero(is_safe)[-1]))
        self.round_trip = max(0, float(round_trips[self._choice]))
