"""Notebook 14 as committed: its Coq verdicts belong to today's sources, and SymPy hides nothing from z3."""

import re

import nbformat
import pytest
import sympy
import z3

from fairtheory.analysis import coq
from fairtheory.analysis.proofs import Step, decide
from fairtheory.suite import catalogue
from tools.proofs import PROOFS

(ENTRY,) = catalogue.select(["14"])
CLAIMS = [claim for claim in ENTRY.claims if claim["id"].endswith("/coq")]
UNDEFINED = "a divisor may be 0, or a logarithm undefined"
x, plain, positive = z3.Real("x"), sympy.Symbol("x"), sympy.Symbol("x", positive=True)


def test_the_committed_verdicts_come_from_these_sources():
    assert {claim["verdict"] for claim in CLAIMS} == {"supported"}
    stale = [claim["id"] for claim in CLAIMS if coq.fingerprint(PROOFS) not in claim["note"]]
    assert stale == [], "the Coq sources changed: run `make refresh NOTEBOOKS=14`"


def test_every_statement_has_a_verdict():
    stated = re.findall(r"(?m)^Definition (\w+) *: *Prop\b", coq.sources(PROOFS)["Statements.v"])
    judged = [name for claim in CLAIMS for name in re.findall(r"(\w+): proved", claim["measured"])]
    assert sorted(judged) == sorted(stated)


def test_every_file_is_built_and_none_declares_an_assumption():
    sources = coq.sources(PROOFS)
    assert sorted(sources) == sorted(path.name for path in PROOFS.glob("*.v"))
    assumption = r"\b(Admitted|admit|Axioms?|Parameters?|Conjecture|bypass_check)\b|Unset \w+ Checking"
    assert [name for name, text in sources.items() if re.search(assumption, text)] == []


@pytest.fixture(scope="module")
def for_z3():
    cells = [
        cell.source for cell in nbformat.read(ENTRY.path, as_version=4).cells if cell.cell_type == "code"
    ]
    namespace = {}
    exec("\n".join([cells[0], *(cell for cell in cells if "def for_z3" in cell)]), namespace)
    return namespace["for_z3"]


@pytest.mark.parametrize(
    ("expression", "source", "safe", "unsafe"),
    [
        (sympy.sqrt(positive**2), None, x > 0, x >= -1),
        (sympy.Abs(sympy.Symbol("x", negative=True)), None, x < 0, x < 1),
        ((plain**2 - 1) / (plain - 1), None, x > 1, x >= 1),
        (plain + 1, (plain**2 - 1) / (plain - 1), x > 1, x >= 1),
        (1 / plain, sympy.log(plain), x > 0, x != 0),
    ],
)
def test_what_sympy_assumed_or_cancelled_reaches_z3(for_z3, expression, source, safe, unsafe):
    value = for_z3(expression, source)
    steps = [Step("", [given], value > 0, value > 1) for given in (safe, unsafe)]
    assert [decide(step, step.claim).status for step in steps] == ["proved", UNDEFINED]


@pytest.mark.parametrize(
    "expression", [0.1 * plain, sympy.pi * plain, sympy.exp(plain), sympy.Symbol("x", integer=True)]
)
def test_what_z3_cannot_be_told_exactly_is_refused(for_z3, expression):
    with pytest.raises(ValueError, match="polynomial|assumes"):
        for_z3(expression)
