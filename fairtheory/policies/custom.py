"""Your own index rule, compiled into the same dual-averaging step as the paper's algorithms."""

from __future__ import annotations

import inspect
import itertools
import math
import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any, NamedTuple

import cloudpickle
import numba
import numpy as np

from fairtheory.market import Floats
from fairtheory.policies.base import Plan, Policy, Task
from fairtheory.policies.box import DEFAULT_BOX, Box
from fairtheory.policies.compiled import kernel
from fairtheory.policies.dual_averaging import COUNT, REWARD_SUM, VALUE, State
from fairtheory.policies.numba_random import WORDS, generators_used, swapper
from fairtheory.policies.streams import CHOICES

ARGUMENTS = ("mean", "count", "t", "n", "m", "horizon")
_PROBES = list(itertools.product([0, 0.3, 0.8, 1], [1, 2, 9], [10, 100], [2], [3], [1000]))
_rules: dict[uuid.UUID, Any] = {}  # so that a Dask worker compiles a rule once, not once per batch
_compiling = threading.Lock()
# The memory of a rule that keeps its bids: their sum so far, which shows a NaN, then its generators' states.
BID_SUM, GENERATORS = range(2)


class RuleError(ValueError):
    """Your index rule or learner cannot be used. The message says why."""


@dataclass(frozen=True, init=False)
class IndexPolicy(Policy):
    """Dual averaging on `rule`, a function of any of mean, count, t, n, m and horizon (all floats).

    The rule gives a cell's index from its `count` ≥ 1 rewards and their `mean`, in round `t`. The index is
    clipped to [0, 1], and an untried cell has index 1. It may use arithmetic, `if`, loops and `math`.

    It may also draw from `np.random` or `random`. It is then called once for each bid, and its draws follow
    the simulation's seed.

    Parameters
    ----------
    rule : function
        It is compiled by Numba at once, with the present values of the variables that it reads.
    box, feed
        As for every `Policy`.
    name : str, optional
        Its name in tables and figures. The default is the function's.

    Examples
    --------
    >>> @IndexPolicy
    ... def cautious(mean, count):
    ...     return mean + 1 / math.sqrt(count)
    >>> cautious.name
    'cautious'
    """

    rule: Callable[..., float] = field(kw_only=True, compare=False)
    _token: uuid.UUID = field(kw_only=True, repr=False)

    def __init__(
        self, rule: Callable[..., float], box: Box = DEFAULT_BOX, *, name: str = "", feed: str = "estimate"
    ) -> None:
        super().__init__(box, feed=feed)
        rule = getattr(rule, "py_func", rule)  # already decorated with Numba
        if not inspect.isfunction(rule):
            raise RuleError(f"the rule must be a plain function, not {rule!r}")
        vars(self).update(rule=rule, name=name or rule.__name__, _token=uuid.uuid4())
        index = _compile(rule, self.name)  # now, so that a mistake is reported where it was made
        _rules[self._token] = _wrap(index, self.feed)
        # Numba has just frozen the variables that the rule reads. Other processes must get the same values.
        vars(self).update(_frozen=_freeze(rule), _answers=_answers(index))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "rule": None} if vars(self)["_frozen"] else vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, rule=state["rule"] or cloudpickle.loads(state["_frozen"]))

    @property
    def largest_value(self) -> float:
        return 1.0

    def plan(self, task: Task) -> Plan:
        horizon = task.known_horizon(self) if "horizon" in inspect.signature(self.rule).parameters else 0
        rule_class, memory = self._wrapped()
        return Plan(rule_class(float(task.n), float(task.m), float(horizon)), memory=memory)

    def check_state(self, state: State) -> None:
        super().check_state(state)
        self._require_numbers(state.memory[:, :GENERATORS])

    def _wrapped(self) -> Any:
        with _compiling:
            if self._token not in _rules:
                index, expected = _compile(self.rule, self.name), vars(self)["_answers"]
                if not np.isclose(_answers(index), expected)[~np.isnan(expected)].all():
                    raise RuleError(
                        f"the rule {self.name!r} gives other values in this process than where it was made; "
                        "it reads something that differs here, such as a module's variable, so make that "
                        "a default argument of the rule"
                    )
                _rules[self._token] = _wrap(index, self.feed)
            return _rules[self._token]


