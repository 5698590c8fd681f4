"""A policy at work on real items, one at a time."""

import copy
import math
import os
import threading
import warnings
from collections.abc import Hashable, Iterable
from numbers import Real
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd

from fairtheory._support.validation import distinct_names, listed, whole_number
from fairtheory.live import rounds, storage
from fairtheory.market import Weights, shares
from fairtheory.policies.base import Policy, Task, require_policy
from fairtheory.policies.compiled import specialised
from fairtheory.policies.dual_averaging import COUNT, REWARD_SUM, observe
from fairtheory.policies.streams import Seed, run_streams
from fairtheory.simulation.limits import require_memory

Names = int | Iterable[str | int]
UNREPORTED_IS_FREE = (
    'with feed="reward" an item costs its winner nothing until the reward is reported, so an agent who '
    "reports late gets too much, and one who never reports takes nearly everything; use ft.recommended()"
)


class Allocator:
    """Allocate items as they come, and learn from feedback whenever it comes.

    Given the same arrivals, with each reward observed before the next item, it decides as the first run of
    `simulate` does under the same seed. Feedback may also come late, out of order or never.

    Parameters
    ----------
    policy : Policy
        Such as `recommended()`. The oracle `DA` cannot run live.
    agents, types : int or list
        A count, or names that are text or whole numbers.
    seed : int, list of int or SeedSequence, default 0
        For a policy that draws at random.
    budgets : list, dict or Series, optional
        Each agent's weight; by default all are equal.
    horizon : int, optional
        The number of items, which `DAEtC` and `RDAUCB` must know.
    reward_range : (float, float), default (0, 1)
        The lowest and highest reward. The policy sees each reward divided by the larger of their sizes, so
        units do not matter.

    Warns
    -----
    UserWarning
        If the policy has `feed="reward"`, under which an agent who reports nothing takes nearly every item.

    Examples
    --------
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
        low, high = _range(reward_range)
        if high <= 0:
            raise ValueError(
                f"reward_range must reach above 0, as welfare multiplies gains; {reward_range!r} does not"
            )
        self.policy = require_policy(policy)
        if policy.feed == "reward" and policy.paced:
            warnings.warn(UNREPORTED_IS_FREE, stacklevel=2)
        self.agents, self.types = _names("agent", agents), _names("type", types)
        self.horizon = None if horizon is None else whole_number("horizon", horizon)
        self.reward_range = low, high
        self._unit = max(-low, high)  # never a shift, which would change the fair allocation
        self.allocated = self.observed = 0
        weights = shares("budgets", budgets, self.agents, allow_zero=False)
        task = Task(weights, len(self.types), self.horizon, agents=self.agents, types=self.types)
        scaled = policy.in_units_of(self._unit)
        self._task, plan = task, scaled.plan(task)
        require_memory(8 * task.n * task.m * (plan.fields + 2), "use fewer agents or types")
        self._plan, self._setup = plan, scaled.setup(task, plan)
        self._state = plan.first_state(task, run_streams(seed, range(1)))
        self._pending = np.zeros((task.m, task.n), np.int64)
        self._totals = np.zeros((task.m, task.n))  # the rewards, summed in their own units
        self._agent_at = {name: np.uint64(i) for i, name in enumerate(self.agents)}
        self._type_at = {name: np.uint64(j) for j, name in enumerate(self.types)}
        self._lock = threading.Lock()

    def allocate(self, item_type: Hashable) -> Any:
        """Give out one item, which then awaits feedback.

        Parameters
        ----------
        item_type : str or int
            One of `types`.

        Returns
        -------
        str or int
            The agent who gets it.
        """
        j = _position("type", item_type, self._type_at)
        with self._lock:
            self._plan.pause(self._state, self.observed)
            auction = specialised(rounds.allocate_one, self._plan.rule)
            i = auction(self._plan.rule, self._setup, self._state, j, self.allocated + 1)
            if i == rounds.NO_WINNER:
                raise ValueError(f"the rule of {self.policy.name!r} returned NaN for type {item_type!r}")
            self._pending[j, i] += 1
            self.allocated += 1
        return self.agents[i]

    def observe(self, agent: Hashable, item_type: Hashable, reward: float) -> None:
        """Report what one item given to `agent` was worth. Reports may be late or out of order.

        Parameters
        ----------
        agent, item_type : str or int
            Who got the item, and its type. Such an item must be awaiting feedback.
        reward : float
            Within `reward_range`. A report that is refused raises `ValueError`, and changes nothing.
        """
        i, j = _position("agent", agent, self._agent_at), _position("type", item_type, self._type_at)
        low, high = self.reward_range
        if not (isinstance(reward, Real | np.bool_) and low <= reward <= high):
            raise ValueError(f"the reward must be a number from {low:g} to {high:g}, not {reward!r}")
        with self._lock:
            if self._pending[j, i] == 0:
                raise ValueError(
                    f"no item of type {item_type!r} that went to agent {agent!r} is awaiting feedback"
                )
            rule, scaled = self._plan.rule, float(reward) / self._unit
            specialised(observe, rule)(rule, self._setup, self._state, 0, i, j, self.observed + 1, scaled)
            self._totals[j, i] += reward
            self._pending[j, i] -= 1
            self.observed += 1

    def to_frame(self) -> pd.DataFrame:
        """For each agent and type: the rewards seen, their mean, and the items still awaiting feedback."""
        with self._lock, np.errstate(invalid="ignore"):
            counts, sums = self._state.cells[0, :, COUNT], self._totals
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
        """Continue exactly where `save` left off.

        Parameters
        ----------
        path : str or path
            The file, from this release or an earlier one. A damaged or newer one raises `AllocatorFileError`.
        policy : Policy, optional
            Code is never stored, so a policy of your own must be passed again. `recommended()` also
            matches a file that ran an earlier release's choice, which goes on deciding as saved.

        Returns
        -------
        Allocator
        """
        (version, content), name = storage.read(path), repr(os.fspath(path))
        try:
            saved = content["policy"]
            if "custom" not in saved:
                saved = storage.describe(storage.rebuild(saved))  # with the settings that an older file lacks
            elif policy is None:
                raise ValueError(f"it ran your own policy {saved['custom']!r}, so pass that as policy=")
            if saved in map(storage.describe, getattr(policy, "predecessors", ())):
                policy = None
            if policy is not None and storage.describe(require_policy(policy)) != saved:
                raise ValueError(f"it ran {shorten(str(saved), 300)}, which is not the policy given")
            arguments = {key: content[key] for key in ("agents", "types", "horizon")}
            low, high = _range(content["reward_range"])
            arguments["reward_range"] = 0, max(-low, high)  # format 1 allowed ranges with nothing above 0
            arguments["budgets"] = np.empty(len(content["agents"]))
            storage.decode_into(arguments["budgets"], content["arrays"]["budgets"])
            live = cls.__new__(cls)
            Allocator.__init__(live, policy or storage.rebuild(saved), **arguments)
            live.reward_range = low, high
            if version == 1:
                live._migrate(content["arrays"])
            else:
                storage.decode_all(live._arrays(), content["arrays"])
        except (KeyError, TypeError) as error:
            raise storage.AllocatorFileError(f"{name} is damaged or too new: cannot use {error}") from None
        except ValueError as error:
            raise storage.AllocatorFileError(f"cannot load {name}: {error}") from None
        live.observed = int(live._state.cells[0, :, COUNT].sum())
        live.allocated = live.observed + int(live._pending.sum())
        return live

    def _migrate(self, arrays: dict[str, str]) -> None:
        """Format 1 gave the policy undivided rewards. Unless the unit is 1, it learns again from the sums."""
        saved = self._state if self._unit == 1 else copy.deepcopy(self._state)
        storage.decode_all({**saved._asdict(), "pending": self._pending}, arrays)
        self._totals[...] = saved.cells[0, :, REWARD_SUM]
        if self._unit != 1:
            self._state.streams[...] = saved.streams
            counts = saved.cells[0, :, COUNT].astype(np.int64)
            rounds.relearn(self._plan.rule, self._setup, self._state, counts, self._totals / self._unit)

    def _arrays(self) -> dict[str, np.ndarray]:
        own = {"pending": self._pending, "totals": self._totals}
        return {"budgets": self._setup.budgets, **self._state._asdict(), **own}

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return copy.deepcopy({**vars(self), "_lock": None, "_plan": None})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())
        self._plan = self.policy.in_units_of(self._unit).plan(self._task)

    def __repr__(self) -> str:
        size = f"{len(self.agents)} agents × {len(self.types)} types"
        return f"Allocator({self.policy.name}, {size}, {self.allocated} allocated, {self.observed} observed)"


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
    are_numbers = all(isinstance(end, Real) and math.isfinite(end) for end in ends)
    if len(ends) != 2 or not are_numbers or ends[0] >= ends[1]:
        raise ValueError(f"reward_range must be two finite numbers, (lowest, highest), not {given!r}")
    return float(ends[0]), float(ends[1])
