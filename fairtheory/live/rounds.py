"""The compiled work of an allocator, which has one run."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairtheory.market import Floats
from fairtheory.policies.compiled import specialised
from fairtheory.policies.dual_averaging import Setup, State, award, choose, estimate, level, observe

NO_WINNER = -1


def allocate_one(rule: Any, setup: Setup, state: State, j: Any, t: int) -> int:
    shared = level(rule, t)
    winner = choose(rule, setup, state, 0, j, t, shared)
    if not math.isfinite(estimate(rule, state.cells[0, j], winner, shared)):
        return NO_WINNER
    award(rule, setup, state, 0, winner, j, t, shared)
    return winner


def relearn(rule: Any, setup: Setup, state: State, counts: NDArray[np.int64], sums: Floats) -> None:
    """Teach a new state a history of which only each cell's count and sum, (types, agents), are known.

    Each cell's items are spread evenly over the history, and each brings the cell's mean reward.
    """
    cells = np.repeat(np.arange(counts.size), counts.ravel())
    moments = np.concatenate([np.arange(count) / max(count, 1) for count in map(int, counts.ravel())])
    types, agents = np.divmod(cells[np.argsort(moments, kind="stable")], counts.shape[1])
    specialised(_replay, rule)(rule, setup, state, agents, types, sums / np.maximum(counts, 1))


def _replay(rule: Any, setup: Setup, state: State, agents: Any, types: Any, means: Floats) -> None:
    for t in range(1, len(agents) + 1):
        i, j = agents[t - 1], types[t - 1]
        award(rule, setup, state, 0, i, j, t, level(rule, t))
        observe(rule, setup, state, 0, i, j, t, means[j, i])
