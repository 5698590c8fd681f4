"""Inequalities over the real numbers, decided by z3. `import fairtheory` loads neither this module nor z3.

z3 does not know the logarithm. Each `log(x)` reaches it as one more unknown, tied down only by the facts
that a step lists. That makes a proof sound and a counterexample suspect, so examples are checked again
with the true logarithm.
"""

import decimal
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import z3

from fairtheory.analysis.rules import Finding, Rule

RLIMIT = 20_000_000  # z3's own count of its work, which does not depend on the machine's speed or load
MOST_TRIES = 1500  # the values that one search for an example may try
# The values that an example prefers, simplest first.
SIMPLE = list(
    dict.fromkeys(
        [Fraction(whole) for whole in (1, 2, 0, 3, 4, 10, 100)]
        + [Fraction(k, parts) for parts in (2, 10, 20) for k in range(1, 2 * parts)]
        + [Fraction(1, 100)]
    )
)

log = z3.Function("log", z3.RealSort(), z3.RealSort())
Point = dict[str, Fraction]


class Fact(NamedTuple):
    """Something true of the logarithm at all positive arguments: a `tangent`, `trapezoid` or `product`."""

    name: str
    formula: z3.BoolRef


def tangent(x: z3.ArithRef, y: z3.ArithRef) -> Fact:
    """log r ≤ r − 1, at r = x/y.

    >>> tangent(*z3.Reals("x y")).formula
    y*(log(x) - log(y)) <= x - y
    """
    x, y = _reals(x, y)
    return Fact("tangent", y * (log(x) - log(y)) <= x - y)


def trapezoid(x: z3.ArithRef, y: z3.ArithRef) -> Fact:
    """The integral of 1/r from y to x lies between its midpoint rule and its trapezoid rule.

    >>> holds_at(trapezoid(z3.Real("x"), 1).formula, {"x": Fraction(3)})
    True
    """
    x, y = _reals(x, y)
    area = log(x) - log(y)
    midpoint, chord = (x + y) * area - 2 * (x - y), x**2 - y**2 - 2 * x * y * area
    return Fact(
        "trapezoid", z3.If(x >= y, z3.And(midpoint >= 0, chord >= 0), z3.And(midpoint <= 0, chord <= 0))
    )


def product(x: z3.ArithRef, y: z3.ArithRef) -> Fact:
    """The logarithm of a product is the sum of the logarithms.

    >>> product(*z3.Reals("x y")).formula
    log(x*y) == log(x) + log(y)
    """
    x, y = _reals(x, y)
    return Fact("product", log(x * y) == log(x) + log(y))


@dataclass(frozen=True, eq=False)
class Step:
    """For all real values that meet `given`, `claim` holds. `near_miss` is a false variant of the claim.

    Parameters
    ----------
    name : what the step is called in a verdict.
    given, claim, near_miss : z3 formulas in real variables, arithmetic and `log`.
    let : maps a variable to the expression that it abbreviates, which may use the variables before it.
    facts : all that z3 may know of the logarithm.
    """

    name: str
    given: Sequence[z3.BoolRef]
    claim: z3.BoolRef
    near_miss: z3.BoolRef
    let: Mapping[z3.ArithRef, z3.ArithRef] = field(default_factory=dict)
    facts: Sequence[Fact] = ()

    def expand(self, *formulas: z3.BoolRef) -> z3.BoolRef:
        """All the formulas together, with the abbreviations written out."""
        whole = z3.And(*formulas)
        for pair in reversed(list(self.let.items())):
            if not _is_variable(pair[0]):
                raise ValueError(f"`let` defines variables, and {pair[0]} is not one")
            whole = z3.substitute(whole, pair)
        return whole

    @property
    def known(self) -> list[z3.BoolRef]:
        return [*self.given, *(fact.formula for fact in self.facts)]


class Outcome(NamedTuple):
    """`status` is "proved", "false", or the reason why neither was shown."""

    status: str
    point: Point | None = None  # if proved, values that meet the hypotheses; if false, a counterexample


