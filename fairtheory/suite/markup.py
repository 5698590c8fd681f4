"""Markdown with formulas, and notebook outputs, as HTML."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from typing import Any

import pygments
from bs4 import BeautifulSoup, Tag
from markupsafe import Markup, escape
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer


class _MarkedFormulas(IPythonRenderer):
    """Jupyter's Markdown, with each formula in an element of its own."""

    def inline_math(self, body: str) -> str:
        return f'<span class="math">{super().inline_math(body)}</span>'

    def block_math(self, body: str) -> str:
        return f'<span class="math display">{super().block_math(body)}</span>'

    def latex_environment(self, name: str, body: str) -> str:
        return f'<span class="math display">{super().latex_environment(name, body)}</span>'

    def image(self, *arguments: Any, **options: Any) -> str:
        """Leave the address as it is written: Jupyter's own method raises on a missing attachment."""
        return super(IPythonRenderer, self).image(*arguments, **options)


def markdown(source: str) -> Markup:
    r"""Render Markdown. Only what lands in a `math` element is ever typeset.

    >>> print(markdown(r"$a_i<b_i$ costs \$5").strip())
    <p><span class="math">$a_i&lt;b_i$</span> costs $5</p>
    """
    renderer = _MarkedFormulas(escape=False, exclude_anchor_links=True)
    return Markup(MarkdownWithMath(renderer).render(source))


def with_drawings(body: str, folder: Path) -> str:
    """Put each SVG picture into the page itself, where its links work."""
    soup = BeautifulSoup(body, "html.parser")
    for image in soup.select("img[src$='.svg']"):
        drawing = (folder / str(image["src"])).read_text(encoding="utf-8")
        image.replace_with(BeautifulSoup(f'<span class="scroll drawing">{drawing}</span>', "html.parser"))
    return soup.decode()


def powers(text: str) -> Markup:
    """Escape plain text and raise its exponents.

    >>> print(powers("x < T^(2/3)"))
    x &lt; T<sup>2/3</sup>
    """
    return Markup(re.sub(r"\^\(([^()<>]+)\)", r"<sup>\1</sup>", str(escape(text))))


def python(source: str) -> Markup:
    """Highlighted code. Names and punctuation have no colour, and their tags would be most of a page."""
    html = pygments.highlight(source, PythonLexer(), HtmlFormatter(nowrap=True))
    return Markup(re.sub(r'<span class="[nopw]">([^<]*)</span>', r"\1", html))


def github_anchor(heading: str) -> str:
    """The fragment by which GitHub links to a heading.

    >>> github_anchor("What's in claims.json?")
    'whats-in-claimsjson'
    """
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def finish(
    body: str, anchor: Callable[[str], str], relink: Callable[[str], str | None]
) -> tuple[Markup, list[tuple[str, Markup]]]:
    """Name the headings, redirect the links and let wide tables scroll. Return the HTML and its sections."""
    soup = BeautifulSoup(body, "html.parser")
    sections, seen = [], Counter[str]()
    for heading in soup.find_all(["h1", "h2", "h3", "h4", "h5", "h6"]):
        name = anchor(heading.get_text())
        heading["id"] = f"{name}-{seen[name]}" if seen[name] else name
        seen[name] += 1
        _raise_powers(heading)
        if heading.name == "h2":
            sections.append((str(heading["id"]), Markup(heading.decode_contents())))
    for report in soup.find_all("article", class_="report"):
        _polish(report)
    for link in soup.find_all("a", href=True):
        target = relink(str(link["href"]))
        if target:
            link["href"] = target
        else:
            link.unwrap()
    for table in soup.find_all("table"):
        table.wrap(soup.new_tag("div", attrs={"class": "scroll"}))
    for cell in soup.find_all("td"):
        if not re.search(r"[^\W\d_]{2}", cell.get_text()):  # no words, so never split it over lines
            cell["class"] = "numbers"
    return Markup(soup.decode()), sections


def _polish(report: Tag) -> None:
    """Raise the report's exponents, and label its tables' cells, since a phone stacks them."""
    for element in report.find_all(["p", "li", "td", "strong", "a"]):
        _raise_powers(element)
    for table in report.find_all("table"):
        labels = [f"{heading.get_text()}: " for heading in table.find_all("th")]
        for cell, label in zip(table.find_all("td"), cycle(labels), strict=False):
            cell["data-label"] = label


def _raise_powers(element: Tag) -> None:
    for text in element.find_all(string=True, recursive=False):
        text.replace_with(BeautifulSoup(powers(str(text)), "html.parser"))
