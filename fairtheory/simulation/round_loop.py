"""The compiled loop over rounds: an item arrives, an agent gets it, a reward is seen."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairtheory.market import Floats
from fairtheory.policies.compiled import kernel
from fairtheory.policies.dual_averaging import (
    COUNT,
    FED,
    FED_EARLIER,
    FEED_ESTIMATE,
    FEED_REWARD,
    REWARD_SUM,
    SMALLEST_MASK,
    Setup,
    State,
    award,
    choose,
    estimate,
    level,
    multiplier,
    observe,
)
from fairtheory.policies.streams import ARRIVALS, REWARDS, Stream, categorical, normal, uniform

BERNOULLI = -1.0


class World(NamedTuple):
    """What the policy cannot see."""

    values: Floats  # (types, agents)
    keep: Floats  # the supply's alias table
    alias: NDArray[np.uint64]
    sigma: float  # of Gaussian noise, or BERNOULLI


class Totals(NamedTuple):
    """Each agent's cumulative utility at the checkpoints, (runs, k, agents), counted in three ways."""

    realised: Floats
    expected: Floats
    fed: Floats


class Trace(NamedTuple):
    """Every round of every run. Index t − 1 of the second axis is round t.

    For a `LearnerPolicy`, all but `types`, `winners` and `rewards` are None.
    """

    types: NDArray[np.int64]  # (runs, T)
    winners: NDArray[np.int64]
    rewards: Floats
    fed: Floats  # the winner's value as dual averaging took it
    clock: NDArray[np.int64]  # rounds since dual averaging last started, this one included; 0 while exploring
    multipliers: Floats  # (runs, T, agents): β as used in the round's auction
    estimates: Floats  # (runs, T, agents): every agent's value for the round's type

    @property
    def restarts(self) -> NDArray[np.bool_] | None:
        """(runs, T): True in each round after the first that opens a new instance of dual averaging."""
        if self.clock is None:
            return None
        return (self.clock == 1) & (np.arange(self.clock.shape[1]) > 0)


class Log(NamedTuple):
    """What is written down as the rounds are played."""

    checkpoints: NDArray[np.int64]
    totals: Totals
    trace: Trace  # of no rounds, if none was asked for


def play(
    rule: Any,
    setup: Setup,
    sizes: Any,
    scratch: NDArray[np.uint64],
    world: World,
    state: State,
    log: Log,
    start: int,
    stop: int,
    due: int,
) -> int:
    """Play rounds start + 1 to stop of every run; return the index of the next checkpoint due.

    A round is one long chain of dependent operations. Taking each stage for all runs in turn lets the
    processor overlap their chains, which about doubles the speed. `sizes` may be None: see `_fits`.
    """
    types, winners, trace = scratch[0], scratch[1], log.trace
    runs, tracing = len(types), trace.types.shape[1] > 0
    if sizes is not None and not _fits(sizes, setup, world, state, trace):
        raise ValueError("the loop was compiled for another kind of job")
    if start == 0:
        for run in range(runs):
            types[run] = categorical(state.streams[run, ARRIVALS], world.keep, world.alias)
    for t in range(start + 1, stop + 1):
        shared = level(rule, t)
        for run in range(runs):
            winners[run] = choose(rule, setup, state, run, types[run], t, shared)
        if sizes is None and tracing:  # Numba leaves out a branch that the type of `sizes` rules out
            for run in range(runs):
                _trace_auction(rule, setup, state, run, winners[run], types[run], t, shared, trace)
        for run in range(runs):
            i, j = winners[run], types[run]
            fed = award(rule, setup, state, run, i, j, t, shared)
            reward = reward_from(world.values[j, i], _noise(state.streams[run, REWARDS], world), world.sigma)
            observe(rule, setup, state, run, i, j, t, reward)
            # The next item is drawn here, while the processor waits for this round's divisions.
            types[run] = categorical(state.streams[run, ARRIVALS], world.keep, world.alias)
            if sizes is None and tracing:
                trace.rewards[run, t - 1] = reward
                trace.fed[run, t - 1] = max(reward, 0.0) if setup.feed == FEED_REWARD else fed
        if t == log.checkpoints[due]:
            _add_up(world, state, log.totals, due)
            due += 1
    return due


