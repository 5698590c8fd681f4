"""A batch: a few runs of one job, played side by side by one worker."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairtheory.market import Floats
from fairtheory.policies.base import Plan
from fairtheory.policies.compiled import is_cached, is_ready, specialised
from fairtheory.policies.dual_averaging import COUNT, REWARD_SUM, VALUE
from fairtheory.policies.learner import LearnerPolicy
from fairtheory.policies.streams import alias_table
from fairtheory.simulation.job import Job
from fairtheory.simulation.learner_loop import LearnerLoop
from fairtheory.simulation.round_loop import BERNOULLI, Log, Totals, Trace, World, is_plain, play

# Runs side by side, by the most cells that a market may have: enough to keep the processor busy, and few
# enough to stay in its cache.
SIDE_BY_SIDE = {1_000: 10, 100_000: 5, math.inf: 1}
FEW_AGENTS, SHORT_JOB, LONG_JOB = 16, 10**6, 2 * 10**7  # see `_deserves_its_own_loop`
REFITTED_CELLS = 10_000  # in a batch that NumPy refits: with fewer, the cost of its calls dominates
SLICE_SECONDS = 0.05  # compiled code cannot be interrupted, so it returns this often

_rounds_played: Counter[tuple[type, int]] = Counter()  # in this process, by kind of rule and number of agents


class Batch(NamedTuple):
    job: Job
    runs: range

    @property
    def rounds(self) -> int:
        return self.job.horizon * len(self.runs)


class Outcome(NamedTuple):
    """What a batch leaves. The first axis of every array is the run."""

    totals: Totals
    trace: Trace
    cells: Floats  # (runs, agents, types, 3): the final count, reward sum and stored value
    instances: NDArray[np.int64]


def split(jobs: Sequence[Job], workers: int) -> list[Batch]:
    """Cut jobs into batches, in order. A job that dominates the work is cut evenly among the workers."""
    fair_share = sum(job.rounds for job in jobs) / workers
    batches = []
    for job in jobs:
        side_by_side = next(runs for cells, runs in SIDE_BY_SIDE.items() if job.market.values.size <= cells)
        if isinstance(job.policy, LearnerPolicy):
            side_by_side = 1
        elif job.policy.refits:
            side_by_side = max(side_by_side, min(256, REFITTED_CELLS // job.market.values.size))
        sharers = min(workers, math.ceil(job.rounds / fair_share))
        count = min(job.runs, sharers * math.ceil(job.runs / side_by_side / sharers))
        batches += [
            Batch(job, range(k * job.runs // count, (k + 1) * job.runs // count)) for k in range(count)
        ]
    return batches


def play_batch(batch: Batch, report: Callable[[int], None]) -> Outcome:
    """Play a batch to its horizon. `report` hears of each slice of rounds, and may raise to stop it."""
    job, runs, market = batch.job, len(batch.runs), batch.job.market
    task = replace(job.task, agents=market.agents, types=market.types)
    world = World(
        market.values.T.copy(), *alias_table(market.supply), BERNOULLI if job.sigma is None else job.sigma
    )
    totals = Totals(*np.zeros((3, runs, len(job.checkpoints), market.n)))
    log = Log(job.checkpoints, totals, _empty_trace(runs, job.horizon if job.trace else 0, market.n))
    plan = Plan(()) if isinstance(job.policy, LearnerPolicy) else job.policy.plan(task)
    state = plan.first_state(task, job.streams(batch.runs))
    loop: Callable[..., int]
    if isinstance(job.policy, LearnerPolicy):
        loop, stride = LearnerLoop(job.policy, task, state, job.numbers[batch.runs[0]]), 1
    else:
        setup, variant, sizes = job.policy.setup(task, plan), "", None
        if is_plain(setup, world, log.trace) and _deserves_its_own_loop(batch, plan.rule):
            variant, sizes = f"_{market.n}", ((0,) * market.n, (0,) * plan.fields)
        scratch = np.zeros((2, runs), np.uint64)
        loop = partial(specialised(play, plan.rule, variant), plan.rule, setup, sizes, scratch)
        stride = max(1, 100_000 // (runs * market.n))
    done = due = 0
    while done < job.horizon:
        stop = int(min(job.horizon, done + stride, plan.pause(state, done)))
        began = time.perf_counter()
        due = loop(world, state, log, done, stop, due)
        stride = max(1, int((stop - done) * min(8, SLICE_SECONDS / (time.perf_counter() - began + 1e-9))))
        job.policy.check_state(state)
        report((stop - done) * runs)
        done = stop
    cells = state.cells[:, :, [COUNT, REWARD_SUM, VALUE]].transpose(0, 3, 1, 2)
    return Outcome(totals, log.trace, cells, state.restarts + (state.clock > 0))


def _deserves_its_own_loop(batch: Batch, rule: tuple[Any, ...]) -> bool:
    """A loop for just this many agents saves about 10 ns a round, and takes about a second to compile.

    That second is free if some loop must be compiled anyway. It is earned back in 10⁸ rounds, and later
    processes share the cost of a loop that is kept on disk. Both loops decide alike.
    """
    n = batch.job.market.n
    if n > FEW_AGENTS:
        return False
    rounds = _rounds_played[type(rule), n] + batch.job.rounds
    _rounds_played[type(rule), n] += batch.rounds
    # A sweep over sizes is better served by the one general loop than by a loop for each size.
    only_size = all(agents == n for kind, agents in list(_rounds_played) if kind is type(rule))
    if is_ready(play, rule, f"_{n}") or (rounds >= SHORT_JOB and only_size and not is_ready(play, rule)):
        return True
    return rounds >= LONG_JOB * (1 if is_cached(rule) else 5)


def joined(outcomes: Sequence[Outcome]) -> Outcome:
    """The outcomes of a job's batches as one."""
    totals, traces, cells, instances = zip(*outcomes, strict=True)
    return Outcome(
        Totals(*map(np.concatenate, zip(*totals, strict=True))),
        Trace(*map(np.concatenate, zip(*traces, strict=True))),
        np.concatenate(cells),
        np.concatenate(instances),
    )


def _empty_trace(runs: int, rounds: int, n: int) -> Trace:
    types, winners, clock = np.zeros((3, runs, rounds), np.int64)
    rewards, fed = np.zeros((2, runs, rounds))
    multipliers, estimates = np.zeros((2, runs, rounds, n))
    return Trace(types, winners, rewards, fed, clock, multipliers, estimates)
