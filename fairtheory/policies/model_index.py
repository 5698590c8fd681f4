"""DA-KL's index with a model's prior added, and the pauses in which NumPy refits that model.

A model gives each cell a prior: a mean, and the number of rewards that this mean is worth.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fairtheory.market import Floats
from fairtheory.policies.base import Plan, Task
from fairtheory.policies.compiled import kernel
from fairtheory.policies.dual_averaging import COUNT, REWARD_SUM, VALUE, WIDTH, State, clipped, overshoot
from fairtheory.policies.kl import kl_limit

# From the counts and reward sums to the priors' means and weights. Each is (runs, agents, types).
Fit = Callable[[Floats, Floats], tuple[Floats, Floats]]

# Cell fields: the prior; H, or 0 if the type has not come since the last fit; the N of the next renewal;
# and S before the latest reward.
PRIOR_WEIGHT, PRIOR_MEAN, SHARE, STALE_AT, EARLIER_SUM = range(WIDTH, WIDTH + 5)
# A run's memory: the t of the next fit; Σ max(0, r(r − 1)) over all rewards, and its mean at the last fit.
REFIT_AT, OVERSHOOT, EXTRA_VARIANCE = range(3)
CURIOSITY = 1 / 8  # as DA-KL's
PATIENCE = 200.0  # a cell with less than 1/200 of an even share of its type is tried, whatever the model says
CELL_GROWTH = 1.02  # of N between renewals
# Rounding at one half would put the likeliest fitted values, simple fractions, exactly on a boundary.
ROUND_UP_FROM = math.sqrt(2) / 3


class ModelRule(NamedTuple):
    """A cell's index is renewed as its count grows, and when its type first comes after a fit."""

    agents: int

    def prepare(self, state: State, run: int, j: int, t: int) -> None:
        cell = state.cells[run, j]
        if cell[SHARE, 0] == 0:
            of_type = 1 + cell[COUNT].sum()
            for i in range(cell.shape[1]):
                cell[SHARE, i] = of_type / self.agents
                _renew(cell, i, state.memory[run, EXTRA_VARIANCE])

    def learn(self, state: State, run: int, i: int, j: int, t: int) -> None:
        cell = state.cells[run, j]
        state.memory[run, OVERSHOOT] += overshoot(cell, i, EARLIER_SUM)
        if cell[COUNT, i] >= cell[STALE_AT, i] and cell[SHARE, i] > 0:
            _renew(cell, i, state.memory[run, EXTRA_VARIANCE])


@kernel
def _renew(cell: Floats, i: int, extra: float) -> None:
    count, total, share, weight = cell[COUNT, i], cell[REWARD_SUM, i], cell[SHARE, i], cell[PRIOR_WEIGHT, i]
    pooled = count + weight + 1
    mean = clipped((total + weight * cell[PRIOR_MEAN, i] + 1) / pooled)
    index = kl_limit(mean, math.log(1 + CURIOSITY * share / (count + 1)) / pooled, extra)
    if count > 0:
        index = min(_ceiling(count, total, share, extra), max(_floor(count, total, share, extra), index))
    elif share > PATIENCE:
        index = 1.0
    cell[VALUE, i], cell[STALE_AT, i] = index, CELL_GROWTH * count


@kernel
def _floor(count: float, total: float, share: float, extra: float) -> float:
    """The least that the cell's own rewards allow: a lower limit, which neglect turns into an upper one."""
    mean, neglect = clipped(total / count), math.log(share / (PATIENCE * count)) / count
    return kl_limit(mean, neglect, extra) if neglect > 0 else 1 - kl_limit(1 - mean, -neglect, extra)


@kernel
def _ceiling(count: float, total: float, share: float, extra: float) -> float:
    """The most that they allow: DA-KL's index, at a level that stays above two standard errors."""
    level = math.log(8 + CURIOSITY * share / count)
    return kl_limit(clipped((total + 1) / (count + 1)), level / (count + 1), extra)


def model_plan(task: Task, fit: Fit) -> Plan:
    return Plan(ModelRule(task.n), extra_fields=4, memory=3, pause=partial(_refit, fit))


def _refit(fit: Fit, state: State, t: int) -> float:
    """Fit before the first item, and then whenever t has grown by a quarter and 32 more."""
    if t >= state.memory[0, REFIT_AT]:
        tables = state.cells.transpose(2, 0, 3, 1)  # (fields, runs, agents, types)
        means, weights = fit(tables[COUNT].copy(), tables[REWARD_SUM].copy())
        tables[PRIOR_MEAN], tables[PRIOR_WEIGHT] = quantised(means, weights)
        tables[SHARE] = 0
        state.memory[:, EXTRA_VARIANCE] = state.memory[:, OVERSHOOT] / max(t, 1)
        state.memory[:, REFIT_AT] = t + t // 4 + 32
    return state.memory[0, REFIT_AT]


def quantised(means: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Means in steps of 1/1024, and 1 + weight to six bits: a fit's last bits differ between processors.

    >>> quantised(np.array([0.5 - 1e-15, 1.2]), np.array([1e-17, 1001.0]))
    (array([0.5, 1. ]), array([   0., 1007.]))
    """
    mantissas, exponents = np.frexp(1 + np.minimum(weights, 2.0**53))
    return _in_steps(np.clip(means, 0, 1), 1024), np.ldexp(_in_steps(mantissas, 64), exponents) - 1


def _in_steps(numbers: Floats, steps: int) -> Floats:
    return np.ceil(numbers * steps - ROUND_UP_FROM) / steps
