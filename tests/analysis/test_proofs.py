"""The prover accepts what is true, and nothing empty, undefined or merely unrefuted."""

import itertools
import math
import subprocess
import sys
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
import z3
from hypothesis import given, settings
from hypothesis import strategies as st

from fairtheory.analysis import proofs
from fairtheory.analysis.proofs import (
    PROVED,
    SIMPLE,
    Fact,
    Outcome,
    Step,
    decide,
    holds_at,
    log,
    product,
    tangent,
    trapezoid,
)

x, y, z = z3.Reals("x y z")
ONE = z3.RealVal(1)
positive = st.fractions(Fraction(1, 100), 100, max_denominator=100)


def outcome(hypotheses, claim, **options):
    return decide(Step("step", hypotheses, claim, z3.BoolVal(False), **options), claim)


def test_a_proof_comes_with_values_that_meet_its_hypotheses():
    assert outcome([x > 2, y > x], x * y > 4) == Outcome("proved", {"x": 3, "y": 4})


def test_an_abbreviation_may_use_an_earlier_one():
    assert outcome([x > 0], z == 2 * x + 2, let={y: x + 1, z: 2 * y}) == Outcome("proved", {"x": 1})


@pytest.mark.parametrize(
    "hypotheses", [[x > 1, x < 1], [x > 0, log(x) > x]], ids=["plainly", "by the true log"]
)
def test_hypotheses_that_cannot_be_met_prove_nothing(hypotheses):
    assert outcome(hypotheses, x > 0).status == "no example meets the hypotheses"


@pytest.mark.parametrize(
    "fact",
    [
        Fact("mine", log(x) >= x - 1),
        tangent(x, ONE)._replace(formula=log(x) >= x - 1),
        Fact("tangent", z3.And(tangent(x, ONE).formula, log(x) >= x - 1)),
        Fact("false", x < 0),
    ],
)
def test_only_the_proved_facts_are_accepted(fact):
    found = outcome([x > 0], log(x) >= x - 1, facts=[fact])
    assert found == Outcome("a fact is not a tangent, trapezoid or product")


@pytest.mark.parametrize(
    "fact", [tangent(x, 1), trapezoid(1, x), trapezoid(x, 1), product(2, x), tangent(x, x)]
)
def test_a_fact_may_take_a_plain_number(fact):
    assert outcome([x > 0], fact.formula, facts=[fact]).status == "proved"


@pytest.mark.parametrize("name", ["log!0", "log!1"])
def test_no_variable_is_mistaken_for_a_logarithm(name):
    assert outcome([x > 0, log(x + 1) > 0], log(x) == z3.Real(name)).status == "false"
    assert outcome([x > 0], log(x) == z3.Real(name)).status == "false"


@pytest.mark.parametrize(
    ("hypotheses", "claim", "options"),
    [
        ([x >= 0], x * (1 / x) <= 1, {}),
        ([x >= 0], log(x) == log(x), {}),
        ([x >= 0], x * y <= 1, {"let": {y: 1 / x}}),
        ([x >= 0], x >= 0, {"facts": [tangent(x, ONE)]}),
        ([x >= 0, x * (1 / x) == 1], x > 0, {}),
        ([x <= 1], z3.Sqrt(x) >= 0, {}),
        ([x >= 0], x * x**-1 == 1, {}),
        ([x >= 0], x**0 == x**0, {}),
        ([x >= 0], x**-0.5 >= 0, {}),
        ([x >= 0, y >= 0], x**y == x**y, {}),
        ([z3.Sqrt(x) >= 0], x >= 0, {}),
        ([x >= 0], z3.If(x < 1, 1 / x, 1) * x <= x + 1, {}),
    ],
)
def test_an_undefined_term_is_noticed_wherever_it_stands(hypotheses, claim, options):
    assert outcome(hypotheses, claim, **options).status == "a divisor may be 0, or a logarithm undefined"


def test_a_division_may_be_guarded_by_its_branch():
    assert outcome([x >= 0], z3.If(x <= 1, 1, 1 / x) <= 1).status == "proved"


def test_powers_are_decided_where_they_are_defined():
    assert outcome([x >= 0], z3.Sqrt(x) >= 0).status == "proved"
    assert outcome([x > 0], x * x**-1 == 1).status == "proved"
    assert outcome([x < 0], z3.Sqrt(x**2) == x).status == "false"
    assert not holds_at(x * (1 / x) <= 1, {"x": Fraction(0)})


