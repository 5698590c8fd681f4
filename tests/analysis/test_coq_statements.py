"""The Coq theorems are about the package's own auctions: its runs obey Statements.v, transcribed here.

The names are the Coq file's. The transcription shares no code with the package, and needs no Coq.
"""

import hashlib
import math
import re
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pytest
from scipy import stats

import fairtheory as ft
from fairtheory.analysis import coq
from tools.proofs import PROOFS

pytestmark = pytest.mark.filterwarnings("ignore:.*may have linear regret")  # some boxes bind on purpose

T, T0 = 200, 30
TRANSCRIBED = (
    "clip bottom top clock fed multiplier bid auction obeys in_cell plays earned mean as_of "
    "DA DA_EtC ucb DA_UCB doubled clipped_ucb RDA_UCB "
    "default_box kept arrivals earned_in_first kl_limit kl_index DA_KL"
)


@dataclass(frozen=True, eq=False)
class History:
    """The latest round, and those before it. The empty history is None."""

    item: int
    winner: int
    reward: float
    past: Any


@dataclass(frozen=True, eq=False)
class Rule:
    index: Any
    exploration: int = 0
    restarts: Any = lambda h: False


@cache
def length(h):
    return 0 if h is None else 1 + length(h.past)


def clip(a, b, x):
    return max(a, min(b, x))


@cache
def clock(A, h):
    return 0 if h is None or A.restarts(h) else 1 + clock(A, h.past)


@cache
def fed(A, h, i):
    if h is None or A.restarts(h):
        return 0
    return fed(A, h.past, i) + (A.index(h.past, i, h.item) if h.winner == i else 0)


def multiplier(M, X, A, h, i):
    bottom, top = M.budgets[i] / (X.h * (1 + X.delta0)), (1 + X.delta0) / X.l
    return clip(bottom, top, M.budgets[i] * clock(A, h) / fed(A, h, i)) if fed(A, h, i) > 0 else top


@cache
def plays(h, i, j):
    return 0 if h is None else plays(h.past, i, j) + ((h.winner, h.item) == (i, j))


@cache
def earned(h, i, j):
    return 0 if h is None else earned(h.past, i, j) + (h.reward if (h.winner, h.item) == (i, j) else 0)


def mean(h, i, j, untried=1):
    return earned(h, i, j) / plays(h, i, j) if plays(h, i, j) else untried


def as_of(event, h):
    while h is not None and not event(h):
        h = h.past
    return h


def DA(v):
    return Rule(lambda h, i, j: v[i][j])


def DA_EtC(T0, mean=mean):
    def exploring(h):
        return length(h) <= T0

    return Rule(lambda h, i, j: mean(as_of(exploring, h), i, j), T0, exploring)


def ucb(h, i, j, ahead=1, cap=1, two=2):
    if plays(h, i, j) == 0:
        return 1
    return min(cap, mean(h, i, j) + math.sqrt(math.log(length(h) + ahead) / (two * plays(h, i, j))))


def doubled(h, first=2):
    N = plays(h, h.winner, h.item)
    return first <= N == 2 ** (N.bit_length() - 1)


def clipped_ucb(X, T, h, i, j):
    if plays(h, i, j) == 0:
        return X.h
    return clip(X.l, X.h, mean(h, i, j) + math.sqrt(math.log(T**2) / (2 * plays(h, i, j))))


def RDA_UCB(X, T, doubled=doubled):
    return Rule(lambda h, i, j: clipped_ucb(X, T, as_of(doubled, h), i, j), 0, doubled)


@cache
def kept(N):
    return 0 if N == 0 else N if 9 * kept(N - 1) <= 8 * N else kept(N - 1)


@cache
def arrivals(h, j):
    return 0 if h is None else arrivals(h.past, j) + (h.item == j)


def earned_in_first(N, h, i, j):
    return earned(as_of(lambda past: plays(past, i, j) <= N, h), i, j)


def kl_limit(u, radius):
    scale, lean = 1 + 8 * radius / 9, 2 * radius * (1 - 2 * u) / 3
    return min(1, u + (lean + math.sqrt(lean * lean + 2 * radius * scale * (u * (1 - u)))) / scale)


