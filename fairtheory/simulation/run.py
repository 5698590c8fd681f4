"""`simulate`: from a request to its result, on threads or on a cluster."""

from __future__ import annotations

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from fairtheory._support.validation import listed, whole_number
from fairtheory.market import Market
from fairtheory.policies.base import Policy
from fairtheory.policies.learner import LearnerPolicy
from fairtheory.policies.streams import Seed
from fairtheory.simulation.batch import Outcome, joined, split
from fairtheory.simulation.cluster import cluster_threads, connect, play_on_cluster
from fairtheory.simulation.job import Job
from fairtheory.simulation.limits import require_memory
from fairtheory.simulation.result import Result
from fairtheory.simulation.threads import play_on_threads, usable_cores
from fairtheory.solver import Equilibrium, equilibrium


class BoxWarning(UserWarning):
    """The market lies outside the range that the policy allows for, so regret may grow linearly."""


def simulate(
    market: Market,
    policy: Policy,
    horizon: int = 100_000,
    runs: int = 20,
    seed: Seed = 0,
    checkpoints: ArrayLike | None = None,
    workers: int | None = None,
    *,
    sigma: float | None = None,
    trace: bool = False,
    scheduler: Any = None,
    progress: bool | None = None,
) -> Result:
    """Play independent runs of a policy on a market.

    In each round one item arrives, of type j with probability s_j. The policy gives it to an agent i, and
    sees a reward whose mean is v_ij. The result depends on the seed, and not on `checkpoints`, `workers` or
    `scheduler`. Under one seed, all policies meet the same arrivals and the same noise.

    Parameters
    ----------
    market : Market
    policy : Policy
        Such as `DAUCB()`, or your own `IndexPolicy`, `ModelPolicy` or `LearnerPolicy`.
    horizon, runs : int
        The rounds in each run, and the number of runs.
    seed : int, list of int or SeedSequence
    checkpoints : list of int, optional
        The rounds to report; the horizon is added. By default 31, over the last three decades.
    workers : int, optional
        Threads. By default one per core, but one in all for a `LearnerPolicy`, as Python runs one at a time.
    sigma : float, optional
        Rewards are v_ij plus Gaussian noise of this deviation. By default they are Bernoulli(v_ij).
    trace : bool
        Record every round, in `Result.trace`.
    scheduler : str or distributed.Client, optional
        A Dask cluster to play on. The default is $FAIRTHEORY_SCHEDULER, or else this machine.
    progress : bool, optional
        Show a bar after two seconds. By default, long simulations do.

    Returns
    -------
    Result
        Each run's utilities, regret and fairness.

    Examples
    --------
    With true values, each of these agents wins its own type every time:

    >>> from fairtheory import DA
    >>> result = simulate(Market([[1, 0], [0, 1]]), DA(), horizon=1000, runs=2, checkpoints=[10])
    >>> result.checkpoints, result.utilities.sum(axis=2)[0]
    (array([  10, 1000]), array([  10., 1000.]))
    """
    job = Job(market, policy, horizon, runs, seed, checkpoints, sigma=sigma, trace=trace)
    return _simulate([job], workers, scheduler, progress)[0]


def simulate_many(
    jobs: Iterable[Job], workers: int | None = None, *, scheduler: Any = None, progress: bool | None = None
) -> list[Result]:
    """Play many jobs over one pool of workers. Each result is what `simulate` would give.

    Parameters
    ----------
    jobs : iterable of Job
    workers, scheduler, progress
        As for `simulate`.

    Returns
    -------
    list of Result
        In the order of the jobs.

    Examples
    --------
    >>> from fairtheory import DAEtC
    >>> results = simulate_many(Job(Market([[1, 0], [0, 1]]), DAEtC(), T, runs=2) for T in (100, 1000))
    >>> [int(result.checkpoints[-1]) for result in results]
    [100, 1000]
    """
    return _simulate(list(jobs), workers, scheduler, progress)


