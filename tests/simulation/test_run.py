import signal
import subprocess
import sys
import warnings
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fairtheory as ft
from fairtheory.simulation import batch

MARKET = ft.Market(np.random.default_rng(0).uniform(0.1, 1, (3, 4)), supply=[4, 0, 1, 2], budgets=[1, 2, 3])
POLICIES = [ft.Random(), ft.DAEtC(), ft.DAUCB(), ft.RDAUCB(), ft.recommended()]


@pytest.mark.parametrize("policy", POLICIES, ids=lambda policy: policy.name)
def test_a_result_depends_on_the_seed_alone(policy, monkeypatch):
    reference = ft.simulate(MARKET, policy, 3000, 13, seed=4, checkpoints=[100], workers=1)
    monkeypatch.setattr(batch, "SLICE_SECONDS", 1e-5)
    other = ft.simulate(MARKET, policy, 3000, 15, seed=4, checkpoints=[7, 100, 2999], workers=5, trace=True)
    np.testing.assert_array_equal(reference.utilities, other.utilities[:13, [1, 3]])
    np.testing.assert_array_equal(reference.pseudo_regret, other.pseudo_regret[:13, [1, 3]])
    assert (reference.utilities != ft.simulate(MARKET, policy, 3000, 13, 5, [100]).utilities).any()


def test_many_jobs_give_what_each_gives_alone():
    jobs = [ft.Job(MARKET, policy, 500 * k, k, seed=k) for k, policy in enumerate(POLICIES, 1)]
    for job, result in zip(jobs * 2, ft.simulate_many(jobs * 2), strict=True):
        alone = ft.simulate(MARKET, job.policy, job.horizon, job.runs, job.seed)
        np.testing.assert_array_equal(result.utilities, alone.utilities)
    assert ft.simulate_many([]) == []


@pytest.mark.parametrize("sigma", [None, 0.3])
def test_totals_and_regret_follow_from_the_trace(sigma):
    result = ft.simulate(MARKET, ft.RDAUCB(), 900, 3, checkpoints=[10, 400], sigma=sigma, trace=True)
    trace, won = result.trace, np.eye(3)[result.trace.winners]

    def summed(per_round):
        return (won * per_round[..., None]).cumsum(axis=1)[:, [9, 399, 899]]

    np.testing.assert_allclose(result.utilities, summed(trace.rewards))
    np.testing.assert_allclose(result.pseudo_utilities, summed(MARKET.values[trace.winners, trace.types]))
    np.testing.assert_allclose(result.fed_utilities, summed(trace.fed))
    np.testing.assert_array_equal(result.counts, np.einsum("rti,rtj->rij", won, np.eye(4)[trace.types]))
    best = np.array([10, 400, 900]) * ft.equilibrium(MARKET, method="cvxpy").welfare
    welfare = (summed(trace.rewards).clip(0) ** MARKET.budgets).prod(axis=2)
    np.testing.assert_allclose(result.regret, best - welfare, atol=0.02)


def test_arrivals_follow_the_supply_and_differ_between_runs():
    types = ft.simulate(MARKET, ft.Random(), 20_000, 2, trace=True).trace.types
    counts = np.bincount(types.ravel(), minlength=4)
    assert counts[1] == 0
    assert stats.chisquare(counts[[0, 2, 3]], 40_000 * np.array([4, 1, 2]) / 7).pvalue > 1e-3
    assert stats.chi2_contingency(pd.crosstab(types[0], types[1])).pvalue > 1e-3


def test_rewards_have_the_stated_laws():
    noisy = ft.simulate(
        ft.Market([[3.0]]), ft.DA(ft.Box(1, 3, 1)), 20_000, 1, sigma=2, trace=True
    ).trace.rewards
    assert stats.kstest(noisy[0], stats.norm(3, 2).cdf).pvalue > 1e-3
    coins = ft.simulate(ft.Market([[0.3]]), ft.DA(), 20_000, 1).utilities[0, -1, 0]
    assert stats.binomtest(int(coins), 20_000, 0.3).pvalue > 1e-3


def test_randoms_regret_on_a_worked_case():
    # The optimum gives each agent 0.45 a round, and Random gives 0.3.
    result = ft.simulate(ft.Market([[0.9, 0.3], [0.3, 0.9]]), ft.Random(), 1e5)
    assert result.checkpoints[-1] == 100_000
    assert result.regret[:, -1].mean() == pytest.approx(15_000, rel=0.01)


def test_frames_are_tidy_and_keep_names():
    market = ft.Market(pd.DataFrame([[0.9, 0.3], [0.3, 0.9]], ["north", "south"]))
    result = ft.simulate(market, ft.DAUCB(), 100, 3, checkpoints=[10])
    row = result.to_frame().query("run == 2 and t == 10").iloc[0]
    assert (row.policy, row.regret, row.pseudo_regret) == (
        "DA-UCB",
        result.regret[2, 0],
        result.pseudo_regret[2, 0],
    )
    by_agent = result.to_frame(by_agent=True).set_index(["run", "t", "agent"])
    assert by_agent.loc[(1, 100, "south"), "utility"] == result.utilities[1, 1, 1]


