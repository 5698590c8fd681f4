"""The default solver: a primal-dual interior-point method on the money that agents spend.

Let agent i spend b_ij ≥ 0 on type j, whose whole supply is worth a_ij to them and costs P_j = Σ_i b_ij.
The market is at equilibrium when

    Σ_j b_ij = B_i,     z_ij = q_j − log β_i − log a_ij ≥ 0,     b_ij z_ij = 0,     q_j = log P_j.

Only ratios enter, so the spread of the values does not matter. Each Newton step is a flow problem on
the graph that joins agents to the types they want, and that can be solved with no subtraction. Nodes
0 … n−1 are the agents and the rest are the types; b and z have one entry per edge.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from fairtheory.market import Floats, Market

Nodes = NDArray[np.int32]
MAX_STEPS = 200
TARGET = 1e-14  # relative error at which the iteration stops
DAMPING = 1e-14  # caps the conductances b/z, which would otherwise magnify rounding errors at the end
NEGLIGIBLE = 1e-60  # a type worth less than this share of an agent's total is not bid on
BLAS_PAYS_FROM = 2e8  # multiplications; below this, waking BLAS threads can cost more than the product

compiled = njit(cache=True, nogil=True, error_model="numpy")


def allocate(market: Market) -> Floats:
    """Each agent's share of each type. A type that nobody bids on is left unallocated."""
    worth = relative_worth(market)
    wanted = worth > NEGLIGIBLE
    sold = wanted.any(axis=0)
    worth, wanted, n = worth[:, sold], wanted[:, sold], market.n
    agent, kind = (nodes.astype(np.int32) for nodes in np.nonzero(wanted))
    kind += n

    # Start with spending in proportion to worth, and every z at 1 or more.
    b = (market.budgets[:, None] * worth)[wanted]
    q = np.log(np.bincount(kind, b) + (np.arange(n + worth.shape[1]) < n))
    z = q[kind] - np.log(worth[wanted])
    z += 1 - np.minimum.reduceat(z, np.searchsorted(agent, np.arange(n)))[agent]
    budgets = market.budgets.copy()
    for _ in range(MAX_STEPS):
        if not _advance(agent, kind, budgets, b, z, q) > TARGET:
            break
    shares = b / np.bincount(kind, b)[kind]
    shares[(shares < 10 * TARGET) & (b < 10 * TARGET * budgets[agent])] = 0
    allocation = np.zeros(market.values.shape)
    allocation[agent, np.flatnonzero(sold)[kind - n]] = shares
    return allocation


def relative_worth(market: Market) -> Floats:
    """s_j v_ij with each row scaled to sum to 1, which leaves the equilibrium allocation as it is."""
    values = market.values * (market.supply > 0)
    worth = values / values.max(axis=1, keepdims=True) * market.supply
    return worth / worth.sum(axis=1, keepdims=True)


