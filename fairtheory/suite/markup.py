"""Markdown with formulas, and notebook outputs, as HTML."""

import re
from collections import Counter
from collections.abc import Callable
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
    return Markup(pygments.highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)))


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
    for heading in soup.select("h1, h2, h3, h4, h5, h6"):
        name = anchor(heading.get_text())
        heading["id"] = f"{name}-{seen[name]}" if seen[name] else name
        seen[name] += 1
        _raise_powers(heading)
        if heading.name == "h2":
            sections.append((str(heading["id"]), Markup(heading.decode_contents())))
    for element in soup.select(".report :is(p, li, td, strong, a)"):
        _raise_powers(element)
    for link in soup.select("a[href]"):
        target = relink(str(link["href"]))
        if target:
            link["href"] = target
        else:
            link.unwrap()
    for table in soup.select("table"):
        table.wrap(soup.new_tag("div", attrs={"class": "scroll"}))
        labels = [f"{heading.get_text()}: " for heading in table.select("thead th")]
        for row in table.select(".report tr"):  # on a phone, the report's rows are stacked
            for cell, label in zip(row.select("td"), labels, strict=False):
                cell["data-label"] = label
    for cell in soup.find_all("td"):
        if not re.search(r"[^\W\d_]{2}", cell.get_text()):  # no words, so never split it over lines
            cell["class"] = "numbers"
    return Markup(soup.decode()), sections


def _raise_powers(element: Tag) -> None:
    for text in element.find_all(string=True, recursive=False):
        text.replace_with(BeautifulSoup(powers(str(text)), "html.parser"))