@pytest.mark.parametrize(
    "claim", [z3.ForAll([y], y / y == y / y), z3.Function("f", x.sort(), x.sort())(x) * 0 == 0]
)
def test_what_is_not_real_arithmetic_is_refused(claim):
    with pytest.raises(ValueError, match="real arithmetic"):
        outcome([x > 0], claim)


def test_only_a_variable_can_be_an_abbreviation():
    with pytest.raises(ValueError, match="not one"):
        outcome([x > 0], x * y == 0, let={x * y: z3.RealVal(0)})


@pytest.mark.parametrize("others", [0, 4])
@pytest.mark.parametrize("large", [x >= 1000, x <= -1000, 7 * x == 1000])
def test_an_example_need_not_be_simple(others, large, monkeypatch):
    monkeypatch.setattr(proofs, "MOST_TRIES", 100)
    found = outcome([*(z3.Real(f"a{k}") > 0 for k in range(others)), large], x**2 >= x)
    assert found.status == "proved" and holds_at(large, found.point)


def test_the_search_for_an_example_is_bounded(monkeypatch):
    """Every rational point fails, and only at its last variable."""
    monkeypatch.setattr(proofs, "MOST_TRIES", 50)
    hypotheses = [*(z3.Real(f"a{k}") > 0 for k in range(6)), x * x == 2]
    with mock.patch.object(proofs, "_check", wraps=proofs._check) as check:
        assert outcome(hypotheses, x < 2).status == "no example meets the hypotheses"
    assert check.call_count < 3 * 50


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(-2, 1), st.sampled_from([-2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3]), st.integers(-1, 1))
def test_what_is_proved_is_defined_and_true_in_plain_arithmetic(least, exponent, bound):
    if outcome([x >= least], x**exponent >= bound).status == "proved":
        for value in least + np.arange(0, 5, 0.25):
            assert math.pow(value, exponent) >= bound and (value, exponent) != (0, 0)


def test_integers_are_refused():
    with pytest.raises(ValueError, match="integer"):
        outcome([x > 0], z3.Int("k") / 2 * 2 <= z3.Int("k"))


def test_the_logarithm_is_known_only_through_the_listed_facts():
    assert outcome([x > 0], log(x) <= x - 1, facts=[tangent(x, ONE)]).status == "proved"
    assert outcome([x > 0], log(x) <= x - 1) == Outcome("not proved, and no counterexample confirmed")


def test_the_counterexample_is_the_first_that_plain_arithmetic_finds():
    found = outcome([x > 0, y > 0], log(x) - log(y) <= (x - y) / x + 1, facts=[tangent(x, y)])
    pairs = itertools.product([value for value in SIMPLE if value], repeat=2)
    first = next((a, b) for a, b in pairs if math.log(a / b) > (a - b) / a + 1)
    assert found == Outcome("false", dict(zip("xy", first, strict=True)))


def test_running_out_of_work_is_inconclusive():
    step = Step("means", [x > 0, y > 0, z > 0], (x + y + z) ** 3 >= 27 * x * y * z, x > y)
    assert decide(step, step.claim).status == "proved"
    assert PROVED.judge({"means": decide(step, step.claim, rlimit=10)}) == ("inconclusive", "means: unknown")


def test_one_false_step_refutes_and_no_step_decides_nothing():
    steps = {"a": outcome([x > 0], x >= 0), "b": outcome([x > 0], x >= 1)}
    assert PROVED.judge(steps) == ("refuted", "a: proved · b: false at x = 0.5")
    assert PROVED.judge({}).verdict == "inconclusive"


@settings(max_examples=25, derandomize=True, deadline=None)
@given(positive, positive)
def test_the_facts_hold_and_the_true_logarithm_is_used(first, second):
    point = {"x": first, "y": second}
    assert holds_at(z3.And(tangent(x, y).formula, trapezoid(x, y).formula), point)
    assert holds_at(log(x) > math.log(first) - 1e-9, point)
    assert not holds_at(log(x) > math.log(first) + 1e-9, point)


def test_importing_the_package_loads_no_prover():
    program = "import sys, fairtheory, fairtheory.notebook; print('z3' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"
