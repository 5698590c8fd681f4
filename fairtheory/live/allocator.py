"""A policy at work on real items, one at a time."""

import math
import os
import threading
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fairtheory.compiled import specialised
from fairtheory.live import storage
from fairtheory.market import Weights, shares
from fairtheory.policies.base import Policy, Task, require_policy
from fairtheory.policies.dual_averaging import (
    COUNT,
    REWARD_SUM,
    Setup,
    State,
    award,
    choose,
    estimate,
    level,
    observe,
)
from fairtheory.simulation.limits import require_memory
from fairtheory.streams import Seed, run_streams
from fairtheory.validation import distinct_names, listed, whole_number

Names = int | Iterable[str | int]


class Allocator:
    """Allocate items as they come, and learn from feedback whenever it comes.

    `agents` and `types` are counts or lists of names. Given the same arrivals, with each reward observed
    before the next item, it decides as the first run of `simulate` does under the same seed.

    >>> from fairtheory import DAUCB
    >>> live = Allocator(DAUCB(), ["north", "south"], ["water", "tents"])
    >>> live.allocate("water"), live.allocate("water")
    ('north', 'south')
    >>> live.observe("south", "water", 1.0)
    >>> live.allocated, live.observed
    (2, 1)
    """

    def __init__(
        self,
        policy: Policy,
        agents: Names,
        types: Names,
        seed: Seed = 0,
        budgets: Weights = None,
        horizon: int | None = None,
        *,
        reward_range: tuple[float, float] = (0.0, 1.0),
    ) -> None:
        self.policy = require_policy(policy)
        self.agents, self.types = _names("agent", agents), _names("type", types)
        self.horizon = None if horizon is None else whole_number("horizon", horizon)
        self.reward_range = _range(reward_range)
        self.allocated = self.observed = 0
        task = Task(shares("budgets", budgets, self.agents, allow_zero=False), len(self.types), self.horizon)
        plan = policy.plan(task)
        require_memory(8 * task.n * task.m * (plan.fields + 1), "use fewer agents or types")
        self._rule, self._setup = plan.rule, policy.setup(task, plan)
        self._state = plan.first_state(task, run_streams(seed, range(1)))
        self._pending = np.zeros((task.m, task.n), np.int64)
        self._agent_at = {name: np.uint64(i) for i, name in enumerate(self.agents)}
        self._type_at = {name: np.uint64(j) for j, name in enumerate(self.types)}
        self._lock = threading.Lock()

    def allocate(self, item_type: Hashable) -> Any:
        """The agent who gets an item of this type."""
        j = _position("type", item_type, self._type_at)
        with self._lock:
            i = specialised(_allocate, self._rule)(
                self._rule, self._setup, self._state, j, self.allocated + 1
            )
            if i < 0:
                raise ValueError(f"the rule of {self.policy.name!r} returned NaN for type {item_type!r}")
            self._pending[j, i] += 1
            self.allocated += 1
        return self.agents[i]

    def observe(self, agent: Hashable, item_type: Hashable, reward: float) -> None:
        """Report what one item given to `agent` was worth. Reports may be late or out of order."""
        i, j = _position("agent", agent, self._agent_at), _position("type", item_type, self._type_at)
        low, high = self.reward_range
        if not (isinstance(reward, Real | np.bool_) and low <= reward <= high):
            raise ValueError(f"the reward must be a number from {low:g} to {high:g}, not {reward!r}")
        with self._lock:
            if self._pending[j, i] == 0:
                raise ValueError(
                    f"no item of type {item_type!r} that went to agent {agent!r} is awaiting feedback"
                )
            learn = specialised(_observe, self._rule)
            learn(self._rule, self._setup, self._state, i, j, self.observed + 1, float(reward))
            self._pending[j, i] -= 1
            self.observed += 1

    def to_frame(self) -> pd.DataFrame:
        """For each agent and type: the rewards seen, their mean, and the items still awaiting feedback."""
        with self._lock, np.errstate(invalid="ignore"):
            counts, sums = self._state.cells[0, :, COUNT], self._state.cells[0, :, REWARD_SUM]
            columns = {"observed": counts.astype(int), "mean_reward": sums / counts, "pending": self._pending}
            index = pd.MultiIndex.from_product([self.agents, self.types], names=["agent", "type"])
            return pd.DataFrame({name: table.T.flatten() for name, table in columns.items()}, index)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state. If this fails, a file already at `path` is left as it was."""
        with self._lock:
            content = {
                "policy": storage.describe(self.policy),
                "agents": self.agents,
                "types": self.types,
                "horizon": self.horizon,
                "reward_range": self.reward_range,
                "arrays": {name: storage.encode(array) for name, array in self._arrays().items()},
            }
            storage.write(path, content)

    @classmethod
    def load(cls, path: str | os.PathLike[str], policy: Policy | None = None) -> "Allocator":
        """Continue exactly where `save` left off. Code is never stored, so pass your own `policy` again."""
        content, name = storage.read(path), repr(os.fspath(path))
        try:
            saved = content["policy"]
            if policy is None and "custom" in saved:
                raise ValueError(f"it ran your own policy {saved['custom']!r}, so pass that as policy=")
            if policy is not None and storage.describe(require_policy(policy)) != saved:
                raise ValueError(f"it ran {saved}, which is not the policy given")
            arguments = {key: content[key] for key in ("agents", "types", "horizon", "reward_range")}
            budgets = np.empty(len(content["agents"]))
            storage.decode_into(budgets, content["arrays"]["budgets"])
            live = cls(policy or storage.rebuild(saved), budgets=budgets, **arguments)
            for key, array in live._arrays().items():
                storage.decode_into(array, content["arrays"][key])
        except (KeyError, TypeError) as error:
            raise storage.AllocatorFileError(f"{name} is damaged or too new: cannot use {error}") from None
        except ValueError as error:
            raise storage.AllocatorFileError(f"cannot load {name}: {error}") from None
        live.observed = int(live._state.cells[0, :, COUNT].sum())
        live.allocated = live.observed + int(live._pending.sum())
        return live

    def _arrays(self) -> dict[str, np.ndarray]:
        return {"budgets": self._setup.budgets, **self._state._asdict(), "pending": self._pending}

    def __repr__(self) -> str:
        size = f"{len(self.agents)} agents × {len(self.types)} types"
        return f"Allocator({self.policy.name}, {size}, {self.allocated} allocated, {self.observed} observed)"


def _allocate(rule: Any, setup: Setup, state: State, j: Any, t: int) -> int:
    shared = level(rule, t)
    winner = choose(rule, setup, state, 0, j, t, shared)
    if not math.isfinite(estimate(rule, state.cells[0, j], winner, shared)):
        return -1
    award(rule, setup, state, 0, winner, j, t, shared)
    return winner


def _observe(rule: Any, setup: Setup, state: State, i: Any, j: Any, t: int, reward: float) -> None:
    observe(rule, setup, state, 0, i, j, t, reward)


def _names(kind: str, given: Any) -> tuple[Hashable, ...]:
    if isinstance(given, Real):
        count = whole_number(f"the number of {kind}s", given)
        require_memory(200 * count, f"use fewer {kind}s")
        return tuple(range(count))
    if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
        raise ValueError(f"{kind}s must be a count or an ordered list of names, not {given!r}")
    names = list(given)
    if not names or not all(isinstance(name, str | int | np.integer) for name in names):
        raise ValueError(
            f"{kind}s must be one or more names, each text or a whole number, not [{listed(names)}]"
        )
    return distinct_names(kind, names)


def _position(kind: str, name: Any, positions: dict[Hashable, np.uint64]) -> np.uint64:
    try:
        return positions[name]
    except (KeyError, TypeError):
        raise ValueError(f"unknown {kind} {name!r}; the {kind}s are {listed(list(positions))}") from None


def _range(given: Any) -> tuple[float, float]:
    ends = list(given) if isinstance(given, Iterable) else []
    if (
        len(ends) != 2
        or not all(isinstance(end, Real) and math.isfinite(end) for end in ends)
        or ends[0] >= ends[1]
    ):
        raise ValueError(f"reward_range must be two finite numbers, (lowest, highest), not {given!r}")
    return float(ends[0]), float(ends[1])
