# ruff: noqa: NPY002  (Numba compiles only these functions of np.random)
import ctypes
import math
import random

import numba
import numpy as np
import pytest
import transcription

import fairtheory as ft
from fairtheory.policies.numba_random import WORDS

MARKET = ft.Market(np.random.default_rng(0).random((3, 4)), budgets=[1, 2, 4])


def winners(policy):
    return ft.simulate(MARKET, policy, 2000, 2, trace=True).trace.winners


def test_the_papers_index_written_by_a_reader_decides_as_da_ucb():
    mine = ft.IndexPolicy(lambda t, count, mean: mean + math.sqrt(math.log(t) / (2 * count)))
    np.testing.assert_array_equal(winners(mine), winners(ft.DAUCB()))


def test_a_rule_gets_every_argument_and_keeps_its_defaults():
    def rule(horizon, m, n, mean, count, t, scale=2.0):
        if count > t / (n * m):
            return mean
        return mean + scale * math.sqrt(math.log(horizon) / (n + 2 * m) / count)

    def index(seen, i, j, t):
        return min(1, rule(2000, 4, 3, seen.mean(i, j), seen.count(i, j), t)) if seen.count(i, j) else 1

    trace = ft.simulate(MARKET, ft.IndexPolicy(rule, ft.Box(0.1, 1, 1)), 2000, 1, trace=True).trace
    reward = transcription.reward_source(MARKET.values, transcription.numpy_generators(0, 0)[1])
    expected = transcription.da_on_index(
        index, MARKET.values, MARKET.budgets, (0.1, 1, 1), trace.types[0], reward
    )
    assert trace.winners[0].tolist() == expected


def test_a_rule_redefined_under_the_same_name_is_the_new_rule():
    def make(bonus):
        return ft.IndexPolicy(lambda mean: mean + bonus)

    np.testing.assert_array_equal(winners(make(0.0)), winners(ft.DAGreedy()))
    assert ft.simulate(MARKET, make(5.0), 100, 1, trace=True).trace.fed.min() == 1


def test_a_rule_that_cannot_be_pickled_still_runs_here():
    same = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(lambda mean: mean)
    live = ft.Allocator(ft.IndexPolicy(lambda mean: same(mean)), 2, 1)
    assert [live.allocate(0), live.allocate(0)] == [0, 1]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda mean: transcription.first_largest([mean]), "does not compile"),
        (lambda mean: mean + undefined_name, "does not compile(.|\n)*undefined_name"),  # noqa: F821
        (lambda mean, pulls: mean, "'pulls'.*only mean, count"),
        (lambda mean: None, "one real number"),
        (lambda mean: (mean, mean), "one real number"),
        (3, "plain function"),
    ],
)
def test_an_unusable_rule_is_refused_at_once(rule, message):
    with pytest.raises(ft.RuleError, match=message):
        ft.IndexPolicy(rule)


def test_nan_is_reported_even_when_it_comes_late():
    def fragile(mean, count):
        return mean + math.sqrt(200 - count)

    with pytest.raises(ValueError, match="'fragile' returned NaN"):
        ft.simulate(MARKET, ft.IndexPolicy(fragile), 20_000, 2)


@pytest.fixture(scope="module")
def thompson():
    return ft.IndexPolicy(lambda mean, count: np.random.beta(1 + mean * count, 1 + (1 - mean) * count))


def test_a_random_rule_follows_the_seed_whatever_the_workers(thompson, monkeypatch):
    first = ft.simulate(MARKET, thompson, 500, 13, seed=4, workers=1)
    monkeypatch.setattr("fairtheory.simulation.batch.SLICE_SECONDS", 1e-5)
    again = ft.simulate(MARKET, thompson, 500, 15, seed=4, workers=4, trace=True)
    np.testing.assert_array_equal(first.fed_utilities, again.fed_utilities[:13])
    other = ft.simulate(MARKET, thompson, 500, 13, seed=5)
    assert len({*first.fed_utilities[:, -1, 0], *other.fed_utilities[:, -1, 0]}) == 26


def test_the_number_drawn_for_a_bid_is_the_one_fed_and_traced(thompson):
    trace = ft.simulate(MARKET, thompson, 2000, 2, trace=True).trace
    np.testing.assert_array_equal(trace.winners, (trace.multipliers * trace.estimates).argmax(axis=2))
    np.testing.assert_array_equal(
        trace.fed, np.take_along_axis(trace.estimates, trace.winners[..., None], 2)[..., 0]
    )


def test_a_rule_draws_once_for_each_bid_from_both_modules_through_a_helper():
    helper = numba.njit(lambda: random.random())
    policy = ft.IndexPolicy(lambda mean: (np.random.random() + helper()) / 2)
    bids = ft.simulate(ft.Market([[1.0]]), policy, 1000, 2, trace=True).trace.fed
    for run in range(2):
        choices = transcription.numpy_generators(0, run)[2]
        first, second = (np.random.RandomState(int(choices.random() * 2**32)) for _ in range(2))
        np.testing.assert_array_equal(bids[run, 1:], (first.random(999) + second.random(999)) / 2)


def test_a_saved_allocator_continues_a_random_rule_exactly(thompson, tmp_path):
    trace = ft.simulate(MARKET, thompson, 600, 1, seed=3, trace=True).trace
    live = ft.Allocator(thompson, MARKET.n, MARKET.m, seed=3, budgets=MARKET.budgets)
    seed, draw = numba.njit(lambda: np.random.seed(1)), numba.njit(lambda: np.random.random())
    seed()
    for t, (j, i, reward) in enumerate(zip(trace.types[0], trace.winners[0], trace.rewards[0], strict=True)):
        if t == 100:
            live.save(tmp_path / "state.json")
            live = ft.Allocator.load(tmp_path / "state.json", policy=thompson)
        assert live.allocate(j) == i
        live.observe(i, j, reward)
    assert draw() == np.random.RandomState(1).random()  # the user's own draws are left alone


def test_the_size_of_numbas_generator_is_the_one_that_is_swapped():
    layout = numba.core.registry.cpu_target.target_context.target_data
    assert numba.cpython.randomimpl.rnd_state_t.get_abi_size(layout) == 8 * WORDS


def test_an_index_rule_takes_feed_and_still_reports_nan():
    def ucb(t, count, mean):
        return mean + math.sqrt(math.log(t) / (2 * count)) if t <= 2000 else math.nan

    mine = ft.IndexPolicy(ucb, feed="reward")
    np.testing.assert_array_equal(winners(mine), winners(ft.DAUCB(feed="reward")))
    with pytest.raises(ValueError, match="'ucb' returned NaN"):
        ft.simulate(MARKET, mine, 2001, 1, trace=True)
