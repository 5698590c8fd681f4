from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_output
from toy_suite import MIME, claim, claiming, install, notebook, showing

from fairtheory import datasets
from fairtheory.suite import markup
from tools import refresh

SHOW_FIGURE = """\
display({"image/png": "cGljdHVyZQ=="}, raw=True)
print("a", flush=True); print("b")
"""


@pytest.fixture(autouse=True)
def pages(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/parameters.md").write_text("<!-- parameters -->\n<!-- /parameters -->\n")
    (tmp_path / "README.md").write_text("Top\n<!-- findings -->stale<!-- /findings -->\nEnd\n")


def test_a_refresh_is_repeatable_and_spares_a_notebook_that_would_be_spoiled(monkeypatch, tmp_path, capsys):
    notebooks = {
        "03-slopes": notebook(SHOW_FIGURE, "## The rate", claiming(stored="inconclusive")),
        "04-noisy": notebook("import sys; print('careful', file=sys.stderr)"),
    }
    install(monkeypatch, tmp_path, notebooks)
    slopes, noisy = sorted(Path("notebooks").glob("*.ipynb"))
    before = noisy.read_bytes()

    assert refresh.main([]) == 1
    assert "04-noisy was left as it was: an error or a warning" in capsys.readouterr().err
    assert noisy.read_bytes() == before
    assert Path("docs/figures/03-slopes.png").read_text() == "picture"
    link = "[theorem-2](../notebooks/03-slopes.ipynb#The-rate)<br>paper · simulation"
    rule = "the interval lies below 0.7<br>Predicted: at most 2/3"
    row = f"| {link} | Regret grows slowly. | {rule} | 0.66 [0.65, 0.67] | supported |"
    assert Path("docs/claims.md").read_text(encoding="utf-8").endswith(f"{row}\n")
    readme = Path("README.md").read_text()
    assert "1 stand as printed" in readme and "stale" not in readme and readme.endswith("-->\nEnd\n")
    assert "| `runs` | `20` | independent runs per point |" in Path("docs/parameters.md").read_text()

    first = slopes.read_bytes()
    assert refresh.main(["03"]) == 0
    assert slopes.read_bytes() == first and b"papermill" not in first


def test_real_data_results_are_not_blanked(monkeypatch, tmp_path, capsys):
    install(
        monkeypatch, tmp_path, {"05-real": notebook(new_code_cell("1", metadata={"tags": ["real-data"]}))}
    )
    monkeypatch.setattr(datasets, "available", lambda: False)
    assert refresh.main([]) == 2
    assert "fairtheory data fetch" in capsys.readouterr().err


def test_a_result_that_this_machine_cannot_check_is_not_blanked(monkeypatch, tmp_path, capsys):
    install(monkeypatch, tmp_path, {"14-proofs": notebook(claiming(verdict="'not run'"))})
    before = Path("notebooks/14-proofs.ipynb").read_bytes()
    assert refresh.main([]) == 1
    assert "theorem-2 was not run" in capsys.readouterr().err
    assert Path("notebooks/14-proofs.ipynb").read_bytes() == before


def test_the_ledger_shows_a_statement_as_written(monkeypatch, tmp_path):
    statement = r"|u* − β*| <b> $1 or $2, a_i_j, [x](y) &lt; `z` \ ~~"
    install(monkeypatch, tmp_path, {"01-one": notebook(showing({MIME: claim(statement=statement)}))})
    assert refresh.main(["--docs-only"]) == 0
    page = markup.markdown(Path("docs/claims.md").read_text(encoding="utf-8"))
    assert BeautifulSoup(page, "html.parser").select("td")[1].text == statement


@pytest.mark.parametrize(
    ("output", "blemish"),
    [
        (new_output("stream", text="x" * 1_000_000), "1 MB or more"),
        (new_output("display_data", data={"application/vnd.jupyter.widget-view+json": {}}), "a widget"),
        (new_output("stream", text=" 50%|#####     | 1/2"), "a progress bar"),
        (new_output("stream", name="stderr", text="careful"), "an error or a warning"),
        (new_output("stream", text="read\n/home/north/values.csv"), "a path of one machine"),
        (new_output("stream", text="# NBVAL_IGNORE_OUTPUT"), "a cell that nbval would not compare"),
    ],
)
def test_each_blemish_is_noticed(output, blemish):
    content = nbformat.v4.new_notebook(cells=[new_code_cell("1", outputs=[output], execution_count=1)])
    assert refresh.blemishes(content) == [blemish]
