"""One request for a simulation, checked before any work is done."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairtheory._support.validation import positive_number, whole_number
from fairtheory.market import Market
from fairtheory.policies.base import Policy, Task, require_policy
from fairtheory.policies.streams import Seed, Stream, run_streams, substream

LONGEST_HORIZON = 2**53  # counts are floats, exact up to here


class Job:
    """The arguments of one `simulate` call, checked and kept for `simulate_many`.

    Parameters
    ----------
    market, policy, horizon, runs, seed, checkpoints, sigma, trace
        As for `simulate`.

    Examples
    --------
    >>> from fairtheory import DAUCB
    >>> job = Job(Market([[1, 0], [0, 1]]), DAUCB(), horizon=1000, runs=20)
    >>> job.rounds, job.only([3, 17]).rounds
    (20000, 2000)
    """

    def __init__(
        self,
        market: Market,
        policy: Policy,
        horizon: int = 100_000,
        runs: int = 20,
        seed: Seed = 0,
        checkpoints: ArrayLike | None = None,
        *,
        sigma: float | None = None,
        trace: bool = False,
    ) -> None:
        if not isinstance(market, Market):
            raise TypeError(f"market must be a Market; wrap this {type(market).__name__} in Market(values)")
        self.market = market
        self.policy = require_policy(policy)
        self.horizon = whole_number("horizon", horizon)
        if self.horizon > LONGEST_HORIZON:
            raise ValueError(f"horizon must be at most {LONGEST_HORIZON:,}, not {horizon!r}")
        self.runs = whole_number("runs", runs)
        self.seed = substream(seed)
        self.numbers: Sequence[int] = range(self.runs)
        self.checkpoints = _checkpoints(checkpoints, self.horizon)
        self.sigma = None if sigma is None else positive_number("sigma", sigma, or_zero=True)
        self.trace = bool(trace)
        if self.sigma is None and market.values.max() > 1:
            raise ValueError(
                f"Bernoulli rewards need values in [0, 1], and the largest is {market.values.max():g}: "
                "divide the values by that, or give sigma= for Gaussian noise"
            )
        self.task = Task(market.budgets, market.m, self.horizon, market.values)

    @property
    def rounds(self) -> int:
        return self.horizon * self.runs

    def only(self, runs: Iterable[int]) -> Job:
        """This job with just these of its runs, counted from 0. Each plays as it would in the whole job."""
        chosen = [whole_number("each run", run, least=0) for run in runs]
        if not chosen or max(chosen) >= self.runs:
            raise ValueError(f"choose one or more of the runs 0 to {self.runs - 1}, not {chosen}")
        part = copy.copy(self)
        part.runs, part.numbers = len(chosen), [self.numbers[run] for run in chosen]
        return part

    def streams(self, runs: range) -> Stream:
        """The random streams of some of this job's runs."""
        return run_streams(self.seed, [self.numbers[run] for run in runs])

    def result_bytes(self) -> int:
        """The size of this job's result."""
        n, m = self.market.n, self.market.m
        traced = self.horizon * (5 + 2 * n) if self.trace else 0
        return 8 * self.runs * (3 * n * m + (3 * n + 2) * len(self.checkpoints) + traced)


def _checkpoints(given: Any, horizon: int) -> NDArray[np.int64]:
    if given is None:
        given = np.geomspace(max(1, horizon // 1000), horizon, 31).round()
    try:
        asked = np.array(given, dtype=float)
    except (TypeError, ValueError):
        asked = np.array(np.nan)
    if asked.ndim != 1:
        raise ValueError(f"checkpoints must be a list of rounds, not {given!r}")
    rounds = asked.round()
    bad = asked[~(np.isclose(asked, rounds, rtol=1e-12, atol=0) & (rounds >= 1) & (rounds <= horizon))]
    if len(bad):
        raise ValueError(
            f"checkpoints must be whole numbers from 1 to the horizon, {horizon:,}; found {bad[0]}"
        )
    return np.union1d(rounds, [horizon]).astype(np.int64)
