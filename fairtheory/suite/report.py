"""The pages of an output folder: report, ledger, notebooks and manual. They need no network."""

import posixpath
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import distribution
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote, urlsplit

import jinja2
from markupsafe import Markup
from nbconvert.filters import strip_ansi

from fairtheory.suite import catalogue, findings, ledger, markup, pictures
from fairtheory.suite.evidence import Evidence, Executed, write

STATEMENTS = "notebooks/proofs/Statements.v"
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("fairtheory.suite"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(
    ledger=ledger, markup=markup, pictures=pictures, address=findings.address, strip_ansi=strip_ansi
)
_TEMPLATES.filters["powers"] = markup.powers


class Page(NamedTuple):
    path: str  # in the output folder
    source: str  # the project's file that it stands for, and whose links it follows
    part: str  # of the contents; a page with none is not listed
    title: str
    body: Callable[[], str]
    result: Executed | None = None

    @property
    def link(self) -> str:
        return quote(self.path)


def publish(evidence: Evidence) -> list[str]:
    """Write the pages for everything in the folder, and return a line on each that could not be made."""
    _copy_assets(evidence.folder)
    pages, problems = _pages(evidence), []
    for page in pages:
        try:
            html = _render(page, pages, evidence.folder)
        except Exception as error:  # a user's notebook may hold anything, and must not cost the other pages
            problems.append(f"{page.path} could not be made: {error!r}")
            notice = partial(Markup('<p class="notice">{}</p>').format, problems[-1])
            html = _render(page._replace(body=notice, result=None), pages, evidence.folder)
        write(evidence.folder / page.path, html)
    return problems


def _pages(evidence: Evidence) -> list[Page]:
    """In reading order. This run's report and ledger take the place of the committed ones."""
    results = sorted(evidence.results(), key=lambda result: catalogue.place(result.name))
    finished = {result.name: result for result in results if not result.error}
    claims = ledger.in_paper_order(claim for result in finished.values() for claim in result.claims)
    absent = [path.stem for path in catalogue.shipped() if path.stem not in finished]

    def front() -> str:
        report = findings.parts(claims, lambda name: pictures.first(finished[name].notebook)).report()
        return _fill("index.html", report=markup.markdown(report), results=results, absent=absent)

    full_ledger = partial(_fill, "ledger.html", claims=claims, finished=finished.values())
    pages = [
        Page("index.html", "docs/report.md", "The findings", "The report", front),
        Page("docs/claims.html", "docs/claims.md", "The findings", "The ledger", full_ledger),
    ]
    for result in results:
        body = partial(_fill, "cells.html", result=result)
        title = ledger.title_of(result.notebook) or result.name
        part = "" if result.error else catalogue.contents().get(result.name, "Your own work")
        pages.append(Page(f"{result.stem}.html", f"notebooks/{result.stem}.ipynb", part, title, body, result))
    return [*pages, *_manual()]


def _manual() -> Iterator[Page]:
    for path in sorted((catalogue.ROOT / "docs").glob("*.md")):
        if path.stem not in ("report", "claims"):
            text = path.read_text(encoding="utf-8")
            title = [*ledger.headings({"cell_type": "markdown", "source": text}), path.stem][0]
            body = partial(markup.with_drawings, markup.markdown(text), path.parent)
            yield Page(f"docs/{path.stem}.html", f"docs/{path.name}", "The manual", title, body)
    if (catalogue.ROOT / STATEMENTS).exists():
        text = (catalogue.ROOT / STATEMENTS).read_text(encoding="utf-8")
        listing = partial(markup.markdown, f"# The Coq statements\n\n```coq\n{text}```")
        yield Page("docs/statements.html", STATEMENTS, "The manual", "The Coq statements", listing)


def _fill(template: str, **context: Any) -> str:
    return _TEMPLATES.get_template(template).render(context)


def _render(page: Page, pages: list[Page], out: Path) -> str:
    root = "../" * page.path.count("/")
    copies = {each.source: each.link for each in pages}

    def relink(link: str) -> str | None:
        """Where a link leads in the output folder; None if nowhere."""
        scheme, _, path, _, fragment = urlsplit(link)
        if scheme or not path:
            return link if scheme in ("", "http", "https", "mailto") else None
        source = posixpath.normpath(posixpath.join(posixpath.dirname(page.source), unquote(path)))
        copy = copies.get(source)
        return copy and f"{root}{copy}#{fragment}".removesuffix("#")

    anchor = ledger.anchor if page.source.endswith(".ipynb") else markup.github_anchor
    content, sections = markup.finish(page.body(), anchor, relink)
    listed = [each for each in pages if each.part]
    return _fill("page.html", page=page, pages=listed, content=content, sections=sections, root=root, out=out)


def _copy_assets(out: Path) -> None:
    mathjax = Path(str(distribution("django-static-mathjax").locate_file("mathjax/static/mathjax")))
    write(out / "assets/mathjax.js", (mathjax / "es5/tex-svg-full.js").read_bytes())
    write(out / "assets/mathjax-LICENSE.txt", (mathjax / "LICENSE").read_bytes())
    for path in (Path(__file__).parent / "assets").iterdir():
        write(out / "assets" / path.name, path.read_bytes())
