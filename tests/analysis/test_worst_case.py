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


def test_one_call_sets_a_policy_beside_the_papers_and_the_lower_bound():
    table = ft.compare_slopes(ft.Random(), HORIZONS, gaps=[0.4, 0.1, 0.025])
    assert table.index.tolist() == ["Random", "DA-EtC", "RDA-UCB", "DA-UCB", "Lower bound"]
    assert table.low["Random"] > table.high["DA-EtC"] > 0.6
    assert table.slope["Lower bound"] == 0.5
