"""Playing batches on a Dask cluster. Needs the `dask` extra."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING, Any

from fairtheory.simulation.batch import Batch, Outcome, play_batch

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 4
IDLE_SECONDS = 30  # how long a cluster may have no worker, as when one is being restarted
POLL_SECONDS = 0.2


def connect(address: str) -> Client:
    """A client of the scheduler at `address`, or a clear error within seconds."""
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a scheduler needs Dask: install fairtheory with its extra, `.[dask]`") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, AssertionError) as error:
        raise ConnectionError(
            f"cannot reach a Dask scheduler at {address!r} ({error}); start one with `dask scheduler`"
        ) from None


def check_scheduler(address: str) -> None:
    """Raise unless a scheduler answers at `address`."""
    connect(address).close()


def cluster_threads(client: Client) -> int:
    """How many batches the cluster can play at once."""
    return sum(client.nthreads().values())


def play_on_cluster(
    batches: Sequence[Batch], client: Client, advance: Callable[[int], object]
) -> list[Outcome]:
    """Play every batch. Dask plays a lost worker's batches again, and their seeds make that harmless."""
    futures = [client.submit(_play_on_worker, batch, pure=False, priority=batch.rounds) for batch in batches]
    outcomes: dict[int, Outcome] = {}
    last_staffed = time.monotonic()
    try:
        while len(outcomes) < len(batches):
            ready = [k for k, future in enumerate(futures) if k not in outcomes and future.done()]
            for k in ready:
                try:
                    # A finished batch dies with its worker, and must then be waited for again.
                    outcomes[k] = futures[k].result(timeout=CONNECT_SECONDS)
                except TimeoutError:
                    continue
                advance(batches[k].rounds)
            if client.status != "running":
                raise CancelledError
            if cluster_threads(client):
                last_staffed = time.monotonic()
            elif time.monotonic() - last_staffed > IDLE_SECONDS:
                raise ConnectionError(
                    f"the Dask scheduler has had no worker for {IDLE_SECONDS} s; start one with `dask worker`"
                )
            time.sleep(0 if ready else POLL_SECONDS / 10)
    except CancelledError:
        raise ConnectionError("the connection to the Dask scheduler was lost") from None
    finally:
        for future in futures:
            future.release()
    return [outcomes[k] for k in range(len(batches))]


def _play_on_worker(batch: Batch) -> Outcome:
    from distributed import get_worker

    worker: Any = get_worker()
    key = worker.get_current_task()

    def stop_if_abandoned(rounds: int) -> None:
        # Dask cannot stop a running thread, so the batch looks for itself whether it is still wanted.
        task = worker.state.tasks.get(key)
        if task is None or task.state == "cancelled":
            raise CancelledError

    return play_batch(batch, stop_if_abandoned)
