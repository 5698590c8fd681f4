import pytest

import fairtheory as ft
from benchmarks import rounds


def test_the_numpy_baseline_does_the_work_of_da_ucb():
    market = rounds.square_market(4)
    theirs = 3000 * ft.equilibrium(market).welfare - ft.nash_welfare(
        rounds.numpy_da_ucb(market, 3000, 400), market.budgets
    )
    assert theirs.mean() == pytest.approx(
        ft.simulate(market, ft.DAUCB(), 3000, 400).regret[:, -1].mean(), rel=0.1
    )
