"""The kinds of value that a notebook parameter can take.

A notebook's `parameters` cell declares `runs: Runs = 20  # independent runs per point`. The annotation names
one of the kinds below, and the same rule checks a value from `fairtheory run -p` and from plain papermill.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from itertools import pairwise, takewhile
from math import inf
from pathlib import Path
from typing import Annotated, Any

from fairtheory._support.validation import listed

AS_RUN = "parameters.json"  # in $FAIRTHEORY_OUT: the values that a notebook really used


@dataclass(frozen=True)
class Kind:
    """What a parameter accepts, in words, and the function that converts a value or raises."""

    accepts: str
    convert: Callable[[Any], Any]

    def check(self, name: str, value: Any) -> Any:
        """Return the value in its proper type.

        >>> KINDS["Horizons"].check("horizons", "1e3,1e4,1e5")
        [1000, 10000, 100000]
        """
        try:
            return self.convert(value)
        except (ValueError, ArithmeticError, OSError, RuntimeError):
            raise ValueError(f"{name} must be {self.accepts}, not {value!r}") from None


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError


def _whole(least: int, digits: int = 15) -> Kind:
    def convert(value: Any) -> int:
        number = Decimal(str(value))  # not float, which would round a long seed
        _require(least <= number <= 10**digits and number == number.to_integral_value())
        return int(number)

    return Kind(f"a whole number from {least} to 1e{digits}", convert)


def _real(below: float, accepts: str) -> Kind:
    def convert(value: Any) -> float:
        _require(0 < float(str(value)) < below)
        return float(value)

    return Kind(accepts, convert)


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        inside = value.strip().lstrip("[(").rstrip("])")
        return [item.strip(" '\"") for item in (inside.split(",") if "," in inside else inside.split())]
    return list(value) if isinstance(value, Iterable) else [value]


def _list(item: Kind, shortest: int = 1, increasing: bool = False) -> Kind:
    def convert(value: Any) -> list[Any]:
        items = [item.convert(each) for each in _items(value)]
        _require(len(items) >= shortest and (not increasing or all(a < b for a, b in pairwise(items))))
        return items

    order = " increasing" if increasing else ""
    return Kind(f"a list of {shortest} or more{order} values, each {item.accepts}", convert)


def _optional(accepts: str, convert: Callable[[Any], Any]) -> Kind:
    return Kind(f"{accepts}, or None", lambda value: None if str(value) in ("None", "") else convert(value))


def _file(value: Any) -> str:
    path = Path(str(value)).expanduser()
    _require(path.is_file())
    return str(path)


def _weights(value: Any) -> list[float] | str:
    try:
        weights = [float(str(item)) for item in _items(value)]
    except ValueError:
        return _file(value)
    _require(all(0 <= weight < inf for weight in weights) and any(weights))
    return weights


def _value(value: Any) -> float:
    _require(0 <= float(str(value)) < inf)
    return float(value)


def _flag(value: Any) -> bool:
    word = str(value).lower()
    _require(word in ("true", "yes", "1", "false", "no", "0"))
    return word in ("true", "yes", "1")


def _plain(value: Any) -> Any:
    for number in (int, float):
        with suppress(ValueError):
            return number(str(value))
    return {"True": True, "False": False, "None": None}.get(str(value), value)


PLAIN = Kind("any value", _plain)  # a parameter with no kind is read as `papermill -p` reads it
_GAP = _real(0.5, "a number strictly between 0 and 0.5")
_FRACTION = _real(1, "a number strictly between 0 and 1")

Seed = Annotated[int, _whole(0, digits=100)]
Runs = Annotated[int, _whole(2)]
Count = Annotated[int, _whole(1)]
Size = Annotated[int, _whole(2)]
Horizon = Annotated[int, _whole(1000)]
Horizons = Annotated[list[int], _list(_whole(1000), 3, increasing=True)]
Counts = Annotated[list[int], _list(_whole(1), 2, increasing=True)]
Sizes = Annotated[list[int], _list(_whole(2), 2, increasing=True)]
Gap = Annotated[float, _GAP]
Gaps = Annotated[list[float], _list(_GAP)]
Fraction = Annotated[float, _FRACTION]
Fractions = Annotated[list[float], _list(_FRACTION)]
Positive = Annotated[float, _real(inf, "a finite positive number")]
OptionalFile = Annotated[str | None, _optional("an existing file", _file)]
OptionalWeights = Annotated[
    list[float] | str | None, _optional("a list of non-negative numbers, an existing file", _weights)
]
OptionalValue = Annotated[float | None, _optional("a finite number of at least 0", _value)]
OptionalText = Annotated[str | None, _optional("text", str)]
OptionalFlag = Annotated[bool | None, _optional("true, false", _flag)]

KINDS: dict[str, Kind] = {
    name: alias.__metadata__[0] for name, alias in dict(globals()).items() if hasattr(alias, "__metadata__")
}


def kind_of(annotation: Any) -> Kind | None:
    """The kind that an annotation, given as an object or as source text, names."""
    if isinstance(annotation, str):
        return KINDS.get(annotation.strip("'\"").rpartition(".")[2])
    return next((kind for kind in getattr(annotation, "__metadata__", ()) if isinstance(kind, Kind)), None)


def refuse_unknown(given: Iterable[str], valid: Iterable[str]) -> None:
    """Raise if a given name is not a parameter."""
    names = list(dict.fromkeys(valid))
    unknown = [name for name in given if name not in names]
    if unknown:
        raise ValueError(f"unknown parameter {listed(unknown)}; the valid ones are {', '.join(names)}")


def check_namespace(namespace: dict[str, Any]) -> dict[str, object]:
    """Convert a running notebook's parameters in place and return them; refuse invalid and misspelt ones.

    >>> check_namespace({"__annotations__": {"runs": Runs}, "runs": "1e2"})
    {'runs': 100}
    """
    annotations = namespace.get("__annotations__", {})
    declared = {name: kind_of(annotation) for name, annotation in annotations.items()}
    kinds = {name: kind for name, kind in declared.items() if kind}
    if "_parameters_checked" not in namespace:  # on a second pass, later cells have left names of their own
        # Papermill only warns of an unknown name, and defines it just after the declared ones.
        newer = takewhile(lambda name: name not in kinds, reversed(namespace))
        values = [name for name in newer if isinstance(namespace[name], int | float | str | list | None)]
        refuse_unknown([name for name in values if get_close_matches(name, kinds)], kinds)
    checked = {name: kind.check(name, namespace[name]) for name, kind in kinds.items()}
    namespace.update(checked, _parameters_checked=True)
    return checked