def decide(step: Step, claim: z3.BoolRef, rlimit: int = RLIMIT) -> Outcome:
    """Prove `claim` from the step's hypotheses and facts, or find values at which it is false.

    Parameters
    ----------
    step : supplies the hypotheses, abbreviations and facts.
    claim : usually `step.claim` or `step.near_miss`.
    rlimit : the work that z3 may do on the proof, by its own count.

    Returns
    -------
    Outcome
        "proved" only if every term is defined and an example meets the hypotheses.

    Examples
    --------
    >>> x, one = z3.Real("x"), z3.RealVal(1)
    >>> step = Step("x log x", [x > 0], x * log(x) >= x - 1, x * log(x) >= 0, facts=[tangent(one, x)])
    >>> decide(step, step.claim).status, decide(step, step.near_miss)
    ('proved', Outcome(status='false', point={'x': Fraction(1, 2)}))
    """
    if not all(map(_is_proved, step.facts)):
        return Outcome("a fact is not a tangent, trapezoid or product")
    # Only hypotheses that are always defined may vouch for the rest, or an undefined one could.
    plain = [given for given in step.given if not list(_conditions(step.expand(given)))]
    defined = z3.And(*_conditions(step.expand(*step.known, claim)))
    answer, _ = _check(z3.And(step.expand(*plain), z3.Not(defined)), rlimit, z3.Context())
    if answer == z3.sat:
        return Outcome("a divisor may be 0, or a logarithm undefined")
    if answer == z3.unsat:
        answer, _ = _check(step.expand(*step.known, z3.Not(claim)), rlimit, z3.Context())
    if answer == z3.unknown:
        return Outcome("unknown")
    if answer == z3.unsat:
        example = _example(step, z3.BoolVal(True))
        return Outcome("no example meets the hypotheses" if example is None else "proved", example)
    example = _example(step, z3.Not(claim))
    return Outcome("not proved, and no counterexample confirmed" if example is None else "false", example)


def _judge(outcomes: Mapping[str, Outcome]) -> Finding:
    statuses = {outcome.status for outcome in outcomes.values()}
    measured = " · ".join(
        f"{name}: {status}" + (f" at {written(point)}" if status == "false" and point else "")
        for name, (status, point) in outcomes.items()
    )
    if statuses == {"proved"}:
        return Finding("supported", measured)
    return Finding("refuted" if "false" in statuses else "inconclusive", measured)


# For a dict of outcomes, by the name of the step.
PROVED = Rule("z3 shows that no real values meet a step's hypotheses and break its claim", _judge)


def written(point: Point) -> str:
    """The point in words, with no value rounded.

    >>> written({"x": Fraction(1, 2), "y": Fraction(1, 3)})
    'x = 0.5, y = 1/3'
    """

    def exactly(value: Fraction) -> str:
        short = f"{float(value):g}" if abs(value) < 10**6 else value
        return str(short if Fraction(short) == value else value)

    return ", ".join(f"{name} = {exactly(value)}" for name, value in point.items())


def holds_at(formula: z3.BoolRef, point: Mapping[str, Fraction]) -> bool:
    """Whether the formula is defined and certainly true at the point, with the true logarithm.

    >>> holds_at(log(z3.Real("x")) < 0.7, {"x": Fraction(2)})
    True
    """
    return _check(z3.Not(_at(z3.And(formula, *_conditions(formula)), point)), RLIMIT)[0] == z3.unsat


def _reals(*numbers: z3.ArithRef) -> list[z3.ArithRef]:
    return [z3.RealSort().cast(number) for number in numbers]


def _is_proved(fact: Fact) -> bool:
    """Whether the formula, whatever its name, is one of the three facts at some of its own arguments."""
    arguments = [term.arg(0) for term in _terms(fact.formula) if term.decl().eq(log)]
    instances = itertools.product((tangent, trapezoid, product), arguments, arguments)
    return any(make(x, y).formula.eq(fact.formula) for make, x, y in instances)


