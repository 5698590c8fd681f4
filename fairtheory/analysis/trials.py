"""Mean regret beside DA-UCB's, measured cheaply enough to meet a failure that strikes one run in a hundred.

Runs come in groups, and all play a short horizon. That splits each group into strata: its worst run, the
next few, and the rest. One run drawn from each stratum plays the long horizons. Weighted by the strata's
sizes, the three give an unbiased estimate of the group's mean. Intervals resample the independent groups.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairtheory.analysis.intervals import Estimate, jackknife
from fairtheory.analysis.slopes import SlopeFit, fit_slope
from fairtheory.market import Floats, Market
from fairtheory.policies.base import Policy
from fairtheory.policies.paper import DAUCB
from fairtheory.policies.streams import Seed, substream
from fairtheory.simulation.job import Job
from fairtheory.simulation.run import simulate_many

LINEAR_SLOPE = 0.85  # an alarm needs the slope's whole interval above this,
SEEN_SLOPE = 0.7  # and more regret than DA-UCB, on a market where DA-UCB's slope has fallen below this
MANY_TIMES, STEEPER, LOCKED_IN = 5, 0.2, 10  # see `Trial.doubt`
NEGLIGIBLE = 1.0  # added to each regret in a forecast: less than one item's worth means nothing

_MOST_REMEMBERED = 10_000
_reference_runs: dict[tuple[Any, ...], Floats] = {}  # DA-UCB's, which serve every policy under one seed


class Design(NamedTuple):
    """How much to spend on a market."""

    groups: int
    strata: tuple[int, ...]  # how many of a group's runs each holds, from the worst down
    screen: int  # the horizon that all runs play
    horizons: tuple[int, ...]  # those that the followed runs play, each as a run of its own
    reference_runs: int
    seen_slope: float = SEEN_SLOPE

    @property
    def size(self) -> int:
        return sum(self.strata)

    def scaled(self, effort: float) -> "Design":
        """A design that costs about `effort` times as much: mostly by its horizons, partly by its runs.

        At short horizons a slow learner looks linear, so an alarm needs DA-UCB to be further ahead.
        """
        width = effort**0.25
        return Design(
            groups=max(2, round(self.groups * width)),
            strata=(self.strata[0], *(max(1, round(size * width)) for size in self.strata[1:])),
            screen=round(self.screen * width**2),
            horizons=tuple(int(float(f"{horizon * width**3:.2g}")) for horizon in self.horizons),
            reference_runs=self.reference_runs,
            seen_slope=self.seen_slope * min(1.0, width),
        )


@dataclass(frozen=True, eq=False)
class Trial:
    """One policy's luck-free regret on one market, at k horizons."""

    market: Market
    design: Design
    followed: Floats  # (groups, strata, k)
    reference: Floats  # (runs, k): DA-UCB

    @property
    def samples(self) -> Floats:
        """(groups, k): each group's estimate of the mean regret."""
        return np.average(self.followed, axis=1, weights=self.design.strata)

    @property
    def slope(self) -> SlopeFit:
        return fit_slope(self.design.horizons, self.samples, strict=False)

    @property
    def reference_slope(self) -> SlopeFit:
        return fit_slope(self.design.horizons, self.reference, strict=False)

    @property
    def ratio(self) -> Estimate:
        """The mean regret over DA-UCB's, at the last horizon. It is skewed, so the interval is of logs."""
        log = jackknife(
            lambda ours, theirs: np.log(ours / theirs), self.samples[:, -1], self.reference[:, -1]
        )
        value, low, high = np.exp([log.value, log.low, log.high]).tolist()
        return Estimate(value, low, high, log.runs)

    @property
    def linear(self) -> bool:
        """Regret grows about in proportion to T, though DA-UCB shows that the market can be learned."""
        return bool(
            self.slope.low >= LINEAR_SLOPE
            and self.ratio.value > 1
            and self.reference_slope.value <= self.design.seen_slope
        )

    @property
    def doubt(self) -> str | None:
        """What stops the policy from being cleared on this market. A wide interval counts against it."""
        slope, reference = self.slope, self.reference_slope.value
        if self.ratio.value >= MANY_TIMES and not slope.high <= reference:
            return "it has many times DA-UCB's regret, and may be falling further behind"
        steeper = slope.high >= LINEAR_SLOPE and slope.value >= reference + STEEPER
        if steeper and self.samples[:, -1].mean() >= LOCKED_IN * NEGLIGIBLE:
            return "its regret grows faster than DA-UCB's, and perhaps linearly"
        before, last = self.followed[..., -2] + NEGLIGIBLE, self.followed[..., -1] + NEGLIGIBLE
        steady = last >= before * (self.design.horizons[-1] / self.design.horizons[-2]) ** LINEAR_SLOPE
        if (last[steady] >= LOCKED_IN * (self.reference[:, -1].mean() + NEGLIGIBLE)).any():
            return "a run seems to have locked in, and loses at a steady rate"
        return None

    @property
    def suspicion(self) -> float:
        """The ratio to DA-UCB's regret, forecast three horizons ahead by each run's own latest growth."""
        forecast = self._forecast(self.followed).mean(axis=0) @ self.design.strata / self.design.size
        return float(forecast / self._forecast(self.reference.mean(axis=0)))

    def _forecast(self, regrets: Floats) -> Floats:
        before, last = regrets[..., -2] + NEGLIGIBLE, regrets[..., -1] + NEGLIGIBLE
        return last * np.clip(last / before, 1, self.design.horizons[-1] / self.design.horizons[-2]) ** 3


