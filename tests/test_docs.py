"""Every example in the README and docs/ runs, and every link between the project's files leads somewhere.

A page's examples run in order, in one empty folder and one namespace, without the real data. Three kinds of
command are parsed and validated but not run: a download, a run on a cluster, and a run of the whole suite,
which nbval and `make evidence` cover.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup

from fairtheory.cli import build_parser, data, run
from fairtheory.suite import catalogue, ledger, markup

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "notebooks/README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMAND = re.compile(r"(?m)^(?:\w+=\S+ +)*(?:\.venv/bin/)?((?:fairtheory|papermill) .*)$")


def examples(page):
    """Yield ("python", block) and ("sh", line), in the page's order."""
    for language, block in re.findall(r"(?ms)^```(python|sh)\n(.*?)^```", page.read_text(encoding="utf-8")):
        if language == "python":
            yield language, block
        else:
            yield from (("sh", match[0]) for match in COMMAND.finditer(block.replace("\\\n", " ")))


def only_validated(line):
    program, *words = shlex.split(re.split(r" [|>&]", COMMAND.match(line)[1])[0], comments=True)
    if program == "papermill" or {"--help", "--version"} & set(words):
        return False
    args = build_parser().parse_args(words)
    if args.handler is run.run_notebooks and (args.scheduler or not args.notebooks):
        catalogue.assign(catalogue.select(args.notebooks), dict(args.parameter))
        return True
    return args.handler is data.fetch_data


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FAIRTHEORY_DATA", str(tmp_path / "no-data"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace = {"__name__": "__main__"}
    for language, example in examples(page):
        if language == "python":
            exec(compile(example, f"<{page.name}>", "exec"), namespace)
        elif not only_validated(example):
            if "notebooks/" in example:
                shutil.copytree(ROOT / "notebooks", "notebooks", dirs_exist_ok=True)
            done = subprocess.run(
                example.replace(".venv/bin/", ""), shell=True, capture_output=True, text=True
            )
            assert done.returncode == 0, f"{example}\n{done.stdout}\n{done.stderr}"


def test_a_command_that_is_not_run_is_still_checked():
    assert only_validated("fairtheory run -p runs 3  # quick") and only_validated("fairtheory data fetch")
    assert not only_validated("A=1 fairtheory run 01 > log")
    with pytest.raises(ValueError, match="unknown parameter"):
        only_validated("fairtheory run -p rusn 3")


def test_the_make_targets_that_the_docs_name_exist():
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    named = set(re.findall(r"(?m)(?:`|^)make ([a-z]+)(?:`|$| +[#A-Z])", text))
    assert {"evidence", "test"} <= named <= set(re.findall(r"(?m)^(\w+):", (ROOT / "Makefile").read_text()))


def rendered(path):
    if path.suffix == ".md":
        return BeautifulSoup(markup.markdown(path.read_text(encoding="utf-8")), "html.parser")
    cells = nbformat.read(path, as_version=4).cells
    sources = [cell.source for cell in cells if cell.cell_type == "markdown"]
    sources += [o.get("data", {}).get("text/markdown", "") for cell in cells for o in cell.get("outputs", ())]
    return BeautifulSoup("".join(map(markup.markdown, sources)), "html.parser")


def test_links_between_the_projects_files():
    documents = {path: rendered(path) for path in [*PAGES, *catalogue.shipped()]}
    anchors = {}
    for path, soup in documents.items():
        anchor = markup.github_anchor if path.suffix == ".md" else ledger.anchor
        anchors[path] = {"", *(anchor(heading.text) for heading in soup.select("h1, h2, h3, h4"))}
    broken = []
    for path, soup in documents.items():
        for link in (urlsplit(tag.get("href") or tag["src"]) for tag in soup.select("a[href], img[src]")):
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            if not link.scheme and not (
                target.exists() and unquote(link.fragment) in anchors.get(target, {""})
            ):
                broken.append(f"{path.name}: {link.geturl()}")
    assert not broken, "\n".join(broken)
