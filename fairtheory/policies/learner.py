"""Your own algorithm, as a plain Python class."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import cloudpickle

from fairtheory.policies.base import Plan, Policy, Task
from fairtheory.policies.custom import RuleError


@dataclass(frozen=True, init=False)
class LearnerPolicy(Policy):
    """Any algorithm, written as a plain Python class. It may use any library.

    Each run has one instance, `learner(task, rng)`. The task has `n`, `m`, `budgets` and `horizon`, and never
    the values. `rng` is a NumPy Generator that follows the simulation's seed: draw from it alone. In each
    round `allocate(j)` returns the agent who gets an item of type j, and `observe(i, j, reward)` hears what
    it was worth. Agents and types are counted from 0.

    Parameters
    ----------
    learner : class
        The algorithm, or any function of `task` and `rng` that returns an instance of it.
    name : str, optional
        Its name in tables and figures. The default is the class's.

    Examples
    --------
    >>> @LearnerPolicy
    ... class RoundRobin:
    ...     def __init__(self, task, rng):
    ...         self.n, self.t = task.n, -1
    ...     def allocate(self, j):
    ...         self.t += 1
    ...         return self.t % self.n
    ...     def observe(self, i, j, reward): ...
    >>> from fairtheory import Market, simulate
    >>> simulate(Market([[1], [1]]), RoundRobin, horizon=5, runs=1).counts[0].tolist()
    [[3.0], [2.0]]
    """

    paced = False
    learner: Callable[..., Any] = field(kw_only=True)

    def __init__(self, learner: Callable[..., Any], *, name: str = "") -> None:
        super().__init__()
        if not callable(learner):
            raise RuleError(f"the learner must be a class, from which each run is made, not {learner!r}")
        named = getattr(learner, "func", learner)  # the class inside a functools.partial
        vars(self).update(learner=learner, name=name or getattr(named, "__name__", "Learner"))
        for method in ("allocate", "observe"):
            if isinstance(named, type) and not hasattr(named, method):
                raise RuleError(f"the learner {self.name!r} has no method `{method}`")

    def plan(self, task: Task) -> Plan:
        raise RuleError(
            f"{self.name!r} is a LearnerPolicy, whose class is a live allocator already: make one with "
            "`policy.learner(task, rng)`, and call its own `allocate` and `observe`"
        )

    def in_units_of(self, unit: float) -> Self:
        return self  # it has no box, and a copy would pickle the class

    def __getstate__(self) -> bytes:
        return cloudpickle.dumps(vars(self))  # a decorated class has no name for plain pickle to find it by

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))