@compiled
def _advance(agent: Nodes, kind: Nodes, budgets: Floats, b: Floats, z: Floats, q: Floats) -> float:
    """Return the error of (b, z, q) and, if it is above the target, take one Mehrotra step in place."""
    n, nodes, edges = len(budgets), len(q), len(b)
    money, waste, ground, residual = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
    for e in range(edges):
        money[agent[e]] += b[e]
        money[kind[e]] += b[e]
        waste[agent[e]] += b[e] * z[e]
        waste[kind[e]] += b[e] * z[e]
    error = 0.0
    for k in range(nodes):
        if k < n:
            residual[k] = budgets[k] - money[k]
        else:
            ground[k], residual[k] = money[k], money[k] * (np.log(money[k]) - q[k])
        error = max(error, waste[k] / money[k], 0.01 * abs(residual[k]) / money[k])
    if error <= TARGET:
        return error

    # The larger side of the graph is eliminated first, leaving a system of size min(n, m).
    swap = 2 * n < nodes
    conductance = np.zeros((max(n, nodes - n), min(n, nodes - n)))
    scale, slack, mu = np.empty(edges), np.empty(edges), 0.0
    for e in range(edges):
        i, j = agent[e], kind[e] - n
        scale[e] = min(money[agent[e]], money[kind[e]])  # so that small budgets and prices are precise too
        slack[e] = z[e] + DAMPING * b[e] / scale[e]
        conductance[j if swap else i, i if swap else j] = b[e] / slack[e]
        mu += b[e] * z[e] / scale[e] / edges
    many, few = (slice(n, nodes), slice(0, n)) if swap else (slice(0, n), slice(n, nodes))
    degree, factor = _factorise(conductance, ground[many], ground[few])

    db, dz, move = np.zeros(edges), np.zeros(edges), np.zeros(nodes)
    centre = length = 0.0
    for corrector in range(2):
        for k in range(nodes):
            move[k] = residual[k]
        for e in range(edges):
            db[e] = (centre * scale[e] - db[e] * dz[e] - b[e] * z[e]) / slack[e]
            move[agent[e]] -= db[e]
            move[kind[e]] += db[e]
        _substitute(conductance, degree, factor, move[many], move[few])
        shrink = 1e-9
        for e in range(edges):
            dz[e] = move[kind[e]] - move[agent[e]]
            db[e] -= b[e] / slack[e] * dz[e]
            dz[e] += DAMPING * db[e] / scale[e]
            shrink = max(shrink, max(-db[e] / b[e], -dz[e] / z[e]))
        length = min(1.0, 0.99 / shrink)
        if not corrector:
            reached = 0.0
            for e in range(edges):
                reached += (b[e] + length * db[e]) * (z[e] + length * dz[e]) / scale[e] / edges
            centre = mu * min(1.0, reached / mu) ** 3
    for e in range(edges):
        b[e] += length * db[e]
        z[e] += length * dz[e]
    for k in range(n, nodes):
        q[k] += length * move[k]
    return error


@compiled
def _factorise(conductance: Floats, row_ground: Floats, column_ground: Floats) -> tuple[Floats, Floats]:
    """Gaussian elimination of a grounded bipartite Laplacian: all the rows, then the columns in turn.

    Each pivot is the sum of what still leaves its node (as in Grassmann, Taksar and Heyman's method),
    so it stays accurate when the conductances span thirty orders of magnitude.
    """
    rows, size = conductance.shape
    degree, ground, links = row_ground.copy(), column_ground.copy(), np.zeros((size, size))
    use_blas = rows * size * size > BLAS_PAYS_FROM
    passed_on = np.empty((rows, size))
    for r in range(rows):
        for k in range(size):
            degree[r] += conductance[r, k]
        for k in range(size):
            passed_on[r, k] = conductance[r, k] / degree[r]
            ground[k] += passed_on[r, k] * row_ground[r]
            if not use_blas:
                _add(links[k], passed_on[r, k], conductance[r], k)
    if use_blas:
        links = passed_on.T @ conductance
    for k in range(size - 1, -1, -1):
        links[k, k] = ground[k]
        for c in range(k):
            links[k, k] += links[k, c]
        for c in range(k):
            ground[c] += links[k, c] / links[k, k] * ground[k]
            _add(links[c], links[k, c] / links[k, k], links[k], c)
    return degree, links


@compiled
def _substitute(conductance: Floats, degree: Floats, factor: Floats, rows: Floats, columns: Floats) -> None:
    """Turn the flows into the nodes, `rows` and `columns`, into the nodes' potentials, in place."""
    size = len(columns)
    for r in range(len(rows)):
        _add(columns, rows[r] / degree[r], conductance[r], size)
    for k in range(size - 1, -1, -1):
        _add(columns, columns[k] / factor[k, k], factor[k], k)
    for k in range(size):
        for c in range(k):
            columns[k] += factor[k, c] * columns[c]
        columns[k] /= factor[k, k]
    for r in range(len(rows)):
        for k in range(size):
            rows[r] += conductance[r, k] * columns[k]
        rows[r] /= degree[r]


@compiled
def _add(total: Floats, multiple: float, vector: Floats, count: int) -> None:
    for k in range(count):
        total[k] += multiple * vector[k]
