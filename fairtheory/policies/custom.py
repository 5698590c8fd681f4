"""Your own index rule, compiled into the same dual-averaging step as the paper's algorithms."""

import inspect
import math
import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numba

from fairtheory.market import Floats
from fairtheory.policies.base import Plan, Policy, Task
from fairtheory.policies.box import DEFAULT_BOX, Box
from fairtheory.policies.dual_averaging import COUNT, REWARD_SUM

ARGUMENTS = ("mean", "count", "t", "n", "m", "horizon")
_rules: dict[uuid.UUID, Any] = {}  # so that a Dask worker compiles a rule once, not once per batch
_compiling = threading.Lock()


class RuleError(ValueError):
    """An index rule cannot be used."""


@dataclass(frozen=True, init=False)
class IndexPolicy(Policy):
    """Dual averaging on `rule`, a function of any of mean, count, t, n, m and horizon (all floats).

    The rule gives a cell's index from its `count` ≥ 1 rewards and their `mean`, in round `t`. The index is
    clipped to [0, 1], and an untried cell has index 1. It may use arithmetic, `if`, loops and `math`.

    >>> @IndexPolicy
    ... def cautious(mean, count):
    ...     return mean + 1 / math.sqrt(count)
    >>> cautious.name
    'cautious'
    """

    rule: Callable[..., float] = field(kw_only=True)
    _token: uuid.UUID = field(kw_only=True, repr=False)

    def __init__(self, rule: Callable[..., float], box: Box = DEFAULT_BOX, *, name: str = "") -> None:
        super().__init__(box)
        rule = getattr(rule, "py_func", rule)  # already decorated with Numba
        if not inspect.isfunction(rule):
            raise RuleError(f"the rule must be a plain function, not {rule!r}")
        vars(self).update(rule=rule, name=name or rule.__name__, _token=uuid.uuid4())
        self._rule_class()  # so that a mistake is reported where it was made

    @property
    def largest_value(self) -> float:
        return 1.0

    def plan(self, task: Task) -> Plan:
        horizon = task.known_horizon(self) if "horizon" in inspect.signature(self.rule).parameters else 0
        return Plan(self._rule_class()(float(task.n), float(task.m), float(horizon)))

    def _rule_class(self) -> Any:
        with _compiling:
            if self._token not in _rules:
                _rules[self._token] = _wrap(_compile(self.rule, self.name))
            return _rules[self._token]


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


def _wrap(index: Any) -> Any:
    class IndexRule(NamedTuple):
        n: float
        m: float
        horizon: float

        def level(self, t: int) -> float:
            return float(t)

        def estimate(self, cell: Floats, i: int, t: float) -> float:
            count = cell[COUNT, i]
            if count == 0:
                return 1.0
            value = index(cell[REWARD_SUM, i] / count, count, t, self.n, self.m, self.horizon)
            # Infinity wins the auction and reaches the dual average, where `check_state` finds it.
            return math.inf if math.isnan(value) else min(1.0, max(0.0, value))

    return IndexRule
