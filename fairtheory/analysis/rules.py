"""Rules that turn evidence into a verdict. A rule holds no evidence of its own."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fairtheory.analysis.intervals import Estimate, number
from fairtheory.market import Floats

Verdict = Literal["supported", "refuted", "inconclusive", "not run"]
FEWEST_RUNS = 10  # with fewer, an interval leans too hard on normality to decide anything


class Finding(NamedTuple):
    """What a rule made of some evidence.

    Attributes
    ----------
    verdict : str
        "supported", "refuted" or "inconclusive".
    measured : str
        The evidence, summed up for reading.
    """

    verdict: Verdict
    measured: str


@dataclass(frozen=True)
class Rule:
    """A decision in words, and the function that makes it.

    Parameters
    ----------
    text : str
        When the rule gives support, as the ledger shows it.
    judge : callable
        Takes the evidence, and returns a `Finding`.

    Examples
    --------
    >>> even = Rule("it is even", lambda k: Finding("refuted" if k % 2 else "supported", str(k)))
    >>> even.judge(3).verdict
    'refuted'
    """

    text: str
    judge: Callable[[Any], Finding]


def within(low: float, high: float, what: str) -> Rule:
    """The rule that a quantity lies in [low, high].

    Supported if the whole interval of the `Estimate` lies inside, and refuted if it lies wholly outside.
    Otherwise, or with fewer than `FEWEST_RUNS` runs, it is inconclusive. So noise never helps a claim.

    Parameters
    ----------
    low, high : float
        The ends of the region. Either may be infinite.
    what : str
        The quantity, in words, for the text of the rule.

    Returns
    -------
    Rule
        It judges an `Estimate`.

    Examples
    --------
    >>> within(0.4, 0.6, "the slope").judge(Estimate(0.59, 0.57, 0.61, runs=20))
    Finding(verdict='inconclusive', measured='0.590 [0.570, 0.610]')
    """

    def judge(found: Estimate) -> Finding:
        if found.runs < FEWEST_RUNS:
            return Finding("inconclusive", f"{found}, from too few runs ({found.runs})")
        if low <= found.low and found.high <= high and math.isfinite(found.value):
            return Finding("supported", str(found))
        return Finding("refuted" if found.high < low or found.low > high else "inconclusive", str(found))

    region = f"between {number(low)} and {number(high)}"
    if math.isinf(low) or math.isinf(high):
        region = f"at or below {number(high)}" if math.isinf(low) else f"at or above {number(low)}"
    return Rule(f"the 95% interval for {what} lies {region}", judge)


def at_most(limit: float, what: str) -> Rule:
    """The rule that a quantity is at most `limit`: `within`, with no lower end.

    Parameters
    ----------
    limit : float
        The largest value allowed.
    what : str
        The quantity, in words, for the text of the rule.

    Returns
    -------
    Rule
        It judges an `Estimate`.

    Examples
    --------
    >>> at_most(0.6, "the slope").judge(Estimate(0.67, 0.66, 0.68, runs=20)).verdict
    'refuted'
    """
    return within(-math.inf, limit, what)


def at_least(limit: float, what: str) -> Rule:
    """The rule that a quantity is at least `limit`: `within`, with no upper end.

    Parameters
    ----------
    limit : float
        The least value allowed.
    what : str
        The quantity, in words, for the text of the rule.

    Returns
    -------
    Rule
        It judges an `Estimate`.

    Examples
    --------
    >>> at_least(1, "the ratio").judge(Estimate(1.5, 1.4, 1.6, runs=20)).verdict
    'supported'
    """
    return within(limit, math.inf, what)


def always(inequality: str, tolerance: float = 1e-9) -> Rule:
    """The rule that left ≤ right in every case.

    One broken case refutes it. A NaN, or no case at all, makes it inconclusive. Support comes with the
    slack, the least of right / left, which shows how hard the check was to pass.

    Parameters
    ----------
    inequality : str
        The inequality, for the text of the rule.
    tolerance : float
        The rounding allowed: relative where both sides exceed 1 in size, and absolute otherwise.

    Returns
    -------
    Rule
        It judges a pair (left, right) of arrays that broadcast together.

    Examples
    --------
    >>> always("x ≤ y").judge(([1, 3], [4, 4]))
    Finding(verdict='supported', measured='holds in all 2 cases; slack 1.33× at the tightest')
    """

    def decide(left: Floats, right: Floats, excess: Floats) -> Finding:
        broken = excess > tolerance
        if broken.any():
            k = int(np.argmax(np.where(broken, left - right, -np.inf)))
            share = f"fails in {broken.sum():,} of {left.size:,} cases; at worst " if left.size > 1 else ""
            return Finding("refuted", f"{share}{number(left[k])} > {number(right[k])}")
        positive, tight = left > tolerance, excess > -tolerance
        only_at_zero = positive.any() and (right[tight] <= tolerance).all()
        if tight.any() and not only_at_zero:
            slack = "met with equality"
        elif positive.any():
            slack = f"slack {number((right[positive] / left[positive]).min())}× at the tightest"
        else:
            slack = f"least margin {number((right - left).min())}"
        return Finding("supported", f"holds in {_cases(left.size)}; {slack}")

    return _case_by_case(inequality, tolerance, decide)


def equal(identity: str, tolerance: float = 1e-9) -> Rule:
    """The rule that left = right in every case.

    Parameters
    ----------
    identity : str
        The identity, for the text of the rule.
    tolerance : float
        The rounding allowed: relative where both sides exceed 1 in size, and absolute otherwise.

    Returns
    -------
    Rule
        It judges a pair (left, right) of arrays that broadcast together.

    Examples
    --------
    >>> equal("x = y").judge(([1, 3], [1, 4]))
    Finding(verdict='refuted', measured='differs in 1 of 2 cases; at worst 3 against 4')
    """

    def decide(left: Floats, right: Floats, excess: Floats) -> Finding:
        broken = abs(excess) > tolerance
        if broken.any():
            k = int(np.argmax(abs(excess)))
            share = f"differs in {broken.sum():,} of {left.size:,} cases; at worst " if left.size > 1 else ""
            return Finding("refuted", f"{share}{number(left[k], 4)} against {number(right[k], 4)}")
        return Finding("supported", f"equal in {_cases(left.size)}")

    return _case_by_case(identity, tolerance, decide)


def every(rule: Rule, each: str) -> Rule:
    """One rule for several cases: supported if it supports them all, and refuted if it refutes one.

    Parameters
    ----------
    rule : Rule
        The rule for one case.
    each : str
        What a case is, such as "market".

    Returns
    -------
    Rule
        It judges a dict from each case's label to its evidence.

    Examples
    --------
    >>> every(always("x ≤ y"), "market").judge({"small": (1, 1), "large": (3, 2)}).verdict
    'refuted'
    """

    def judge(cases: Mapping[Any, Any]) -> Finding:
        return _together({label: rule.judge(evidence) for label, evidence in cases.items()})

    return Rule(f"{rule.text}, for every {each}", judge)


def all_of(parts: Mapping[str, Rule]) -> Rule:
    """Several rules together: supported if all are, and refuted if one is.

    Parameters
    ----------
    parts : dict of str to Rule
        Each part's label and its rule.

    Returns
    -------
    Rule
        It judges a dict from the same labels to each part's evidence.

    Examples
    --------
    >>> both = all_of({"bound": always("x ≤ y"), "sum": equal("x + y = 3")})
    >>> both.judge({"bound": (1, 2), "sum": (1 + 2, 3)}).verdict
    'supported'
    """

    def judge(cases: Mapping[str, Any]) -> Finding:
        return _together({label: rule.judge(cases[label]) for label, rule in parts.items()})

    return Rule(", and ".join(dict.fromkeys(rule.text for rule in parts.values())), judge)


def _together(findings: Mapping[Any, Finding]) -> Finding:
    verdicts = {finding.verdict for finding in findings.values()}
    measured = " · ".join(f"{label}: {finding.measured}" for label, finding in findings.items())
    if "refuted" in verdicts:
        return Finding("refuted", measured)
    return Finding("supported" if verdicts == {"supported"} else "inconclusive", measured or "no cases")


def _case_by_case(relation: str, tolerance: float, decide: Callable[..., Finding]) -> Rule:
    """`decide` gets both sides, flat, and left − right: relative where the sides exceed 1, absolute below."""

    def judge(sides: tuple[ArrayLike, ArrayLike]) -> Finding:
        left, right = (np.ravel(side).astype(float) for side in np.broadcast_arrays(*sides))
        with np.errstate(invalid="ignore"):
            excess = (left - right) / np.maximum(1, np.minimum(abs(left), abs(right)))
        if excess.size == 0 or np.isnan(excess).any():
            return Finding("inconclusive", "some cases are not numbers" if excess.size else "no cases")
        return decide(left, right, excess)

    return Rule(f"{relation} in every case, to within {tolerance:g}", judge)


def _cases(count: int) -> str:
    return f"all {count:,} cases" if count > 1 else "the one case"
