"""How nbval runs the committed notebooks: as `fairtheory run` does, and comparing every output."""

import os
from unittest import mock

import pytest
from nbval.plugin import IPyNbCell

from fairtheory import datasets


def pytest_collection_modifyitems(items):
    """Start the slowest notebooks first. The sort is stable, so cells stay in order."""
    if any(isinstance(item, IPyNbCell) for item in items):
        from fairtheory.suite.runner import turn

        items.sort(key=lambda item: turn(item.path.name))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    if not isinstance(item, IPyNbCell):
        return (yield)
    from fairtheory.suite.runner import KERNEL_ENVIRONMENT

    # A notebook's kernel starts in its first cell's set-up, and in the notebook's own folder.
    environment = {**KERNEL_ENVIRONMENT, "FAIRTHEORY_DATA": str(datasets.folder().resolve())}
    with mock.patch.dict(os.environ, environment):
        for name in ("FAIRTHEORY_OUT", "FAIRTHEORY_SCHEDULER"):
            os.environ.pop(name, None)
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Without the data, a real-data cell still has to run, since later cells may use its names."""
    tags = item.cell.metadata.get("tags", ()) if isinstance(item, IPyNbCell) else ()
    if "real-data" not in tags or datasets.available():
        return (yield)
    item.options["check"] = False
    yield
    pytest.skip(datasets.MISSING_DATA)
