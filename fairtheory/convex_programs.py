"""The Eisenberg-Gale program and its dual, written out in CVXPY: the statement and the cross-check."""

import warnings

import cvxpy as cp
import numpy as np

from fairtheory.interior_point import relative_worth
from fairtheory.market import Floats, Market

# On these programs Clarabel's usual long steps sometimes stall where shorter ones get through.
STEP_FRACTIONS = (0.99, 0.8, 0.5)


def primal(market: Market) -> cp.Problem:
    """Maximise Σ_i B_i log Σ_j s_j v_ij x_ij over shares x ≥ 0 with Σ_i x_ij ≤ 1.

    >>> round(float(np.exp(solve(primal(Market([[1.0, 0.0], [1.0, 0.5]]))))), 5)
    0.375
    """
    x = cp.Variable((market.n, market.m), nonneg=True, name="allocation")
    utilities = cp.sum(cp.multiply(market.values * market.supply, x), axis=1)
    return cp.Problem(cp.Maximize(market.budgets @ cp.log(utilities)), [cp.sum(x, axis=0) <= 1])


def dual(market: Market) -> cp.Problem:
    """Minimise Σ_j s_j max_i β_i v_ij − Σ_i B_i log β_i over multipliers β.

    Its optimum exceeds the primal's by the constant 1 − Σ_i B_i log B_i.
    """
    beta = cp.Variable(market.n, name="multipliers")
    prices = cp.max(cp.multiply(beta[:, None], market.values), axis=0)
    return cp.Problem(cp.Minimize(market.supply @ prices - market.budgets @ cp.log(beta)))


def solve(problem: cp.Problem) -> float:
    """The optimal value, by Clarabel. Any status but "optimal", such as "optimal_inaccurate", is an error."""
    for fraction in STEP_FRACTIONS:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the status says so too
                problem.solve(solver=cp.CLARABEL, max_step_fraction=fraction)
            status = problem.status
        except cp.SolverError:
            status = cp.SOLVER_ERROR
        if status == cp.OPTIMAL:
            return float(problem.value)
    raise cp.SolverError(f"Clarabel ended with status {status!r}")


def allocate(market: Market) -> Floats:
    """The primal's solution, with each agent's values rescaled so that utilities are near 1."""
    worth = relative_worth(market)
    problem = primal(Market(worth * market.m / market.budgets[:, None], budgets=market.budgets))
    solve(problem)
    shares = np.maximum(problem.var_dict["allocation"].value, 1e-100)
    return np.where(worth > 0, shares, 0.0)  # each wanted type is shared out, among those who want it
