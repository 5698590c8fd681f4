"""What a simulation returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairtheory.market import Floats, Market, nash_welfare
from fairtheory.policies.base import Policy
from fairtheory.simulation.round_loop import Trace
from fairtheory.solver import Equilibrium


@dataclass(frozen=True, eq=False)
class Result:
    """Independent runs of one policy on one market, seen at k checkpoints. `simulate` makes it.

    Attributes
    ----------
    market, policy, equilibrium
        What was played, and the optimum that regret is measured against.
    checkpoints : (k,) array
        The rounds reported. The last is the horizon.
    utilities, pseudo_utilities, fed_utilities : (runs, k, agents) arrays
        Each agent's rewards, summed; the same with v_ij for each reward; and with the value fed.
    counts, reward_sums, estimates : (runs, agents, types) arrays
        At the horizon: the items received, their rewards, and the value that the policy last stored.
    instances : (runs,) array
        How often dual averaging was started.
    trace : Trace or None
        Every round, if `trace=True` was given.

    A `LearnerPolicy` has no dual averaging, so its `fed_utilities`, `estimates` and `instances` are None.

    Examples
    --------
    >>> from fairtheory import DAUCB, simulate
    >>> result = simulate(Market([[0.9, 0.3], [0.3, 0.9]]), DAUCB(), 1000, runs=5, checkpoints=[10, 100])
    >>> result.regret.shape, result.envy.shape
    ((5, 3), (5, 2))
    """

    market: Market
    policy: Policy
    equilibrium: Equilibrium = field(repr=False)
    checkpoints: NDArray[np.int64] = field(repr=False)
    utilities: Floats = field(repr=False)
    pseudo_utilities: Floats = field(repr=False)
    fed_utilities: Floats | None = field(repr=False)
    counts: Floats = field(repr=False)
    reward_sums: Floats = field(repr=False)
    estimates: Floats | None = field(repr=False)
    instances: NDArray[np.int64] | None = field(repr=False)
    trace: Trace | None = field(repr=False)

    @cached_property
    def regret(self) -> Floats:
        """(runs, k): t·ONSW − Π_i U_i(t)^B_i."""
        return self.regret_of(self.utilities)

    @cached_property
    def pseudo_regret(self) -> Floats:
        """(runs, k): the regret with v_ij credited in place of the noisy reward."""
        return self.regret_of(self.pseudo_utilities)

    @cached_property
    def luck_free_regret(self) -> Floats:
        """(runs,): the pseudo-regret at the horizon, without the luck of which types arrived.

        It adds ONSW·(Σ_t p*_j(t) − T), whose mean is 0. What is left has the same mean as the pseudo-regret,
        varies far less between runs, and is never negative, by the inequality of the means.
        """
        worth = (self.counts.sum(axis=1) * self.equilibrium.prices).sum(axis=1)
        achieved = nash_welfare(self.pseudo_utilities[:, -1], self.market.budgets)
        return np.maximum(0.0, self.equilibrium.welfare * worth - achieved)  # rounding can dip below 0

    @cached_property
    def shortfall(self) -> Floats:
        """(runs, k, agents): the part of its fair utility that each agent has not had.

        It is 1 − v_i(X_i) / (t·u*_i). Here v_i(X_i) is the true worth to agent i of its items so far, and
        u*_i is its utility a round at the equilibrium, which is positive in every `Market`. So 0.25 is a
        quarter too little, and an agent with more than its due is below 0.

        Examples
        --------
        UCB ignores fairness, and gives every item to the first of these two agents:

        >>> from fairtheory import UCB, simulate
        >>> result = simulate(Market([[1.0], [0.5]]), UCB(), horizon=100, runs=1)
        >>> result.shortfall[0, -1].round(6)
        array([-1.,  1.])
        """
        return 1 - self.pseudo_utilities / np.outer(self.checkpoints, self.equilibrium.utilities)

    @cached_property
    def envy(self) -> Floats:
        """(runs, agents): what each agent would gain at the horizon by taking another's items for its own.

        It is max_k ((B_i / B_k)·v_i(X_k) − v_i(X_i)) / (T·u*_i): bundles are scaled to the agent's budget,
        and the gain is a part of its fair utility. As k may be i, it is 0 for an agent who envies nobody.

        Examples
        --------
        >>> from fairtheory import UCB, simulate
        >>> simulate(Market([[1.0], [0.5]]), UCB(), horizon=100, runs=1).envy[0].round(6)
        array([0., 2.])
        """
        market = self.market
        bundles = np.ascontiguousarray(self.counts)
        gains = np.empty(bundles.shape[:2])
        for i, values in enumerate(market.values):  # all pairs of agents at once may not fit in memory
            worth = bundles @ values * (market.budgets[i] / market.budgets)
            gains[:, i] = worth.max(axis=1) - worth[:, i]
        return gains / (self.checkpoints[-1] * self.equilibrium.utilities)

    def regret_of(self, utilities: Floats) -> Floats:
        """The regret of any cumulative utilities of shape (runs, k, agents)."""
        return self.checkpoints * self.equilibrium.welfare - nash_welfare(utilities, self.market.budgets)

    def to_frame(self, by_agent: bool = False) -> pd.DataFrame:
        """A tidy table: one row per run and checkpoint, or per run, checkpoint and named agent."""
        axes = {"run": pd.RangeIndex(len(self.utilities)), "t": pd.Index(self.checkpoints)}
        if by_agent:
            axes["agent"] = pd.Index(self.market.agents, tupleize_cols=False)
            columns = {"utility": self.utilities, "pseudo_utility": self.pseudo_utilities}
            columns["shortfall"] = self.shortfall
        else:
            columns = {"regret": self.regret, "pseudo_regret": self.pseudo_regret}
        index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        frame = pd.DataFrame({name: array.ravel() for name, array in columns.items()}, index).reset_index()
        frame.insert(0, "policy", self.policy.name)
        return frame