def draw_rounds(world: World, streams: Stream, types: NDArray[np.int64], noise: Floats) -> None:
    """The next arrivals of one run, and the noise of their rewards, as `play` would draw them."""
    for k in range(len(types)):
        types[k] = categorical(streams[ARRIVALS], world.keep, world.alias)
        noise[k] = _noise(streams[REWARDS], world)


def record_rounds(
    world: World, state: State, log: Log, start: int, due: int, types: Any, winners: Any, rewards: Floats
) -> int:
    """Write down rounds start + 1, … of one run that was played elsewhere, as `play` would have."""
    for k in range(len(types)):
        state.cells[0, types[k], COUNT, winners[k]] += 1
        state.cells[0, types[k], REWARD_SUM, winners[k]] += rewards[k]
        if log.trace.types.shape[1] > 0:
            log.trace.types[0, start + k], log.trace.winners[0, start + k] = types[k], winners[k]
            log.trace.rewards[0, start + k] = rewards[k]
        if start + k + 1 == log.checkpoints[due]:
            _add_up(world, state, log.totals, due)
            due += 1
    return due


@kernel
def is_plain(setup: Setup, world: World, trace: Trace) -> bool:
    """Whether a job uses no option: it feeds the estimate, has Bernoulli rewards and keeps no trace."""
    return setup.feed == FEED_ESTIMATE and world.sigma == BERNOULLI and trace.types.shape[1] == 0


@kernel
def _fits(sizes: Any, setup: Setup, world: World, state: State, trace: Trace) -> bool:
    """Whether this is a plain job, with as many agents and cell fields as the two tuples in `sizes` are long.

    A tuple's length is part of its type. So past this test the compiler knows every stride, unrolls the
    auction and drops the options that are not in use.
    """
    n, fields = len(sizes[0]), len(sizes[1])
    return (
        (len(setup.budgets), world.values.shape[1], setup.index_mask) == (n, n, SMALLEST_MASK)
        and state.cells.shape[2:] == (fields, n)
        and state.dual.shape[1:] == (3, n)
        and state.streams.shape[1:] == (3, 4)
        and is_plain(setup, world, trace)
    )


@kernel
def _noise(stream: Stream, world: World) -> float:
    return uniform(stream) if world.sigma == BERNOULLI else normal(stream)


@kernel
def reward_from(value: float, noise: float, sigma: float) -> float:
    if sigma == BERNOULLI:
        return 1.0 if noise < value else 0.0
    return value + sigma * noise


@kernel
def _trace_auction(
    rule: Any, setup: Setup, state: State, run: int, winner: int, j: int, t: int, shared: float, trace: Trace
) -> None:
    trace.types[run, t - 1] = j
    trace.winners[run, t - 1] = winner
    trace.clock[run, t - 1] = state.clock[run] + (t > setup.exploration)
    for i in range(len(setup.budgets)):
        trace.multipliers[run, t - 1, i] = multiplier(setup, state, run, i)
        trace.estimates[run, t - 1, i] = estimate(rule, state.cells[run, j], i, shared)


@kernel
def _add_up(world: World, state: State, totals: Totals, k: int) -> None:
    """Utilities follow from the cells' sums, so the rounds in between need not keep them."""
    runs, m, _, n = state.cells.shape
    for run in range(runs):
        for j in range(m):
            for i in range(n):
                totals.realised[run, k, i] += state.cells[run, j, REWARD_SUM, i]
                totals.expected[run, k, i] += state.cells[run, j, COUNT, i] * world.values[j, i]
        for i in range(n):
            totals.fed[run, k, i] = state.dual[run, FED, i] + state.dual[run, FED_EARLIER, i]
