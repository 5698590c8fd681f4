import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special

import fairtheory as ft
from fairtheory.policies.kl import kl_limit

pytestmark = pytest.mark.filterwarnings("ignore::fairtheory.BoxWarning")
quick = settings(derandomize=True, deadline=None, max_examples=40)


def last_kept(count):
    """The last of 1, 2, …, each the first to reach 9/8 of the one before, that is at most `count`."""
    kept = 1
    while (following := math.ceil(Fraction(9, 8) * kept)) <= count:
        kept = following
    return kept


def plain_index(rewards, k, n, curiosity, extra=0.0):
    """From a cell's whole history, with no state kept between rounds and a general root finder."""
    if not rewards:
        return 1.0
    count = last_kept(len(rewards))
    mean = np.clip((sum(rewards[:count]) + 1) / (count + 1), 0, 1)
    level = math.log(1 + curiosity * last_kept(k) / (n * count))
    q = np.polynomial.Polynomial([0, 1])
    r = (mean + 2 * q) / 3
    return min(1.0, ((count + 1) * (q - mean) ** 2 - 2 * level * (r * (1 - r) + extra)).roots().real.max())


def plain_charges(history, given, arrived, curiosity):
    """Each agent's revalued total: every item given, at its cell's present mean or 2/3 of its index."""
    totals = np.zeros(len(given))
    for i, j in np.ndindex(given.shape):
        rewards = history[i][j]
        index = plain_index(rewards, arrived[j] + 1, len(given), curiosity)
        totals[i] += given[i, j] * max((sum(rewards) + 1) / (len(rewards) + 1), 2 / 3 * index)
    return totals


def plain_winner(index, fed, t, budgets, box):
    with np.errstate(divide="ignore"):
        beta = budgets * max(1, t) / fed
    bids = index * np.clip(beta, budgets / (box.h * (1 + box.delta0)), (1 + box.delta0) / box.l)
    return np.flatnonzero(bids >= bids.max() * (1 - 1e-10))[0]


def assert_follows_the_transcription(policy, market, horizon, sigma=None):
    trace = ft.simulate(market, policy, horizon, 2, seed=1, sigma=sigma, trace=True).trace
    history = [[[] for _ in range(market.m)] for _ in range(market.n)]
    fed, arrived, budgets, box = np.zeros(market.n), np.zeros(market.m, int), market.budgets, policy.box
    for t, (j, i, reward) in enumerate(zip(trace.types[1], trace.winners[1], trace.rewards[1], strict=True)):
        arrived[j] += 1
        index = [plain_index(history[a][j], arrived[j], market.n, policy.curiosity) for a in range(market.n)]
        np.testing.assert_allclose(trace.estimates[1, t], index, rtol=1e-7)
        assert i == plain_winner(index, fed, t, budgets, box)
        fed[i] += index[i]
        history[i][j].append(reward)
        if policy.revalue:
            given = np.array([[len(rewards) for rewards in row] for row in history])
            fed = plain_charges(history, given, arrived, policy.curiosity)


@pytest.mark.parametrize("options", [{}, {"curiosity": 3}, {"box": ft.Box(0.9, 1, 0.1)}, {"revalue": True}])
def test_decides_as_the_transcription_with_unequal_budgets_and_supply(options):
    market = ft.Market(np.random.default_rng(1).random((3, 3)), [5, 1, 2], [1, 2, 4])
    assert_follows_the_transcription(ft.DAKL(**options), market, 500)


@settings(quick, max_examples=12)
@given(st.integers(1, 5), st.integers(1, 4), st.integers(0, 99), st.sampled_from([None, 0]), st.booleans())
def test_decides_as_the_transcription_on_any_shape(n, m, seed, sigma, revalue):
    values = np.random.default_rng(seed).choice([1e-6, 0.3, 1], (n, m))
    assert_follows_the_transcription(ft.DAKL(revalue=revalue), ft.Market(values), 60, sigma)


@pytest.mark.parametrize(("delay", "lost"), [(7, 0), (40, 0.3), (0, 0.8)])
def test_revalues_as_the_transcription_with_late_shuffled_and_lost_feedback(delay, lost, tmp_path):
    rng, budgets = np.random.default_rng(delay), np.array([1, 2, 5]) / 8
    values = rng.random((3, 2)) * [[0.05], [1], [1]]
    live = ft.Allocator(ft.DAKL(revalue=True), 3, 2, budgets=budgets)
    history, given, seen, waiting = [[[], []] for _ in range(3)], np.zeros((3, 2)), [0, 0], []
    for t, j in enumerate(rng.integers(2, size=200)):
        index = [plain_index(history[i][j], seen[j] + 1, 3, 0.125) for i in range(3)]
        winner = plain_winner(index, plain_charges(history, given, seen, 0.125), t, budgets, ft.DEFAULT_BOX)
        assert live.allocate(j) == winner
        given[winner, j] += 1
        if rng.random() >= lost:
            waiting.append((winner, j))
        if len(waiting) > delay:
            agent, item = waiting.pop(rng.integers(len(waiting)))
            history[agent][item].append(float(rng.random() < values[agent, item]))
            seen[item] += 1
            live.observe(agent, item, history[agent][item][-1])
        if t == 100:
            live.save(tmp_path / "a")
            live = ft.Allocator.load(tmp_path / "a")


