import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.stats.proportion import proportion_confint

import fairtheory as ft
from fairtheory.policies.beyond import wilson_limit
from fairtheory.policies.dual_averaging import COUNT, REWARD_SUM
from fairtheory.policies.pooling import PRIOR_MEAN, PRIOR_WEIGHT, flat_prior, refit_prior

pytestmark = pytest.mark.filterwarnings("ignore::fairtheory.BoxWarning")
quick = settings(derandomize=True, deadline=None, max_examples=40)
KINDS = [ft.DAWilson, ft.DAPooled]


def plain_prior(N, S, kappa):
    """The next μ (agents × types) and κ (agents × 1), in whole-table NumPy."""
    w, weighted = N / (N + kappa), S / (N + kappa)
    g = np.clip((weighted.sum() + 0.5) / (w.sum() + 1), 0.01, 0.99)
    a = np.clip((weighted.sum(1) + g) / (w.sum(1) + 1), 0.01, 0.99)
    b = np.clip((weighted.sum(0) + 4 * g) / (w.sum(0) + 4), 0.01, 0.99)
    mu = np.clip(np.outer(a, b) / g, 0.01, 0.99)
    misfit = ((S + kappa * mu) / (N + kappa) - mu) ** 2 / (mu * (1 - mu))
    common = (misfit.sum() + 0.5) / (w.sum() + 1)
    spread = (misfit.sum(1) + 4 * common) / (w.sum(1) + 4)
    return mu, np.clip(0.6 * (1 / spread - 1), 1, 10)[:, None]


def plain_index(N, S, mu, kappa, H, noise, curiosity):
    """The larger root of the docstring's quadratic."""
    p = np.clip((S + kappa * mu) / (N + kappa), 0, 1)
    z2, e = 1.5 * np.log(1 + curiosity * H / (N + 1)), p / (10 * (N + kappa)) + noise
    a, b, c = N + kappa + z2, 2 * p * (N + kappa) + z2, (N + kappa) * p**2 - z2 * e
    return np.minimum(1, (b + np.sqrt(np.maximum(0, b * b - 4 * a * c))) / (2 * a))


def plain_run(policy, budgets, m, arrivals, rewards, winners):
    """Follow a recorded run. Yield each round's indices and bids, worked out from the rewards alone."""
    n, box = len(budgets), policy.box
    N, S, renewed_at = np.zeros((3, n, m))
    index, mu, kappa = np.ones((n, m)), np.full((n, m), 0.5), np.ones((n, 1))
    fed, review_at, overshoot = np.zeros(n), 0, 0
    for t, (j, reward, i) in enumerate(zip(arrivals, rewards, winners, strict=True), 1):
        utility = (N * index).sum(1) if policy.revalue else fed
        with np.errstate(divide="ignore"):
            beta = budgets * max(1, t - 1) / utility
        beta = np.clip(beta, budgets / (box.h * (1 + box.delta0)), (1 + box.delta0) / box.l)
        yield index[:, j], beta * index[:, j]
        fed[i] += index[i, j]
        N[i, j] += 1
        S[i, j] += reward
        overshoot += max(0, reward * (reward - 1))
        due = np.zeros((n, m), bool)
        due[i, j] = N[i, j] >= 1.02 * renewed_at[i, j]
        if t >= review_at:
            review_at, due[:] = 1.2 * t + n + m, True
            H = np.outer(budgets, 1 + N.sum(0))
            if policy.name == "DA-Pooled":
                mu, kappa = plain_prior(N, S, kappa)
        index = np.where(due, plain_index(N, S, mu, kappa, H, overshoot / t, policy.curiosity), index)
        renewed_at[due] = N[due]


def assert_follows_the_transcription(policy, market, horizon, sigma):
    trace = ft.simulate(market, policy, horizon, 2, seed=1, sigma=sigma, trace=True).trace
    record = trace.types[1], trace.rewards[1], trace.winners[1]
    indices, bids = map(np.array, zip(*plain_run(policy, market.budgets, market.m, *record), strict=True))
    np.testing.assert_allclose(trace.estimates[1], indices, rtol=1e-7)
    np.testing.assert_allclose(trace.multipliers[1] * trace.estimates[1], bids, rtol=1e-7)
    np.testing.assert_allclose(bids[np.arange(horizon), trace.winners[1]], bids.max(axis=1), rtol=1e-7)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sigma", [None, 0.7])
@pytest.mark.parametrize("options", [{}, {"revalue": False, "curiosity": 3}, {"box": ft.Box(0.9, 1, 0.1)}])
def test_decides_as_the_transcription_with_unequal_budgets_and_supply(kind, sigma, options):
    market = ft.Market(np.random.default_rng(1).random((4, 3)), [5, 1, 2], [1, 2, 3, 4])
    assert_follows_the_transcription(kind(**options), market, 1500, sigma)


