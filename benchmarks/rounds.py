"""The round loop: its speed against NumPy, its scaling over workers, and its memory."""

import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

import fairtheory as ft
from fairtheory.market import Floats
from fairtheory.policies.base import Task

Work = tuple[Callable[[], object], int]  # and the rounds that it plays

RUNS, HORIZON = 20, 1_000_000
BASELINE_HORIZON = 20_000  # its cost per round does not depend on the horizon
PEAK_MEMORY = """
import resource, sys, numpy, fairtheory as ft
market = ft.Market(numpy.random.default_rng(0).random((10, 10)))
ft.simulate(market, ft.DAUCB(), int(sys.argv[1]), runs=2, progress=False)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def square_market(size: int) -> ft.Market:
    return ft.Market(np.random.default_rng(0).random((size, size)))


def numpy_da_ucb(market: ft.Market, horizon: int, runs: int) -> Floats:
    """The baseline: DA-UCB vectorised over the runs, one Python step a round. Returns the utilities."""
    rng, run = np.random.default_rng(0), np.arange(runs)
    counts, sums = np.zeros((2, runs, market.m, market.n))
    fed, utilities = np.zeros((2, runs, market.n))
    lowest, highest = ft.DEFAULT_BOX.limits(market.budgets)
    thresholds = market.supply.cumsum()[:-1]
    with np.errstate(all="ignore"):
        for t in range(1, horizon + 1):
            j = thresholds.searchsorted(rng.random(runs))
            seen = counts[run, j]
            index = np.fmin(1, sums[run, j] / seen + np.sqrt(np.log(t) / (2 * seen)))
            i = (index * np.clip(market.budgets * max(t - 1, 1) / fed, lowest, highest)).argmax(axis=1)
            reward = rng.random(runs) < market.values[i, j]
            fed[run, i] += index[run, i]
            utilities[run, i] += reward
            counts[run, j, i] += 1
            sums[run, j, i] += reward
    return utilities


def costs(works: Mapping[str, Work], repeats: int) -> pd.DataFrame:
    """Wall nanoseconds per run and round, one row per repeat.

    The works take turns, so that a machine whose speed drifts treats them alike.
    """
    rows = []
    for _ in range(repeats + 1):
        row = {}
        for label, (work, rounds) in works.items():
            began = time.perf_counter()
            work()
            row[label] = 1e9 * (time.perf_counter() - began) / rounds
        rows.append(row)
    return pd.DataFrame(rows[1:])  # the first turn compiles


def baseline(size: int) -> Work:
    return partial(numpy_da_ucb, square_market(size), BASELINE_HORIZON, RUNS), BASELINE_HORIZON * RUNS


def simulation(policy: ft.Policy, size: int, workers: int, horizon: int = HORIZON) -> Work:
    """The whole `simulate` call: solving the market, the random draws and the rounds."""
    work = partial(ft.simulate, square_market(size), policy, horizon, RUNS, workers=workers, progress=False)
    return work, horizon * RUNS


def growth(policies: Sequence[ft.Policy], shapes: Sequence[tuple[int, int]]) -> pd.DataFrame:
    """Policies × shapes: the cost of a round on one worker, in ten runs of 300,000 rounds."""
    columns = {}
    for n, m in shapes:
        market = ft.Market(np.random.default_rng(0).random((n, m)))
        play = partial(ft.simulate, market, horizon=300_000, runs=10, workers=1, progress=False)
        works = {policy.name: (partial(play, policy), 3_000_000) for policy in policies}
        columns[f"{n}×{m:,}"] = costs(works, repeats=3).median()
    return pd.DataFrame(columns)


def one_worker(policies: Mapping[str, ft.Policy], size: int) -> pd.Series:
    """The median cost of a round on one worker, for each policy."""
    works = {label: simulation(policy, size, 1) for label, policy in policies.items()}
    return costs(works, repeats=11).median()


def long_and_short_jobs() -> pd.Series:
    """The median cost of a round of DA-UCB in a long job, and then in the paper's experiment."""
    works = {f"{horizon}": simulation(ft.DAUCB(), 10, 1, horizon) for horizon in (HORIZON, 100_000)}
    return costs(works, repeats=11).median()


class RoundRobin:
    def __init__(self, task: Task, rng: object) -> None:
        self.n, self.t = task.n, -1

    def allocate(self, j: int) -> int:
        self.t += 1
        return self.t % self.n

    def observe(self, i: int, j: int, reward: float) -> None: ...


def learner_alone_and_simulated() -> pd.Series:
    """The median cost of a round of round robin in a bare loop, and then in the whole `simulate` call."""
    simulated, rounds = simulation(ft.LearnerPolicy(RoundRobin), 10, 1, 50_000)

    def alone() -> None:
        learner = RoundRobin(Task(np.full(10, 0.1), 10), None)
        for _ in range(rounds):
            learner.observe(learner.allocate(0), 0, 1.0)

    return costs({"alone": (alone, rounds), "simulated": (simulated, rounds)}, repeats=5).median()


def models_beside_da_kl() -> pd.Series:
    """Wall seconds for 20 runs of 300,000 rounds on 2 workers, on a linear 10×200 market with d = 5."""
    rng = np.random.default_rng(0)
    features = rng.random((200, 5))
    play = partial(
        ft.simulate, ft.Market(rng.dirichlet(np.ones(5), 10) @ features.T), workers=2, progress=False
    )
    policies = ft.DAKL(), ft.DALinear(features), ft.DAFactorised(5)
    works = {policy.name: (partial(play, policy, 300_000, RUNS), 1) for policy in policies}
    return costs(works, repeats=3).median() / 1e9


def peak_memory(horizon: int) -> int:
    """The peak resident size of a new process that simulates this many rounds."""
    return int(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, str(horizon)]))
