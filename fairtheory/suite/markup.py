"""Markdown with formulas, and notebook outputs, as HTML."""

import re
from collections import Counter
from collections.abc import Callable

import mistune
import pygments
from bs4 import BeautifulSoup
from markupsafe import Markup, escape
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

_CODE_OR_FORMULA = re.compile(
    r"(?P<text>^ *```.*?^ *```|(?P<ticks>`+)[^`].*?(?P=ticks)|\\[\\$`]|\]\(\S+?\)|!\[.*?\])"
    r"|\$\$.+?\$\$|\\begin\{(?P<name>\w+\*?)\}.*?\\end\{(?P=name)\}|(?P<inline>\$(?:\\.|[^$\\\n]|\n(?!\n))+\$)",
    re.DOTALL | re.MULTILINE,
)
_MARKDOWN = mistune.create_markdown(escape=False, plugins=["table", "strikethrough"])


def markdown(source: str) -> Markup:
    r"""Render Markdown. Only what lands in a `math` element is ever typeset.

    >>> print(markdown(r"$a_i<b_i$ costs \$5").strip())
    <p><span class="math">$a_i&lt;b_i$</span> costs $5</p>
    """
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:  # as Jupyter does, so that _, * and | survive in formulas
        if match["text"]:
            return match[0]
        quoted = match.string[: match.start()].rpartition("\n")[2].startswith(">")
        tex = escape(match[0].replace("\n> ", "\n") if quoted else match[0])
        formulas.append(f'<span class="math{"" if match["inline"] else " display"}">{tex}</span>')
        return f"\0{len(formulas) - 1}\0"

    rendered = str(_MARKDOWN(_CODE_OR_FORMULA.sub(set_aside, source.replace("\0", ""))))
    return Markup(re.sub(r"\0(\d+)\0", lambda match: formulas[int(match[1])], rendered))


def powers(text: str) -> Markup:
    """Escape plain text and raise its exponents.

    >>> print(powers("x < T^(2/3)"))
    x &lt; T<sup>2/3</sup>
    """
    return Markup(re.sub(r"\^\(([^()<>]+)\)", r"<sup>\1</sup>", str(escape(text))))


def python(source: str) -> Markup:
    return Markup(pygments.highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)))


def without_colours(text: str) -> str:
    return re.sub(r"\x1b\[[0-9;]*[A-Za-z]", "", text)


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
        for text in heading.find_all(string=True, recursive=False):
            text.replace_with(BeautifulSoup(powers(str(text)), "html.parser"))
        if heading.name == "h2":
            sections.append((str(heading["id"]), Markup(heading.decode_contents())))
    for link in soup.select("a[href]"):
        if target := relink(str(link["href"])):
            link["href"] = target
        else:
            link.unwrap()
    for table in soup.select("table"):
        table.wrap(soup.new_tag("div", attrs={"class": "scroll"}))
    for cell in soup.find_all("td"):
        if not re.search(r"[^\W\d_]{2}", cell.get_text()):  # no words, so never split it over lines
            cell["class"] = "numbers"
    return Markup(soup.decode()), sections