@pytest.mark.parametrize("sigma", [None, 0.5])
def test_revaluing_does_not_starve_a_poor_agent_or_let_it_take_everything(sigma):
    result = ft.simulate(ft.Market([[1e-3], [0.9]]), ft.DAKL(revalue=True), 50_000, 20, sigma=sigma)
    assert 0.4 < result.counts[:, 0, 0].mean() / 50_000 < 0.62


@pytest.mark.parametrize(
    ("sigma", "released"),
    [
        (None, [984, 2, 1894, 39, 851, 1230, 1065, 0, 2088, 2, 518, 1327]),
        (0.5, [951, 1, 1961, 24, 817, 1246, 1076, 0, 2070, 4, 525, 1325]),
    ],
)
def test_the_default_decides_as_released(sigma, released):
    market = ft.Market([[0.9, 0.2], [0.5, 0.6], [0.3, 0.8]], [3, 1], [1, 2, 4])
    assert ft.simulate(market, ft.DAKL(), 5000, 2, sigma=sigma).counts.ravel().tolist() == released


def test_revalue_leaves_another_feed_alone_and_must_be_a_truth_value():
    plain, revalued = (
        ft.simulate(ft.gap_market(0.1), ft.DAKL(feed="mean", revalue=flag), 500, 2) for flag in (False, True)
    )
    assert (plain.counts == revalued.counts).all()
    with pytest.raises(ValueError, match="revalue must be True or False"):
        ft.DAKL(revalue="no")


def test_rewards_outside_the_unit_interval_widen_the_index():
    trace = ft.simulate(ft.Market([[0.1]]), ft.DAKL(), 200, 1, sigma=0.7, trace=True).trace
    rewards = trace.rewards[0].tolist()
    for seen in {last_kept(count) for count in range(1, 200)}:  # the rounds that renew the one cell
        extra = np.mean([max(0, r * (r - 1)) for r in rewards[:seen]])
        assert trace.estimates[0, seen, 0] == pytest.approx(
            plain_index(rewards[:seen], seen + 1, 1, 0.125, extra)
        )
    assert extra > 0.2


@settings(quick, max_examples=300)
@given(st.floats(0, 1), st.floats(1e-6, 20))
def test_the_limit_lies_between_the_exact_one_and_hoeffdings(mean, radius):
    def excess(q):
        return special.rel_entr(mean, q) + special.rel_entr(1 - mean, 1 - q) - radius

    low, high = max(mean, 1e-300), 1 - 1e-15
    exact = optimize.brentq(excess, low, high) if low < high and excess(high) > 0 else 1.0
    assert exact - 1e-9 <= kl_limit(mean, radius, 0.0) <= mean + math.sqrt(radius / 2) + 1e-12


@pytest.mark.parametrize("values", [np.full((4, 3), 0.5), np.full((8, 2), 0.1), np.ones((3, 3)), np.eye(4)])
@pytest.mark.parametrize("revalue", [False, True])
def test_no_decision_hangs_on_the_last_bits_of_the_level(values, revalue):
    """Like agents tie all the time. Another processor's log would move the level as this curiosity does."""
    policies = [ft.DAKL(curiosity=0.125 * nudge, revalue=revalue) for nudge in (1, 1 + 2e-15, 1 - 2e-15)]
    winners = [ft.simulate(ft.Market(values), each, 20_000, 8, trace=True).trace.winners for each in policies]
    assert (winners[0] == winners[1]).all() and (winners[0] == winners[2]).all()


def test_a_run_does_not_depend_on_the_horizon():
    short, long = (ft.simulate(ft.gap_market(0.1), ft.DAKL(), T, 2, checkpoints=[500]) for T in (500, 5000))
    assert (short.utilities[:, 0] == long.utilities[:, 0]).all()


@pytest.mark.parametrize("curiosity, recovers", [(0.125, True), (0, False)])
def test_a_good_cell_recovers_from_a_bad_start(curiosity, recovers):
    live, given_so_far = ft.Allocator(ft.DAKL(curiosity=curiosity), 2, 2), np.zeros((2, 2))
    for j in [0, 1] * 3000:
        i = live.allocate(j)
        given_so_far[i, j] += 1
        unlucky = i == j and given_so_far[i, j] <= 3
        live.observe(i, j, 0.0 if unlucky else 0.9 if i == j else 0.6)
    assert (given_so_far.trace() > 5000) == recovers


def test_an_agent_with_a_small_budget_finds_the_rare_type_that_suits_it():
    market = ft.Market([[0.6, 0.45], [1, 1]], supply=[1, 99], budgets=[1, 99])
    of_rare_type = ft.simulate(market, ft.DAKL(), 200_000, 60).counts[:, :, 0]
    assert (of_rare_type[:, 0] > of_rare_type[:, 1]).mean() > 0.95


@pytest.mark.parametrize("bad", [-1, math.nan, math.inf, "1", None])
def test_refuses_a_bad_curiosity(bad):
    with pytest.raises(ValueError, match="curiosity must be a finite non-negative number"):
        ft.DAKL(curiosity=bad)