def _example(step: Step, wanted: z3.BoolRef) -> Point | None:
    """A point that meets the hypotheses and `wanted`: the first in the order of `SIMPLE`, if there is one.

    There the solver only rules branches out, so the point does not depend on which model it happens to find.
    A second search starts each variable from the solver's own value.
    """
    target, relaxed = step.expand(*step.given, wanted), step.expand(*step.known, wanted)
    names = [str(term) for term in _terms(target) if _is_variable(term)]

    def complete(point: Point, tries: Iterator[int], guided: bool) -> Iterator[Point]:
        answer, model = _check(_at(relaxed, point), RLIMIT // 200)
        if answer == z3.unsat:
            return
        if len(point) == len(names):
            if holds_at(target, point):
                yield point
            return
        name, values = names[len(point)], SIMPLE
        if guided and model is not None:
            suggested = model.eval(z3.Real(name), model_completion=True)
            values = [suggested.as_fraction(), *SIMPLE] if z3.is_rational_value(suggested) else SIMPLE
        for value, _ in zip(values, tries, strict=False):
            yield from complete(point | {name: value}, tries, guided)

    searches = (complete({}, iter(range(MOST_TRIES)), guided) for guided in (False, True))
    return next(itertools.chain.from_iterable(searches), None)


def _at(formula: z3.BoolRef, point: Mapping[str, Fraction]) -> z3.BoolRef:
    pairs = [(z3.Real(name), z3.RealVal(value)) for name, value in point.items()]
    return z3.simplify(z3.substitute(formula, *pairs))


def _check(
    formula: z3.BoolRef, rlimit: int, context: z3.Context | None = None
) -> tuple[z3.CheckSatResult, z3.ModelRef | None]:
    """Whether the formula can hold, and how, with each logarithm an unknown. That of a number is enclosed.

    In a new `context`, the solver's path does not depend on the formulas that were built before.
    """
    if z3.is_false(formula):
        return z3.unsat, None
    terms = _terms(formula)
    logs = [term for term in terms if term.decl().eq(log)]
    taken = {term.decl().name() for term in terms}
    unused = (name for k in itertools.count() if (name := f"log!{k}") not in taken)
    unknowns = [(term, z3.Real(next(unused))) for term in logs]
    bounds = [_enclosure(term) for term in logs if z3.is_rational_value(term.arg(0))]
    solver = z3.Tactic("qfnra-nlsat", context).solver()  # the default solver switches methods by the clock
    solver.set(rlimit=rlimit)
    polynomial = z3.substitute(z3.And(formula, *bounds), *unknowns)
    solver.add(polynomial if context is None else polynomial.translate(context))
    answer = solver.check()
    return answer, solver.model() if answer == z3.sat else None


def _enclosure(term: z3.ArithRef) -> z3.BoolRef:
    number = term.arg(0).as_fraction()
    if number <= 0:
        return z3.BoolVal(True)
    if number == 1:
        return term == 0
    digits = decimal.Context(prec=30)  # decimal arithmetic is correctly rounded, on every processor
    value = Fraction(digits.divide(number.numerator, number.denominator).ln(digits))
    centre, radius = round(value, 12), Fraction(1, 10**12)
    return z3.And(term >= z3.RealVal(centre - radius), term <= z3.RealVal(centre + radius))


def _conditions(term: z3.ExprRef) -> Iterator[z3.BoolRef]:
    """What must hold for the term to mean anything. To z3, 1/0, 0⁰ and √−1 are some numbers."""
    if z3.is_int(term):
        raise ValueError(f"{term} is an integer to z3, which rounds its divisions; use z3.Real")
    if not (z3.is_bool(term) or z3.is_real(term)) or not z3.is_app(term) or _is_foreign(term):
        raise ValueError(f"{term} is not made of real arithmetic, logic and `log` alone")
    if z3.is_app_of(term, z3.Z3_OP_ITE):
        test, yes, no = term.children()
        yield from _conditions(test)
        yield from (z3.Implies(test, condition) for condition in _conditions(yes))
        yield from (z3.Or(test, condition) for condition in _conditions(no))
        return
    if z3.is_div(term):
        yield term.arg(1) != 0
    if term.decl().eq(log):
        yield term.arg(0) > 0
    if z3.is_app_of(term, z3.Z3_OP_POWER):
        base, exponent = term.arg(0), z3.simplify(term.arg(1))
        if not z3.is_rational_value(exponent):
            yield base > 0
        else:
            yield from [base != 0] if exponent.as_fraction() <= 0 else []
            yield from [base >= 0] if exponent.as_fraction().denominator > 1 else []
    for child in term.children():
        yield from _conditions(child)


def _terms(formula: z3.ExprRef) -> list[z3.ExprRef]:
    """Each distinct part of the formula, in reading order."""
    seen: dict[int, z3.ExprRef] = {}
    waiting = [formula]
    while waiting:
        term = waiting.pop()
        if term.get_id() not in seen:
            seen[term.get_id()] = term
            waiting += reversed(term.children())
    return list(seen.values())


def _is_variable(term: z3.ExprRef) -> bool:
    return z3.is_const(term) and term.decl().kind() == z3.Z3_OP_UNINTERPRETED


def _is_foreign(term: z3.ExprRef) -> bool:
    """A function other than `log`, which z3 would take to be defined everywhere."""
    return term.num_args() > 0 and term.decl().kind() == z3.Z3_OP_UNINTERPRETED and not term.decl().eq(log)
