"""Checks of arguments at the library's boundary. Each error names the argument and what it got."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral, Real
from typing import Any


def whole_number(name: str, value: Any, least: int = 1) -> int:
    """Return `value` as an int; a float such as 1e6 is accepted when it is whole."""
    is_whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not is_whole or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def positive_number(name: str, value: Any, *, or_zero: bool = False) -> float:
    """Return `value` as a finite float above zero (or at zero, if allowed)."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (0 < number < math.inf or (or_zero and number == 0)):
        kind = "non-negative" if or_zero else "positive"
        raise ValueError(f"{name} must be a finite {kind} number, not {value!r}")
    return number


def distinct_names(kind: str, names: Iterable[Any]) -> tuple[Hashable, ...]:
    """Return the names as plain Python values, refusing one that is repeated."""
    plain = tuple(name.item() if hasattr(name, "item") else name for name in names)
    repeated = [name for name, count in Counter(plain).items() if count > 1]
    if repeated:
        raise ValueError(f"{kind} names must be distinct; repeated: {listed(repeated)}")
    return plain


def mismatch(given: Sequence[Hashable], names: Sequence[Hashable]) -> str:
    """How the given names differ from the wanted ones, for a message.

    >>> mismatch(["ann", "bo"], ["ann", "cy"])
    "missing ['cy'], unknown ['bo']"
    """
    missing, unknown = sorted(set(names) - set(given), key=str), sorted(set(given) - set(names), key=str)
    return f"missing [{listed(missing)}], unknown [{listed(unknown)}]"


def listed(names: Sequence[Hashable], most: int = 20) -> str:
    """Names for a message, quoted so that control characters stay text.

    >>> listed(["ann", 2, "cy"], most=2)
    "'ann', 2 and 1 more"
    """
    shown = ", ".join(map(repr, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
