"""The paper's algorithms and baselines. Three rules serve all seven."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from fairtheory._support.validation import positive_number, whole_number
from fairtheory.market import Floats
from fairtheory.policies.base import Plan, Policy, Task
from fairtheory.policies.compiled import kernel
from fairtheory.policies.dual_averaging import COUNT, REWARD_SUM, VALUE, WIDTH, State, restart

FOREVER = 2**62
NEXT_VALUE = WIDTH  # RDA-UCB keeps here the value that a cell will have after the next restart
# And in a run's memory: how many types were rewarded since the last restart, whether that list is known to be
# complete (a file of format 1 has none), then the list, and a mark for each type that is on it.
LISTED, COMPLETE, LIST = range(3)


class MeanRule(NamedTuple):
    """v̂ = the empirical mean, frozen after `until` rewards."""

    until: int

    def learn(self, state: State, run: int, i: int, j: int, t: int) -> None:
        if t <= self.until:
            cell = state.cells[run, j]
            cell[VALUE, i] = cell[REWARD_SUM, i] / cell[COUNT, i]


class OptimisticRule(NamedTuple):
    """min(cap, v̂ + √(log t / 2N)), and the cap while N = 0."""

    cap: float

    def level(self, t: int) -> float:
        return math.sqrt(math.log(t) / 2)

    def estimate(self, cell: Floats, i: int, level: float) -> float:
        return min(self.cap, cell[VALUE, i] + level * cell[WIDTH, i])

    def learn(self, state: State, run: int, i: int, j: int, t: int) -> None:
        cell = state.cells[run, j]
        count = cell[COUNT, i]
        cell[VALUE, i] = cell[REWARD_SUM, i] / count
        cell[WIDTH, i] = math.sqrt(1 / count)


class RestartRule(NamedTuple):
    """clip(v̂ + bonus / √N) to [l, h], refreshed, with a restart, when a count reaches 2, 4, 8, …"""

    l: float
    h: float
    bonus: float

    def learn(self, state: State, run: int, i: int, j: int, t: int) -> None:
        cell = state.cells[run, j]
        count = cell[COUNT, i]
        optimistic = cell[REWARD_SUM, i] / count + self.bonus / math.sqrt(count)
        cell[NEXT_VALUE, i] = min(self.h, max(self.l, optimistic))
        memory, mark = state.memory[run], LIST + state.cells.shape[1] + int(j)
        if not memory[mark]:
            memory[mark], memory[LIST + int(memory[LISTED])] = 1, j
            memory[LISTED] += 1
        if int(count) & (int(count) - 1) == 0 and count >= 2:
            restart(state, run)
            _refresh(state.cells[run], memory, self.h)


@kernel
def _refresh(cells: Floats, memory: Floats, untried: float) -> None:
    """Bring every value up to date. Only the listed types can be behind, so only they are visited."""
    m, _, n = cells.shape
    for k in range(int(memory[LISTED]) if memory[COMPLETE] else m):
        j = int(memory[LIST + k]) if memory[COMPLETE] else k
        for i in range(n):
            cells[j, VALUE, i] = cells[j, NEXT_VALUE, i] if cells[j, COUNT, i] > 0 else untried
        memory[LIST + m + j] = 0
    memory[LISTED], memory[COMPLETE] = 0, 1


@dataclass(frozen=True)
class Random(Policy):
    """Give each item to an agent drawn uniformly, whatever the budgets.

    Parameters
    ----------
    box, feed
        As for every `Policy`, but neither changes a decision.

    Examples
    --------
    >>> from fairtheory import Market, simulate
    >>> result = simulate(Market([[1], [1]], budgets=[9, 1]), Random(), horizon=1000, runs=1)
    >>> bool(400 < result.counts[0, 0, 0] < 600)
    True
    """

    name = "Random"
    paced = False

    def plan(self, task: Task) -> Plan:
        return Plan(MeanRule(FOREVER), exploration=FOREVER)


@dataclass(frozen=True)
class DA(Policy):
    """Algorithm 1: dual averaging on the true values. An oracle, which learns nothing.

    An item of type j goes to argmax_i β_i·v_ij, where β_i = B_i / (agent i's utility a round so far).

    Parameters
    ----------
    box, feed
        As for every `Policy`.

    Examples
    --------
    >>> from fairtheory import Market, simulate
    >>> result = simulate(Market([[1], [1]], budgets=[9, 1]), DA(), horizon=1000, runs=1)
    >>> result.counts[0, :, 0]
    array([900., 100.])
    """

    name = "DA"

    def plan(self, task: Task) -> Plan:
        if task.values is None:
            raise ValueError("DA needs the true values; choose a policy that learns them, such as DAUCB()")
        return Plan(MeanRule(until=0), initial=task.values)


@dataclass(frozen=True)
class DAGreedy(Policy):
    """Dual averaging on the empirical means, which start at 1. It never explores on purpose.

    Parameters
    ----------
    box, feed
        As for every `Policy`.

    Examples
    --------
    >>> from fairtheory import Market, simulate
    >>> result = simulate(Market([[1, 0], [0, 1]]), DAGreedy(), horizon=1000, runs=1)
    >>> bool(result.counts[0].trace() >= 998)  # with no noise, one reward a cell is enough
    True
    """

    name = "DA-Grdy"

    def plan(self, task: Task) -> Plan:
        return Plan(MeanRule(FOREVER))


@dataclass(frozen=True)
class DAEtC(Policy):
    """Algorithm 3: allocate at random for T0 rounds, then run dual averaging on the means found.

    A cell that was never tried keeps the value 1.

    Parameters
    ----------
    box, feed
        As for every `Policy`.
    exploration : int, optional
        T0. By default it is T^(2/3)·(nm)^(1/3), which needs the horizon T.

    Examples
    --------
    >>> DAEtC().exploration_rounds(n=10, m=10, horizon=100_000)
    10000
    """

    name = "DA-EtC"
    exploration: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exploration is not None:
            vars(self).update(exploration=whole_number("exploration", self.exploration, least=0))

    def exploration_rounds(self, n: int, m: int, horizon: int) -> int:
        tuned = round(horizon ** (2 / 3) * (n * m) ** (1 / 3))
        return min(horizon, tuned if self.exploration is None else self.exploration)

    def plan(self, task: Task) -> Plan:
        horizon = task.known_horizon(self) if self.exploration is None else task.horizon or FOREVER
        rounds = self.exploration_rounds(task.n, task.m, horizon)
        return Plan(MeanRule(until=rounds), exploration=rounds)


@dataclass(frozen=True)
class DAUCB(Policy):
    """Algorithm 4: dual averaging on min(1, v̂ + √(log t / 2N)).

    Here v̂ is the mean of a cell's N rewards, and t is the round. A cell that was never tried bids 1.

    Parameters
    ----------
    box, feed
        As for every `Policy`.

    Examples
    --------
    >>> from fairtheory import Market, simulate
    >>> result = simulate(Market([[1, 0], [0, 1]]), DAUCB(), horizon=1000, runs=1)
    >>> bool(result.counts[0].trace() > 980)  # each agent gets nearly all of the one type it values
    True
    """

    name = "DA-UCB"
    largest_value = 1.0

    def plan(self, task: Task) -> Plan:
        return Plan(OptimisticRule(cap=1.0))


@dataclass(frozen=True)
class UCB(DAUCB):
    """Give each item to the highest upper confidence bound. This maximises the sum of utilities.

    Parameters
    ----------
    box, feed
        As for every `Policy`, but neither changes a decision.

    Examples
    --------
    >>> from fairtheory import Market, simulate
    >>> result = simulate(Market([[1.0], [0.5]]), UCB(), horizon=1000, runs=1)
    >>> result.counts[0, :, 0]
    array([1000.,    0.])
    """

    name = "UCB"
    paced = False


@dataclass(frozen=True)
class RDAUCB(Policy):
    """Algorithm 5, repaired: dual averaging on frozen optimistic values, restarted as counts double.

    The value is v̂ + σ√(2 log(T²) / N), clipped to the box's [l, h]. It needs the horizon T.
    The repairs: the round counter advances, and v̂ is the mean of that cell's own rewards.

    Parameters
    ----------
    box, feed
        As for every `Policy`.
    sigma : float, default 1/2
        The scale σ of the rewards' noise. The default gives the printed bonus.

    Examples
    --------
    >>> from fairtheory import Market, simulate
    >>> result = simulate(Market([[1.0]]), RDAUCB(), horizon=1000, runs=1)
    >>> int(result.instances[0])  # the first, and one more at each of N = 2, 4, …, 512
    10
    """

    name = "RDA-UCB"
    sigma: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(sigma=positive_number("sigma", self.sigma, or_zero=True))

    @property
    def largest_value(self) -> float:
        return self.box.h

    def _divided_settings(self, unit: float) -> dict[str, Any]:
        return {**super()._divided_settings(unit), "sigma": self.sigma / unit}

    def plan(self, task: Task) -> Plan:
        bonus = 2 * self.sigma * math.sqrt(math.log(task.known_horizon(self)))
        return Plan(RestartRule(self.box.l, self.box.h, bonus), initial=self.box.h, memory=LIST + 2 * task.m)
