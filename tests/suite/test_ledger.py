from itertools import product

from toy_suite import claim, claiming, notebook

from fairtheory.suite import ledger


def test_a_claim_belongs_to_the_nearest_heading_above():
    content = notebook(
        claiming("a"), "## First\n### The `box` and $a*b*c$\ntext", claiming("b"), claiming("c"), "## Last"
    )
    found = [(claim["id"], claim["notebook"], claim["section"]) for claim in ledger.claims_in(content, "01")]
    assert found == [
        ("a", "01", "A toy"),
        ("b", "01", "The box and $a*b*c$"),
        ("c", "01", "The box and $a*b*c$"),
    ]


def test_paper_order():
    given = "z lemma-10 lemma-2/step lemma-2/repaired a theorem-3 lemma-2/as-printed theorem-1"
    wanted = "theorem-1 theorem-3 lemma-2/as-printed lemma-2/repaired lemma-2/step lemma-10 z a"
    ordered = ledger.in_paper_order({"id": id} for id in given.split())
    assert [claim["id"] for claim in ordered] == wanted.split()


def test_only_supported_against_refuted_is_a_flip():
    flipped = [
        (was, now)
        for was, now in product(ledger.VERDICTS, repeat=2)
        if ledger.flips([{"id": "a", "verdict": was}], [{"id": "a", "verdict": now}])
    ]
    assert flipped == [("supported", "refuted"), ("refuted", "supported")]
    assert ledger.flips([], [{"id": "new", "verdict": "refuted"}]) == []


def test_the_papers_claims_are_counted_with_their_slips_and_errata_go_by_seriousness():
    claims = [
        claim("lemma-1", "refuted", kind="misprint", erratum={"seriousness": "typographical"}),
        claim("lemma-2"),
        claim("table", "refuted", kind="experiment", erratum={"seriousness": "substantial"}),
        claim("ranking", kind="experiment"),
        claim("mine", kind="ours"),
    ]
    groups = [[each["id"] for each in group] for group in ledger.grouped(claims).values()]
    assert groups == [["lemma-1", "lemma-2"], ["table", "ranking"], ["mine"]]
    assert [each["id"] for each in ledger.errata(claims)] == ["table", "lemma-1"]


def test_how_the_numbered_results_stand():
    verdicts = {
        "theorem-1/as-printed": "refuted",
        "theorem-1/repaired": "supported",
        "theorem-2": "supported",
        "theorem-2/tight": "refuted",
        "lemma-3/repaired": "refuted",
        "lemma-4": "inconclusive",
        "lemma-5": "not run",
    }
    found = ledger.standings(claim(id, verdict) for id, verdict in verdicts.items())
    assert {standing: list(results) for standing, results in found.items()} == {
        "as printed": ["theorem-2"],
        "after a repair": ["theorem-1"],
        "not at all": ["lemma-3"],
        "undecided": ["lemma-4", "lemma-5"],
    }
