"""`stress`: a search over unlike markets for one on which a policy's regret grows linearly."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from tqdm import tqdm

from fairtheory._support.validation import positive_number
from fairtheory.analysis.hard_markets import FAMILIES, Draft, near_half
from fairtheory.analysis.trials import Design, Trial, coarse, run_trials
from fairtheory.market import Market
from fairtheory.policies.base import Policy, Task, require_policy
from fairtheory.policies.learner import LearnerPolicy
from fairtheory.policies.streams import Seed, substream
from fairtheory.simulation.run import BoxWarning, wants_progress

GAPS = (0.4, 0.2, 0.1, 0.05)
FIRST_DRAFTS, GENERATIONS, PARENTS, CHILDREN = 16, 2, 2, 4  # the search among random markets
FINALISTS = 2
LEAST_EFFORT, LEARNER_EFFORT = 0.001, 0.03  # of a full search, which plays about 3·10⁸ rounds
SCOUT = Design(groups=3, strata=(1, 7, 72), screen=2_000, horizons=(10_000, 40_000), reference_runs=4)
MEASURE = Design(
    groups=10, strata=(1, 9, 90), screen=2_000, horizons=(10_000, 40_000, 160_000), reference_runs=10
)
CONFIRM = Design(
    groups=10, strata=(1, 14, 185), screen=5_000, horizons=(400_000, 1_600_000), reference_runs=10
)

Play = Callable[..., list[Trial]]


@dataclass(frozen=True, eq=False, repr=False)
class StressReport:
    """What `stress` found. Printing it gives the verdict, the evidence and what to try next.

    Attributes
    ----------
    name : str
        The policy's.
    verdict : {"linear", "suspect", "clear"}
        Whether regret grows about linearly on `market`, may do so, or showed no sign of it anywhere.
    linear : bool
        Whether the verdict is "linear".
    trials : dict
        Each family's hardest market, with its `ratio` to DA-UCB's regret and its `slope`. The worst is first.
    effort : float
        The size of the search; 1 is a full one.

    Examples
    --------
    >>> from fairtheory import Random
    >>> report = stress(Random(), effort=0.03)
    >>> report.linear, report.to_frame().index[0] == report.family
    (True, True)
    """

    name: str
    trials: dict[str, Trial]
    linear: bool
    effort: float = 1.0

    @property
    def verdict(self) -> Literal["linear", "suspect", "clear"]:
        if self.linear:
            return "linear"
        return "suspect" if any(trial.doubt for trial in self.trials.values()) else "clear"

    @property
    def family(self) -> str:
        """The family of the worst market."""
        return next(iter(self.trials))

    @property
    def market(self) -> Market:
        """The worst market found."""
        return self.trials[self.family].market

    def to_frame(self) -> pd.DataFrame:
        """A row per family: mean regret at the horizon beside DA-UCB's, the slope, and the worst run seen."""
        rows = {}
        for family, trial in self.trials.items():
            ratio, slope = trial.ratio, trial.slope
            rows[family] = {
                "horizon": trial.design.horizons[-1],
                "regret": trial.samples[:, -1].mean(),
                "da_ucb_regret": trial.reference[:, -1].mean(),
                "ratio": ratio.value, "ratio_low": ratio.low, "ratio_high": ratio.high,
                "slope": slope.value, "slope_low": slope.low, "slope_high": slope.high,
                "da_ucb_slope": trial.reference_slope.value,
                "worst_run": trial.followed[..., -1].max(),
            }  # fmt: skip
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("family")

    def __repr__(self) -> str:
        trial = self.trials[self.family]
        finding, advice = {
            "linear": ("linear regret found", " To see the failure, simulate `report.market`."),
            "suspect": (
                f"suspect, as {trial.doubt}",
                f" Next, try effort={4 * self.effort:g}, or simulate `report.market` for longer:"
                " a slope that stays near 1 is a flaw, and one that falls is slow learning.",
            ),
            "clear": ("clear, with no linear regret found", ""),
        }[self.verdict]
        if self.effort < 1:
            advice += f" This was a short search (effort={self.effort:g}); a full one (effort=1) sees more."
        return (
            f"{self.name}: {finding}. Worst family: {self.family}, with slope {trial.slope:.2f} "
            f"and {trial.ratio.value:.1f} times DA-UCB's regret at T = {trial.design.horizons[-1]:,}.{advice}"
        )