def _freeze(rule: Any) -> bytes | None:
    """The rule with the present values of its variables. A copy has no importable name to be sent by."""
    copy = FunctionType(rule.__code__, rule.__globals__, rule.__name__, rule.__defaults__, rule.__closure__)
    copy.__kwdefaults__ = rule.__kwdefaults__
    try:
        return cloudpickle.dumps(copy)
    except Exception:  # it calls a C function, say; it still runs in this process
        return None


def _answers(index: Any) -> Floats:
    """The index at a few points; NaN where the rule raises, or draws at random."""
    draws = generators_used(index)

    def answer(point: tuple[float, ...]) -> float:
        try:
            return math.nan if draws else index(*map(float, point))
        except Exception:
            return math.nan

    return np.array([answer(point) for point in _PROBES], dtype=float)


def _compile(rule: Callable[..., float], label: str) -> Any:
    """The rule in machine code, as a function of all the ARGUMENTS in order."""
    names = list(inspect.signature(rule).parameters)
    defaults = len(rule.__defaults__ or ())
    used = [name for name in names if name in ARGUMENTS]
    if unknown := [name for name in names[: len(names) - defaults] if name not in ARGUMENTS]:
        raise RuleError(f"the rule {label!r} takes {unknown}; it may take only {', '.join(ARGUMENTS)}")
    # Numba cannot pick arguments by name at run time, so the call is spelled out, from known names only.
    call = f"lambda {', '.join(ARGUMENTS)}: rule({', '.join(f'{name}={name}' for name in used)})"
    compiler = numba.njit(error_model="numpy", forceinline=True)
    adapter = compiler(eval(call, {"rule": compiler(rule), "__name__": __name__}))
    try:
        adapter.compile((numba.float64,) * len(ARGUMENTS))
    except Exception as error:
        raise RuleError(f"the rule {label!r} does not compile with Numba:\n{error}") from None
    if not isinstance(
        returned := adapter.nopython_signatures[0].return_type, numba.types.Float | numba.types.Integer
    ):
        raise RuleError(f"the rule {label!r} must always return one real number, not {returned}")
    return adapter


def _wrap(index: Any, feed: str) -> Any:
    """The class of rule that puts `index` in the auction, and the memory that it needs."""
    generators = generators_used(index)
    swap = swapper(generators)

    @kernel
    def bid(rule: Any, cell: Floats, i: int, t: float) -> float:
        count = cell[COUNT, i]
        if count == 0:
            return 1.0
        value = index(cell[REWARD_SUM, i] / count, count, t, rule.n, rule.m, rule.horizon)
        # Infinity wins the auction and reaches the dual average, where `check_state` finds it.
        return math.inf if math.isnan(value) else min(1.0, max(0.0, value))

    class IndexRule(NamedTuple):
        """The index is worked out whenever it is needed."""

        n: float
        m: float
        horizon: float

        def level(self, t: int) -> float:
            return float(t)

        def estimate(self, cell: Floats, i: int, t: float) -> float:
            return bid(self, cell, i, t)

    class KeptIndexRule(NamedTuple):
        """Each bid is worked out once and kept: it may be random, or be seen nowhere but in the auction."""

        n: float
        m: float
        horizon: float

        def prepare(self, state: State, run: int, j: int, t: int) -> None:
            cell, memory, stream = state.cells[run, j], state.memory[run], state.streams[run, CHOICES]
            swap(memory[GENERATORS:], stream)
            for i in range(cell.shape[1]):
                cell[VALUE, i] = bid(self, cell, i, float(t))
                memory[BID_SUM] += cell[VALUE, i]
            swap(memory[GENERATORS:], stream)

    if generators or feed != "estimate":
        return KeptIndexRule, GENERATORS + WORDS * len(generators)
    return IndexRule, 0
