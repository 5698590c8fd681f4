"""Worst-case regret: the largest over a family of markets, sought afresh at each horizon."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairtheory._support.validation import positive_number, whole_number
from fairtheory.analysis.slopes import SlopeFit, fit_slope
from fairtheory.market import Floats, Market
from fairtheory.policies.base import Policy, require_policy
from fairtheory.policies.learner import LearnerPolicy
from fairtheory.policies.paper import DAUCB, RDAUCB, DAEtC
from fairtheory.policies.streams import Seed, substream
from fairtheory.simulation.job import Job
from fairtheory.simulation.run import simulate_many

HORIZONS = (4_000, 16_000, 64_000, 256_000, 1_024_000)
LEARNER_HORIZONS = (1_000, 4_000, 16_000, 64_000)  # 10⁷ rounds in all, a sixteenth of those of HORIZONS
GAPS = tuple(0.4 / 2**k for k in range(9))


def gap_market(gap: float, size: int = 3) -> Market:
    """As many agents as types. Every value is 1/2, except that agent i values type i at 1/2 + gap.

    Parameters
    ----------
    gap : float
        In (0, 0.5].
    size : int
        The number of agents.

    Returns
    -------
    Market

    Examples
    --------
    >>> gap_market(0.25, size=2).values.tolist()
    [[0.75, 0.5], [0.5, 0.75]]
    """
    if positive_number("gap", gap) > 0.5:
        raise ValueError(f"gap must be at most 0.5, not {gap!r}")
    return Market(0.5 + gap * np.eye(whole_number("size", size, least=2)))


@dataclass(frozen=True, eq=False)
class WorstCase:
    """One policy's pseudo-regret on the gap that hurt it most, at each of k horizons. See `worst_case`.

    Attributes
    ----------
    horizons, gaps : (k,) arrays
        Each horizon, and the gap chosen for it.
    samples : (runs, k) array
        The regret on that gap, from runs that had no part in choosing it.
    scouted : DataFrame
        Gaps × horizons: the mean over the runs that chose it.

    Examples
    --------
    >>> from fairtheory import Random
    >>> found = worst_case(Random(), [1000, 4000], runs=5, gaps=[0.1, 0.2, 0.4])
    >>> found.samples.shape, found.scouted.shape
    ((5, 2), (3, 2))
    """

    horizons: np.ndarray
    gaps: Floats
    samples: Floats
    scouted: pd.DataFrame

    def fit(self, log_power: float = 0) -> SlopeFit:
        """The slope of the samples, as `fit_slope` gives it."""
        return fit_slope(self.horizons, self.samples, log_power=log_power, strict=False)


def worst_case(
    policy: Policy | Callable[[int], Policy],
    horizons: Sequence[int] | None = None,
    runs: int = 20,
    seed: Seed = 0,
    *,
    gaps: Sequence[float] = GAPS,
    scouts: int = 4,
    family: Callable[[float], Market] = gap_market,
    repeats: Sequence[int] | None = None,
    luck_free: bool = False,
    **options: Any,
) -> WorstCase:
    """At each horizon, pick the worst gap on one set of runs; then measure it with `runs` new ones.

    The pick is by successive halving: `scouts` runs on every gap, twice as many on the worse half, and so on.
    Every horizon is its own run, as some policies know T.

    Parameters
    ----------
    policy : Policy, or a function from a horizon to one
    horizons : list of int, optional
        By default 4,000 to 1,024,000, in steps of four. For a `LearnerPolicy`, 1,000 to 64,000.
    runs, seed
        As for `simulate`.
    gaps, family
        The markets to choose from are `family(gap)`.
    scouts : int
        The runs on each gap in the first stage of the pick.
    repeats : list of int, optional
        Each sample and scout at horizon k is the mean of repeats[k] runs: short runs are cheap.
    luck_free : bool
        Measure `Result.luck_free_regret`, which has the pseudo-regret's mean and less noise.
    **options
        For `simulate_many`.

    Returns
    -------
    WorstCase

    Examples
    --------
    Random never learns, so the widest gap hurts it most, and its regret is linear:

    >>> from fairtheory import Random
    >>> found = worst_case(Random(), [1000, 4000], gaps=[0.1, 0.4])
    >>> found.gaps.tolist(), round(found.fit().slope, 1)
    ([0.4, 0.4], 1.0)
    """
    times = _horizons(policy, horizons)
    runs, scouts = whole_number("runs", runs), whole_number("scouts", scouts)
    if len(times) == 0 or len(gaps) == 0:
        raise ValueError("horizons and gaps must not be empty")
    repeats = [1] * len(times) if repeats is None else [whole_number("each repeat", r) for r in repeats]
    if len(repeats) != len(times):
        raise ValueError(f"repeats must have one entry per horizon, {len(times)}, not {len(repeats)}")
    markets = [family(gap) for gap in gaps]
    varies = callable(policy) and not isinstance(policy, type)
    policies = [require_policy(policy(T) if varies else policy) for T in times]  # type: ignore[operator]

    def regrets(cases: list[tuple[int, int]], count: int, *stage: int | str) -> Floats:
        seeds = [substream(seed, *stage, T) for T in times]
        jobs = [Job(markets[g], policies[k], times[k], count * repeats[k], seeds[k], []) for g, k in cases]
        results = simulate_many(jobs, **options)
        by_run = [result.luck_free_regret if luck_free else result.pseudo_regret[:, -1] for result in results]
        return np.array([regret.reshape(count, -1).mean(axis=1) for regret in by_run])

    totals, tried = np.zeros((2, len(gaps), len(times)))
    contenders = [list(range(len(gaps))) for _ in times]
    while len(contenders[0]) > 1:
        cases = [(g, k) for k, left in enumerate(contenders) for g in left]
        for case, found in zip(cases, regrets(cases, scouts, "choose", scouts), strict=True):
            totals[case] += found.sum()
            tried[case] += scouts
        contenders = [_worse_half(left, totals[:, k]) for k, left in enumerate(contenders)]
        scouts *= 2
    worst = [left[0] for left in contenders]
    samples = regrets([(g, k) for k, g in enumerate(worst)], runs, "measure").T
    scouted = pd.DataFrame(totals, pd.Index(gaps, name="gap"), pd.Index(times, name="T")) / tried
    return WorstCase(np.array(times), np.array(gaps)[worst], samples, scouted)


def _horizons(policy: Any, given: Sequence[int] | None) -> list[int]:
    if given is None:
        given = LEARNER_HORIZONS if isinstance(policy, LearnerPolicy) else HORIZONS
    return [whole_number("each horizon", horizon) for horizon in given]


def _worse_half(contenders: list[int], totals: Floats) -> list[int]:
    """Totals are rounded so that a tie goes to the earlier gap, and not to a processor's last bit."""
    return sorted(contenders, key=lambda g: (-round(float(totals[g]), 6), g))[: len(contenders) // 2]


def compare_slopes(
    policy: Policy, horizons: Sequence[int] | None = None, runs: int = 20, seed: Seed = 0, **options: Any
) -> pd.DataFrame:
    """A policy's worst-case slope and 95% interval, beside the paper's algorithms and the lower bound.

    Parameters
    ----------
    policy : Policy
    horizons, runs, seed, **options
        As for `worst_case`. All four policies play the same horizons.

    Returns
    -------
    DataFrame
        A row per policy: `slope`, its interval from `low` to `high`, and the mean worst-case `regret` at the
        last horizon. `attrs` holds the horizons and runs. For a `LearnerPolicy` the header states them too.

    Examples
    --------
    >>> from fairtheory import Random
    >>> table = compare_slopes(Random(), [1000, 4000], gaps=[0.1, 0.4])
    >>> table.index.tolist(), bool(table.low["Random"] > 0.9)
    (['Random', 'DA-EtC', 'RDA-UCB', 'DA-UCB', 'Lower bound'], True)
    """
    times, rows, names = _horizons(policy, horizons), [], []
    for k, each in enumerate([require_policy(policy), DAEtC(), RDAUCB(), DAUCB()]):
        found = worst_case(each, times, runs, substream(seed, k), **options)
        fit = found.fit()
        rows.append([fit.slope, fit.low, fit.high, found.samples[:, -1].mean()])
        names.append(each.name)
    if names[0] in names[1:]:
        names[0] += " (yours)"
    index = pd.Index([*names, "Lower bound"], name="policy")
    table = pd.DataFrame([*rows, [0.5, np.nan, np.nan, np.nan]], index, ["slope", "low", "high", "regret"])
    table.attrs.update(horizons=times, runs=runs)
    if isinstance(policy, LearnerPolicy):
        table.columns.name = f"T = {times[0]:,} to {times[-1]:,}, {runs} runs"
    return table