def DA_KL(n, curiosity, kept=kept, ahead=1, imagined=1):
    def kl_index(h, i, j):
        N, k = kept(plays(h, i, j)), kept(arrivals(h, j) + ahead)
        if N == 0:
            return 1
        u = (earned_in_first(N, h, i, j) + imagined) / (N + 1)
        return kl_limit(u, math.log(1 + curiosity / n * k / N) / (N + 1))

    return Rule(kl_index)


def obeys(result, A, multiplier=multiplier):
    """Whether each auction had the transcription's bids, and a winner within the slack of n·1e-12."""
    M, X, trace, h = result.market, result.policy.box, result.trace, None
    for t, (j, i) in enumerate(zip(trace.types[0], trace.winners[0], strict=True)):
        bids = np.array([multiplier(M, X, A, h, k) * A.index(h, k, j) for k in range(M.n)])
        if (length(h) < A.exploration) != (trace.clock[0, t] == 0):
            return False
        if A.exploration <= length(h):
            same = np.allclose(bids, trace.multipliers[0, t] * trace.estimates[0, t], rtol=1e-12, atol=0)
            if not same or (bids - bids[i] > M.n * 1e-12 * abs(bids)).any():
                return False
        h = History(j, i, trace.rewards[0, t], h)
    return True


# For each algorithm: the package's policy in a box, and the rule for a market and that box.
RULES = {
    "DA": (ft.DA, lambda M, X: DA(M.values)),
    "DA-EtC": (partial(ft.DAEtC, exploration=T0), lambda M, X: DA_EtC(T0)),
    "DA-UCB": (ft.DAUCB, lambda M, X: Rule(ucb)),
    "RDA-UCB": (ft.RDAUCB, lambda M, X: RDA_UCB(X, T)),
    "DA-KL": (ft.DAKL, lambda M, X: DA_KL(M.n, 1 / 8)),
    "DA-KL, curious": (partial(ft.DAKL, curiosity=1), lambda M, X: DA_KL(M.n, 1)),
}
MISREADINGS = {
    "DA-EtC explores a round longer": lambda M, X: DA_EtC(T0 + 1),
    "DA-EtC goes on learning": lambda M, X: replace(DA_EtC(T0), index=mean),
    "DA-EtC is fed while it explores": lambda M, X: Rule(DA_EtC(T0).index, T0),
    "DA-EtC gives an untried cell 0": lambda M, X: DA_EtC(T0, partial(mean, untried=0)),
    "DA-UCB takes log(t - 1)": lambda M, X: Rule(partial(ucb, ahead=0)),
    "DA-UCB has no cap": lambda M, X: Rule(partial(ucb, cap=math.inf)),
    "DA-UCB divides by N": lambda M, X: Rule(partial(ucb, two=1)),
    "RDA-UCB restarts at a first play": lambda M, X: RDA_UCB(X, T, partial(doubled, first=1)),
    "RDA-UCB takes log T": lambda M, X: RDA_UCB(X, math.sqrt(T)),
    "RDA-UCB freezes nothing": lambda M, X: replace(RDA_UCB(X, T), index=partial(clipped_ucb, X, T)),
    "RDA-UCB keeps what it was fed": lambda M, X: Rule(RDA_UCB(X, T).index),
    "DA-KL renews at every count": lambda M, X: DA_KL(M.n, 1 / 8, kept=int),
    "DA-KL leaves out the present item": lambda M, X: DA_KL(M.n, 1 / 8, ahead=0),
    "DA-KL imagines a reward of 0": lambda M, X: DA_KL(M.n, 1 / 8, imagined=0),
    "DA-KL shares by types": lambda M, X: DA_KL(M.m, 1 / 8),
}


