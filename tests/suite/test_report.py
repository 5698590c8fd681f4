"""The pages, for toy notebooks and for the committed ones. The browser sees local files only."""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from toy_suite import MIME, as_result, claim, claiming, install, notebook, showing

from fairtheory.suite import catalogue, ledger, report
from fairtheory.suite.evidence import Evidence

AWKWARD = r"<b>north</b> & $5 or $\alpha$ <script>document.title = 'ran'</script>"
BROWSERS = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
PHONE, DESKTOP = 360, 1280


def publish(folder, results):
    evidence = Evidence(folder)
    for result in results:
        evidence.keep(result, folder / "nothing-staged")
    report.publish(evidence)
    return folder


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The pages that a full run gives, made from the committed outputs."""
    folder = tmp_path_factory.mktemp("site")
    return publish(folder, [as_result(path.stem, nbformat.read(path, 4)) for path in catalogue.shipped()])


@pytest.fixture
def toy_site(tmp_path, monkeypatch):
    links = "## Links\n[a](02-two.ipynb#Why-$T$?) [b](03-absent.ipynb) [c](../docs/method.md#the-rules) $x^2$"
    outputs = showing(
        {"text/plain": AWKWARD},
        {MIME: claim("mine", "refuted", statement=AWKWARD, kind="ours")},
        {"text/html": "<p>$5 or $6</p><script>document.title = 'ran'</script>"},
    )
    notebooks = {"01-one": notebook(links, outputs), "02-two": notebook("## Why $T$?", claiming())}
    install(monkeypatch, tmp_path, {**notebooks, "03-absent": notebook()})
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/method.md").write_text("# Method\n## The rules\n[d](../notebooks/01-one.ipynb#Links)")
    results = [as_result(name, content, parameters={"label": AWKWARD}) for name, content in notebooks.items()]
    return publish(tmp_path / "out", results)


def soup_of(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def broken_links(folder):
    pages = {path: soup_of(path) for path in folder.rglob("*.html")}
    anchors = {path: {"", *(tag["id"] for tag in soup.select("[id]"))} for path, soup in pages.items()}
    broken = []
    for path, soup in pages.items():
        for tag in soup.select("[href], [src]"):
            link = urlsplit(tag.get("href") or tag["src"])
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            if link.scheme:
                works = link.scheme == "data" or tag.name == "a"
            else:
                works = target.is_file() and unquote(link.fragment) in anchors.get(target, {""})
            if not works:
                broken.append(f"{path.name}: {link.geturl()}")
    return broken


def test_no_link_or_anchor_is_broken(site):
    assert broken_links(site) == []


def test_links_lead_to_pages_or_become_text_when_the_notebook_was_not_run(toy_site):
    paragraph = soup_of(toy_site / "01-one.html").select_one("#Links + p")
    assert [(link.text, unquote(link["href"])) for link in paragraph.select("a")] == [
        ("a", "02-two.html#Why-$T$?"),
        ("c", "docs/method.html#the-rules"),
    ]
    assert paragraph.text.startswith("a b c")
    assert broken_links(toy_site) == []
    (toy_site / "01-one.html").unlink()
    assert "method.html: ../01-one.html#Links" in broken_links(toy_site)


def test_the_index_and_the_ledger_have_the_findings_the_run_and_what_is_missing(toy_site):
    index, full = (
        " ".join(soup_of(toy_site / f"{name}.html").text.split()) for name in ("index", "docs/claims")
    )
    assert all(expected in index for expected in ("1 stand as printed", "0.66 [0.65, 0.67]", "03-absent"))
    assert "Our own claims 1 claim: 1 refuted" in full
    assert "the interval lies below 0.7" in full and "numpy 2.0.0" in full


def test_next_and_previous_lead_through_the_whole_book_in_its_order(site):
    visited = [site / "index.html"]
    while link := soup_of(visited[-1]).select_one("[rel=next]"):
        visited.append((visited[-1].parent / link["href"]).resolve())
        assert soup_of(visited[-1]).select_one("[rel=prev]")["href"].endswith(visited[-2].name)
    assert sorted(visited) == sorted(site.rglob("*.html"))
    assert [path.stem for path in visited if path.stem[:2].isdigit()] == list(catalogue.contents())


def test_the_proofs_notebook_links_to_the_whole_file_of_statements(site):
    assert soup_of(site / "14-machine-proofs.html").select_one("main p a[href='docs/statements.html']")
    shown = soup_of(site / "docs/statements.html").select_one("pre").text
    assert shown.strip() == (catalogue.ROOT / report.STATEMENTS).read_text(encoding="utf-8").strip()


def test_a_notebook_stored_with_no_kinds_is_still_published(tmp_path):
    old = {key: value for key, value in claim().items() if key not in ("kind", "basis")}
    site = publish(tmp_path, [as_result("old", notebook(showing({MIME: old})))])
    assert all("0.66 [0.65, 0.67]" in soup_of(site / f"{page}.html").text for page in ("index", "old"))


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        pytest.skip("no browser: install chromium, or name one in $CHROMIUM")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        arguments = [*OFFLINE, "--host-resolver-rules=MAP * ~NOTFOUND"]
        yield playwright.chromium.launch(executable_path=program, args=arguments)


@pytest.fixture
def visit(browser):
    """Open a file and wait for its formulas. A script error or a request to elsewhere fails the test."""
    context, problems = browser.new_context(offline=True), []
    context.set_default_timeout(180_000)
    context.route(re.compile("^(?!file:)"), lambda route: route.abort())
    page = context.new_page()
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.on("pageerror", lambda error: problems.append(error.message))

    def open_page(path, width=DESKTOP):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        page.evaluate("async () => { await MathJax.startup.promise }")
        return page

    yield open_page
    context.close()
    assert problems == []


def faults(page):
    """Formulas that failed or were never typeset, and anything that makes the page scroll sideways."""
    found = page.evaluate("""() => [
        ...[...document.querySelectorAll("svg [data-mjx-error]")].map((error) => error.dataset.mjxError),
        ...[...document.querySelectorAll(".math:not(:has(svg))")].map((formula) => formula.textContent),
        ...(document.documentElement.scrollWidth > innerWidth ? ["wider than the screen"] : []),
    ]""")
    prose = page.evaluate("""() => {
        const body = document.body.cloneNode(true);
        body.querySelectorAll("pre, code, .math").forEach((element) => element.remove());
        return body.textContent;
    }""")
    return found + re.findall(r".{0,30}(?:\\[a-zA-Z(\[]|[_^]\{\\|\$\S*[_^=]|\$\$).{0,30}", prose)


def test_every_page_renders_its_formulas_and_fits_a_phone(site, visit):
    pages = sorted(site.rglob("*.html"))
    assert len(pages) > 12
    assert {path.name: found for path in pages if (found := faults(visit(path, PHONE)))} == {}


def test_that_check_can_fail(tmp_path, visit):
    content = notebook("## Bad\n$\\nosuchcommand$ and \\frac12", showing({"text/html": "<hr width=900>"}))
    page = visit(publish(tmp_path, [as_result("bad", content)]) / "bad.html", PHONE)
    undefined, wide, raw = faults(page)
    assert "nosuchcommand" in undefined and "wider" in wide and "\\frac12" in raw


def test_the_report_has_its_four_figures_and_prints_to_six_pages_or_fewer(site, visit):
    page = visit(site / "index.html")
    assert page.evaluate("[...document.images].filter((image) => image.naturalWidth > 0).length") == 4
    assert "does not bear out" not in page.inner_text("main") and "not all in" not in page.inner_text("main")
    assert 1 < len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4", prefer_css_page_size=True))) <= 6


def test_the_ledger_is_filtered_and_a_claim_unfolds(site, visit):
    page = visit(site / "docs/claims.html")
    claims = [claim for entry in catalogue.select() for claim in entry.claims]
    shown = page.locator(".claim:visible summary code")
    for verdict in (*ledger.VERDICTS, "all"):
        page.click(f"[data-show='{verdict}']")
        expected = [claim["id"] for claim in claims if verdict in ("all", claim["verdict"])]
        assert sorted(shown.all_inner_texts()) == sorted(expected)
    page.fill("#search", "REFUTED theorem-1/AS-PRINTED")
    assert "theorem-1/as-printed" in shown.all_inner_texts() and shown.count() < 4
    assert "Rule" not in page.locator(".claim:visible").first.inner_text()
    shown.first.click()
    assert "Rule" in page.locator(".claim:visible").first.inner_text()
    page.click(".claim[open] a")
    page.wait_for_selector(":is(h2, h3):target")


def test_one_switch_shows_all_the_code_but_for_what_is_always_shown(tmp_path, visit):
    always = nbformat.v4.new_code_cell("rule = 1", metadata={"tags": ["show-code"]})
    page = visit(publish(tmp_path, [as_result("mine", notebook(always, "hidden = 2"))]) / "mine.html")
    code = page.locator(".code:visible")
    assert [text.strip() for text in code.all_inner_texts()] == ["rule = 1"]
    page.click("#show-code")
    assert code.count() == 4 and "runs: Runs = 20" in code.first.inner_text()


@pytest.mark.parametrize(("name", "times", "formulas"), [("01-one", 3, 1), ("docs/claims", 3, 0)])
def test_users_text_stays_text(toy_site, visit, name, times, formulas):
    page = visit(Path(toy_site, f"{name}.html"))
    assert page.text_content("main").count(AWKWARD) == times
    assert page.locator("mjx-container").count() == formulas
    assert page.title() != "ran"
