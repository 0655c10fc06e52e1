"""A tape: calls that are listed once, and made in every step by several threads without Python.

A step on 256 × 256 cells takes about as long as waking two sleeping threads, and a thread that waits for the GIL falls
asleep. So the threads stay in compiled code, where they take jobs as they come free, and the helpers wait for the next
step a little before they sleep. The caller takes any job that no helper has, so it never waits for one to wake.
"""

import threading
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.runtime import threads
from idetui.runtime.array_pool import aligned
from idetui.runtime.jit import jit
from idetui.simulation.compiled.addresses import WORD, Held, advance, call, give_way, load
from idetui.simulation.compiled.entries import Entry

SCRATCH = -1  # the slot of the memory that each thread has to itself
_ABSOLUTE = -2  # a slot whose address is 0
_LINGER = 500  # times that an idle helper gives way before it sleeps: about 0.3 ms, or a few times a step's Python
_SPINS = 100_000  # times that the caller looks for the last job's end before it gives way: about 50 µs
_ROUND, _OFFERS_AT, _OFFERS_SEEN, _AWAKE = range(4)  # places on a tape's board. From _AWAKE, one for each thread.


class Addressed(Protocol):
    """What fills a slot of a tape."""

    @property
    def address(self) -> int: ...


class InSlot(NamedTuple):
    """An address that differs from step to step: so many numbers past that of a slot."""

    slot: int
    offset: int = 0


Argument = InSlot | Held | int


class Call(NamedTuple):
    """One call of a tape. `cells` is its count, and only NumPy's loops need `steps`."""

    entry: Entry
    arguments: Sequence[Argument]
    cells: int = 0
    steps: Sequence[int] = ()


class Tape:
    """Jobs that share nothing, each a list of calls, and the `last` calls, which follow them all.

    Each thread has room for so many numbers of `scratch`. Whoever lists the calls answers for their bounds.
    """

    def __init__(
        self, jobs: Sequence[Sequence[Call]], threads: int, *, last: Sequence[Call] = (), scratch: int = 0
    ) -> None:
        self._calls = calls = [call for job in (*jobs, last) for call in job]  # which hold the memory that they name
        words = [_as_words(argument) for call in calls for argument in call.arguments]
        ends = np.cumsum([len(call.arguments) for call in calls]).tolist()
        heads = [
            (*call.entry[:3], end - len(call.arguments), end, call.cells, *(*call.steps, 0, 0, 0)[:3])
            for call, end in zip(calls, ends, strict=True)
        ]
        self._threads = threads
        self._rooms = [aligned(scratch) for _ in range(min(threads, len(jobs)))]
        self._bases = np.zeros(max(0, *(slot + 1 for slot, _ in words)), np.int64)
        self._board = np.zeros(_AWAKE + len(self._rooms), np.int64)
        self._board[_OFFERS_AT] = _OFFERS.address
        firsts = np.cumsum([0, *map(len, jobs), len(last)])
        states = np.zeros(len(jobs), np.int64)
        self._tables = np.array(heads), np.array(words), firsts, states, self._bases, self._board
        self.lock = threading.RLock()  # for a caller to hold until it has read what the calls leave behind

    def __call__(self, slots: Sequence[Addressed]) -> None:
        """Make the calls, with these values in the slots."""
        board = self._board
        with self.lock:
            self._bases[:] = [slot.address for slot in slots[: len(self._bases)]]
            for thread in range(1, len(self._rooms)):
                if not board[_AWAKE + thread]:
                    board[_AWAKE + thread] = 1
                    threads.Task(self._threads, _work, thread, self._rooms[thread], *self._tables)
                    board[_OFFERS_SEEN] = threads.OFFERS[0]
            _work(0, self._rooms[0], *self._tables)


_OFFERS = Held(threads.OFFERS)


def _as_words(argument: Argument) -> tuple[int, int]:
    """A slot, and the bytes to add to its address."""
    if isinstance(argument, InSlot):
        return argument.slot, WORD * argument.offset
    return _ABSOLUTE, argument.address if isinstance(argument, Held) else argument


def load_tape() -> None:
    """Compile or load what runs a tape, by running one of no jobs."""
    table, words = np.zeros((0, 0), np.int64), np.zeros(_AWAKE, np.int64)
    _work(0, np.empty(0), table, table, words, words[:0], words, words.copy())


@jit
def _work(
    thread: int, room: FloatArray, heads: IntArray, words: IntArray, firsts: IntArray, states: IntArray,
    bases: IntArray, board: IntArray,
) -> None:  # fmt: skip
    """One thread's part. Thread 0 begins a round and sees it to its end, and the others serve any rounds that come.

    In round r, counted from 0, a job's state goes from 2r to 2r + 1 as it is taken, and to 2r + 2 when it is done. So a
    helper that is late can take nothing, and none touches a step's memory once thread 0 has returned.
    Each thread begins at its own share of the jobs, which is in its cache from the last round.
    """
    jobs = len(states)
    rounds_at, states_at = np.int64(board.ctypes.data) + WORD * _ROUND, np.int64(states.ctypes.data)
    arguments = np.empty(len(words), np.int64)
    if thread == 0:
        advance(rounds_at, board[_ROUND])
    served, idle = 0, 0
    while idle < _LINGER:
        rounds = load(rounds_at)
        if rounds == served:
            if load(board[_OFFERS_AT]) != board[_OFFERS_SEEN]:  # other work is waiting for a helper
                break
            idle += 1
            give_way()
            continue
        served, idle = rounds, 0
        own = jobs * thread // max(1, len(board) - _AWAKE)
        share = jobs * (thread + 1) // max(1, len(board) - _AWAKE) - own
        for turn in range(jobs):
            job = own + turn if turn < share else (own + share - 1 - turn) % jobs  # others' jobs from their far ends
            if advance(states_at + WORD * job, 2 * rounds - 2):
                _make_calls(heads, firsts[job], firsts[job + 1], words, bases, room, arguments)
                advance(states_at + WORD * job, 2 * rounds - 1)
        if thread == 0:
            for job in range(jobs):
                while load(states_at + WORD * job) != 2 * rounds:
                    idle += 1
                    if idle > _SPINS:
                        give_way()
            _make_calls(heads, firsts[jobs], firsts[jobs + 1], words, bases, room, arguments)
            return
    board[_AWAKE + thread] = 0


@jit
def _make_calls(
    heads: IntArray, start: int, stop: int, words: IntArray, bases: IntArray, room: FloatArray, arguments: IntArray
) -> None:
    """A row of `heads` is a call's entry, where its `words` begin and end, its count and its steps."""
    for row in range(start, stop):
        for word in range(heads[row, 3], heads[row, 4]):
            slot = words[word, 0]
            base = bases[slot] if slot >= 0 else np.int64(room.ctypes.data) if slot == SCRATCH else 0
            arguments[word - heads[row, 3]] = base + words[word, 1]
        count_at = np.int64(heads.ctypes.data) + WORD * (row * heads.shape[1] + 5)
        call(heads[row, 0], heads[row, 1], np.int64(arguments.ctypes.data), count_at, count_at + WORD, heads[row, 2])
