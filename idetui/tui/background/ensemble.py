"""The risk view's replicates, from a child process."""

import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from idetui.drawing import braille_lines
from idetui.ensemble.plan import Block, Ensemble
from idetui.ensemble.tally import Tally, tally_of
from idetui.errors import IdetuiError
from idetui.expressions.graph.traits import Role
from idetui.runtime.child_process import Child, listen, tell
from idetui.runtime.pacing import Pace, timed
from idetui.simulation.batch.draws import compiles_exactly
from idetui.simulation.changeover import compile_in_the_background

_FIRST_PICTURE = 8  # replicates, enough for rough bands, that do not wait for the compiler
_BLOCK_SECONDS = 0.5  # so that the picture is seen to fill in
_GLANCE = 0.02  # seconds between looks for a new order


@dataclass(frozen=True)
class EnsembleOrder:
    """The replicates that the child is to run. It replaces the order before, and with no ensemble the child rests."""

    number: int
    ensemble: Ensemble | None
    first: int = 0


@dataclass(frozen=True)
class Delivery:
    """A finished block of replicates, with the number of the order that asked for it."""

    number: int
    block: Block


class BackgroundEnsemble:
    """The app's side of the child process that runs replicates. Only the runner's thread changes the tally."""

    def __init__(self, on_news: Callable[[], None]) -> None:
        self._on_news = on_news
        self._child: Child[EnsembleOrder, Delivery] | None = None
        self._ending = ""  # why the child ended, if it has
        self._order = EnsembleOrder(0, None)
        self._deliveries: queue.SimpleQueue[Delivery] = queue.SimpleQueue()
        self._tallies: list[Tally] = []

    def tallies(self, ensembles: Sequence[Ensemble]) -> list[Tally] | str:
        """What is known so far of each ensemble, or why nothing is.

        The child runs one at a time: the first, which is the baseline, and then from the last backwards. A tally is
        kept for as long as its ensemble is asked for, so a nudge runs only the present scenario again.
        """
        self._receive()
        try:
            self._tallies = [tally_of(ensemble, self._tallies) for ensemble in ensembles]
            baseline, *others = self._tallies
            waiting = next((tally for tally in (baseline, *reversed(others)) if not tally.is_whole), None)
            if not waiting:
                self.rest()
            elif self._order.ensemble is not waiting.ensemble:
                self._start()
                self._place(waiting.ensemble, waiting.count)
        except (IdetuiError, OSError) as error:
            return f"The replicates cannot be run: {error}"
        if waiting and self._ending:
            return f"The replicates did not finish: {self._ending}"
        return self._tallies

    def _receive(self) -> None:
        """Add the blocks that have come to the tally that they were ordered for."""
        tally = next((tally for tally in self._tallies if tally.ensemble is self._order.ensemble), None)
        while not self._deliveries.empty():
            delivery = self._deliveries.get()
            # A block is not the next if a saved figure has outrun the child.
            if tally and delivery.number == self._order.number and delivery.block.replicates.start == tally.count:
                tally.add(delivery.block)

    def rest(self) -> None:
        """Stop the replicates. They go on from here if the same ensemble is asked for again."""
        if self._order.ensemble:
            self._place(None, 0)

    def _place(self, ensemble: Ensemble | None, first: int) -> None:
        self._order = EnsembleOrder(self._order.number + 1, ensemble, first)
        if self._child:
            self._child.order(self._order)

    def _start(self) -> None:
        if not self._child or self._child.has_ended:
            self._ending = ""
            self._child = Child(_serve, self._take, self._take_ending)
            threading.Thread(target=braille_lines.preload, daemon=True).start()  # while the child starts

    def _take(self, delivery: Delivery) -> None:
        self._deliveries.put(delivery)
        self._on_news()

    def _take_ending(self, reason: str) -> None:
        self._ending = reason
        self._on_news()

    def close(self) -> None:
        if self._child:
            self._child.close()


class _Compiler:
    """Compiles the draws on threads of their own, since compiling cannot be cut short by a new order."""

    def __init__(self) -> None:
        self._threads: dict[str, threading.Thread] = {}

    def begin(self, kinds: set[str]) -> None:
        for kind in kinds - self._threads.keys():
            self._threads[kind] = threading.Thread(target=compiles_exactly, args=(kind,), daemon=True)
            self._threads[kind].start()

    def has_done(self, kinds: set[str]) -> bool:
        return all(kind in self._threads and not self._threads[kind].is_alive() for kind in kinds)


def _fill(ensemble: Ensemble, first: int, compiler: _Compiler, is_superseded: Callable[[], bool]) -> Iterator[Block]:
    """Yield the blocks from replicate `first` on, until a new order comes."""
    kinds = {node.data.kind for model in ensemble.models for node in model.chances if node.role is Role.DRAW}
    pace = Pace(ensemble.blocks(first, workers=1), ensemble.overhead_seconds, _BLOCK_SECONDS)

    def compute(replicates: range) -> Block | None:
        for block in ensemble.in_steps(replicates, compiled=compiler.has_done(kinds)):  # noqa: B007
            if is_superseded():
                return None
        return block

    while pace and not is_superseded():
        block, seconds = timed(compute, pace.take())
        if not block:
            return
        yield block
        pace.finish(seconds)
        if ensemble.compiles_draws and block.replicates.stop - first >= _FIRST_PICTURE:
            compiler.begin(kinds)
            while not (compiler.has_done(kinds) or is_superseded()):
                time.sleep(_GLANCE)


def _serve() -> None:
    orders: queue.SimpleQueue[EnsembleOrder] = queue.SimpleQueue()
    compiler = _Compiler()
    compile_in_the_background()

    def is_superseded() -> bool:
        return not orders.empty()

    listen(orders.put)
    while True:
        order = orders.get()
        if order.ensemble:
            for block in _fill(order.ensemble, order.first, compiler, is_superseded):
                tell(Delivery(order.number, block))
