"""When to send how much, so that the link is kept busy and yet nothing queues on it for long."""

from collections import deque
from typing import NamedTuple

from idetui.tui.link.mirror import Mirror
from idetui.tui.link.speed import LinkSpeed

QUERY = "\x1b[6n"  # for the cursor's position
# Seconds of the link's time in a slice, by turns. Their sum is the longest that a key's effect waits for the link, and
# their difference lets the rate be told from the round trip.
_LONG, _SHORT = 0.09, 0.02
_DRAWING = 0.05  # seconds that a frame usually takes to draw, and so by which it is asked for early
_USED = 0.9  # of the link's rate, so that a queue drains even if the rate is overestimated a little
_OVERDUE = 0.08  # seconds by which an answer may be late before the picture waits for it
_OPENING = 16_000  # bytes that go before anything is known of the link: a first frame of the usual size
_FIRST_ANSWER = 1.5  # seconds from the first query for which the rest waits, in case the link is slow
_BLIND_RATE = 100_000  # bytes a second that are assumed of a terminal that does not answer
_PATIENCE = 10.0  # seconds after which an answer is taken to be lost


class _Slice(NamedTuple):
    """Output that has been sent, and whose query has not been answered."""

    size: int
    sent: float
    crossed: float  # when it should have left the link's queue


class Pacer:
    """Cuts what a mirror has to send into slices, each ending in a query, and lets them go at the link's own rate.

    It has no clock and writes nothing: the caller gives it the time, in seconds, and sends what it returns.
    """

    def __init__(self, mirror: Mirror) -> None:
        self._mirror = mirror
        self._speed = LinkSpeed()
        self._in_flight: deque[_Slice] = deque()
        self._free = 0.0  # when the link's queue should be empty
        self._is_short_next = False
        self._first_sent: float | None = None
        self.sent = 0  # bytes in all

    @property
    def unanswered(self) -> int:
        return len(self._in_flight)

    @property
    def rate(self) -> float:
        """The bytes a second at which a large frame is sent."""
        return _USED * self._speed.rate if self._speed.is_known else _BLIND_RATE

    def query(self, now: float, text: str = "") -> str:
        """Text with a query after it, which counts as sent."""
        text += QUERY
        size = len(text.encode())
        self.sent += size
        self._free = max(self._free, now) + size / self.rate
        self._in_flight.append(_Slice(size, now, self._free))
        self._first_sent = now if self._first_sent is None else self._first_sent
        return text

    def next_slice(self, now: float) -> str:
        """What may be sent now, if anything. While an answer is overdue, only the status line may."""
        if self._in_flight and now >= self._in_flight[0].sent + _PATIENCE:
            self.give_up()
        if not self._mirror.is_ahead or now < self._free:
            return ""
        room = (_SHORT if self._is_short_next else _LONG) * self.rate
        if now < self._measuring_until:
            room = _OPENING - self.sent
        elif self._is_overdue(now, _OVERDUE):
            room = 0
        changes = self._mirror.changes(room)
        self._is_short_next = self._mirror.is_ahead and not self._is_short_next
        return changes and self.query(now, changes)

    def is_ready_for_a_frame(self, now: float) -> bool:
        """Has the last frame left, with every answer that is due? Then the next is drawn while it travels."""
        return not (self._mirror.is_ahead or now < self._free - _DRAWING or self._is_overdue(now, 0))

    def next_chance(self, now: float) -> float | None:
        """When time alone may next allow a slice or a frame. An answer may allow one sooner."""
        lost = self._in_flight[0].sent + _PATIENCE if self._in_flight else 0
        turn = self._free if self._mirror.is_ahead else self._free - _DRAWING
        return min((time for time in (turn, self._measuring_until, lost) if time > now), default=None)

    def answered(self, now: float) -> None:
        """The terminal has answered the oldest query."""
        if not self._in_flight:
            return
        size, sent, _ = self._in_flight.popleft()
        self._speed.note(size, sent, now)
        # That slice left the queue a round trip ago at the latest, which tells when those behind it will.
        self._free = now - self._speed.round_trip
        for place, (size, sent, _) in enumerate(list(self._in_flight)):
            self._free = max(self._free, sent) + size / self.rate
            self._in_flight[place] = _Slice(size, sent, self._free)

    def give_up(self) -> None:
        """Expect no answer to the queries so far."""
        self._in_flight.clear()

    @property
    def _measuring_until(self) -> float:
        if self._speed.is_known or self._first_sent is None:
            return 0
        return self._first_sent + (_PATIENCE if self._speed.has_answered else _FIRST_ANSWER)

    def _is_overdue(self, now: float, grace: float) -> bool:
        if not (self._in_flight and self._speed.is_known):
            return False
        return now > self._in_flight[0].crossed + self._speed.round_trip + grace
