"""DA-KL, which is ours and not the paper's. Notebook 13 proves a regret bound for `KLRule`."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from fairtheory._support.validation import positive_number
from fairtheory.market import Floats
from fairtheory.policies import dual_averaging as step
from fairtheory.policies.base import Plan, Policy, Task
from fairtheory.policies.compiled import kernel
from fairtheory.policies.dual_averaging import COUNT, FED, REWARD_SUM, VALUE, WIDTH, State

# Cell fields: N and S as they were when last kept, and S before the latest reward.
KEPT_COUNT, KEPT_SUM, EARLIER_SUM = range(WIDTH, WIDTH + 3)
# And when revaluing: the items given, pending ones too, and what each is charged.
GIVEN, CHARGE = range(EARLIER_SUM + 1, EARLIER_SUM + 3)
# A run's memory: Σ max(0, r(r − 1)) over all rewards, then each type's rewards seen and its k.
OVERSHOOT, TYPES_FROM = range(2)
GROWTH = 9 / 8  # the bound's constants depend on it; its products with whole numbers are exact
LEAST_CHARGE = 2 / 3  # of the index, so that no reports let an agent bid far more than it pays


@kernel
def kl_limit(mean: float, radius: float, extra: float) -> float:
    """The largest q ≤ 1 with (q − mean)² ≤ 2·radius·(r(1 − r) + extra), where r = (mean + 2q) / 3.

    With no `extra` variance, this solves d(mean, q) = radius for the Kullback-Leibler divergence d of two
    coins, erring upward: it is never below the exact solution, nor above Hoeffding's mean + √(radius / 2).

    >>> round(kl_limit(0.9, 0.02, 0.0), 4)  # the exact solution is 0.9494, and Hoeffding's limit is 1
    0.9499
    """
    scale, lean = 1 + 8 * radius / 9, 2 * radius * (1 - 2 * mean) / 3
    root = math.sqrt(lean * lean + 2 * radius * scale * (mean * (1 - mean) + extra))
    return min(1.0, mean + (lean + root) / scale)


class KLRule(NamedTuple):
    """A cell's index is renewed when its own count, or its type's, has grown by an eighth."""

    reach: float  # curiosity / n

    def learn(self, state: State, run: int, i: int, j: int, t: int) -> None:
        _learn(self.reach, state, run, i, j, t)


class RevaluedRule(NamedTuple):
    """`KLRule`'s bids, with all of a cell's items charged anew whenever its mean or its index changes."""

    reach: float
    budgets: Floats

    def charge_winner(self, cell: Floats, i: int, level: float) -> float:
        cell[GIVEN, i] += 1
        if cell[COUNT, i] == 0:
            cell[CHARGE, i] = 1.0
        return cell[CHARGE, i]

    def learn(self, state: State, run: int, i: int, j: int, t: int) -> None:
        if _learn(self.reach, state, run, i, j, t):
            for agent in range(len(self.budgets)):
                _recharge(state, run, agent, j, self.budgets[agent])
        else:
            _recharge(state, run, i, j, self.budgets[i])


@kernel
def _learn(reach: float, state: State, run: int, i: int, j: int, t: int) -> bool:
    """Renew the indices that are due, and say whether those were all of the type's."""
    cell, memory = state.cells[run, j], state.memory[run]
    memory[OVERSHOOT] += step.overshoot(cell, i, EARLIER_SUM)
    seen = TYPES_FROM + 2 * int(j)
    k = seen + 1
    memory[seen] += 1
    if cell[COUNT, i] >= GROWTH * cell[KEPT_COUNT, i]:
        cell[KEPT_COUNT, i], cell[KEPT_SUM, i] = cell[COUNT, i], cell[REWARD_SUM, i]
        _renew(cell, i, reach * memory[k], memory[OVERSHOOT] / t)
    if memory[seen] + 1 < GROWTH * memory[k]:
        return False
    memory[k] = memory[seen] + 1
    for agent in range(cell.shape[1]):
        if cell[KEPT_COUNT, agent] > 0:
            _renew(cell, agent, reach * memory[k], memory[OVERSHOOT] / t)
    return True


@kernel
def _renew(cell: Floats, i: int, reach: float, extra: float) -> None:
    count = cell[KEPT_COUNT, i]
    mean = step.clipped((cell[KEPT_SUM, i] + 1) / (count + 1))
    cell[VALUE, i] = kl_limit(mean, math.log(1 + reach / count) / (count + 1), extra)


@kernel
def _recharge(state: State, run: int, i: int, j: int, budget: float) -> None:
    cell = state.cells[run, j]
    charge = max(min(1.0, (cell[REWARD_SUM, i] + 1) / (cell[COUNT, i] + 1)), LEAST_CHARGE * cell[VALUE, i])
    total = state.dual[run, FED, i] + cell[GIVEN, i] * (charge - cell[CHARGE, i])
    cell[CHARGE, i] = charge
    step.set_fed(state, run, i, budget, max(0.0, total))  # rounding could take a total of 0 below it


@dataclass(frozen=True)
class CuriousPolicy(Policy):
    """The settings that `DAKL` and `DAWilson` share."""

    largest_value = 1.0
    curiosity: float = 0.125
    revalue: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(curiosity=positive_number("curiosity", self.curiosity, or_zero=True))
        if not isinstance(self.revalue, bool):
            raise ValueError(f"revalue must be True or False, not {self.revalue!r}")


@dataclass(frozen=True)
class DAKL(CuriousPolicy):
    """Ours: dual averaging on a Kullback-Leibler index. It needs no horizon.

    A cell with N rewards that sum to S counts one more, imagined, reward of 1. It bids 1 if N = 0, and else

        the largest q with (N + 1)·d((S + 1) / (N + 1), q) ≤ log(1 + curiosity·k / (nN)),

    as `kl_limit` solves it, for the k-th item of its type. So a cell explores less as it nears an even share
    of the type. (A share by budget would leave a small agent too little to find the one type that suits it.)
    N and S are brought up to date only when N has grown by an eighth, and so is k.

    A winner is charged, in its dual average, the index that it bid. With `revalue`, every item that a cell
    was ever given, pending ones too, is charged at the cell's present

        max((S + 1) / (N + 1), 2/3 of its index),

    so that an agent who is learning, or whose values are small, is not billed for what it never got.

    Late feedback counts when it comes. If rewards stray from [0, 1] the mean is clipped, and the variance
    widened by the mean of max(0, r(r − 1)); the values must still lie in [0, 1]. Only `revalue=False` has a
    regret bound, and not in the default box: docs/proofs.md says what it assumes.

    Parameters
    ----------
    box, feed
        As for every `Policy`.
    curiosity : float, default 1/8
        How much to explore. At 0 a cell that starts badly may never be tried again.
    revalue : bool, default False
        Charge past items at their present estimate. It applies only to the default `feed`.

    Examples
    --------
    >>> from fairtheory import Market, simulate
    >>> counts = simulate(Market([[1, 0], [0, 1]]), DAKL(), horizon=1000, runs=1).counts[0]
    >>> bool(counts.trace() > 980)  # each agent gets nearly all of the one type it values
    True
    """

    name = "DA-KL"  # with `revalue` too: programs look up the results of `recommended()` under this name

    def plan(self, task: Task) -> Plan:
        reach, memory = self.curiosity / task.n, TYPES_FROM + 2 * task.m
        if self.revalue and self.feed == "estimate":
            return Plan(RevaluedRule(reach, task.budgets.copy()), extra_fields=4, memory=memory)
        return Plan(KLRule(reach), extra_fields=2, memory=memory)
