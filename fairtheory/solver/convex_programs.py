"""The Eisenberg-Gale program and its dual, written out in CVXPY: the statement and the cross-check."""

import warnings

import cvxpy as cp
import numpy as np

from fairtheory.market import Floats, Market
from fairtheory.solver.interior_point import relative_worth

# On these programs Clarabel's usual long steps sometimes stall where shorter ones get through.
STEP_FRACTIONS = (0.99, 0.8, 0.5)


def primal(market: Market) -> cp.Problem:
    """Maximise Σ_i B_i log Σ_j s_j v_ij x_ij over shares x ≥ 0 with Σ_i x_ij ≤ 1.

    Parameters
    ----------
    market : Market

    Returns
    -------
    cvxpy.Problem
        Its variable is named "allocation", and its optimum is the logarithm of the best Nash welfare.

    Examples
    --------
    >>> round(float(np.exp(solve(primal(Market([[1.0, 0.0], [1.0, 0.5]]))))), 5)
    0.375
    """
    x = cp.Variable((market.n, market.m), nonneg=True, name="allocation")
    utilities = cp.sum(cp.multiply(market.values * market.supply, x), axis=1)
    return cp.Problem(cp.Maximize(market.budgets @ cp.log(utilities)), [cp.sum(x, axis=0) <= 1])


def dual(market: Market) -> cp.Problem:
    """Minimise Σ_j s_j max_i β_i v_ij − Σ_i B_i log β_i over multipliers β.

    Parameters
    ----------
    market : Market

    Returns
    -------
    cvxpy.Problem
        Its variable is named "multipliers". Its optimum exceeds the primal's by 1 − Σ_i B_i log B_i.

    Examples
    --------
    >>> round(solve(dual(Market([[1.0]]))), 5)
    1.0
    """
    beta = cp.Variable(market.n, name="multipliers")
    prices = cp.max(cp.multiply(beta[:, None], market.values), axis=0)
    return cp.Problem(cp.Minimize(market.supply @ prices - market.budgets @ cp.log(beta)))


def solve(problem: cp.Problem) -> float:
    """Solve a program by Clarabel.

    Parameters
    ----------
    problem : cvxpy.Problem

    Returns
    -------
    float
        The optimal value. Any status but "optimal", such as "optimal_inaccurate", raises `cvxpy.SolverError`.

    Examples
    --------
    >>> round(solve(primal(Market([[np.e]]))), 5)
    1.0
    """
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


def scaled_primal(market: Market) -> cp.Problem:
    """The primal with utilities and weights near 1, which has the same solution and suits Clarabel."""
    values = relative_worth(market) * market.m / market.budgets[:, None]
    return market.n * primal(Market(values, budgets=market.budgets))


def allocate(market: Market) -> Floats:
    """The primal's solution: each type that anyone wants is shared out among those who want it."""
    problem = scaled_primal(market)
    solve(problem)
    shares = np.maximum(np.asarray(problem.var_dict["allocation"].value), 1e-100)
    return np.where(relative_worth(market) > 0, shares, 0.0)
