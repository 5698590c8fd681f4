import numpy as np
import pytest

from fairtheory import Estimate
from fairtheory.analysis import rules
from fairtheory.analysis.claims import Claim

BELOW, ACROSS, ABOVE = Estimate(0.5, 0.4, 0.6, 20), Estimate(0.9, 0.8, 1.1, 20), Estimate(2, 1.5, 2.5, 20)
AT_MOST_ONE = rules.at_most(1, "x")


@pytest.mark.parametrize(
    ("rule", "evidence", "verdict"),
    [
        (AT_MOST_ONE, BELOW, "supported"),
        (AT_MOST_ONE, ACROSS, "inconclusive"),
        (AT_MOST_ONE, ABOVE, "refuted"),
        (AT_MOST_ONE, Estimate(2, 2, 2, runs=3), "inconclusive"),
        (AT_MOST_ONE, Estimate.unknown(20), "inconclusive"),
        (rules.at_least(1, "x"), BELOW, "refuted"),
        (rules.always("a ≤ b"), ([1, 2], 2), "supported"),
        (rules.always("a ≤ b"), ([1, 2.0001], 2), "refuted"),
        (rules.always("a ≤ b"), ([np.inf], 2), "refuted"),
        (rules.always("a ≤ b"), ([1, np.nan], 2), "inconclusive"),
        (rules.always("a ≤ b"), ([], []), "inconclusive"),
        (rules.equal("a = b"), (0.1 + 0.2, 0.3), "supported"),
        (rules.equal("a = b"), (0.3, 0.31), "refuted"),
        (rules.every(AT_MOST_ONE, "case"), {"a": BELOW, "b": BELOW}, "supported"),
        (rules.every(AT_MOST_ONE, "case"), {"a": BELOW, "b": ACROSS}, "inconclusive"),
        (rules.every(AT_MOST_ONE, "case"), {"a": ACROSS, "b": ABOVE}, "refuted"),
        (rules.every(AT_MOST_ONE, "case"), {}, "inconclusive"),
        (
            rules.all_of({"a": AT_MOST_ONE, "b": rules.at_least(1, "y")}),
            {"a": BELOW, "b": ABOVE},
            "supported",
        ),
    ],
)
def test_rules(rule, evidence, verdict):
    assert rule.judge(evidence).verdict == verdict


@pytest.mark.parametrize(
    ("sides", "slack"),
    [
        (([0, 1], [0, 5]), "slack 5×"),
        (([1, 2], [3, 2]), "met with equality"),
        (([-3, -4], -1), "least margin 2"),
    ],
)
def test_an_inequality_reports_its_slack(sides, slack):
    assert slack in rules.always("a ≤ b").judge(sides).measured


@pytest.mark.parametrize(
    ("evidence", "control", "assumptions", "verdict"),
    [
        (BELOW, ("broken", ABOVE), {"n ≥ 2": True}, "supported"),
        (BELOW, None, None, "inconclusive"),
        (BELOW, ("not broken enough", ACROSS), None, "inconclusive"),
        (BELOW, ("broken", ABOVE), {"n ≥ 2": False}, "inconclusive"),
        (ABOVE, None, None, "refuted"),
        (ABOVE, None, {"n ≥ 2": False}, "inconclusive"),
    ],
)
def test_a_verdict_needs_its_assumptions_and_support_needs_a_rejected_control(
    evidence, control, assumptions, verdict
):
    claim = Claim("lemma-0", "x is small.", "x ≤ 1", AT_MOST_ONE)
    assert claim.judge(evidence, control, assumptions)["verdict"] == verdict
