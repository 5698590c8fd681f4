"""The committed notebooks as stored: the ledger has no gap, and each file is fit to read."""

import json
import re
from collections import Counter

import nbformat
import papermill
import pytest

from fairtheory.suite import catalogue, ledger
from tools import lemma_map, refresh

ENTRIES = catalogue.select()
CLAIMS = [claim for entry in ENTRIES for claim in entry.claims]
IDS = [claim["id"] for claim in CLAIMS]
NUMBERED = [f"theorem-{number}" for number in range(1, 4)] + [f"lemma-{number}" for number in range(1, 25)]
PROSE = [  # the claims that the paper makes outside its numbered statements
    "ceei", "scale-invariance", "sum-starves", "duality", "rational-solution", "da-regret",
    "multiplier-falls", "partial-monitoring", "bounds-consistent", "da-ucb-beats-rda-ucb",
    "baselines-far-worse", "ucb-worse-than-random", "long-run-ranking", "greedy-short-run",
    "da-ucb-beats-etc", "box", "table-2", "household-50-ranking", "data-sizes", "restarts",
    "greedy-lock-in",
]  # fmt: skip
each_notebook = pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)


def test_every_statement_of_the_paper_has_a_verdict():
    checked = {claim["id"].partition("/")[0] for claim in CLAIMS if claim["verdict"] != "not run"}
    assert len(set(PROSE)) == 21
    assert [name for name in NUMBERED + PROSE if name not in checked] == []


def test_the_claims_that_the_report_names_exist():
    template = (catalogue.ROOT / "notebooks/report.md.jinja").read_text(encoding="utf-8")
    named = set(re.findall(r'"([a-z0-9-]+(?:/[a-z0-9-]+)+|[a-z]+-[a-z0-9-]+)"', template))
    assert "theorem-2" in named and sorted(named - set(IDS)) == []


def test_ids_are_unique():
    assert [name for name, count in Counter(IDS).items() if count > 1] == []


def test_each_slip_has_its_repair():
    printed = [name for name in IDS if name.endswith("/as-printed")]
    assert printed
    assert [name for name in printed if name.replace("/as-printed", "/repaired") not in IDS] == []


def test_each_supported_claim_has_a_control_that_its_rule_rejects():
    supported = [claim for claim in CLAIMS if claim["verdict"] == "supported"]
    assert supported
    assert [claim["id"] for claim in supported if (claim["control"] or {}).get("verdict") != "refuted"] == []


def test_each_slip_in_the_errata_is_the_papers_and_stands_once():
    errata = ledger.errata(CLAIMS)
    assert {claim["kind"] for claim in errata} == {
        "misprint",
        "missing hypothesis",
        "proof gap",
        "experiment",
    }
    assert len({claim["erratum"]["printed"] for claim in errata}) == len(errata)
    assert [
        claim["id"] for claim in CLAIMS if claim["kind"] == "paper" and claim["verdict"] == "refuted"
    ] == []


def test_the_map_has_every_numbered_result_and_the_book_every_notebook():
    standings = [name for results in ledger.standings(CLAIMS).values() for name in results]
    assert sorted(lemma_map.NODES) == sorted(standings) == sorted(NUMBERED)
    assert sorted(catalogue.contents()) == [entry.name for entry in ENTRIES]


def test_the_generated_docs_are_current():
    docs = refresh.generated_docs()
    as_bytes = {path: text if isinstance(text, bytes) else text.encode() for path, text in docs.items()}
    stale = [path.name for path, content in as_bytes.items() if path.read_bytes() != content]
    assert stale == [], "run `make docs`"


@each_notebook
def test_a_notebook_is_fit_to_commit(entry):
    notebook = nbformat.read(entry.path, as_version=4)
    nbformat.validate(notebook)
    assert refresh.blemishes(notebook) == []
    assert {"seed", "runs"} <= entry.parameters.keys()
    assert [name for name, parameter in entry.parameters.items() if not parameter.meaning] == []


@each_notebook
def test_plain_papermill_sees_every_parameter(entry):
    """It skips a line with a second "=", even in the comment, and then warns that the name is unknown."""
    assert list(papermill.inspect_notebook(entry.path)) == list(entry.parameters)


@each_notebook
def test_a_link_to_a_claims_section_is_unambiguous(entry):
    cells = nbformat.read(entry.path, as_version=4).cells
    headings = Counter(heading for cell in cells for heading in ledger.headings(cell))
    assert [claim["id"] for claim in entry.claims if headings[claim["section"]] != 1] == []


def test_every_released_parameter_is_accepted_at_its_released_default():
    lines = (catalogue.ROOT / "tests/_support/released-parameters.jsonl").read_text().splitlines()
    for _commit, name, values in map(json.loads, lines):
        assert catalogue.assign(catalogue.select([name]), values) == {name: values}