def test_the_warning_names_the_agents_outside_the_box():
    market = ft.Market(pd.DataFrame([[0.2], [0.8]], ["north", "south"]))  # β* = 5 and 1.25
    with pytest.warns(ft.BoxWarning, match="for agents 'north';") as caught:
        ft.simulate(market, ft.DA(ft.PAPER_BOX), 10)
    assert caught[0].filename == __file__
    with pytest.warns(ft.BoxWarning, match="capped at 1"):
        ft.simulate(ft.Market([[1.5]]), ft.DAUCB(), 10, sigma=1)


def test_the_default_box_is_safe_where_the_papers_is_not():
    market = ft.Market([[0.002], [0.4]])
    with warnings.catch_warnings(action="error"):
        assert ft.simulate(market, ft.DA(), 10_000, 1).pseudo_regret[0, -1] < 0.1
        ft.simulate(market, ft.Random(ft.PAPER_BOX), 10)
    with pytest.warns(ft.BoxWarning):
        assert ft.simulate(market, ft.DA(ft.PAPER_BOX), 10_000, 1).pseudo_utilities[0, -1, 0] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"horizon": 0}, "horizon must be a whole number"),
        ({"horizon": 10.5}, "horizon must be a whole number"),
        ({"horizon": 1e30}, "horizon must be at most"),
        ({"runs": True}, "runs must be"),
        ({"workers": 0}, "workers must be"),
        ({"sigma": -1}, "sigma must be"),
        ({"checkpoints": [0, 5]}, "checkpoints must be whole numbers"),
        ({"checkpoints": [1e9]}, "from 1 to the horizon, 100,000"),
        ({"checkpoints": [2.5]}, "found 2.5"),
        ({"checkpoints": 5}, "list of rounds"),
        ({"market": [[1]]}, r"Market\(values\)"),
        ({"market": ft.Market([[2]])}, r"Bernoulli rewards need values in \[0, 1\]"),
        ({"policy": ft.DAUCB}, r"call it: DAUCB\(\)"),
        ({"horizon": 1e10, "trace": True}, r"needs .* GiB, and the limit is .* GiB"),
        ({"runs": 1e12}, "the limit is"),
    ],
)
def test_bad_requests_are_refused_with_the_cause(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ft.simulate(**{"market": MARKET, "policy": ft.DAUCB(), **arguments})


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_an_endless_simulation_shows_progress_and_stops_on_ctrl_c():
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); import fairtheory as ft;"
        "ft.simulate(ft.Market([[1]]), ft.DAUCB(), 1e14, progress=True)"
    )
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE) as child:
        try:
            assert b"rounds" in child.stderr.read(200)
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()


@pytest.mark.parametrize("policy", [ft.DAUCB(), ft.DAEtC(), ft.RDAUCB(), ft.DAKL()], ids=repr)
def test_a_loop_compiled_for_the_markets_size_decides_as_the_general_one(policy, monkeypatch):
    market = ft.Market(np.random.default_rng(0).random((3, 5)), supply=[1, 2, 3, 4, 5])
    monkeypatch.setattr(batch, "_deserves_its_own_loop", lambda *_: False)
    general = ft.simulate(market, policy, 5000, 3)
    monkeypatch.setattr(batch, "_deserves_its_own_loop", lambda *_: True)
    np.testing.assert_array_equal(ft.simulate(market, policy, 5000, 3).fed_utilities, general.fed_utilities)


@pytest.mark.parametrize(
    ("ready", "horizons", "expected"),
    [
        pytest.param({"_3"}, [10], [True], id="it is compiled already"),
        pytest.param(set(), [10, 10**5], [False, True], id="some loop must be compiled"),
        pytest.param({""}, [10**5] * 11, [False] * 9 + [True] * 2, id="short jobs add up"),
    ],
)
def test_a_job_gets_the_loop_for_its_size_when_that_pays(ready, horizons, expected, monkeypatch):
    monkeypatch.setattr(batch, "is_ready", lambda play, rule, variant="": variant in ready)
    monkeypatch.setattr(batch, "_rounds_played", Counter())
    jobs = [ft.Job(MARKET, ft.DAUCB(), horizon, 20) for horizon in horizons]
    rule = ft.DAUCB().plan(jobs[0].task).rule
    assert [batch._deserves_its_own_loop(batch.Batch(job, range(20)), rule) for job in jobs] == expected


def test_a_sweep_of_short_jobs_does_not_compile_a_loop_for_every_size(monkeypatch):
    monkeypatch.setattr(batch, "is_ready", lambda *_: False)
    monkeypatch.setattr(batch, "_rounds_played", Counter())
    jobs = [ft.Job(ft.gap_market(0.1, size), ft.DAUCB(), 10**5, 20) for size in (2, 3, 4)]
    rule = ft.DAUCB().plan(jobs[0].task).rule
    chosen = [batch._deserves_its_own_loop(batch.Batch(job, range(20)), rule) for job in jobs]
    assert chosen == [True, False, False]
