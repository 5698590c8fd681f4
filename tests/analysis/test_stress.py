"""The search at small sizes. `python -m benchmarks.stress` validates it at its real ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import fairtheory as ft
from fairtheory.analysis import stress, trials
from fairtheory.analysis.hard_markets import FAMILIES, Draft, near_half
from fairtheory.analysis.trials import Design, Trial, coarse, run_trials
from fairtheory.analysis.worst_case import GAPS
from fairtheory.policies.streams import substream


@pytest.fixture
def small(monkeypatch):
    monkeypatch.setattr(stress, "GAPS", (0.4,))
    monkeypatch.setattr(stress, "FIRST_DRAFTS", 2)
    monkeypatch.setattr(stress, "CHILDREN", 1)
    monkeypatch.setattr(stress, "SCOUT", Design(2, (1, 2), 200, (400, 1600), 2))
    monkeypatch.setattr(stress, "MEASURE", Design(3, (1, 2), 200, (400, 1600), 2))
    monkeypatch.setattr(stress, "CONFIRM", Design(10, (1, 9), 500, (10_000, 40_000), 10))


def test_greedy_is_caught_on_a_market_that_plain_runs_confirm(small):
    report = ft.stress(ft.DAGreedy())
    early, late = ft.simulate(report.market, ft.DAGreedy(), 40_000, 50, 1, [10_000]).pseudo_regret.mean(
        axis=0
    )
    assert report.linear and report.verdict == "linear" and late > 3.5 * early > 0
    frame = report.to_frame()
    assert frame.index[0] == report.family and set(frame.index) == {*FAMILIES, "random"}
    assert (frame.worst_run >= frame.regret).all()
    assert str(report).startswith(f"DA-Grdy: linear regret found. Worst family: {report.family}")


@pytest.mark.parametrize("policy", [ft.DAUCB(), ft.DAEtC()], ids=lambda policy: policy.name)
def test_a_sound_policy_raises_no_alarm(small, policy):
    assert not ft.stress(policy).linear


def test_a_box_that_excludes_the_optimum_is_a_finding_and_not_a_warning(small, recwarn):
    assert ft.stress(ft.DAUCB(ft.PAPER_BOX)).linear
    assert not recwarn.list


def test_the_report_depends_on_the_seed_alone(small, monkeypatch):
    monkeypatch.setattr(trials, "_reference_runs", {})
    first, again, other = (ft.stress(ft.DAGreedy(), *each).to_frame() for each in [(3, 1), (3, 2), (4, 1)])
    pd.testing.assert_frame_equal(first, again, check_exact=True)
    assert not set(first.da_ucb_regret) & set(other.da_ucb_regret)


def test_a_cluster_gives_the_same_report(small, monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    monkeypatch.setattr(trials, "_reference_runs", {})
    monkeypatch.setattr(trials, "_MOST_REMEMBERED", 0)
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(processes=False, local_directory=tmp_path, **loopback) as client:
        remote = ft.stress(ft.DAGreedy(), scheduler=client).to_frame()
    pd.testing.assert_frame_equal(remote, ft.stress(ft.DAGreedy()).to_frame(), check_exact=True)


@dataclass(frozen=True)
class OneShape(ft.DAGreedy):
    m: int = 3

    def plan(self, task):
        if task.m != self.m:
            raise ValueError(f"made for {self.m} types")
        return super().plan(task)


def test_a_policy_of_one_shape_needs_a_function_of_the_market(small):
    with pytest.raises(ValueError, match=r"made for 3 types.*function from a market to a policy"):
        ft.stress(OneShape())
    assert ft.stress(lambda market: OneShape(m=market.m)).linear


@pytest.mark.parametrize("policy", [ft.DAUCB, "DA-UCB", lambda market: 1, lambda mean, count: mean])
def test_what_is_not_a_policy_is_refused(policy):
    with pytest.raises(TypeError, match="policy must be a policy"):
        ft.stress(policy)


def test_following_three_runs_in_a_group_estimates_the_mean_of_them_all():
    market, design = near_half(0.2), Design(300, (1, 2, 5), 100, (200, 800), 2)
    [trial] = run_trials(lambda market: ft.DAGreedy(), [market], design, 0)
    everyone = ft.simulate(market, ft.DAGreedy(), 800, 2400, substream(0, "policy", 0)).luck_free_regret
    errors = trial.samples[:, -1] - everyone.reshape(300, 8).mean(axis=1)
    assert abs(errors.mean()) < 4 * errors.std() / np.sqrt(300) < everyone.mean() / 3
    assert trial.followed[:, 0, -1].mean() > 2 * everyone.mean()


def made_up(worst, ordinary, reference):
    """Ten groups of a hundred. `worst` lists the first groups' worst runs; all other runs are `ordinary`."""
    rest = np.tile(ordinary, (10, 1)).astype(float)
    design = Design(10, (1, 99), 1, (1000, 4000), 10)
    followed = np.stack([[*worst, *rest][:10], rest], axis=1)
    return Trial(near_half(0.1), design, followed, np.tile(reference, (10, 1)))


