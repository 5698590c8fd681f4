import numpy as np
import pytest
import transcription
from hypothesis import given, settings
from hypothesis import strategies as st

import fairtheory as ft

pytestmark = pytest.mark.filterwarnings("ignore::fairtheory.BoxWarning")

ALGORITHMS = {
    ft.DA: transcription.da,
    ft.DAEtC: transcription.da_etc,
    ft.DAUCB: transcription.da_ucb,
    ft.RDAUCB: transcription.rda_ucb,
    ft.DAGreedy: transcription.da_greedy,
    ft.UCB: transcription.ucb,
    ft.Random: transcription.random,
}
BOXES = [ft.DEFAULT_BOX, ft.PAPER_BOX, ft.Box(0.3, 0.8, 0.1)]


def assert_same_decisions(kind, market, box, horizon, seed, sigma=None):
    trace = ft.simulate(market, kind(box=box), horizon, 2, seed, sigma=sigma, trace=True).trace
    for run in range(2):
        _, rewards, choices = transcription.numpy_generators(seed, run)
        values = market.values.tolist()
        expected = ALGORITHMS[kind](
            values,
            market.budgets.tolist(),
            (box.l, box.h, box.delta0),
            trace.types[run].tolist(),
            transcription.reward_source(values, rewards, sigma),
            choices.random,
        )
        assert trace.winners[run].tolist() == expected


@pytest.mark.parametrize("kind", ALGORITHMS)
@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("sigma", [None, 0.7])
def test_decides_as_the_transcription_with_unequal_budgets_and_supply(kind, box, sigma):
    values = np.random.default_rng(1).random((4, 3))
    assert_same_decisions(kind, ft.Market(values, [5, 1, 2], [1, 2, 3, 4]), box, 1500, seed=2, sigma=sigma)


@pytest.mark.parametrize("kind", ALGORITHMS)
@pytest.mark.parametrize("n", [10, 37])
def test_decides_as_the_transcription_where_vector_instructions_are_used(kind, n):
    assert_same_decisions(
        kind, ft.Market(np.random.default_rng(n).random((n, 2))), ft.DEFAULT_BOX, 1500, seed=0
    )


@pytest.mark.parametrize("kind", ALGORITHMS)
@settings(max_examples=25, deadline=None, derandomize=True)
@given(n=st.integers(1, 6), m=st.integers(1, 4), seed=st.integers(0, 2**32), box=st.sampled_from(BOXES))
def test_decides_as_the_transcription_on_markets_full_of_ties(kind, n, m, seed, box):
    rng = np.random.default_rng(seed)
    values = rng.choice([0, 0.25, 0.5, 1], (n, m))
    values[:, 0] = np.maximum(values[:, 0], 0.25)
    supply = [1, *rng.integers(0, 3, m - 1)]
    assert_same_decisions(kind, ft.Market(values, supply, rng.integers(1, 5, n)), box, 200, seed)


def test_dual_averaging_by_hand():
    # One type worth 1 and 1/2. Each agent's ū is its total over the rounds so far, and β = (1/2) / ū ≤ 4.
    trace = ft.simulate(ft.Market([[1], [0.5]]), ft.DA(ft.Box(0.5, 1, 1)), 4, 1, trace=True).trace
    assert trace.winners[0].tolist() == [0, 1, 0, 1]
    np.testing.assert_allclose(trace.multipliers[0], [[4, 4], [0.5, 4], [1, 2], [0.75, 3]])
    assert trace.fed[0].tolist() == [1, 0.5, 1, 0.5]


def test_the_last_of_thousands_of_agents_can_win():
    values = np.full((5000, 1), 0.5)
    values[-1] = 0.500001
    assert ft.simulate(ft.Market(values), ft.DA(), 2, 1, trace=True).trace.winners.tolist() == [[4999, 0]]


def test_rda_ucb_restarts_after_each_power_of_two():
    result = ft.simulate(ft.Market([[0.5]]), ft.RDAUCB(), 16, 1, trace=True)
    assert (np.flatnonzero(result.trace.restarts[0]) + 1).tolist() == [3, 5, 9]
    assert result.instances.tolist() == [4]


def test_rda_ucb_widens_its_bonus_with_sigma():
    policy = ft.RDAUCB(ft.Box(0.1, 50, 1), sigma=3)
    trace = ft.simulate(ft.Market([[0.5]]), policy, 100, 1, sigma=0, trace=True).trace
    assert trace.fed[0, 2] == pytest.approx(0.5 + 3 * np.sqrt(2 * np.log(100**2) / 2))


def test_etc_estimates_from_the_exploration_rounds_alone():
    result = ft.simulate(ft.Market([[0.4]]), ft.DAEtC(exploration=30), 500, 1, trace=True)
    assert result.estimates[0, 0, 0] == result.trace.rewards[0, :30].mean()
    assert result.trace.clock[0, 28:32].tolist() == [0, 0, 1, 2]


def test_the_feed_conventions():
    def fed_and_rewards(feed):
        result = ft.simulate(ft.Market([[0.4]]), ft.DAUCB(feed=feed), 50, 1, trace=True)
        assert result.fed_utilities[0, -1, 0] == pytest.approx(result.trace.fed.sum())
        return result.trace.fed[0], result.trace.rewards[0]

    fed, rewards = fed_and_rewards("mean")
    np.testing.assert_allclose(fed, [1, *(rewards.cumsum() / np.arange(1, 51))[:-1]])
    np.testing.assert_array_equal(*fed_and_rewards("reward"))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ft.Box(2, 1, 1), "l ≤ h"),
        (lambda: ft.Box(0, 1, 1), "l must be"),
        (lambda: ft.Box(1, 1, float("nan")), "delta0 must be"),
        (lambda: ft.DAUCB(box=(1, 1, 1)), "box must be a Box"),
        (lambda: ft.DAUCB(feed="bid"), "estimate, mean, reward"),
        (lambda: ft.DAEtC(exploration=2.5), "exploration must be a whole number"),
        (lambda: ft.RDAUCB(sigma=-1), "sigma must be"),
    ],
)
def test_bad_settings_are_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
