"""Computing a sweep's rows here, in local processes or on a Dask cluster. They always come back in order."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any

from idetui.errors import IdetuiError, RunError
from idetui.model.table import spelled
from idetui.simulation.engine import best_path
from idetui.sweep.plan import Run, Sweep
from idetui.sweep.worker import Row, compute, failed

if TYPE_CHECKING:
    import distributed

_AHEAD = 8  # runs queued for each worker, so that one slow run does not idle the rest
_sweep: Sweep  # in a worker process


def _in_order(runs: Iterable[Run], submit: Callable[[Run], Any], ahead: int) -> Iterator[tuple[Run, Any]]:
    runs = iter(runs)
    pending = deque((run, submit(run)) for run in islice(runs, ahead))
    while pending:
        yield pending.popleft()
        pending.extend((run, submit(run)) for run in islice(runs, 1))


def local_rows(sweep: Sweep, first: int, jobs: int) -> Generator[Row, None, None]:
    """If a process dies, the run at the head of the queue is tried alone, and only then counts as failed."""
    if jobs == 1 and not _may_compile(sweep):
        yield from (compute(sweep, run) for run in sweep.runs(first))
        return
    while first < len(sweep):
        try:
            with _processes(sweep, jobs) as pool:
                for _, future in _in_order(sweep.runs(first), lambda run: pool.submit(_compute, run), _AHEAD * jobs):
                    yield future.result()
                    first += 1
        except BrokenProcessPool:
            run = next(sweep.runs(first))
            with _processes(sweep, 1) as pool:
                try:
                    row = pool.submit(_compute, run).result()
                except BrokenProcessPool:
                    row = failed(sweep, run, "its process died, perhaps for want of memory")
            yield row
            first += 1


def _may_compile(sweep: Sweep) -> bool:
    """Such a run needs a process of its own, since the compiler can swallow the exception that ctrl+c raises."""
    return best_path(sweep.model.grid) == "compiled" or any(spelled(key).startswith("space") for key in sweep.varied)


@contextmanager
def _processes(sweep: Sweep, jobs: int) -> Iterator[ProcessPoolExecutor]:
    before = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker, (sweep,))
    try:
        yield pool
    except BaseException:
        for process in set(multiprocessing.active_children()) - before:
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(sweep: Sweep) -> None:
    global _sweep
    _sweep = sweep
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _compute(run: Run) -> Row:
    return compute(_sweep, run)


def cluster_rows(sweep: Sweep, first: int, address: str) -> Generator[Row, None, None]:
    """The preset and its maps travel with the work. The scheduler reruns whatever a lost worker had."""
    try:
        import distributed
    except ImportError:
        raise IdetuiError(
            "--scheduler needs the cluster extra. In idetui's folder, run: pip install '.[cluster]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise IdetuiError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            yield from _rows_from(client, sweep, first)
        except Exception as error:  # anything from a lost scheduler to a worker without idetui
            raise RunError(f"the cluster failed: {error!r}. Every worker needs this version of idetui.") from None


def _rows_from(client: "distributed.Client", sweep: Sweep, first: int) -> Iterator[Row]:
    """Dask blames every run that was waiting on a worker when it died. So a run fails only if it does so alone."""
    import distributed

    def share() -> distributed.Future:
        return client.submit(_same, sweep, pure=False)  # a task, unlike scattered data, outlives its worker

    def submit(run: Run) -> distributed.Future:
        submitted.append(client.submit(compute, shared, run, pure=False))
        return submitted[-1]

    shared, ahead = share(), _AHEAD * max(8, sum(client.nthreads().values()))
    submitted: deque[distributed.Future] = deque(maxlen=ahead)
    for run, future in _in_order(sweep.runs(first), submit, ahead):
        try:
            row = future.result()
        except distributed.KilledWorker:
            for other in submitted:
                other.exception()  # waits for it
            if shared.status == "error":
                shared = share()
            try:
                row = client.submit(compute, shared, run, pure=False).result()
            except distributed.KilledWorker:
                row = failed(sweep, run, "it killed each worker that tried it, perhaps for want of memory")
        yield row


def _same(sweep: Sweep) -> Sweep:
    return sweep
