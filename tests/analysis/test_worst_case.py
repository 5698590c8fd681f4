import numpy as np
import pytest

import fairtheory as ft

HORIZONS = [2000, 8000, 32_000]


def test_random_is_worst_on_the_widest_gap_and_loses_what_arithmetic_says():
    # Each of 3 agents gets (1/2 + gap) / 3 a round at best, and (1/2 + gap / 3) / 3 at random.
    found = ft.worst_case(ft.Random(), HORIZONS, gaps=[0.05, 0.4, 0.1, 0.2])
    assert found.gaps.tolist() == [0.4] * 3
    np.testing.assert_allclose(found.samples.mean(axis=0), np.array(HORIZONS) * 0.4 * 2 / 9, rtol=0.02)
    assert found.fit().slope == pytest.approx(1, abs=0.01)


def test_the_runs_that_choose_do_not_measure():
    found = ft.worst_case(ft.DAUCB(), HORIZONS, runs=4, gaps=[0.2, 0.1], scouts=4)
    assert not np.isin(found.samples.mean(axis=0), found.scouted).any()
    assert found.gaps.tolist() == found.scouted.idxmax().tolist()


def test_the_policy_may_depend_on_the_horizon():
    found = ft.worst_case(lambda T: ft.DAEtC(exploration=T // 2), HORIZONS, gaps=[0.4])
    np.testing.assert_allclose(found.samples.mean(axis=0), np.array(HORIZONS) * 0.4 / 9, rtol=0.03)


def test_repeats_average_the_runs_that_more_samples_would_show_singly():
    singly = ft.worst_case(ft.DAEtC(), HORIZONS[:2], runs=12, gaps=[0.1]).samples
    found = ft.worst_case(ft.DAEtC(), HORIZONS[:2], runs=4, gaps=[0.1], repeats=[3, 1]).samples
    np.testing.assert_allclose(found[:, 0], singly[:, 0].reshape(4, 3).mean(axis=1))
    np.testing.assert_allclose(found[:, 1], singly[:4, 1])


@pytest.mark.parametrize(("repeats", "message"), [([2], "one entry per horizon"), ([1, 0, 1], "each repeat")])
def test_bad_repeats_are_named(repeats, message):
    with pytest.raises(ValueError, match=message):
        ft.worst_case(ft.Random(), HORIZONS, repeats=repeats)


def test_without_luck_the_mean_stays_and_the_spread_shrinks():
    # The second type is nearly worthless. Of each agent's best, (1/2 + gap) / 3, Random loses gap / 6.
    def family(gap):
        return ft.Market([[0.5 + gap, 1e-9, 0.5], [0.5, 1e-9, 0.5 + gap]])

    plain, luck_free = (
        ft.worst_case(ft.Random(), [6000], 100, gaps=[0.2], family=family, luck_free=flag).samples
        for flag in (False, True)
    )
    assert luck_free.mean() == pytest.approx(6000 * 0.2 / 6, rel=0.01)
    assert luck_free.std() < plain.std() / 2


def test_gaps_that_tie_but_for_rounding_go_to_the_first():
    def family(gap):  # the wider gap's regret is larger by a few parts in 10^13
        return ft.Market(ft.gap_market(0.25).values * (1 + gap * 1e-12))

    for gaps in ([0.1, 0.4], [0.4, 0.1]):
        assert ft.worst_case(ft.Random(), [2000], 2, gaps=gaps, family=family).gaps.tolist() == gaps[:1]


def test_one_call_sets_a_policy_beside_the_papers_and_the_lower_bound():
    table = ft.compare_slopes(ft.Random(), HORIZONS, gaps=[0.4, 0.1, 0.025])
    assert table.index.tolist() == ["Random", "DA-EtC", "RDA-UCB", "DA-UCB", "Lower bound"]
    assert table.low["Random"] > table.high["DA-EtC"] > 0.6
    assert table.slope["Lower bound"] == 0.5


def test_a_python_learner_gets_shorter_horizons_unless_it_asks_and_the_table_says_so():
    @ft.LearnerPolicy
    class Favourite:
        def __init__(self, task, rng):
            asked.add(task.horizon)

        def allocate(self, j):
            return (j + 1) % 3  # never the agent who values it most, so it loses gap / 3 a round

        def observe(self, i, j, reward): ...

    asked = set()
    table = ft.compare_slopes(Favourite, runs=2, gaps=[0.3], luck_free=True)
    assert sorted(asked) == table.attrs["horizons"] == [1000, 4000, 16_000, 64_000]
    assert "T = 1,000 to 64,000, 2 runs" in str(table)
    assert table.regret["Favourite"] == pytest.approx(6400, rel=0.01)
    assert ft.worst_case(Favourite, [100, 70_000], 1, gaps=[0.3]).horizons.tolist() == [100, 70_000]
