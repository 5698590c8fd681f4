"""How the round loop is compiled: one machine-code version per rule, cached on disk."""

import functools
import hashlib
import threading
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import overload, register_jitable

from fairtheory._support.caching import cached

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so Numba's reference counting, which would run at every slice of an array, is
# switched off. Only the private option `_nrt` does that, which is why Numba's version has an upper bound.
# There is no fastmath: it would make results depend on the processor.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
INLINED: Any = {**OPTIONS, "forceinline": True}

_PACKAGE = Path(__file__).parents[1]
_KERNEL_SOURCES = ("policies/*.py", "simulation/round_loop.py", "live/rounds.py")
_specialising = threading.Lock()


def kernel(function: F) -> F:
    """Let compiled code call `function`, inlined."""
    return register_jitable(**INLINED)(function)


def rule_method(default: F) -> F:
    """Make `default(rule, ...)` compile to the rule's method of the same name, where it has one."""

    @overload(default, jit_options=INLINED, strict=False)
    def choose(rule: Any, *arguments: Any) -> Any:
        return getattr(rule.instance_class, default.__name__, default)

    return default


@kernel
def bit_pattern(number: float) -> int:
    """A float's 64 bits as an integer. Non-negative floats and their patterns sort alike."""
    return np.float64(number).view(np.int64)  # type: ignore[return-value]


def is_cached(rule: tuple[Any, ...]) -> bool:
    """Only the package's own rules are kept on disk, as only their sources are watched."""
    return type(rule).__module__.startswith("fairtheory.") and "<locals>" not in type(rule).__qualname__


def specialised(function: F, rule: tuple[Any, ...], variant: str = "") -> F:
    """`function`, compiled for the type of its first argument. It releases the GIL, for threads to share.

    Give each signature its own `variant`: two processes that add to one cache file can mix up its entries.
    """
    with _specialising:
        return _specialised(function, type(rule), variant, is_cached(rule))


def is_ready(function: Any, rule: tuple[Any, ...], variant: str = "") -> bool:
    """Whether `specialised` has this code in memory or on disk, and so need not compile it."""
    compiled = specialised(function, rule, variant)
    return bool(compiled.signatures) or _is_on_disk(compiled)


@functools.cache
def _is_on_disk(compiled: Any) -> bool:
    folder = compiled.stats.cache_path
    return folder is not None and any(Path(folder).glob(f"*{compiled.py_func.__qualname__}-*.nbi"))


@functools.cache
def _specialised(function: Any, rule_class: type, variant: str, keep: bool) -> Any:
    # Numba's cache misses an edit to a callee in another file, so the name it files the code under
    # carries a digest of every kernel.
    copy = FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ = f"{function.__name__}_{rule_class.__name__}{variant}_{_SOURCE_DIGEST}"
    compiled = numba.njit(nogil=True, **OPTIONS)(copy)
    return cached(compiled) if keep else compiled


def _digest() -> str:
    files = sorted(file for pattern in _KERNEL_SOURCES for file in _PACKAGE.glob(pattern))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


_SOURCE_DIGEST = _digest()
