"""Simulation: the compiled round loop, and the code that spreads it over workers."""

from fairtheory._support.lazy import submodules

__getattr__ = submodules(__name__)
