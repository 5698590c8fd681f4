"""The claims that executed notebooks hold in their outputs."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, get_args

from fairtheory.analysis.claims import MIME, Record, Seriousness
from fairtheory.analysis.rules import Verdict

Row = dict[str, Any]  # a claim's `Record`, with its notebook and section

VERDICTS = get_args(Verdict)
GROUPS = ("The paper's theory, as printed and as repaired", "The paper's experiments", "Our own claims")
STANDINGS = ("as printed", "after a repair", "not at all", "undecided")
_FIELDS = Record.__required_keys__ - {"kind", "basis"}  # the oldest records lack those two


def headings(cell: Mapping[str, Any]) -> list[str]:
    r"""The headings of a Markdown cell, without their emphasis.

    >>> headings({"cell_type": "markdown", "source": "## A *loose* bound\n```\n# a comment\n```"})
    ['A loose bound']
    """
    if cell["cell_type"] != "markdown":
        return []
    prose = re.sub(r"(?ms)^```.*?^```", "", "".join(cell["source"]))
    found = re.findall(r"(?m)^#{1,6} +(.+?)\s*$", prose)
    return [re.sub(r"(\$.+?\$)|(\*+|`)(\S.*?)\2", lambda match: match[1] or match[3], text) for text in found]


def title_of(notebook: Mapping[str, Any]) -> str:
    return next((heading for cell in notebook["cells"] for heading in headings(cell)), "")


def anchor(heading: str) -> str:
    """The fragment by which Jupyter links to a heading."""
    return heading.replace(" ", "-")


def claims_in(notebook: Mapping[str, Any], name: str) -> list[Row]:
    """The notebook's claims in order, each with the notebook's name and the nearest heading above it."""
    claims, section = [], ""
    for cell in notebook["cells"]:
        section = [section, *headings(cell)][-1]
        for output in cell.get("outputs", ()):
            claim = claim_of(output)
            if claim:
                claims.append({"id": claim["id"], "notebook": name, "section": section, **claim})
    return claims


def claim_of(output: Mapping[str, Any]) -> Row | None:
    record = output.get("data", {}).get(MIME)
    return record if isinstance(record, dict) and record.keys() >= _FIELDS else None


def in_paper_order(claims: Iterable[Row]) -> list[Row]:
    """Theorems, then lemmas, by number and each before its parts; then the rest as they came."""

    def place(claim: Row) -> tuple[int, ...]:
        numbered = re.fullmatch(r"(theorem|lemma)-(\d+)(.*)", claim["id"])
        if not numbered:
            return (2,)
        part = {"": 0, "/as-printed": 1, "/repaired": 2}.get(numbered[3], 3)
        return numbered[1] == "lemma", int(numbered[2]), part

    return sorted(claims, key=place)


def grouped(claims: Iterable[Row]) -> dict[str, list[Row]]:
    """The claims under each of `GROUPS`. A record stored with no kind counts as the paper's."""
    groups: dict[str, list[Row]] = {title: [] for title in GROUPS}
    for claim in claims:
        groups[GROUPS[{"experiment": 1, "ours": 2}.get(claim.get("kind", ""), 0)]].append(claim)
    return {title: members for title, members in groups.items() if members}


def standings(claims: Iterable[Row]) -> dict[str, dict[str, Row]]:
    """The numbered results under each of `STANDINGS`, with the claim that decides each.

    That claim is `lemma-8/repaired` where a repair was needed, and otherwise plain `lemma-8`.
    """
    found: dict[str, dict[str, Row]] = {standing: {} for standing in STANDINGS}
    for claim in in_paper_order(claims):
        numbered = re.fullmatch(r"((?:theorem|lemma)-\d+)(/repaired)?", claim["id"])
        if numbered:
            stands = "after a repair" if numbered[2] else "as printed"
            standing = {"supported": stands, "refuted": "not at all"}.get(claim["verdict"], "undecided")
            found[standing][numbered[1]] = claim
    return found


def errata(claims: Iterable[Row]) -> list[Row]:
    """The claims that carry an erratum, the most serious first."""
    carriers = in_paper_order(claim for claim in claims if "erratum" in claim)
    return sorted(carriers, key=lambda claim: get_args(Seriousness).index(claim["erratum"]["seriousness"]))


def flips(before: Iterable[Row], after: Iterable[Row]) -> list[str]:
    """The verdicts that went from supported to refuted or back.

    >>> flips([{"id": "a", "verdict": "supported"}], [{"id": "a", "verdict": "refuted"}])
    ['a: was supported, now refuted']
    """
    was = {claim["id"]: claim["verdict"] for claim in before}
    return [
        f"{claim['id']}: was {was[claim['id']]}, now {claim['verdict']}"
        for claim in after
        if {was.get(claim["id"]), claim["verdict"]} == {"supported", "refuted"}
    ]


def tally(claims: Sequence[Row]) -> str:
    """Count the verdicts in words.

    >>> tally([{"verdict": "refuted"}, {"verdict": "supported"}, {"verdict": "supported"}])
    '3 claims: 2 supported, 1 refuted'
    """
    counts = Counter(claim["verdict"] for claim in claims)
    parts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    return f"{len(claims)} claim{'s' * (len(claims) != 1)}: {parts}" if claims else "no claims"
