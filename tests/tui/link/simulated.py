"""The pacer on a simulated link, with a simulated clock and an app that plays as fast as it is allowed."""

import heapq
import itertools
import math
import random

from idetui.tui.link.pacer import QUERY, Pacer

STATUS = 200  # bytes


class CountedScreen:
    """Stands in for the mirror, with only the number of bytes that are left to send."""

    status = picture = 0

    @property
    def is_ahead(self):
        return bool(self.status or self.picture)

    def changes(self, room):
        part = min(self.picture, max(0, math.ceil(room - self.status)))
        text = "s" * self.status + "p" * part
        self.status, self.picture = 0, self.picture - part
        return text


class SimulatedLink:
    """`kbit`, `round_trip` and `answers` may be changed between runs. Each way adds up to `jitter` seconds."""

    def __init__(self, kbit, round_trip, jitter=0.0, *, answers=True, frame=11_000, seed=0):
        self.kbit, self.round_trip, self.jitter, self.answers, self.frame = kbit, round_trip, jitter, answers, frame
        self.screen = CountedScreen()
        self.pacer = Pacer(self.screen)
        self.now = 100.0
        self.playing = False
        self.queues = []  # at each write, the seconds that a status line would then wait for the link
        self.frames = self.slices = 0
        self._chance = random.Random(seed)
        self._events, self._order = [], itertools.count()
        self._free = self._arrived = self._answered = 0.0
        self._wants_frame, self._wake = False, None
        self._write(self.pacer.query(self.now))
        self._at(self.now + 0.1, lambda: self.draw(6000))
        self.run(2)

    def draw(self, size):
        self.screen.status, self.screen.picture = STATUS, max(size, self.screen.picture)
        self.frames += 1
        self._wants_frame = True

    def play(self, seconds):
        """The longest queue in that time, and the frames a second."""
        self.playing, self.queues, self.frames = True, [0], 0
        self.run(seconds)
        self.playing = False
        return max(self.queues), self.frames / seconds

    def run(self, seconds):
        end = self.now + seconds
        self._flush()
        while self._events and self._events[0][0] <= end:
            self.now, _, happen = heapq.heappop(self._events)
            happen()
            self._flush()
        self.now = end

    def _at(self, time, happen):
        heapq.heappush(self._events, (time, next(self._order), happen))

    def _flush(self):
        if text := self.pacer.next_slice(self.now):
            self._write(text)
        if self.playing and self._wants_frame and self.pacer.is_ready_for_a_frame(self.now):
            self._wants_frame = False
            self._at(self.now + 0.04, lambda: self.draw(round(self.frame * self._chance.uniform(0.9, 1.1))))
        if (chance := self.pacer.next_chance(self.now)) and chance != self._wake:
            self._wake = chance
            self._at(chance, lambda: None)

    def _write(self, text):
        assert text.endswith(QUERY)
        self.slices += 1
        self._free = max(self._free, self.now) + len(text) / (125 * self.kbit)
        self.queues.append(self._free - self.now)
        self._arrived = max(self._arrived, self._free + self._one_way())
        self._answered = max(self._answered, self._arrived + self._one_way())
        if self.answers:
            self._at(self._answered, lambda: self.pacer.answered(self.now))

    def _one_way(self):
        return self.round_trip / 2 + self._chance.uniform(0, self.jitter)
