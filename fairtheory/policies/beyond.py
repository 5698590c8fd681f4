"""The recommended policy, and two others of ours that have no proof and can lock in a wrong guess.

The two are DA-UCB with another index: an upper Wilson limit, at a level that falls as a cell is used.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from fairtheory.market import Floats
from fairtheory.policies import dual_averaging as step
from fairtheory.policies.base import Plan, Policy, Task
from fairtheory.policies.box import DEFAULT_BOX, Box
from fairtheory.policies.compiled import kernel
from fairtheory.policies.dual_averaging import COUNT, FED, REWARD_SUM, VALUE, State
from fairtheory.policies.kl import DAKL, CuriousPolicy
from fairtheory.policies.pooling import PRIOR_MEAN, PRIOR_WEIGHT, flat_prior, refit_prior

# Cell fields: H, S before the latest reward, and the N at which the index is next renewed.
REACH, EARLIER_SUM, STALE_AT = range(PRIOR_MEAN + 1, PRIOR_MEAN + 4)
REVIEW_AT, OVERSHOOT = range(2)  # in a run's memory: the t of the next review, and Σ max(0, r(r − 1))
CELL_GROWTH, REVIEW_GROWTH = 1.02, 1.2  # of N between renewals, and of t between reviews
LEVEL = 1.5  # with less, a good cell that starts badly stays buried for longer, and the worst case suffers
GUARD = 0.1  # without it the variance vanishes at q = 1, and one early failure can bury a value near 1


@kernel
def wilson_limit(mean: float, width: float, extra: float) -> float:
    """The largest q ≤ 1 with (q − mean)² ≤ width · (q(1 − q) + extra), for a mean in [0, 1].

    With `width` = z² / N and no extra variance, this is the upper end of Wilson's score interval.

    >>> wilson_limit(0.0, 1.0, 0.0), wilson_limit(0.25, 0.0, 0.0)
    (0.5, 0.25)
    """
    root = math.sqrt(width * (mean * (1 - mean) + width / 4 + (1 + width) * extra))
    return min(1.0, (mean + width / 2 + root) / (1 + width))


class WilsonRule(NamedTuple):
    """An index is renewed as its count grows. Now and then a review renews the prior, H and every index."""

    curiosity: float
    pooled: bool
    revalue: bool
    budgets: Floats

    def learn(self, state: State, run: int, i: int, j: int, t: int) -> None:
        cell, memory = state.cells[run, j], state.memory[run]
        memory[OVERSHOOT] += step.overshoot(cell, i, EARLIER_SUM)
        if t >= memory[REVIEW_AT]:
            _review(self, state, run, t)
        elif cell[COUNT, i] >= cell[STALE_AT, i]:
            _renew(self, state, run, i, j, t)


@kernel
def _renew(rule: WilsonRule, state: State, run: int, i: int, j: int, t: int) -> None:
    cell = state.cells[run, j]
    count, weight = cell[COUNT, i], cell[PRIOR_WEIGHT, i]
    share = 1 / (count + weight)
    mean = step.clipped(share * (cell[REWARD_SUM, i] + weight * cell[PRIOR_MEAN, i]))
    level = LEVEL * math.log(1 + rule.curiosity * cell[REACH, i] / (count + 1))
    index = wilson_limit(mean, share * level, GUARD * share * mean + state.memory[run, OVERSHOOT] / t)
    if rule.revalue:
        # Items whose feedback was late may have been fed at less than is taken back, hence the floor.
        others = max(0.0, state.dual[run, FED, i] - count * cell[VALUE, i])
        step.set_fed(state, run, i, rule.budgets[i], others + count * index)
    cell[VALUE, i], cell[STALE_AT, i] = index, CELL_GROWTH * count


@kernel
def _review(rule: WilsonRule, state: State, run: int, t: int) -> None:
    cells = state.cells[run]
    m, _, n = cells.shape
    if t == 1:
        flat_prior(cells)
    if rule.pooled:
        refit_prior(cells)
    for j in range(m):
        of_type = cells[j, COUNT].sum()
        for i in range(n):
            cells[j, REACH, i] = rule.budgets[i] * (1 + of_type)
            _renew(rule, state, run, i, j, t)
    state.memory[run, REVIEW_AT] = REVIEW_GROWTH * t + n + m


@dataclass(frozen=True)
class DAWilson(CuriousPolicy):
    """Ours, and unproved: dual averaging on a variance-aware index. It needs no horizon.

    A cell with N rewards that sum to S, and a prior worth κ = 1 reward of μ = 1/2, bids the largest q with

        (N + κ)(q − p)² ≤ z²·(q(1 − q) + e),
        where p = (S + κμ) / (N + κ) and z² = 1.5·log(1 + curiosity·H / (N + 1)).

    H = B_i·(1 + t_j) is the agent's proportional share of the t_j rewards seen from the type, so a cell
    explores less if its type is rare, its budget small or its rivals many. The extra variance e is p /
    (10(N + κ)), plus the mean of max(0, r(r − 1)) over all rewards r, which is 0 if they lie in [0, 1].

    Where it fails: among values near 1, as in [[0.98, 0.96, 1], [0.96, 0.98, 1]], a few early failures can
    bury the better cell, and a rare run then goes on losing at a steady rate. Prefer `DAKL`.

    Parameters
    ----------
    box, feed
        As for every `Policy`.
    curiosity : float, default 0.75
        How much to explore.
    revalue : bool, default True
        Count an agent's past items at their cells' present indices, so that nobody goes on paying for early
        optimism. It applies only to the default `feed`.

    Examples
    --------
    >>> from fairtheory import Market, simulate
    >>> counts = simulate(Market([[1, 0], [0, 1]]), DAWilson(), horizon=1000, runs=1).counts[0]
    >>> bool(counts.trace() > 980)  # each agent gets nearly all of the one type it values
    True
    """

    name = "DA-Wilson"
    pooled: ClassVar[bool] = False
    curiosity: float = 0.75
    revalue: bool = True

    def plan(self, task: Task) -> Plan:
        revalue = self.revalue and self.feed == "estimate"
        rule = WilsonRule(self.curiosity, self.pooled, revalue, task.budgets.copy())
        return Plan(rule, extra_fields=4, memory=2)


@dataclass(frozen=True)
class DAPooled(DAWilson):
    """Ours, and unproved: `DAWilson`, with μ_ij and κ_i fitted to all agents and types together.

    μ_ij is an agent's effect times a type's, and κ_i says how well that has described agent i: see `pooling`.

    Where it fails: many worthless types drag the prior down, so that two early failures can bury a good cell
    for the rest of a run. Its mean regret then grows linearly, as notebook 10 shows. Prefer `DAKL`.

    Parameters
    ----------
    box, curiosity, revalue, feed
        As for `DAWilson`, but `curiosity` is 1.25 by default.

    Examples
    --------
    >>> from fairtheory import Market, simulate
    >>> counts = simulate(Market([[1, 0], [0, 1]]), DAPooled(), horizon=1000, runs=1).counts[0]
    >>> bool(counts.trace() > 980)
    True
    """

    name = "DA-Pooled"
    pooled = True
    curiosity: float = 1.25


def recommended(box: Box = DEFAULT_BOX) -> Policy:
    """`DAKL(revalue=True)`: the variant whose regret strays least from the best on unlike markets.

    Notebook 10 makes that choice. This variant has no regret bound; docs/proofs.md says which policies do.

    Parameters
    ----------
    box : Box, default DEFAULT_BOX
        The range of the multipliers.

    Returns
    -------
    Policy

    Examples
    --------
    >>> recommended() == DAKL(revalue=True)
    True
    """
    policy = DAKL(box, revalue=True)
    vars(policy).update(predecessors=(DAPooled(box), DAKL(box)))  # what earlier releases returned
    return policy
