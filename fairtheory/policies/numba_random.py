"""Making a compiled rule's `np.random` and `random` follow the seed.

Numba keeps one generator for each of the two modules in each thread. Runs share threads, so a run keeps
generators of its own in its memory, and swaps them with the thread's around each auction.
"""

import random
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from fairtheory.market import Floats
from fairtheory.policies.compiled import kernel
from fairtheory.policies.streams import Stream, uniform

WORDS = 315  # the size of Numba's `rnd_state_t`, in floats
# The function in Numba's runtime that finds the thread's generator, and the one that seeds it.
SEEDERS = {"numba_get_np_random_state": np.random.seed, "numba_get_py_random_state": random.seed}


def generators_used(compiled: Any) -> list[str]:
    """Those that the machine code can reach, however rarely, and through whatever helpers."""
    code = "".join(compiled.inspect_llvm().values())
    return [name for name in SEEDERS if name in code]


def swapper(generators: list[str]) -> Callable[[Floats, Stream], None]:
    """A kernel that swaps these generators with those in `kept`. Zeros there are seeded from the stream."""
    if not generators:
        return kernel(lambda kept, stream: None)
    find: Any = numba.types.ExternalFunction(generators[0], numba.types.CPointer(numba.float64)())
    seed: Any = SEEDERS[generators[0]]
    swap_others = swapper(generators[1:])

    @kernel
    def swap(kept: Floats, stream: Stream) -> None:
        threads = find()
        for k in range(WORDS):
            threads[k], kept[k] = kept[k], threads[k]
        if threads[1] == 0 and threads[2] == 0:
            seed(int(uniform(stream) * 2**32))
        swap_others(kept[WORDS:], stream)

    return swap
