import dataclasses
import tracemalloc

import numpy as np
import pytest

import fairtheory as ft

UNEQUAL = ft.Market([[0.9, 0.2, 0.1], [0.7, 0.4, 0.1]], supply=[1, 2, 3], budgets=[1, 3])


def test_luck_free_regret_in_a_market_with_known_prices():
    # Each agent buys its own type for 1/2, so an item of the rare type costs 2 and one of the other 2/3.
    result = ft.simulate(ft.Market([[1, 0], [0, 1]], supply=[1, 3]), ft.DA(), 500, 5)
    rare, common = result.counts.sum(axis=1).T
    luck = np.sqrt(3) / 4 * (2 * rare + 2 / 3 * common - 500)
    assert result.luck_free_regret == pytest.approx(result.pseudo_regret[:, -1] + luck, abs=1e-5)


def test_luck_free_regret_keeps_the_mean_and_loses_most_of_the_variance():
    result = ft.simulate(UNEQUAL, ft.DAUCB(), 5000, 400)
    plain, steady = result.pseudo_regret[:, -1], result.luck_free_regret
    assert abs(plain.mean() - steady.mean()) < 4 * plain.std() / np.sqrt(400)
    assert steady.std() < plain.std() / 2
    assert plain.min() < 0 < steady.min()


def test_chosen_runs_play_as_they_do_in_the_whole_job():
    job = ft.Job(UNEQUAL, ft.DAUCB(), 300, 30)
    whole, part, nested = ft.simulate_many([job, job.only([27, 2, 11]), job.only([27, 2, 11]).only([2])])
    assert np.array_equal(part.utilities, whole.utilities[[27, 2, 11]])
    assert np.array_equal(nested.utilities, whole.utilities[[11]])


@pytest.mark.parametrize("runs", [[], [30], [-1], [0.5]])
def test_a_run_that_the_job_does_not_have_is_refused(runs):
    with pytest.raises(ValueError, match="run"):
        ft.Job(UNEQUAL, ft.DAUCB(), 300, 30).only(runs)


def test_shortfall_and_envy_in_a_worked_case():
    # At prices 3/2 and 1/2 the first agent buys all of the first type, and the second all of the second.
    market = ft.Market([[0.8, 0.2], [0.4, 0.4]], budgets=[3, 1])
    played = ft.simulate(market, ft.DA(), 100, 1, checkpoints=[10])
    assert played.equilibrium.utilities == pytest.approx([0.4, 0.2])
    result = dataclasses.replace(
        played,
        counts=np.array([[[20.0, 10.0], [30.0, 40.0]]]),
        pseudo_utilities=np.array([[[4.0, 1.0], [18.0, 28.0]]]),
    )
    assert result.shortfall[0] == pytest.approx(np.array([[0, 0.5], [0.55, -0.4]]))
    assert result.envy[0] == pytest.approx([(3 * 32 - 18) / 40, 0])
    frame = result.to_frame(by_agent=True).set_index(["t", "agent"])
    assert frame.loc[(100, 0), "shortfall"] == pytest.approx(0.55)


@pytest.mark.parametrize("seed", range(8))
def test_shortfall_and_envy_match_their_definitions_item_by_item(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 6, 2)
    market = ft.Market(rng.random((n, m)), rng.random(m), rng.random(n) + 0.05)
    result = ft.simulate(market, ft.DAUCB(), 60, 2, seed, trace=True)
    budgets, fair = market.budgets, 60 * result.equilibrium.utilities
    for run, i in np.ndindex(2, n):
        types, winners = result.trace.types[run], result.trace.winners[run]
        worth = [market.values[i, types[winners == k]].sum() for k in range(n)]
        gain = max(budgets[i] / budgets[k] * worth[k] - worth[i] for k in range(n))
        assert result.shortfall[run, -1, i] == pytest.approx(1 - worth[i] / fair[i])
        assert result.envy[run, i] == pytest.approx(gain / fair[i])


def test_shortfall_and_envy_do_not_depend_on_an_agent_s_units_however_small():
    tiny, plain = (
        ft.simulate(ft.Market([[unit, unit / 2], [0.3, 0.9]]), ft.Random(), 200, 3) for unit in (1e-200, 1)
    )
    assert tiny.shortfall == pytest.approx(plain.shortfall, abs=1e-6)
    assert tiny.envy == pytest.approx(plain.envy, abs=1e-6)


def test_envy_costs_nothing_until_asked_for_and_holds_no_table_of_all_pairs():
    result = ft.simulate(ft.Market(np.ones((2000, 1))), ft.Random(), 50, 2)
    assert not {"shortfall", "envy"} & set(vars(result))
    tracemalloc.start()
    envy = result.envy
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert envy.shape == (2, 2000)
    assert peak < 2000**2
