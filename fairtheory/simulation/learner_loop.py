"""The loop over rounds in plain Python, for a user's own learner. It plays one run."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairtheory.policies.base import Task
from fairtheory.policies.compiled import specialised
from fairtheory.policies.custom import RuleError
from fairtheory.policies.dual_averaging import State
from fairtheory.policies.learner import LearnerPolicy
from fairtheory.policies.streams import CHOICES
from fairtheory.simulation.round_loop import Log, World, draw_rounds, record_rounds, reward_from

WHOLE = (int, np.integer)


class LearnerLoop:
    """It is called as the compiled loop is, and draws from the same streams."""

    def __init__(self, policy: LearnerPolicy, task: Task, state: State, run: int) -> None:
        self.label = f"run {run} of {policy.name!r}"
        rng = np.random.default_rng(state.streams[0, CHOICES])
        try:
            self.learner = policy.learner(replace(task, values=None, budgets=task.budgets.copy()), rng)
        except Exception as error:
            error.add_note(f"while starting {self.label}, as learner(task, rng)")
            raise

    def __call__(self, world: World, state: State, log: Log, start: int, stop: int, due: int) -> int:
        types, noise = np.empty(stop - start, np.int64), np.empty(stop - start)
        specialised(draw_rounds, world)(world, state.streams[0], types, noise)
        winners, rewards = self._decide(world, start, types.tolist(), noise.tolist())
        return specialised(record_rounds, world)(world, state, log, start, due, types, winners, rewards)

    def _decide(self, world: World, start: int, types: list[int], noise: list[float]) -> list[NDArray[Any]]:
        allocate, observe = self.learner.allocate, self.learner.observe
        n, value, sigma = world.values.shape[1], world.values.item, world.sigma
        winners, rewards = [], []
        for t, (j, luck) in enumerate(zip(types, noise, strict=True), start + 1):
            try:
                answer = allocate(j)
                i = int(answer) if isinstance(answer, WHOLE) else -1
                if 0 <= i < n:
                    reward = reward_from(value(j, i), luck, sigma)
                    observe(i, j, reward)
            except Exception as error:
                error.add_note(f"in round {t} of {self.label}")
                raise
            if not 0 <= i < n:
                raise RuleError(
                    f"in round {t} of {self.label}, allocate({j}) returned {answer!r}; "
                    f"it must return an agent, a whole number from 0 to {n - 1}"
                )
            winners.append(i)
            rewards.append(reward)
        return [np.array(winners), np.array(rewards)]
