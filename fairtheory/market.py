"""The model: who values what, how often each type arrives, and how much each agent counts."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fairtheory._support.validation import distinct_names, listed, mismatch

Floats = NDArray[np.float64]
Weights = ArrayLike | Mapping[Any, float] | None


class Market:
    """A linear Fisher market: agent i values an item of type j at `values[i, j]`.

    Parameters
    ----------
    values : array, DataFrame or dict
        Agents × types, finite and at least 0, with no number missing. A DataFrame's labels, or the keys of
        {agent: {type: value}}, become the names.
    supply : list, dict or Series, optional
        How often each type arrives; equal by default. A dict or Series is matched by name.
    budgets : list, dict or Series, optional
        How much each agent counts, above 0; given like `supply`.

    Attributes
    ----------
    values, supply, budgets : ndarray
        Read-only copies. `supply` and `budgets` are scaled to sum to 1.
    n, m : int
        The numbers of agents and of types.
    agents, types : tuple
        Their names, or else 0, 1, 2, ...

    Examples
    --------
    >>> market = Market([[0.9, 0.3], [0.3, 0.9]], budgets=[3, 1])
    >>> market.budgets, market.supply
    (array([0.75, 0.25]), array([0.5, 0.5]))
    """

    def __init__(
        self, values: ArrayLike | Mapping[Any, Any], supply: Weights = None, budgets: Weights = None
    ) -> None:
        if isinstance(values, Mapping) and not hasattr(values, "toarray"):  # SciPy's DOK matrix is a dict
            values = _by_agent(values)
        self.values = _numbers("values", values)
        if self.values.ndim != 2 or self.values.size == 0:
            raise ValueError(f"values must be a table of agents × types, not of shape {self.values.shape}")
        self.n, self.m = self.values.shape
        agents, types = values.axes if isinstance(values, pd.DataFrame) else (range(self.n), range(self.m))
        self.agents, self.types = distinct_names("agent", agents), distinct_names("type", types)
        bad = ~np.isfinite(self.values) | (self.values < 0)
        if bad.any():
            i, j = np.argwhere(bad)[0]
            cell = f"agent {self.agents[i]!r} has {self.values[i, j]} for type {self.types[j]!r}"
            raise ValueError(f"values must be finite and non-negative; {cell}{_missing(self.values[i, j])}")
        self.supply = shares("supply", supply, self.types, allow_zero=True)
        self.budgets = shares("budgets", budgets, self.agents, allow_zero=False)
        wants_nothing = ~(self.values[:, self.supply > 0] > 0).any(axis=1)
        if wants_nothing.any():
            names = listed([self.agents[i] for i in np.flatnonzero(wants_nothing)])
            raise ValueError(f"agent {names} values nothing that arrives, so welfare is always zero")
        for array in (self.values, self.supply, self.budgets):
            array.setflags(write=False)

    def __repr__(self) -> str:
        return f"Market({self.n} agents × {self.m} types)"


def nash_welfare(utilities: ArrayLike, budgets: ArrayLike) -> Floats:
    """The Nash welfare Π_i u_i^B_i: the geometric mean of the utilities, weighted by the budgets.

    Parameters
    ----------
    utilities : array (..., agents)
        A negative utility, which noise can cause, counts as 0.
    budgets : array (agents,)
        They should sum to 1.

    Returns
    -------
    ndarray (...)

    Examples
    --------
    >>> float(nash_welfare([1, 4], [0.5, 0.5]))
    2.0
    """
    with np.errstate(divide="ignore"):
        return np.exp((np.log(np.maximum(utilities, 0.0)) * np.asarray(budgets)).sum(axis=-1))


def shares(what: str, weights: Weights, names: Sequence[Hashable], *, allow_zero: bool) -> Floats:
    """One weight per name, scaled to sum to 1."""
    if weights is None:
        return np.full(len(names), 1 / len(names))
    if isinstance(weights, Mapping | pd.Series) and not hasattr(weights, "toarray"):
        weights = _in_order(what, weights, names)
    array = _numbers(what, weights)
    if array.shape != (len(names),):
        raise ValueError(f"{what} must be a list of {len(names)} numbers, not of shape {array.shape}")
    bad = ~np.isfinite(array) | (array < 0 if allow_zero else array <= 0)
    if bad.any():
        k, kind = int(bad.argmax()), "non-negative" if allow_zero else "positive"
        raise ValueError(f"{what} must be finite and {kind}; {names[k]!r} has {array[k]}{_missing(array[k])}")
    if not array.any():
        raise ValueError(f"{what} must not be all zero")
    if array.max() <= 1 and abs(array.sum() - 1) < 1e-14:
        return array  # scaling shares again could move their last bit
    array /= array.max()  # so that the sum cannot overflow
    return array / array.sum()


def _by_agent(values: Mapping[Any, Any]) -> pd.DataFrame:
    """Each agent's values, by type or as a list, in the order of the first agent's types."""
    rows, types = [], None
    for agent, row in values.items():
        what = f"the values of agent {agent!r}"
        if not isinstance(row, Mapping | pd.Series):
            if _numbers(what, row).ndim != 1:
                raise ValueError(f"{what} must be a dict by type or a list, not {row!r}")
            row = dict(enumerate(row))
        types = list(row.keys()) if types is None else types
        rows.append(_numbers(what, _in_order(what, dict(row), types)))
        if rows[-1].ndim != 1:
            raise ValueError(f"{what} must be one number for each type")
    return pd.DataFrame(rows, pd.Index(list(values), tupleize_cols=False), types)


def _in_order(what: str, weights: Any, names: Sequence[Hashable]) -> list[float]:
    given = distinct_names(what, weights.keys())
    if set(given) == set(names):
        return [weights[name] for name in names]
    if isinstance(weights, pd.Series) and isinstance(weights.index, pd.RangeIndex):
        return list(weights)
    raise ValueError(f"{what} do not match the names: {mismatch(given, names)}")


def _numbers(what: str, numbers: Any) -> Floats:
    """The numbers as floats, with NaN for a missing one. NumPy alone would use what a mask hides."""
    if hasattr(numbers, "toarray"):
        raise ValueError(f"{what} is a sparse matrix; if its absent cells are 0, pass its .toarray()")
    try:
        cells = np.ma.asarray(numbers.to_numpy() if hasattr(numbers, "to_numpy") else numbers)
        if cells.dtype.kind in "cmM":
            raise TypeError(f"not {cells.dtype}")
        missing = np.ma.getmaskarray(cells) | pd.isna(cells.data)
        floats = np.full(cells.shape, np.nan)
        floats[~missing] = cells.data[~missing]
        return floats
    except (TypeError, ValueError) as error:
        raise ValueError(f"{what} must hold numbers only, in rows of equal length ({error})") from None


def _missing(number: float) -> str:
    return " (a missing number: NaN, None, pd.NA or a masked cell)" if np.isnan(number) else ""
