"""Running several notebooks at a time, and keeping each as it ends."""

import tempfile
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from pathlib import Path
from typing import Any

import psutil
from tqdm import tqdm

from fairtheory._support.text import for_terminal
from fairtheory.simulation.threads import usable_cores
from fairtheory.suite import ledger
from fairtheory.suite.catalogue import Entry
from fairtheory.suite.evidence import Evidence, Executed
from fairtheory.suite.execution import Execution

# Started first, so that no core waits for them at the end.
SLOWEST = ("14", "03", "10", "15", "05", "11", "16")
MEMORY_FOR_A_NOTEBOOK = 2**30


def turn(name: str) -> int:
    """A notebook's place in the queue."""
    return SLOWEST.index(name[:2]) if name[:2] in SLOWEST else len(SLOWEST)


def notebooks_at_once() -> int:
    """One for each core, as far as memory allows. Beyond eight, the slowest notebook sets the time."""
    return max(1, min(usable_cores(), psutil.virtual_memory().available // MEMORY_FOR_A_NOTEBOOK, 8))


def run_all(
    entries: Sequence[Entry],
    settings: Mapping[str, Mapping[str, Any]],
    evidence: Evidence,
    scheduler: str | None = None,
    at_once: int | None = None,
) -> list[Executed]:
    """Run the notebooks and keep each as soon as it ends. A failure does not stop the others."""
    queue = sorted(entries, key=lambda entry: turn(entry.name))
    saving, stopping = threading.Lock(), threading.Event()

    def say(name: str, news: str) -> None:
        tqdm.write(for_terminal(f"{name}: {news}"))
        print(end="", flush=True)

    def next_cell() -> None:
        if stopping.is_set():  # catches a notebook that was still being queued when Ctrl-C came
            raise RuntimeError("stopped")
        bar.update()

    def run_one(execution: Execution) -> Executed:
        say(execution.entry.name, "started")
        result = execution.run(next_cell)
        if not (result.error and stopping.is_set()):
            with saving:
                evidence.keep(result, execution.staged)
            outcome = f"failed with {result.error}" if result.error else ledger.tally(result.claims)
            say(result.name, f"{outcome} ({result.record['seconds']:.0f} s)")
        return result

    with tempfile.TemporaryDirectory(prefix="fairtheory-", ignore_cleanup_errors=True) as stage:
        executions = [
            Execution(each, settings[each.name], Path(stage, each.name), scheduler) for each in queue
        ]
        cells = sum(len(execution.notebook.cells) for execution in executions)
        with (
            tqdm(total=cells, unit="cell", leave=False, disable=None, smoothing=0) as bar,
            ThreadPoolExecutor(at_once or notebooks_at_once()) as pool,
        ):
            futures: list[Future[Executed]] = []
            try:
                futures.extend(pool.submit(run_one, execution) for execution in executions)
                return sorted((future.result() for future in as_completed(futures)), key=lambda r: r.name)
            finally:
                stopping.set()
                running = [future for future in futures if not future.cancel()]
                while wait(running, timeout=0.05).not_done:  # repeated, as a kernel may still be starting
                    for execution in executions:
                        execution.kernel.kill()
