"""The report's sentences follow the verdicts."""

import pytest
from bs4 import BeautifulSoup
from toy_suite import claim

from fairtheory.suite import findings, markup

ANSWER = "regret grows like T^(2/3) if you explore first"


def report(*claims):
    rows = [{"notebook": "03-slopes", "section": "A: b", **each} for each in claims]
    text = findings.parts(rows, lambda name: f"{name}.png").report()
    return " ".join(BeautifulSoup(markup.markdown(text), "html.parser").text.split())


@pytest.mark.parametrize("verdict", ["supported", "inconclusive", "refuted", "not run"])
def test_an_answer_is_given_only_if_its_claims_are_supported(verdict):
    text = report(claim("theorem-2"), claim("theorem-3/repaired", verdict), claim("slope-difference"))
    assert (ANSWER in text) == (verdict == "supported")
    assert (f"theorem-3/repaired is {verdict}" in text) == (verdict != "supported")


def test_no_answer_is_given_from_a_part_of_its_claims():
    assert ANSWER not in report(claim("theorem-2"))


def test_the_count_of_the_numbered_results_can_show_a_failure():
    text = report(
        claim("lemma-2"),
        claim("lemma-3", "refuted"),
        claim("lemma-5/as-printed", "refuted"),
        claim("lemma-5/repaired"),
        claim("lemma-8/repaired", "inconclusive"),
    )
    assert "4 numbered results in this folder, 1 stand as printed, 1 stand after a repair, and 1 fail" in text
    assert "leaves 1 undecided" in text and "Not at all 1 Lemma 3" in text


def test_a_proof_that_was_not_checked_here_is_not_called_proved():
    proof = claim("theorem-2/coq", basis="machine proof")
    assert "Checked." in report(claim("theorem-2"), proof)
    unchecked = proof | {"verdict": "not run", "measured": "no Coq", "committed": {"verdict": "supported"}}
    text = report(claim("theorem-2"), unchecked)
    assert "Checked" not in text and "Not run here. Not from this run" in text
    assert "Some claims were not run here, because no Coq." in text
