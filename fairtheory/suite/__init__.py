"""Finding, running and publishing the notebooks."""

from fairtheory._support.lazy import submodules

__getattr__ = submodules(__name__)