@cache
def runs_of(name):
    """Unlike markets, one of them all ties, in boxes whose top binds, whose bottom binds, and the default."""
    rng = np.random.default_rng(0)
    markets = [ft.Market(np.full((3, 2), 0.5))]
    for n, m in [(1, 2), (2, 1), (3, 2), (5, 4)]:
        markets.append(ft.Market(rng.random((n, m)), 0.2 + rng.random(m), 0.2 + rng.random(n)))
    boxes = [ft.Box(1, 1, 0.95), ft.Box(0.1, 0.3, 0.05), ft.Box(0.4, 1.5, 0.5), ft.DAUCB().box]
    cases = [(market, box) for market in markets for box in boxes]
    return [ft.simulate(M, RULES[name][0](X), T, 1, seed, trace=True) for seed, (M, X) in enumerate(cases)]


@pytest.mark.parametrize("name", RULES)
def test_the_package_obeys_the_rule(name):
    assert all(obeys(run, RULES[name][1](run.market, run.policy.box)) for run in runs_of(name))


@pytest.mark.parametrize("misreading", MISREADINGS)
def test_a_misread_rule_is_caught(misreading):
    runs = runs_of(misreading.split()[0])
    assert not all(obeys(run, MISREADINGS[misreading](run.market, run.policy.box)) for run in runs)


@pytest.mark.parametrize(
    "misread",
    [
        lambda M, X, *rest: multiplier(M, replace(X, h=1e9), *rest),
        lambda M, X, *rest: multiplier(M, replace(X, l=X.l / 1.01), *rest),
        lambda M, X, *rest: multiplier(ft.Market(M.values), X, *rest),
    ],
    ids=["no bottom", "a higher top", "equal budgets"],
)
def test_a_misread_multiplier_is_caught(misread):
    assert not all(obeys(run, DA(run.market.values), misread) for run in runs_of("DA"))


def test_the_revalued_rule_is_outside_the_theorem():
    run = ft.simulate(ft.gap_market(0.2), ft.DAKL(revalue=True), T, 1, trace=True)
    assert not obeys(run, DA_KL(3, 1 / 8))


def test_the_default_box_is_the_theorems():
    assert ft.DAUCB().box == ft.Box(1 / 10**9, 1, 95 / 100)


def test_the_slack_covers_the_handicap_of_the_last_of_2047_agents():
    """Nobody has been fed, so the bids are as the values, and the last agent's is higher by the slack."""
    for lead, winner in (2047e-12, 2046), (1000e-12, 0):
        values = np.r_[0.5, np.full(2045, 0.4), 0.5 * (1 + lead)][:, None]
        policy = ft.DA(ft.Box(0.25, 1, 1.01))  # bids just above 4, where the handicap is largest
        assert ft.simulate(ft.Market(values), policy, 1, 1, trace=True).trace.winners[0, 0] == winner


def test_exploration_is_uniform_whatever_the_budgets_and_the_type():
    market = ft.Market(np.full((3, 2), 0.5), budgets=[10, 11, 12])
    counts = ft.simulate(market, ft.DAEtC(exploration=30_000), 30_000, 1).counts[0].ravel()
    by_budget = np.repeat(market.budgets, 2) * 30_000 / 2
    assert stats.chisquare(counts).pvalue > 1e-4 > stats.chisquare(counts, by_budget).pvalue


@pytest.mark.parametrize(
    ("n", "m", "horizon"), [(1, 1, 1), (1, 1, 2), (2, 2, 3), (50, 50, 100), (9, 7, 10**9)]
)
def test_the_default_exploration_is_that_of_the_tuned_theorem(n, m, horizon):
    u = horizon ** (2 / 3) * (n * m) ** (1 / 3)
    assert min(horizon, u / 2) <= ft.DAEtC().exploration_rounds(n, m, horizon) <= 2 * u


def test_the_definitions_are_those_that_were_transcribed():
    code = re.sub(r"(?s)\(\*.*?\*\)", "", coq.sources(PROOFS)["Statements.v"])
    pattern = r"(?ms)^(?:Definition|Fixpoint|Record) {} .*?\.$"
    words = [re.search(pattern.format(name), code)[0].split() for name in TRANSCRIBED.split()]
    digest = hashlib.sha256(repr(words).encode()).hexdigest()[:12]
    assert digest == "da990c15c6c7", "a definition changed: transcribe it again, then update this digest"
