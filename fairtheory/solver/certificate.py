"""The Eisenberg-Gale equilibrium of a market, with a certificate that does not trust the solver."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairtheory.market import Floats, Market, nash_welfare
from fairtheory.solver import interior_point

LARGEST_GAP = {"interior-point": 1e-9, "cvxpy": 1e-3}


class SolverError(RuntimeError):
    """A solver did not reach its accuracy. `gap` is what it did reach (inf if it gave no allocation)."""

    def __init__(self, message: str, gap: float = np.inf) -> None:
        super().__init__(message)
        self.gap = gap


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """The allocation that maximises Nash welfare, and the prices at which the agents would buy it.

    Attributes
    ----------
    market : Market
    allocation : ndarray (agents, types)
        x_ij, agent i's share of type j. Every column sums to 1.
    utilities : ndarray (agents,)
        u_i = Σ_j s_j v_ij x_ij, per round.
    prices : ndarray (types,)
        p_j = max_i β_i v_ij, per item, with Σ_j s_j p_j = 1.
    multipliers : ndarray (agents,)
        β_i = B_i / u_i.
    welfare : float
        Π_i u_i^B_i.
    gap : float
        log Σ_j s_j max_i β_i v_ij, which is at least log(optimal welfare / welfare).

    Examples
    --------
    >>> eq = equilibrium(Market({"north": [1, 0], "south": [1, 0.5]}))
    >>> eq.agents_frame().utility.round(3).to_dict()
    {'north': 0.375, 'south': 0.375}
    """

    market: Market
    allocation: Floats
    utilities: Floats
    prices: Floats
    multipliers: Floats
    welfare: float
    gap: float

    def allocation_frame(self) -> pd.DataFrame:
        """The shares, agents × types, under their names."""
        return pd.DataFrame(self.allocation, self.agents_frame().index, self.types_frame().index, copy=True)

    def agents_frame(self) -> pd.DataFrame:
        """Each agent's budget, utility and multiplier."""
        columns = {"budget": self.market.budgets, "utility": self.utilities, "multiplier": self.multipliers}
        return pd.DataFrame(columns, pd.Index(self.market.agents, name="agent", tupleize_cols=False))

    def types_frame(self) -> pd.DataFrame:
        """Each type's supply and price."""
        columns = {"supply": self.market.supply, "price": self.prices}
        return pd.DataFrame(columns, pd.Index(self.market.types, name="type", tupleize_cols=False))

    def __repr__(self) -> str:
        return f"Equilibrium({self.market!r}, welfare={self.welfare:.6g}, gap={self.gap:.1e})"


def equilibrium(market: Market, method: str = "interior-point", *, compiled: bool = True) -> Equilibrium:
    """Maximise Σ_i B_i log u_i, where u_i = Σ_j s_j v_ij x_ij, over all ways x to share out the types.

    Utilities and prices are unique; with ties the allocation is one of several. A type that never arrives
    goes to its highest bidder, and one that nobody wants is split equally.

    Parameters
    ----------
    market : Market
    method : {"interior-point", "cvxpy"}
        The first certifies a gap of 1e-9, and the second one of 1e-3.
    compiled : bool
        If False, the first method runs as plain Python, which on one small market is quicker than compiling.

    Returns
    -------
    Equilibrium

    Raises
    ------
    SolverError
        If the gap is not reached.

    Examples
    --------
    The second agent buys the second type and a quarter of the first: each spends 1/2.

    >>> eq = equilibrium(Market([[1.0, 0.0], [1.0, 0.5]]))
    >>> eq.allocation.round(6).tolist(), eq.utilities.round(6).tolist(), eq.prices.round(6).tolist()
    ([[0.75, 0.0], [0.25, 1.0]], [0.375, 0.375], [1.333333, 0.666667])
    """
    if not isinstance(market, Market):
        raise TypeError(f"market must be a Market, such as Market(values), not {type(market).__name__}")
    if method not in tuple(LARGEST_GAP):
        raise ValueError(f"method must be 'interior-point' or 'cvxpy', not {method!r}")
    shares = _allocate_by_cvxpy(market) if method == "cvxpy" else interior_point.allocate(market, compiled)
    result = certify(market, shares)
    if not result.gap <= LARGEST_GAP[method]:
        reached = f"reached a gap of {result.gap:.2e} on {market!r}, not the {LARGEST_GAP[method]:g} required"
        raise SolverError(f"the {method} method {reached}", result.gap)
    return result


def certify(market: Market, shares: Floats) -> Equilibrium:
    """Make a solver's shares exactly feasible, and compute everything else from them alone.

    With β_i = B_i / u_i, the gap log Σ_j s_j max_i β_i v_ij bounds log(optimal welfare / welfare).

    Parameters
    ----------
    market : Market
    shares : ndarray (agents, types)
        From any solver. Negative shares count as 0, and each type's shares are scaled to sum to 1.

    Returns
    -------
    Equilibrium
        Only as near the optimum as its `gap` says.

    Examples
    --------
    Halving both types loses half the welfare, and the gap is log 2.

    >>> halved = certify(Market([[1, 0], [0, 1]]), np.ones((2, 2)))
    >>> round(halved.welfare, 3), round(halved.gap, 3)
    (0.25, 0.693)
    """
    allocation = np.maximum(shares, 0.0)
    sold = allocation.any(axis=0)
    allocation /= np.where(sold, allocation.sum(axis=0), 1.0)
    with np.errstate(all="ignore"):  # an agent left with nothing shows as an infinite gap
        utilities = (market.values * allocation * market.supply).sum(axis=1)
        multipliers = market.budgets / utilities
        bids = multipliers[:, None] * market.values
        prices = bids.max(axis=0)
        highest = bids[:, ~sold] == prices[~sold]
        allocation[:, ~sold] = highest / highest.sum(axis=0)
        cost = (market.supply * prices).sum()
        gap = max(float(np.log(cost)), 0.0) if np.isfinite(cost) else np.inf
        prices /= cost
    for array in (allocation, utilities, prices, multipliers):
        array.setflags(write=False)
    welfare = float(nash_welfare(utilities, market.budgets))
    return Equilibrium(market, allocation, utilities, prices, multipliers, welfare, gap)


def _allocate_by_cvxpy(market: Market) -> Floats:
    import cvxpy  # takes a second, so only on demand

    from fairtheory.solver import convex_programs

    try:
        return convex_programs.allocate(market)
    except cvxpy.SolverError as error:
        raise SolverError(f"the cvxpy method failed on {market!r}: {error}") from error
