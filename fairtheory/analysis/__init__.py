"""Statistics and claims: from runs to intervals, and from intervals to verdicts."""

from fairtheory._support.lazy import submodules

__getattr__ = submodules(__name__)
