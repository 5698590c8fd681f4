"""`fairtheory run` on a user's own notebook: what papermill, nbval and nbconvert accept works here too."""

import base64
import json
import sys
import threading
from pathlib import Path

import nbformat
import psutil
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_raw_cell
from toy_suite import MIME, install

from fairtheory.cli import main
from fairtheory.suite import pictures, runner

PIXELS = base64.b64encode(b"some pixels").decode()


@pytest.fixture(autouse=True)
def empty_suite(monkeypatch, tmp_path):
    install(monkeypatch, tmp_path, {})


def code(source, *tags):
    return new_code_cell(source, metadata={"tags": list(tags)})


def save(name, *cells):
    Path(name).parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=list(cells)), name)
    return name


def page(name):
    return BeautifulSoup(Path(f"evidence/{name}.html").read_text(encoding="utf-8"), "html.parser")


def printed(name):
    return [output.text.strip() for output in page(name).select("pre.output:not(.error)")]


def test_pasted_linked_and_drawn_pictures_are_in_the_page_and_stay_there():
    pasted = new_markdown_cell('![a](attachment:my%20image.png) <img src="attachment:my image.png">')
    pasted.attachments = {"my image.png": {"image/png": PIXELS}}
    linked = (
        "![b](../art/é%20b.jpg) ![gone](gone.png) ![far](https://example.org/c.png) ![lost](attachment:x)"
    )
    drawn = "display({'image/svg+xml': '<svg/>'}, {'image/jpeg': 'AAAA'}, raw=True)"
    save("work/mine.ipynb", pasted, new_markdown_cell(linked), code(drawn), new_raw_cell("<raw>"))
    Path("art").mkdir()
    Path("art/é b.jpg").write_bytes(b"some pixels")

    for source in "work/mine.ipynb", "work/again.ipynb":
        assert main(["run", source]) == 0
        made = page(Path(source).stem)
        assert [image["src"] for image in made.select("img")] == [
            *[f"data:image/png;base64,{PIXELS}"] * 2,
            f"data:image/jpeg;base64,{PIXELS}",
            "data:image/svg+xml;base64,PHN2Zy8+",
            "data:image/jpeg;base64,AAAA",
        ]
        assert "[picture: gone] [picture: far] [picture: lost]" in made.text and "<raw>" in made.text
        Path("art/é b.jpg").unlink(missing_ok=True)
        Path("work/again.ipynb").write_bytes(Path("evidence/mine.ipynb").read_bytes())


def test_plain_parameters_are_read_as_papermill_reads_them():
    declared = "%load_ext autoreload\nimport math\nk = 1\nx: float = math.pi\na = b = {1}\nc = 0"
    save("mine.ipynb", code(declared, "parameters"), code("print(repr([k, x, a, c]))"))
    assert main(["run", "mine.ipynb", "-p", "k", "2"]) == 0
    assert printed("mine") == ["[2, 3.141592653589793, {1}, 0]"]
    given = {"k": "north's", "x": "inf", "a": "None", "c": "1e3"}
    assert main(["run", "mine.ipynb", *(word for pair in given.items() for word in ("-p", *pair))]) == 0
    assert printed("mine") == ["""["north's", inf, None, 1000.0]"""]
    recorded = json.loads(Path("evidence/claims.json").read_text(), parse_constant=pytest.fail)
    assert recorded["parameters"]["mine"] == {"k": "north's", "x": "Infinity", "a": None, "c": 1000.0}


def test_an_error_that_a_tag_expects_is_no_failure_and_hides_no_later_one(capsys):
    expected = [
        code("1 / 0", "raises-exception"),
        code("1 / 0", "nbval-raises-exception"),
        code("# NBVAL_RAISES_EXCEPTION\n1 / 0"),
        code("1 / 0", "skip-execution"),
        code("print(2)"),
    ]
    assert main(["run", save("fine.ipynb", *expected), save("bad.ipynb", *expected, code("[][0]"))]) == 1
    assert printed("fine") == ["2"] and "Exception was encountered" not in page("fine").text
    failures = [line for line in capsys.readouterr().out.splitlines() if line.startswith("FAILED")]
    assert failures == ["FAILED bad: IndexError: list index out of range"]


def test_a_notebook_in_format_3_and_an_output_that_only_looks_like_a_claim():
    content = new_notebook(cells=[code(f"display({{{MIME!r}: {{'id': 1}}, 'text/plain': 'odd'}}, raw=True)")])
    nbformat.write(content, "ledger.ipynb", version=3)
    assert main(["run", "ledger.ipynb"]) == 0
    assert printed("ledger") == ["odd"]


def test_a_page_that_cannot_be_made_costs_no_other_now_or_later(monkeypatch, capsys):
    def embedded(cell, files):
        return {"good": "<p>All is well</p>"}[cell.source]

    monkeypatch.setattr(pictures, "embedded", embedded)
    assert main(["run", save("a.ipynb", new_markdown_cell("<bad>"))]) == 0
    assert main(["run", save("b.ipynb", new_markdown_cell("good"))]) == 0
    assert "a.html could not be made: KeyError('<bad>')" in capsys.readouterr().err
    assert "KeyError('<bad>')" in page("a").text and "All is well" in page("b").text and page("index").h1


@pytest.mark.skipif(sys.platform == "win32", reason="counts POSIX file descriptors")
def test_nothing_is_left_open():
    sources = {"fine": "1", "fails": "1 / 0", "dies": "import os; os._exit(1)"}
    names = [save(f"{name}.ipynb", code(source)) for name, source in sources.items()]

    def after_running(*names):
        main(["run", *names, "--jobs", "2"])
        return psutil.Process().num_fds(), threading.active_count(), psutil.Process().num_threads()

    before = after_running(names[0])
    assert all(now <= then for now, then in zip(after_running(*names), before, strict=True))


@pytest.mark.parametrize(("cores", "gigabytes", "at_once"), [(1, 9, 1), (6, 9, 6), (6, 3, 3), (6, 0, 1)])
def test_a_larger_machine_runs_more_notebooks_at_once(monkeypatch, cores, gigabytes, at_once):
    memory = psutil.virtual_memory()._replace(available=gigabytes * 2**30)
    monkeypatch.setattr(runner, "usable_cores", lambda: cores)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    assert runner.notebooks_at_once() == at_once