def stress(
    policy: Policy | Callable[[Market], Policy],
    seed: Seed = 0,
    workers: int | None = None,
    *,
    scheduler: Any = None,
    progress: bool | None = None,
    effort: float | None = None,
) -> StressReport:
    """Search for a market on which the policy's regret grows linearly. docs/stress.md gives the method.

    Three stages each have their own runs: scouting picks every family's hardest market, measuring ranks the
    families, and long runs confirm the most suspicious.

    Parameters
    ----------
    policy : Policy, or a function from a market to one
    seed, workers, scheduler, progress
        As for `simulate`. The report depends on the seed and the effort alone.
    effort : float, optional
        The size of the search, from 0.001 up. The default is 1, about 300 million rounds, or 0.03 for a
        `LearnerPolicy`.

    Returns
    -------
    StressReport

    Examples
    --------
    >>> from fairtheory import Random
    >>> stress(Random(), effort=0.03).verdict
    'linear'
    """
    policy_for = _policy_for(policy)
    if effort is None:
        effort = LEARNER_EFFORT if isinstance(policy_for(near_half(GAPS[0])), LearnerPolicy) else 1.0
    if positive_number("effort", effort) < LEAST_EFFORT:
        raise ValueError(f"effort must be at least {LEAST_EFFORT}, not {effort!r}")
    shown = wants_progress() if progress is None else progress
    steps = 3 + GENERATIONS + 2 * FINALISTS
    with (
        tqdm(total=steps, unit="step", delay=2, leave=False, disable=not shown) as bar,
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", BoxWarning)  # the report itself says if the box does harm

        def play(markets: Sequence[Market], design: Design, *stage: int | str) -> list[Trial]:
            bar.set_description(str(stage[0]), refresh=False)
            stream = substream(seed, "stress", *stage)
            found = run_trials(
                policy_for,
                markets,
                design.scaled(effort),
                stream,
                workers=workers,
                scheduler=scheduler,
                progress=False,
            )
            bar.update()
            return found

        trials, broken = _search(play, seed)

    def rank(family: str) -> tuple[bool, bool, float]:
        return family != broken, not trials[family].doubt, -float(coarse(trials[family].ratio.value))

    worst_first = {family: trials[family] for family in sorted(trials, key=rank)}
    name = policy_for(next(iter(worst_first.values())).market).name
    return StressReport(name, worst_first, broken is not None, effort)


def _search(play: Play, seed: Seed) -> tuple[dict[str, Trial], str | None]:
    """Each family's last trial, and the family that raised an alarm, if one did."""
    candidates = _scouted_families(play) | {"random": _bred_markets(play, seed)}
    measured = play([markets[0] for markets in candidates.values()], MEASURE, "measuring")
    trials = dict(zip(candidates, measured, strict=True))
    for place, k in enumerate(_worst_first(measured)[:FINALISTS]):
        family = list(candidates)[k]
        if place > 0 and not _deserves_long_runs(measured[k]):
            break
        # Scouts are few, and may have met a rare lock-in at the wrong gap.
        rivals = [measured[k], *play(candidates[family][1:], MEASURE, "refining", family)]
        [trials[family]] = play([rivals[_worst_first(rivals)[0]].market], CONFIRM, "confirming", family)
        if trials[family].linear:
            return trials, family
    return trials, None


def _policy_for(policy: Any) -> Callable[[Market], Policy]:
    varies = _takes_a_market(policy)
    if not varies:
        require_policy(policy)

    def fitted(market: Market) -> Policy:
        chosen = require_policy(policy(market) if varies else policy)
        if isinstance(chosen, LearnerPolicy):
            return chosen
        try:
            chosen.plan(Task(market.budgets, market.m, SCOUT.screen, market.values))
        except ValueError as error:
            raise ValueError(
                f"{chosen.name} cannot play {market!r} ({error}); the search tries markets of many shapes, "
                "so pass a function from a market to a policy that fits it"
            ) from error
        return chosen

    return fitted


def _takes_a_market(function: Any) -> bool:
    """False for a policy, and for two likely slips: a policy's class, and an index rule left unwrapped."""
    try:
        inspect.signature(function).bind("a market")
    except (TypeError, ValueError):
        return False
    return not isinstance(function, type)


def _worst_first(trials: Sequence[Trial]) -> list[int]:
    return np.argsort(-coarse([trial.suspicion for trial in trials]), kind="stable").tolist()


def _deserves_long_runs(trial: Trial) -> bool:
    """It is forecast to lose more than DA-UCB, and to fall further behind."""
    return trial.suspicion > 1.5 * max(1.0, trial.ratio.value)


def _scouted_families(play: Play) -> dict[str, list[Market]]:
    """Each family's markets, the hardest first."""
    scouted = play([family(gap) for family in FAMILIES.values() for gap in GAPS], SCOUT, "scouting")
    by_family = {name: scouted[k * len(GAPS) : (k + 1) * len(GAPS)] for k, name in enumerate(FAMILIES)}
    return {name: [trials[k].market for k in _worst_first(trials)] for name, trials in by_family.items()}


def _bred_markets(play: Play, seed: Seed) -> list[Market]:
    """The hardest of some random markets and their mutants. Parents play again, so luck does not last."""
    rng = np.random.default_rng(substream(seed, "stress", "drafts"))
    drafts = [Draft.drawn(rng) for _ in range(FIRST_DRAFTS)]
    for generation in range(1 + GENERATIONS):
        scouted = play([draft.market() for draft in drafts], SCOUT, "breeding", generation)
        parents = [drafts[k] for k in _worst_first(scouted)[:PARENTS]]
        drafts = parents + [parent.mutated(rng) for parent in parents for _ in range(CHILDREN)]
    return [parent.market() for parent in parents]
