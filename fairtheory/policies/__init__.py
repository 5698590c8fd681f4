"""Policies: one dual-averaging step, wrapped around different estimates of the values."""

from fairtheory._support.lazy import submodules

__getattr__ = submodules(__name__)
