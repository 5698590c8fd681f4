"""What a policy is: a few settings, and a plan that sets up the dual-averaging step for one task."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from fairtheory.market import Floats
from fairtheory.policies.box import DEFAULT_BOX, Box
from fairtheory.policies.dual_averaging import FED, PRIORITY, SMALLEST_MASK, VALUE, WIDTH, Setup, State
from fairtheory.policies.streams import Stream

FEEDS = ("estimate", "mean", "reward")  # in the order of the FEED_ constants


@dataclass(frozen=True)
class Task:
    """What a policy is told before the first item. Only the oracle `DA` may read `values`."""

    budgets: Floats
    m: int
    horizon: int | None = None
    values: Floats | None = None
    agents: tuple[Hashable, ...] = ()  # their names, where they have any
    types: tuple[Hashable, ...] = ()

    @property
    def n(self) -> int:
        return len(self.budgets)

    def known_horizon(self, policy: "Policy") -> int:
        if self.horizon is None:
            raise ValueError(f"{policy.name} must know the number of items in advance: give horizon=")
        return self.horizon


def never_pause(state: State, t: int) -> float:
    return math.inf


@dataclass(frozen=True)
class Plan:
    """A rule, and the state it starts from.

    `pause(state, t)` is plain Python, called between rounds when t rewards have been seen. It does any work
    that is due, and returns the t by which it must be called again. It may be called sooner.
    """

    rule: tuple[Any, ...]
    initial: float | Floats = 1.0  # every cell's VALUE, or a table of agents × types
    exploration: int = 0
    extra_fields: int = 0  # cell fields after WIDTH, starting at 0
    memory: int = 0  # floats per run, starting at 0
    pause: Callable[[State, int], float] = never_pause

    @property
    def fields(self) -> int:
        return WIDTH + 1 + self.extra_fields

    def first_state(self, task: Task, streams: Stream) -> State:
        runs = len(streams)
        cells = np.zeros((runs, task.m, self.fields, task.n))
        cells[:, :, VALUE] = np.transpose(self.initial)
        dual = np.zeros((runs, 3, task.n))
        dual[:, PRIORITY] = math.inf
        return State(
            cells, dual, np.zeros(runs), np.zeros(runs, np.int64), np.zeros((runs, self.memory)), streams
        )


@dataclass(frozen=True)
class Policy(ABC):
    """A way to choose who gets each item. A subclass supplies `plan`: see docs/architecture.md.

    Parameters
    ----------
    box : Box
        The range that the multipliers are kept in.
    feed : {"estimate", "mean", "reward"}
        What the winner adds to its dual average: the estimate that it bid with, as in the paper; its
        empirical mean before this round's reward; or the reward itself.

    Examples
    --------
    >>> from fairtheory import DAUCB
    >>> DAUCB(feed="mean").feed
    'mean'
    """

    name: ClassVar[str] = "Custom"
    box: Box = DEFAULT_BOX
    feed: str = field(default="estimate", kw_only=True)
    paced: ClassVar[bool] = True  # False: the multipliers, and so the box, play no part
    refits: ClassVar[bool] = False  # True: NumPy refits a batch's runs together, so large batches pay

    def __post_init__(self) -> None:
        if not isinstance(self.box, Box):
            raise TypeError(f"box must be a Box(l, h, delta0), not {self.box!r}")
        if self.feed not in FEEDS:
            raise ValueError(f"feed must be one of {', '.join(FEEDS)}, not {self.feed!r}")

    @abstractmethod
    def plan(self, task: Task) -> Plan:
        """The rule for this task, and its starting point."""

    @property
    def largest_value(self) -> float:
        """The policy assumes that no value exceeds this."""
        return math.inf

    def in_units_of(self, unit: float) -> Self:
        """This policy, for rewards that are divided by `unit`.

        A box whose h is nearer to `unit` than to 1, as a ratio, was given in the rewards' own units.
        """
        scaled, box = copy.copy(self), self.box
        if max(box.h / unit, unit / box.h) < max(box.h, 1 / box.h):
            vars(scaled).update(self._divided_settings(unit))
        return scaled

    def _divided_settings(self, unit: float) -> dict[str, Any]:
        return {"box": Box(self.box.l / unit, self.box.h / unit, self.box.delta0)}

    def setup(self, task: Task, plan: Plan) -> Setup:
        lowest, highest = self.box.limits(task.budgets) if self.paced else (np.ones(task.n), 1.0)
        index_mask = max(SMALLEST_MASK, 2 ** task.n.bit_length() - 1)
        return Setup(
            np.array(task.budgets), lowest, highest, plan.exploration, FEEDS.index(self.feed), index_mask
        )

    def check_state(self, state: State) -> None:
        """Raise if the rule has fed dual averaging something that is not a number."""
        self._require_numbers(state.dual[:, FED])

    def _require_numbers(self, sums: Floats) -> None:
        if not np.isfinite(sums).all():
            raise ValueError(f"the rule of {self.name!r} returned NaN; look for log, sqrt or 0/0 at an edge")


def require_policy(policy: Any) -> Policy:
    if isinstance(policy, Policy):
        return policy
    hint = ""
    if isinstance(policy, type) and issubclass(policy, Policy):
        hint = f"; call it: {policy.__name__}()"
    elif hasattr(policy, "allocate"):
        hint = "; wrap its class in LearnerPolicy"
    raise TypeError(f"policy must be a policy such as DAUCB() or IndexPolicy(rule), not {policy!r}{hint}")
