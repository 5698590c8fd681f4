"""Fair division learned from bandit feedback: markets, algorithms, simulation and slope fits."""

from typing import Any

import lazy_loader

from fairtheory._support import aliases, lazy

# The names in `__init__.pyi` are imported on first use, so that the command starts at once.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
aliases.install()


def __getattr__(name: str) -> Any:
    return _public(name) if name in __all__ else lazy.submodules(__name__)(name)