def coarse(numbers: ArrayLike) -> Floats:
    """Numbers to rank by, so that a last bit breaks no tie. No short decimal lies on this grid's edges."""
    return np.rint(np.asarray(numbers) * 1000 * np.pi)


def run_trials(
    policy_for: Callable[[Market], Policy],
    markets: Sequence[Market],
    design: Design,
    seed: Seed,
    **options: Any,
) -> list[Trial]:
    """Try the policy on each market. `options` go to `simulate_many`."""
    policies = [policy_for(market) for market in markets]
    seeds = [substream(seed, "policy", k) for k in range(len(markets))]

    def job(k: int, horizon: int) -> Job:
        return Job(markets[k], policies[k], horizon, design.groups * design.size, seeds[k], [horizon])

    screened = _regrets([job(k, design.screen) for k in range(len(markets))], options)
    rng, jobs = np.random.default_rng(substream(seed, "followed")), []
    for k, regrets in enumerate(screened):
        followed = _one_from_each_stratum(regrets, design, rng)
        jobs += [job(k, horizon).only(followed.ravel()) for horizon in design.horizons]
    shape = (len(markets), len(design.horizons), design.groups, len(design.strata))
    found = np.reshape(_regrets(jobs, options), shape)
    references = _references(markets, design, seed, options)
    return [
        Trial(market, design, np.moveaxis(regrets, 0, -1), reference)
        for market, regrets, reference in zip(markets, found, references, strict=True)
    ]


def _one_from_each_stratum(regrets: Floats, design: Design, rng: np.random.Generator) -> NDArray[np.int64]:
    """(groups, strata): the numbers of the runs to follow."""
    worst_first = np.argsort(-coarse(regrets).reshape(design.groups, design.size), axis=1, kind="stable")
    ends = np.cumsum(design.strata)
    ranks = rng.integers(ends - design.strata, ends, (design.groups, len(ends)))
    return np.take_along_axis(worst_first, ranks, axis=1) + design.size * np.arange(design.groups)[:, None]


def _references(
    markets: Sequence[Market], design: Design, seed: Seed, options: dict[str, Any]
) -> list[Floats]:
    stream = substream(seed, "reference")
    keys = [
        (design, *stream.generate_state(4), *(part.tobytes() for part in (m.values, m.supply, m.budgets)))
        for m in markets
    ]
    known = {key: _reference_runs.get(key) for key in keys}
    new = {key: market for key, market in zip(keys, markets, strict=True) if known[key] is None}
    jobs = [
        Job(market, DAUCB(), horizon, design.reference_runs, stream, [horizon])
        for market in new.values()
        for horizon in design.horizons
    ]
    found = np.reshape(_regrets(jobs, options), (len(new), len(design.horizons), design.reference_runs))
    played = dict(zip(new, found.transpose(0, 2, 1), strict=True))
    if len(_reference_runs) < _MOST_REMEMBERED:
        _reference_runs.update(played)
    return [np.array(played.get(key, known[key])) for key in keys]


def _regrets(jobs: list[Job], options: dict[str, Any]) -> list[Floats]:
    return [result.luck_free_regret for result in simulate_many(jobs, **options)] if jobs else []
