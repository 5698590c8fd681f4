"""The fair division between two agents in closed form, for many estimated markets at once."""

import numpy as np
from numpy.typing import ArrayLike

from fairtheory.market import Floats


def fair_shares(values: ArrayLike) -> Floats:
    """Divide equally common types between two agents with equal budgets, so as to maximise Nash welfare.

    Order the types by v_0j / v_1j, largest first. Agent 0 takes those before some type and agent 1 those
    after it. Agent 0's share x of that type maximises (before + x·v_0j)·(after + (1 − x)·v_1j).

    Parameters
    ----------
    values : array_like, shape (markets, 2, types)
        Each agent's value for each type. None is negative.

    Returns
    -------
    ndarray, of the same shape
        Each agent's share of each type.

    Examples
    --------
    >>> fair_shares([[[3, 1, 1], [1, 1, 3]]])[0].tolist()
    [[1.0, 0.5, 0.0], [0.0, 0.5, 1.0]]
    """
    worth = np.maximum(values, 1e-100)  # so that every ratio is defined
    if worth.ndim != 3 or worth.shape[1] != 2:
        raise ValueError(f"values must have shape (markets, 2, types), not {worth.shape}")
    order = np.argsort(-worth[:, 0] / worth[:, 1], axis=1, kind="stable")
    first, second = np.take_along_axis(worth, order[:, None], axis=2).transpose(1, 0, 2)
    up_to, onwards = first.cumsum(axis=1), second[:, ::-1].cumsum(axis=1)[:, ::-1]
    # The best x is (1 + after/v_1j − before/v_0j)/2. These sums count type j on both sides, which cancels.
    shares = np.clip((1 + onwards / second - up_to / first) / 2, 0, 1)
    shares = np.take_along_axis(shares, order.argsort(axis=1), axis=1)
    return np.stack([shares, 1 - shares], axis=1)
