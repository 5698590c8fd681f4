"""Playing batches on this machine's cores."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait

from fairtheory.simulation.batch import Batch, Outcome, play_batch


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def play_on_threads(
    batches: Sequence[Batch], workers: int, advance: Callable[[int], object]
) -> list[Outcome]:
    """Play every batch, longest first. An error or Ctrl-C stops them all within one slice of rounds."""
    stopping, reporting = threading.Event(), threading.Lock()

    def report(rounds: int) -> None:
        if stopping.is_set():
            raise CancelledError
        with reporting:
            advance(rounds)

    pool = ThreadPoolExecutor(workers)
    try:
        futures = {
            batch: pool.submit(play_batch, batch, report)
            for batch in sorted(batches, key=lambda b: -b.rounds)
        }
        waiting = set(futures.values())
        while waiting:
            # The time-out lets Ctrl-C through on systems where an endless wait would block it.
            finished, waiting = wait(waiting, timeout=0.5, return_when=FIRST_EXCEPTION)
            for future in finished:
                future.result()
        return [futures[batch].result() for batch in batches]
    finally:
        stopping.set()
        pool.shutdown(wait=False, cancel_futures=True)
