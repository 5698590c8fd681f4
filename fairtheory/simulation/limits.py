"""Refusing what cannot fit in memory, before it starts."""

from contextlib import suppress
from pathlib import Path

import psutil

CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


class TooLarge(MemoryError, ValueError):
    """The request needs more than a third of the machine's memory. The message gives both sizes."""


def memory_limit() -> int:
    """A third of the memory, as results are held twice while their batches are joined."""
    total = psutil.virtual_memory().total
    with suppress(OSError, ValueError):
        total = min(total, int(CONTAINER_LIMIT.read_text()))
    return total // 3


def require_memory(needed: int, advice: str) -> None:
    if needed > (limit := memory_limit()):
        raise TooLarge(
            f"this needs {needed / 2**30:,.1f} GiB, and the limit is {limit / 2**30:,.1f} GiB "
            f"(a third of this machine's memory): {advice}"
        )