@pytest.mark.parametrize(
    ("trial", "linear"),
    [
        pytest.param(made_up([], [100, 400], [10, 12]), True, id="every run is biased"),
        pytest.param(made_up([[1e4, 4e4]] * 4, [1, 1], [10, 12]), True, id="four runs in 1,000 lock in"),
        pytest.param(made_up([[1e4, 4e4]], [1, 1], [10, 12]), False, id="one run could be chance"),
        pytest.param(made_up([], [100, 400], [10, 38]), False, id="DA-UCB cannot see the gap either"),
        pytest.param(made_up([], [1, 4], [10, 12]), False, id="still below DA-UCB"),
        pytest.param(made_up([], [100, 252], [10, 12]), False, id="two thirds"),
        pytest.param(made_up([], [0, 0], [10, 12]), False, id="no regret at all"),
    ],
)
def test_an_alarm_needs_more_than_a_slope(trial, linear):
    assert trial.linear is linear


@pytest.mark.parametrize(
    ("trial", "verdict"),
    [
        pytest.param(made_up([], [100, 252], [10, 12]), "suspect", id="many times, and growing"),
        pytest.param(made_up([], [200, 210], [10, 12]), "clear", id="many times, but shrinking"),
        pytest.param(made_up([], [20, 40], [10, 12]), "clear", id="growing, but a few times"),
        pytest.param(made_up([], [10, 36], [30, 40]), "suspect", id="still below DA-UCB, but steep"),
        pytest.param(made_up([], [1, 3.6], [3, 4]), "clear", id="steep, but next to nothing"),
        pytest.param(made_up([], [100, 400], [100, 380]), "clear", id="DA-UCB is as steep"),
        pytest.param(made_up([[50, 200]], [9, 10], [10, 12]), "suspect", id="one run locks in"),
        pytest.param(made_up([[190, 200]], [9, 10], [10, 12]), "clear", id="one run recovers"),
        pytest.param(made_up([], [0, 0], [10, 12]), "clear", id="no regret at all"),
    ],
)
def test_what_raises_no_alarm_may_still_be_suspect(trial, verdict):
    report = ft.StressReport("mine", {"made up": trial}, linear=False)
    assert report.verdict == verdict and str(report).startswith(f"mine: {verdict}")
    assert ("Next, try effort=4" in str(report)) == (verdict == "suspect")


@pytest.mark.parametrize("effort", [0.001, 0.03, 1, 16])
def test_a_design_costs_in_proportion_to_the_effort(effort):
    def rounds(design):
        return design.groups * (design.size * design.screen + len(design.strata) * sum(design.horizons))

    for design in (stress.MEASURE, stress.CONFIRM):
        assert rounds(design.scaled(effort)) / rounds(design) == pytest.approx(effort, rel=0.2)
        assert design.scaled(1) == design


def test_a_python_learner_gets_a_short_search_unless_it_asks_and_the_report_says_so(small):
    @ft.LearnerPolicy
    class First:
        def __init__(self, task, rng): ...

        def allocate(self, j):
            return 0

        def observe(self, i, j, reward): ...

    short, longer = ft.stress(lambda market: First), ft.stress(First, effort=0.1)
    assert "clear" not in (short.verdict, longer.verdict) and "(effort=0.03)" in str(short)
    assert (short.to_frame().horizon.max(), longer.to_frame().horizon.max()) == (2900, 7100)
    with pytest.raises(ValueError, match="effort must be at least"):
        ft.stress(First, effort=1e-9)


def test_a_last_bit_changes_no_rank():
    decimals = np.arange(200_000) / 10_000
    assert np.array_equal(coarse(decimals - 1e-10), coarse(decimals + 1e-10))
    assert coarse(0.001) > coarse(0)


@pytest.mark.parametrize("family", FAMILIES.values())
def test_a_family_serves_every_gap_of_the_worst_case_search(family):
    for market in map(family, GAPS):
        assert market.values.min() > 0 and market.values.max() <= 1
    with pytest.raises(ValueError, match="gap must be at most"):
        family(0.5)


def test_mutants_stay_valid_markets():
    rng = np.random.default_rng(0)
    for _ in range(10):
        draft = Draft.drawn(rng)
        for _ in range(30):
            draft = draft.mutated(rng)
            market = draft.market()
            assert market.values.min() >= 0.01 and market.values.max() <= 1
            assert ft.equilibrium(market).gap <= 1e-9
