"""Executing one notebook with papermill, in a kernel of this very interpreter."""

import asyncio
import json
import logging
import os
import platform
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from subprocess import DEVNULL, Popen
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.utils import run_sync
from papermill.execute import remove_error_markers

from fairtheory.notebook.parameters import AS_RUN
from fairtheory.suite import ledger, pictures
from fairtheory.suite.catalogue import Entry
from fairtheory.suite.evidence import Executed

KERNEL_ENVIRONMENT = {
    "FAIRTHEORY_PROGRESS": "0",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    # The simulation fills the cores itself, and BLAS rounds differently with the number of threads.
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")},
}
PACKAGES = ("fairtheory", "numpy", "scipy", "numba", "cvxpy", "statsmodels", "pandas", "seaborn", "papermill")

logging.getLogger("papermill").setLevel(logging.CRITICAL)  # a failure is reported once, by the caller


class Kernel(AsyncKernelManager):
    """A silent kernel of this interpreter, whatever kernels the user has registered."""

    def __init__(self, environment: dict[str, str]) -> None:
        super().__init__(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        self.environment = environment
        self.process: Popen[bytes] | None = None
        self.clients: list[Any] = []

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        await super().start_kernel(**options, env=self.environment, stdout=DEVNULL, stderr=DEVNULL)
        self.process = getattr(self.provisioner, "process", None)

    def client(self, **options: Any) -> Any:
        self.clients.append(super().client(**options))
        return self.clients[-1]

    def kill(self) -> None:
        if self.process:
            self.process.kill()

    def close(self) -> None:
        """Papermill leaves the sockets, threads and event loop of a kernel that it was given open."""
        while self.clients:
            self.clients.pop().stop_channels()
        if self.has_kernel:
            run_sync(self.shutdown_kernel)(now=True)
        with suppress(RuntimeError):
            asyncio.get_event_loop().close()
        asyncio.set_event_loop(None)


class Execution:
    """One run of one notebook. Another thread may kill its kernel."""

    def __init__(
        self, entry: Entry, settings: Mapping[str, Any], staged: Path, scheduler: str | None
    ) -> None:
        self.entry, self.settings, self.staged = entry, {**entry.injected, **settings}, staged
        # One converted from format 3 has a class that papermill does not know.
        self.notebook = nbformat.from_dict(nbformat.read(entry.path, as_version=4))
        _allow_expected_errors(self.notebook)
        # A new IPython folder keeps the user's start-up files out of the results.
        folders = {"IPYTHONDIR": str(staged / "ipython"), "FAIRTHEORY_OUT": str(staged)}
        cluster = {"FAIRTHEORY_SCHEDULER": scheduler} if scheduler else {}
        self.kernel = Kernel({**os.environ, **KERNEL_ENVIRONMENT, **folders, **cluster})

    def run(self, on_cell: Callable[[], object]) -> Executed:
        started = time.monotonic()
        self.staged.mkdir()
        error = self._execute(on_cell)
        parameters = {name: each.default for name, each in self.entry.parameters.items()} | self.settings
        with suppress(FileNotFoundError):
            parameters |= json.loads((self.staged / AS_RUN).read_bytes())
        earlier = self.notebook.metadata.get("fairtheory", {}).get("pictures", {})
        self.notebook.metadata["papermill"] = {"parameters": _as_json(self.settings)}
        self.notebook.metadata["fairtheory"] = {
            "name": self.entry.name,
            "parameters": _as_json(parameters),
            "pictures": earlier | pictures.linked(self.notebook, self.entry.path.parent),
            "versions": {"python": platform.python_version(), **{name: version(name) for name in PACKAGES}},
            "finished": f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC",
            "seconds": round(time.monotonic() - started, 1),
            "error": error,
            "flips": ledger.flips(self.entry.claims, ledger.claims_in(self.notebook, self.entry.name)),
            "committed": {
                claim["id"]: {"verdict": claim["verdict"], "measured": claim["measured"]}
                for claim in self.entry.claims
                if claim["verdict"] != "not run"
            },
        }
        return Executed(self.notebook)

    def _execute(self, on_cell: Callable[[], object]) -> str | None:
        try:
            papermill.execute_notebook(
                self.notebook,
                None,
                self.settings,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                km=self.kernel,
                on_notebook_start=lambda notebook: setattr(self, "notebook", notebook),  # kept if it fails
                on_cell_start=lambda **_: on_cell(),
            )
        except papermill.PapermillExecutionError:
            return self._unexpected_error()
        except Exception as error:  # whatever it is, it must not cost the other notebooks
            # The system's answer to a lack of memory is signal 9.
            if self.kernel.process is not None and self.kernel.process.poll() == -9:
                return f"{error} (it was killed, as when memory runs out)"
            return str(error) or repr(error)
        finally:
            self.kernel.close()
        return None

    def _unexpected_error(self) -> str | None:
        """The error that stopped the notebook. Papermill also complains of those that a cell's tag allows."""
        for cell in remove_error_markers(self.notebook).cells:
            if cell.metadata.get("papermill", {}).get("exception"):
                errors = [output for output in cell.outputs if output.output_type == "error"]
                error = f"{errors[-1].ename}: {errors[-1].evalue}" if errors else "a cell failed"
                return None if error in ("SystemExit: ", "SystemExit: 0") else error
        return None


def _as_json(values: Mapping[str, Any]) -> dict[str, Any]:
    """A parameter may be anything, and what JSON cannot hold is recorded as text."""
    return json.loads(json.dumps(values, default=str, skipkeys=True), parse_constant=str)


def _allow_expected_errors(notebook: nbformat.NotebookNode) -> None:
    """Nbval has two more ways to say `raises-exception`."""
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        has_comment = re.search(r"(?m)^\s*#+ *NBVAL_RAISES_EXCEPTION", cell.source)
        if (has_comment or "nbval-raises-exception" in tags) and "raises-exception" not in tags:
            cell.metadata["tags"] = [*tags, "raises-exception"]
