"""Executing notebooks with papermill, two at a time, in kernels of this very interpreter."""

import asyncio
import logging
import os
import platform
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager
from papermill.parameterize import parameterize_notebook
from tqdm import tqdm

from fairtheory.simulation.threads import usable_cores
from fairtheory.suite import ledger
from fairtheory.suite.catalogue import Entry
from fairtheory.suite.evidence import Evidence, Result
from fairtheory.text import for_terminal

KERNEL_ENVIRONMENT = {
    "FAIRTHEORY_PROGRESS": "0",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    # The simulation fills the cores itself, and BLAS rounds differently with the number of threads.
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")},
}
PACKAGES = ("fairtheory", "numpy", "scipy", "numba", "cvxpy", "statsmodels", "pandas", "seaborn", "papermill")
SLOWEST = ("03", "10", "05", "04", "06")  # started first, so that no core waits for them at the end


def turn(name: str) -> int:
    """A notebook's place in the queue."""
    return SLOWEST.index(name[:2]) if name[:2] in SLOWEST else len(SLOWEST)


class Execution:
    """One run of one notebook, which another thread may stop."""

    def __init__(
        self, entry: Entry, settings: Mapping[str, Any], staged: Path, scheduler: str | None
    ) -> None:
        self.entry, self.settings, self.staged = entry, settings, staged
        self.notebook = nbformat.read(entry.path, as_version=4)
        self.notebook.metadata["papermill"] = {}
        for cell in self.notebook.cells:
            cell.metadata.setdefault("tags", [])
        if settings:
            self.notebook = parameterize_notebook(self.notebook, settings, kernel_name="python3")
        # A new IPython folder keeps the user's start-up files out of the results.
        self.environment = {**os.environ, **KERNEL_ENVIRONMENT, "IPYTHONDIR": str(staged / "ipython")}
        self.environment["FAIRTHEORY_OUT"] = str(staged)
        if scheduler:
            self.environment["FAIRTHEORY_SCHEDULER"] = scheduler
        # With no folders to search, "python3" is this interpreter whatever kernels the user has registered.
        specs = KernelSpecManager(kernel_dirs=[])
        self.kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)

    def run(self, on_cell: Callable[[], object]) -> Result:
        started = time.monotonic()
        error = self._execute(on_cell)
        defaults = {name: parameter.default for name, parameter in self.entry.parameters.items()}
        self.notebook.metadata["fairtheory"] = {
            "name": self.entry.name,
            "parameters": {**defaults, **self.settings},
            "versions": {"python": platform.python_version(), **{name: version(name) for name in PACKAGES}},
            "finished": f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC",
            "seconds": round(time.monotonic() - started, 1),
            "error": error,
            "flips": ledger.flips(self.entry.claims, ledger.claims_in(self.notebook, self.entry.name)),
        }
        return Result(self.notebook)

    def _execute(self, on_cell: Callable[[], object]) -> str | None:
        self.staged.mkdir()
        manager = NotebookExecutionManager(self.notebook, progress_bar=False)
        client = PapermillNotebookClient(manager, km=self.kernel, on_cell_start=lambda **_: on_cell())
        client.log = logging.Logger("silent", logging.CRITICAL)  # a failure is reported once, by the caller
        manager.notebook_start()
        try:
            client.execute(env=self.environment, stdout=DEVNULL, stderr=DEVNULL, cleanup_kc=True)
        except RuntimeError as error:
            return f"{error} (it may have run out of memory)"
        finally:
            manager.notebook_complete()
            with suppress(RuntimeError):  # Jupyter opens an event loop in this thread, and never closes it
                asyncio.get_event_loop().close()
        for cell in self.notebook.cells:
            if cell.metadata.papermill["exception"]:
                errors = [f"{out.ename}: {out.evalue}" for out in cell.outputs if out.output_type == "error"]
                return errors[-1] if errors else "a cell failed"
        return None

    def stop(self) -> None:
        if process := getattr(self.kernel.provisioner, "process", None):
            process.kill()


def run_all(
    entries: Sequence[Entry],
    settings: Mapping[str, Mapping[str, Any]],
    evidence: Evidence,
    scheduler: str | None = None,
) -> list[Result]:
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

    def run_one(execution: Execution) -> Result:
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
            ThreadPoolExecutor(min(2, usable_cores())) as pool,
        ):
            futures: list[Future[Result]] = []
            try:
                futures.extend(pool.submit(run_one, execution) for execution in executions)
                return sorted((future.result() for future in as_completed(futures)), key=lambda r: r.name)
            finally:
                stopping.set()
                running = [future for future in futures if not future.cancel()]
                while wait(running, timeout=0.05).not_done:  # repeated, as a kernel may still be starting
                    for execution in executions:
                        execution.stop()
