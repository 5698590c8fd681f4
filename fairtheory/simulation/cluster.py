"""Playing batches on a Dask cluster. Needs the `dask` extra."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING

from fairtheory.simulation.batch import Batch, Outcome, play_batch

if TYPE_CHECKING:
    from distributed import Client, Future

CONNECT_SECONDS = 4
IDLE_SECONDS = 30  # how long a cluster may have no worker, as when one is being restarted
POLL_SECONDS = 0.02


def connect(address: str) -> Client:
    """A client of the scheduler at `address`, or a clear error within seconds."""
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a scheduler needs Dask: install fairtheory with its extra, `.[dask]`") from None
    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread already runs an event loop
            thread.submit(asyncio.run, _greet(address)).result()
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # another kind of server can answer anything at all
        raise ConnectionError(
            f"cannot reach a Dask scheduler at {address!r} ({str(error) or 'no answer'}); "
            "start one with `dask scheduler`"
        ) from None


async def _greet(address: str) -> None:
    """A client's own time-out leaves out the handshake, so it would wait for ever on a silent server."""
    from distributed import Security, rpc

    secured = Security().get_connection_args("client")
    async with asyncio.timeout(CONNECT_SECONDS), rpc(address, connection_args=secured) as server:
        if (kind := (await server.identity())["type"]) != "Scheduler":
            raise ValueError(f"a {kind} answered")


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
    from distributed import Event

    wanted = Event(client=client)
    wanted.set()
    futures = [
        client.submit(_play_on_worker, batch, wanted.name, pure=False, priority=batch.rounds)
        for batch in batches
    ]
    try:
        return _gathered(futures, client, lambda k: advance(batches[k].rounds))
    finally:
        for future in futures:
            future.release()
        if client.status == "running":
            with suppress(OSError, CancelledError):
                wanted.clear()


def _gathered(
    futures: list[Future[Outcome]], client: Client, arrived: Callable[[int], object]
) -> list[Outcome]:
    """A batch's own error may be of any kind, so its status tells it from the connection's, not its type."""
    outcomes: dict[int, Outcome] = {}
    last_staffed = time.monotonic()
    while len(outcomes) < len(futures):
        for future in futures:
            if future.status == "error":
                raise future.exception().with_traceback(future.traceback())
        if time.monotonic() - last_staffed > IDLE_SECONDS:
            raise ConnectionError(
                f"the Dask scheduler had no worker for {IDLE_SECONDS} s; start one with `dask worker`"
            )
        ready = [k for k, future in enumerate(futures) if k not in outcomes and future.done()]
        try:
            for k in ready:
                # A finished batch dies with its worker, and must then be waited for again.
                with suppress(TimeoutError):
                    outcomes[k] = futures[k].result(timeout=CONNECT_SECONDS)
                    arrived(k)
            if cluster_threads(client):
                last_staffed = time.monotonic()
        except Exception as error:
            if any(future.status == "error" for future in futures):
                continue
            if isinstance(error, CancelledError | OSError) or client.status != "running":
                raise ConnectionError(f"the connection to the Dask scheduler was lost ({error!r})") from None
            raise
        time.sleep(0 if ready else POLL_SECONDS)
    return [outcomes[k] for k in range(len(futures))]


def _play_on_worker(batch: Batch, wanted: str) -> Outcome:
    from distributed import Event

    asked = time.monotonic()

    def stop_if_abandoned(rounds: int) -> None:
        # Dask cannot stop a running thread, so the batch asks every second whether it is still wanted.
        nonlocal asked
        if time.monotonic() - asked > 1:
            asked = time.monotonic()
            if not Event(wanted).is_set():
                raise CancelledError

    return play_batch(batch, stop_if_abandoned)
