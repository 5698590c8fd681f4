"""An empirical-Bayes prior for every cell, from what all the agents and types have shown so far.

The value v_ij has a Beta prior with mean μ_ij and the weight of κ_i rewards. In the fit, a cell with N
rewards counts for w = N / (N + κ_i) of a fully known one, so that no busy cell can drown the rest.
"""

from fairtheory.market import Floats
from fairtheory.policies.compiled import kernel
from fairtheory.policies.dual_averaging import COUNT, REWARD_SUM, WIDTH

PRIOR_WEIGHT, PRIOR_MEAN = WIDTH, WIDTH + 1  # the cell fields that hold κ_i and μ_ij
EDGE = 0.01  # no prior mean comes closer than this to 0 or 1
SHRINKAGE = 4.0  # known cells that it takes to pull a type's level, or an agent's spread, half-way
TRUST = 0.6  # real tables have heavier tails than a Beta, so the prior gets only this share of its weight
MOST_WEIGHT = 10.0  # and a few dozen rewards can always overrule it


@kernel
def flat_prior(cells: Floats) -> None:
    """One imaginary reward of 1/2 in every cell: Jeffreys' prior."""
    cells[:, PRIOR_WEIGHT], cells[:, PRIOR_MEAN] = 1.0, 0.5


@kernel
def refit_prior(cells: Floats) -> None:
    """One step from the present prior towards the one that fits `cells[type, field, agent]` best.

    The means have rank one: μ_ij = a_i · b_j / g, from the levels of agent i, of type j and of the whole
    table. The weight κ_i is large if agent i's cells lie close to those means, and small if they do not.
    """
    m, _, n = cells.shape
    overall = _level(cells, 0.5, 1.0)
    agent_levels = cells[0, PRIOR_MEAN]  # kernels cannot allocate, so type 0 lends its row and is fitted last
    for i in range(n):
        agent_levels[i] = _level(cells[:, :, i : i + 1], overall, 1.0)
    for j in range(m - 1, -1, -1):
        appeal = _level(cells[j : j + 1], overall, SHRINKAGE) / overall
        for i in range(n):
            cells[j, PRIOR_MEAN, i] = _inside(agent_levels[i] * appeal)
    common = _spread(cells, 0.5, 1.0)
    for i in range(n):
        weight = TRUST * (1 / _spread(cells[:, :, i : i + 1], common, SHRINKAGE) - 1)
        cells[:, PRIOR_WEIGHT, i] = min(MOST_WEIGHT, max(1.0, weight))


@kernel
def _level(cells: Floats, guess: float, known: float) -> float:
    """The w-weighted average of these cells' empirical means, and of `known` imaginary cells at `guess`."""
    total = guess * known
    for j in range(cells.shape[0]):
        for i in range(cells.shape[2]):
            share = 1 / (cells[j, COUNT, i] + cells[j, PRIOR_WEIGHT, i])
            total += share * cells[j, REWARD_SUM, i]
            known += share * cells[j, COUNT, i]
    return _inside(total / known)


@kernel
def _spread(cells: Floats, guess: float, known: float) -> float:
    """Likewise for 1 / (κ + 1): under the prior, (posterior mean − μ)² averages w · μ(1 − μ) / (κ + 1)."""
    total = guess * known
    for j in range(cells.shape[0]):
        for i in range(cells.shape[2]):
            count, mean = cells[j, COUNT, i], cells[j, PRIOR_MEAN, i]
            share = 1 / (count + cells[j, PRIOR_WEIGHT, i])
            shift = share * (cells[j, REWARD_SUM, i] - count * mean)
            total += shift * shift / (mean * (1 - mean))
            known += share * count
    return total / known


@kernel
def _inside(mean: float) -> float:
    return min(1 - EDGE, max(EDGE, mean))
