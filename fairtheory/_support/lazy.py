"""A package's modules as its attributes, so that `ft.analysis.intervals` needs no import of its own."""

import importlib
import importlib.util
from collections.abc import Callable
from typing import Any


def submodules(package: str) -> Callable[[str], Any]:
    """A `__getattr__` for the package that imports each of its modules on first use."""

    def load(name: str) -> Any:
        module = f"{package}.{name}"
        if name.isidentifier() and not name.startswith("__") and importlib.util.find_spec(module):
            return importlib.import_module(module)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return load
