import functools
import math
import pickle
import threading
import traceback

import numpy as np
import pytest

import fairtheory as ft
from fairtheory.simulation import batch

MARKET = ft.Market(np.random.default_rng(0).uniform(0.1, 1, (3, 4)), supply=[4, 0, 1, 2], budgets=[1, 2, 4])


@ft.LearnerPolicy
class PlainDAUCB:
    def __init__(self, task, rng):
        self.budgets, self.t, self.fed = task.budgets, 0, np.zeros(task.n)
        self.counts, self.sums = np.zeros((2, task.m, task.n))

    def allocate(self, j):
        self.t += 1
        with np.errstate(all="ignore"):
            bonus = np.sqrt(math.log(self.t) / (2 * self.counts[j]))
            index = np.fmin(1, self.sums[j] / self.counts[j] + bonus)
            beta = np.clip(self.budgets * max(self.t - 1, 1) / self.fed, *ft.DEFAULT_BOX.limits(self.budgets))
        bids = beta * index
        i = np.argmax(bids >= bids.max() * (1 - 1e-12))
        self.fed[i] += index[i]
        return i

    def observe(self, i, j, reward):
        self.counts[j, i] += 1
        self.sums[j, i] += reward


class Scripted:
    """It gives round t's item to `answer(t, rng)`."""

    def __init__(self, task, rng, answer):
        self.t, self.rng, self.answer = 0, rng, answer

    def allocate(self, j):
        self.t += 1
        return self.answer(self.t, self.rng)

    def observe(self, i, j, reward): ...


def scripted(answer):
    return ft.LearnerPolicy(functools.partial(Scripted, answer=answer))


@pytest.mark.parametrize("sigma", [None, 0.1])
def test_da_ucb_written_as_a_learner_gives_the_shipped_result(sigma):
    mine, shipped = (
        ft.simulate(MARKET, policy, 1500, 3, 7, [1, 10, 400], sigma=sigma, trace=True)
        for policy in (PlainDAUCB, ft.DAUCB())
    )
    shared = "utilities pseudo_utilities counts reward_sums regret luck_free_regret shortfall envy"
    for field in shared.split():
        np.testing.assert_array_equal(getattr(mine, field), getattr(shipped, field))
    np.testing.assert_array_equal(mine.trace[:3], shipped.trace[:3])
    assert mine.fed_utilities is mine.estimates is mine.instances is mine.trace.restarts is None
    assert mine.trace[3:] == (None,) * 4
    assert set(mine.to_frame(by_agent=True).policy) == {"PlainDAUCB"}


def test_a_learners_draws_depend_on_the_seed_and_the_run_alone(monkeypatch):
    job = ft.Job(MARKET, scripted(lambda t, rng: rng.integers(3)), 300, 6, seed=1, trace=True)
    [whole] = ft.simulate_many([job])
    monkeypatch.setattr(batch, "SLICE_SECONDS", 1e-6)
    [part] = ft.simulate_many([job.only([4, 2])], workers=2)
    np.testing.assert_array_equal(part.trace.winners, whole.trace.winners[[4, 2]])
    other = ft.simulate(MARKET, job.policy, 300, 6, seed=2, trace=True)
    assert len(np.unique(np.r_[whole.trace.winners, other.trace.winners], axis=0)) == 12


def test_each_run_has_its_own_learner_and_is_told_all_but_the_values():
    tasks = []

    def learner(task, rng):
        tasks.append(task)
        return Scripted(task, rng, lambda t, rng: 0)

    ft.simulate(MARKET, ft.LearnerPolicy(learner), 10, 3)
    assert [(task.n, task.m, task.horizon, task.values) for task in tasks] == [(3, 4, 10, None)] * 3
    np.testing.assert_allclose(tasks[0].budgets, np.array([1, 2, 4]) / 7)


@pytest.mark.parametrize("wrong", [3, -1, 1.0, None, "north", [0], np.array([0, 1])], ids=repr)
def test_an_answer_that_is_no_agent_stops_the_run(wrong):
    with pytest.raises(ft.RuleError, match=r"round 137 of run 0 of 'Scripted'.* from 0 to 2"):
        ft.simulate(MARKET, scripted(lambda t, rng: wrong if t == 137 else 0), 500, 1)


def test_a_learners_own_error_comes_with_its_round_and_traceback():
    def divides(t, rng):
        return 0 // (137 - t)

    with pytest.raises(ZeroDivisionError, match="in round 137 of run 5 of 'Scripted'") as caught:
        ft.simulate_many([ft.Job(MARKET, scripted(divides), 500, 9).only([5])])
    assert "0 // (137 - t)" in "".join(traceback.format_exception(caught.value))
    with pytest.raises(TypeError, match=r"while starting run 0 .* learner\(task, rng\)"):
        ft.simulate(MARKET, ft.LearnerPolicy(Scripted), 500, 1)


def test_a_learner_that_may_be_slow_is_heard_from_after_its_first_round():
    heard = []
    job = ft.Job(MARKET, scripted(lambda t, rng: 0), 1000, 1)
    batch.play_batch(batch.Batch(job, range(1)), heard.append)
    assert heard[0] == 1 and sum(heard) == 1000


def test_a_decorated_learner_and_its_result_can_be_pickled():
    result = ft.simulate(MARKET, PlainDAUCB, 100, 1)
    again = ft.simulate(MARKET, pickle.loads(pickle.dumps(result)).policy, 100, 1)
    np.testing.assert_array_equal(result.counts, again.counts)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: ft.LearnerPolicy(dict), "no method `allocate`"),
        (lambda: ft.LearnerPolicy(Scripted(None, None, None)), "must be a class"),
        (lambda: ft.simulate(MARKET, Scripted), "wrap its class in LearnerPolicy"),
        (lambda: ft.Allocator(PlainDAUCB, 2, 2), "is a live allocator already"),
        (lambda: ft.Allocator(scripted(threading.Lock()), 2, 2), "is a live allocator already"),
    ],
)
def test_a_likely_slip_is_named(mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mistake()
