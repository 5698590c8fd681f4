"""The dual-averaging step (Algorithm 2), written once for every policy, simulated or live.

A policy differs only in its *rule*: a NamedTuple of constants whose methods replace the five defaults
below. All of this is compiled. The state holds several independent runs side by side.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairtheory.market import Floats
from fairtheory.policies.compiled import bit_pattern, kernel, rule_method
from fairtheory.policies.streams import CHOICES, Stream, uniform

# Fields of `State.cells`. The step keeps the first two; the others, and any further ones, are the rule's.
COUNT, REWARD_SUM, VALUE, WIDTH = range(4)
# Fields of `State.dual`: the values fed since the last restart, B_i over that sum, and those fed before.
FED, PRIORITY, FED_EARLIER = range(3)
# What the winner adds to its dual average. The paper's pseudo-code feeds the estimate.
FEED_ESTIMATE, FEED_MEAN, FEED_REWARD = range(3)
SMALLEST_MASK = 2**11 - 1  # see `auction`


class State(NamedTuple):
    """All that changes during a run. The first axis of each array is the run."""

    cells: Floats  # (runs, types, fields, agents): one type's agents are adjacent, for vector instructions
    dual: Floats  # (runs, 3, agents)
    clock: Floats  # rounds since dual averaging last started
    restarts: NDArray[np.int64]
    memory: Floats  # (runs, any size), the rule's
    streams: Stream  # (runs, 3, 4)


class Setup(NamedTuple):
    """What stays fixed during a run."""

    budgets: Floats
    lowest: Floats  # the box
    highest: float
    exploration: int  # the first rounds, in which the winner is drawn at random
    feed: int
    index_mask: int  # see `auction`


@rule_method
def level(rule: Any, t: int) -> float:
    """A number that depends on the round alone. It is computed once for all agents and runs."""
    return 0.0


@rule_method
def prepare(rule: Any, state: State, run: int, j: int, t: int) -> None:
    """Work to do when an item of type j arrives in round t, before the auction."""


@rule_method
def estimate(rule: Any, cell: Floats, i: int, level: float) -> float:
    """The value that agent i bids with, from the type's `cell[field, agent]`. It must change nothing."""
    return cell[VALUE, i]


@rule_method
def charge_winner(rule: Any, cell: Floats, i: int, level: float) -> float:
    """What agent i adds to its dual average for the item that it has just won, under the default feed."""
    return estimate(rule, cell, i, level)


@rule_method
def learn(rule: Any, state: State, run: int, i: int, j: int, t: int) -> None:
    """Work to do after the t-th reward, which agent i had from type j, was counted."""


@kernel
def multiplier(setup: Setup, state: State, run: int, i: int) -> float:
    """β_i = clip(B_i / ū_i), where ū_i = 0 reads as +∞."""
    unclipped = state.dual[run, PRIORITY, i] * max(state.clock[run], 1.0)
    return min(setup.highest, max(setup.lowest[i], unclipped))


@kernel
def auction(rule: Any, setup: Setup, state: State, run: int, j: int, shared: float) -> int:
    """argmax_i β_i · estimate_i. The lowest index wins among bids that differ only by rounding.

    Each bid's last bits are overwritten with the agent's index, so that one integer maximum finds the winner:
    vector instructions, with no branch to mispredict. Each step up in index also costs the bid about 10⁻¹²
    of itself, which is more than rounding can add.
    """
    cell, mask = state.cells[run, j], setup.index_mask
    handicap = 2 * (mask + 1) + 1  # the final 1 counts the index down in the masked bits
    best = mask  # agent 0, bidding nothing
    for i in range(len(setup.budgets)):
        bid = multiplier(setup, state, run, i) * estimate(rule, cell, i, shared)
        best = max(best, (bit_pattern(bid) | mask) - i * handicap)
    return mask - (best & mask)


@kernel
def choose(rule: Any, setup: Setup, state: State, run: int, j: int, t: int, shared: float) -> int:
    """The agent who gets round t's item, of type j."""
    prepare(rule, state, run, j, t)
    if t <= setup.exploration:
        return int(uniform(state.streams[run, CHOICES]) * len(setup.budgets))
    return auction(rule, setup, state, run, j, shared)


@kernel
def award(rule: Any, setup: Setup, state: State, run: int, i: int, j: int, t: int, shared: float) -> float:
    """Add the winner's value to its dual average, and return that value."""
    cell = state.cells[run, j]
    if setup.feed == FEED_ESTIMATE:
        value = charge_winner(rule, cell, i, shared)
    elif setup.feed == FEED_MEAN:
        value = cell[REWARD_SUM, i] / cell[COUNT, i] if cell[COUNT, i] > 0 else 1.0
    else:
        value = 0.0
    if t > setup.exploration:
        state.clock[run] += 1
    return _feed(setup, state, run, i, t, value)


@kernel
def observe(rule: Any, setup: Setup, state: State, run: int, i: int, j: int, t: int, reward: float) -> None:
    """Count the t-th reward and let the rule learn from it."""
    if setup.feed == FEED_REWARD:
        _feed(setup, state, run, i, t, reward)
    cell = state.cells[run, j]
    cell[COUNT, i] += 1
    cell[REWARD_SUM, i] += reward
    learn(rule, state, run, i, j, t)


@kernel
def _feed(setup: Setup, state: State, run: int, i: int, t: int, value: float) -> float:
    value = max(value, 0.0)  # Gaussian noise can make an estimate negative
    if t <= setup.exploration:
        state.dual[run, FED_EARLIER, i] += value
    else:
        set_fed(state, run, i, setup.budgets[i], state.dual[run, FED, i] + value)
    return value


@kernel
def set_fed(state: State, run: int, i: int, budget: float, total: float) -> None:
    """Make `total` the sum behind agent i's dual average."""
    state.dual[run, FED, i], state.dual[run, PRIORITY, i] = total, budget / total


@kernel
def restart(state: State, run: int) -> None:
    """Start dual averaging afresh, with ū = 0."""
    for i in range(state.dual.shape[2]):
        state.dual[run, FED_EARLIER, i] += state.dual[run, FED, i]
        state.dual[run, FED, i] = 0.0
        state.dual[run, PRIORITY, i] = math.inf
    state.clock[run] = 0
    state.restarts[run] += 1


@kernel
def overshoot(cell: Floats, i: int, earlier_sum: int) -> float:
    """max(0, r(r − 1)) for agent i's latest reward r, which is 0 within [0, 1]. Call it once a reward.

    The rule lends the cell field `earlier_sum`, which keeps the sum of the rewards before the latest.
    """
    reward = cell[REWARD_SUM, i] - cell[earlier_sum, i]
    cell[earlier_sum, i] = cell[REWARD_SUM, i]
    return max(0.0, reward * (reward - 1))


@kernel
def clipped(mean: float) -> float:
    return min(1.0, max(0.0, mean))
