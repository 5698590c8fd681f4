"""The live allocator, and the file that it is saved in."""

from fairtheory._support.lazy import submodules

__getattr__ = submodules(__name__)
