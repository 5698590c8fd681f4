"""The report on the paper, as Markdown. Its words are in notebooks/report.md.jinja; claims give its facts."""

import re
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import quote

import jinja2

from fairtheory.suite import catalogue, ledger


def plain(text: str) -> str:
    r"""Text that Markdown shows as it is, in one table cell.

    >>> print(plain("|u*| < $5"))
    \|u\*\| \< \$5
    """
    return re.sub(r"[\\`*_|$~<]|\](?=\()|&(?=#?\w+;)", r"\\\g<0>", " ".join(str(text).split()))


def address(claim: ledger.Row, root: str = "../") -> str:
    """The link to a claim's section, from a folder whose way to the project's top is `root`."""
    fragment = quote(ledger.anchor(claim["section"]), safe="")
    return f"{root}notebooks/{quote(claim['notebook'])}.ipynb#{fragment}"


def parts(claims: Sequence[ledger.Row], figure: Callable[[str], str | None], root: str = "../") -> Any:
    """The template's macros. `figure` gives the address of a notebook's first picture, if there is one."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([catalogue.ROOT / "notebooks"]), trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["plain"] = plain
    return environment.get_template("report.md.jinja").make_module(
        {
            "found": {claim["id"]: claim for claim in claims},
            "standings": ledger.standings(claims),
            "errata": ledger.errata(claims),
            "address": lambda claim: address(claim, root),
            "figure": figure,
            "root": root,
        }
    )
