"""The round loop: its speed against NumPy, its scaling over workers, and its memory."""

import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np

import fairtheory as ft
from fairtheory.market import Floats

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


def nanoseconds(work: Callable[[], object], rounds: int) -> float:
    """Wall time per run and round: the best of three, so that compiling and other load do not count."""
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return 1e9 * min(seconds) / rounds


def baseline_cost(size: int) -> float:
    market = square_market(size)
    return nanoseconds(lambda: numpy_da_ucb(market, BASELINE_HORIZON, RUNS), BASELINE_HORIZON * RUNS)


def cost(policy: ft.Policy, size: int, workers: int) -> float:
    """The whole `simulate` call: solving the market, the random draws and the rounds."""
    market = square_market(size)
    return nanoseconds(
        lambda: ft.simulate(market, policy, HORIZON, RUNS, workers=workers, progress=False), HORIZON * RUNS
    )


def peak_memory(horizon: int) -> int:
    """The peak resident size of a new process that simulates this many rounds."""
    return int(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, str(horizon)]))