@quick
@given(st.integers(1, 9), st.integers(1, 4), st.integers(0, 99), st.sampled_from([None, 0, 0.1, 30]))
def test_decides_as_the_transcription_on_any_shape_and_noise(n, m, seed, sigma):
    values = np.random.default_rng(seed).choice([1e-6, 0.3, 1], (n, m))
    assert_follows_the_transcription(ft.DAPooled(), ft.Market(values), 150, sigma)


@quick
@given(st.integers(1, 1000), st.floats(0, 1))
def test_the_limit_is_wilsons(count, share):
    wins, z = round(share * count), 1.959963984540054
    _, high = proportion_confint(wins, count, alpha=0.05, method="wilson")
    assert wilson_limit(wins / count, z * z / count, 0.0) == pytest.approx(high)


@quick
@given(st.floats(0, 1), st.floats(0, 50), st.floats(0, 2))
def test_the_limit_solves_its_equation_or_is_one(mean, width, extra):
    q = wilson_limit(mean, width, extra)
    excess = (q - mean) ** 2 - width * (q * (1 - q) + extra)
    assert mean - 1e-12 <= q <= 1
    assert excess <= 1e-9 and (q == 1 or excess >= -1e-9)


def fitted_prior(values, counts):
    cells = np.zeros((values.shape[1], PRIOR_MEAN + 1, values.shape[0]))
    cells[:, COUNT], cells[:, REWARD_SUM] = counts.T, (counts * values).T
    flat_prior(cells)
    for _ in range(5):
        refit_prior(cells)
    return cells[:, PRIOR_MEAN].T, cells[0, PRIOR_WEIGHT]


def test_pooling_predicts_an_untried_cell_of_a_rank_one_table():
    values, counts = np.outer(np.linspace(0.1, 0.9, 40), np.linspace(0.5, 1, 30)), np.full((40, 30), 1e4)
    counts[5, 25] = counts[35, 3] = 0
    means, weights = fitted_prior(values, counts)
    assert means[counts == 0] == pytest.approx(values[counts == 0], abs=0.035)
    assert (weights == 10).all()


def test_pooling_distrusts_itself_for_the_agent_that_it_cannot_describe():
    values = np.full((10, 20), 0.5)
    values[0] = [0.05, 0.95] * 10
    _, weights = fitted_prior(values, np.full((10, 20), 1e4))
    assert weights[0] == 1 and (weights[1:] > 5).all()


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_does_not_depend_on_the_horizon(kind):
    market = ft.gap_market(0.1)
    short, long = (ft.simulate(market, kind(), T, 2, checkpoints=[500]) for T in (500, 5000))
    assert (short.utilities[:, 0] == long.utilities[:, 0]).all()


@pytest.mark.parametrize("kind", KINDS)
def test_an_agent_who_never_gains_gets_about_its_share(kind):
    values = np.random.default_rng(0).random((5, 10))
    values[0] = 1e-7
    shares = ft.simulate(ft.Market(values), kind(), 50_000, 5).counts[:, 0].sum(axis=1) / 50_000
    assert shares == pytest.approx(0.2, abs=0.08)


@pytest.mark.parametrize("kind", [*KINDS, ft.DAKL])
@pytest.mark.parametrize("delay", [50, 1000])
def test_learns_from_late_and_shuffled_feedback(kind, delay):
    values, rng = 0.2 + 0.6 * np.eye(3), np.random.default_rng(0)
    live, waiting, matched = ft.Allocator(kind(), 3, 3), [], []
    for j in rng.integers(3, size=6000).tolist():
        waiting.append((live.allocate(j), j))
        matched.append(waiting[-1][0] == j)
        if len(waiting) > delay:
            cell = waiting.pop(rng.integers(len(waiting)))
            live.observe(*cell, rng.uniform(-0.2, 0.2) + values[cell])
    assert np.mean(matched[-2000:]) > 0.95


@pytest.mark.parametrize("ours", [ft.recommended(), ft.DAPooled()], ids=repr)
@pytest.mark.parametrize("sigma, gain", [(None, 2.5), (0.5, 1.5)])
def test_has_less_regret_than_da_ucb_on_a_uniform_table(ours, sigma, gain):
    market = ft.Market(np.random.default_rng(3).random((10, 10)))
    theirs, mine = (
        ft.simulate(market, policy, 50_000, 20, sigma=sigma).pseudo_regret[:, -1].mean()
        for policy in (ft.DAUCB(), ours)
    )
    assert 0 < gain * mine < theirs


def test_recommended_takes_a_box():
    assert ft.recommended() == ft.DAKL(revalue=True)
    assert ft.recommended(box=ft.PAPER_BOX) == ft.DAKL(ft.PAPER_BOX, revalue=True)
    assert ft.recommended().name == "DA-KL"  # the released notebook 10 finds its results by this name


@pytest.mark.parametrize("bad", [-1, math.nan, math.inf, "1", None])
def test_refuses_a_bad_curiosity(bad):
    with pytest.raises(ValueError, match="curiosity must be a finite non-negative number"):
        ft.DAPooled(curiosity=bad)


def test_refuses_a_revalue_that_is_no_truth_value():
    with pytest.raises(ValueError, match="revalue must be True or False"):
        ft.DAWilson(revalue="no")