def _simulate(jobs: list[Job], workers: int | None, scheduler: Any, progress: bool | None) -> list[Result]:
    workers = None if workers is None else whole_number("workers", workers)
    for job in jobs:
        if not isinstance(job, Job):
            raise TypeError(f"each job must be a Job(market, policy, ...), not {job!r}")
    require_memory(
        sum(job.result_bytes() for job in jobs), "ask for fewer runs or checkpoints, or a shorter trace"
    )
    equilibria = {market: equilibrium(market) for market in {job.market for job in jobs}}
    for job in jobs:
        if problem := _misfit(job.policy, job.market, equilibria[job.market]):
            warnings.warn(problem, BoxWarning, stacklevel=3)
    outcomes = _play(list(dict.fromkeys(jobs)), workers, scheduler, progress)
    return [_result(job, equilibria[job.market], outcomes[job]) for job in jobs]


def _play(jobs: list[Job], workers: int | None, scheduler: Any, progress: bool | None) -> dict[Job, Outcome]:
    scheduler = os.environ.get("FAIRTHEORY_SCHEDULER") or None if scheduler is None else scheduler
    rounds = sum(job.rounds for job in jobs)
    in_python = any(isinstance(job.policy, LearnerPolicy) for job in jobs)
    if workers is None:
        workers = 1 if in_python else usable_cores()  # threads that fight for the GIL are slower than one
    # A short simulation is slow only while it compiles, and a bar would say nothing about that.
    shown = (in_python or rounds > 10**6) and wants_progress() if progress is None else progress
    with ExitStack() as stack:
        bar = stack.enter_context(
            tqdm(total=rounds, unit=" rounds", unit_scale=True, delay=2, leave=False, disable=not shown)
        )
        if scheduler is None:
            batches = split(jobs, workers)
            played = play_on_threads(batches, workers, bar.update)
        else:
            client = scheduler if hasattr(scheduler, "submit") else stack.enter_context(connect(scheduler))
            batches = split(jobs, max(1, cluster_threads(client)))
            played = play_on_cluster(batches, client, bar.update)
    by_job = defaultdict(list)
    for batch, outcome in zip(batches, played, strict=True):
        by_job[batch.job].append(outcome)
    return {job: joined(outcomes) for job, outcomes in by_job.items()}


def wants_progress() -> bool:
    return os.environ.get("FAIRTHEORY_PROGRESS") != "0"


def _misfit(policy: Policy, market: Market, optimum: Equilibrium) -> str | None:
    problems = []
    outside = np.flatnonzero(policy.box.excludes(optimum.multipliers, market.budgets))
    if policy.paced and len(outside):
        means = market.values @ market.supply
        names = listed([market.agents[i] for i in outside], most=50)
        problems.append(
            f"β* lies outside {policy.box} for agents {names}; "
            f"a box with l ≤ {means.min():.3g} and h ≥ {means.max():.3g} would hold it"
        )
    if market.values.max() > policy.largest_value:
        problems.append(
            f"estimates are capped at {policy.largest_value:g}, but values reach {market.values.max():g}"
        )
    return f"{policy.name} may have linear regret: {', and '.join(problems)}" if problems else None


def _result(job: Job, optimum: Equilibrium, outcome: Outcome) -> Result:
    counts, reward_sums, estimates = np.moveaxis(outcome.cells, -1, 0)
    trace = outcome.trace if job.trace else None
    result = Result(
        job.market, job.policy, optimum, job.checkpoints, *outcome.totals,
        counts, reward_sums, estimates, outcome.instances, trace,
    )  # fmt: skip
    return _without_dual_averaging(result) if isinstance(job.policy, LearnerPolicy) else result


def _without_dual_averaging(result: Result) -> Result:
    absent: dict[str, Any] = dict.fromkeys(["fed", "clock", "multipliers", "estimates"])
    trace = result.trace._replace(**absent) if result.trace else None
    return replace(result, fed_utilities=None, estimates=None, instances=None, trace=trace)
