"""How nbval runs the committed notebooks: as `fairtheory run` does, and comparing every output."""

import functools
import os
import tempfile
from pathlib import Path
from unittest import mock

import pytest
from nbval.plugin import IPyNbCell

from fairtheory import datasets
from fairtheory.analysis import coq


def pytest_addoption(parser):
    parser.addoption("--other-processor", action="store_true", help="run the notebooks with other last bits")


@functools.cache
def kernel_environment(config):
    """A new IPython folder keeps the user's start-up files out of the results."""
    from fairtheory.suite.execution import KERNEL_ENVIRONMENT
    from tools import other_processor

    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    folders = {"IPYTHONDIR": folder.name, "FAIRTHEORY_DATA": str(datasets.folder().resolve())}
    if not config.getoption("--other-processor"):
        return KERNEL_ENVIRONMENT | folders
    (startup := Path(folder.name, "profile_default/startup")).mkdir(parents=True)
    (startup / "nudge.py").write_text(
        f"__import__('runpy').run_path({other_processor.__file__!r})['install']()"
    )
    return KERNEL_ENVIRONMENT | folders | other_processor.environment()


def pytest_collection_modifyitems(items):
    """Start the slowest notebooks first. The sort is stable, so cells stay in order."""
    if any(isinstance(item, IPyNbCell) for item in items):
        from fairtheory.suite.runner import turn

        items.sort(key=lambda item: turn(item.path.name))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    if not isinstance(item, IPyNbCell):
        return (yield)
    # A notebook's kernel starts in its first cell's set-up, and in the notebook's own folder.
    with mock.patch.dict(os.environ, kernel_environment(item.config)):
        for name in ("FAIRTHEORY_OUT", "FAIRTHEORY_SCHEDULER"):
            os.environ.pop(name, None)
        return (yield)


@functools.cache
def coq_problem():
    """Why the committed results of Coq cannot be expected here, if they cannot."""
    try:
        newer = coq.version() > coq.WRITTEN_FOR
    except coq.Unavailable as reason:
        return str(reason)
    return "this Coq is newer than 8.16; `make proofs` says whether it accepts the proofs" if newer else ""


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Without the data or Coq, a cell that needs it still has to run, since later cells may use its names."""
    tags = item.cell.metadata.get("tags", ()) if isinstance(item, IPyNbCell) else ()
    if "real-data" in tags and not datasets.available():
        reason = datasets.MISSING_DATA
    elif "coq" in tags and coq_problem():
        reason = coq_problem()
    else:
        return (yield)
    item.options["check"] = False
    yield
    pytest.skip(reason)
