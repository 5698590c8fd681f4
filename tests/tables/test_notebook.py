"""The notebook for users' own tables, run as a user would: from their folder, on their files."""

import subprocess
import sys

import nbformat
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from fairtheory import tables
from fairtheory.notebook import Notebook
from fairtheory.notebook.parameters import OptionalText, Seed

AGENTS = ["=1+1", "<img src=x onerror=alert(1)>", r"$\frac$ and $5", "東京 **bold**"]
TYPES = ["@tea", "$_$", "\x1b[2Jmilk", "agent"]


def run(folder, *parameters):
    flags = [word for pair in (*parameters, "runs 2", "horizon 2000") for word in ("-p", *pair.split())]
    command = [sys.executable, "-m", "fairtheory", "run", "12-your-data", "--out", "out", *flags]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    notebook = nbformat.read(next(folder.glob("out/**/12-your-data.ipynb")), as_version=4)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output for output in outputs if output.output_type == "stream"] == []
    prose = " ".join(output.data.get("text/markdown", "") for output in outputs)
    return prose, BeautifulSoup(next(folder.glob("out/**/12-your-data.html")).read_bytes(), "html.parser")


def test_awkward_names_stay_text(tmp_path):
    # Each agent wants a type of its own, so it gets all of it, at a price of 4 times its budget.
    table = pd.DataFrame(np.diag([2.5, 5, 10, 20]), AGENTS, TYPES).assign(remark="new")
    (tmp_path / "values.csv").write_text("A title\n" + table.to_csv(sep=";", decimal=","), encoding="utf-16")
    pd.Series([4, 3, 2, 1], AGENTS[::-1], name="budget").to_csv(tmp_path / "budgets.csv")
    prose, page = run(tmp_path, "values values.csv", "budgets budgets.csv", "columns 1-5")

    assert "divided by 20" in prose and "the whole table" in prose
    cells = [cell.text for cell in page.select(".mathjax_ignore th, .mathjax_ignore td")]
    assert {*AGENTS, "$_$", r"\x1b[2Jmilk"} <= set(cells) and any("under a title" in cell for cell in cells)
    assert not page.select("img[onerror]")
    shares = pd.read_csv(tmp_path / "out/figures/12-your-data/allocation.csv")
    assert list(shares["agent"]) == ["'=1+1", *AGENTS[1:]] and list(shares["type"]) == [
        "'@tea",
        "$_$",
        r"\x1b[2Jmilk",
        "agent",
    ]
    assert list(shares["share"]) == pytest.approx([1] * 4)
    prices = pd.read_csv(tmp_path / "out/tables/12-your-data/prices.csv")
    assert list(prices["price"]) == pytest.approx([0.4, 0.8, 1.2, 1.6])


def test_a_large_sparse_long_file_is_solved_whole_and_simulated_in_part(tmp_path):
    ratings = pd.DataFrame({"who": np.arange(300), "what": np.arange(300) % 100, "worth": 0.5})
    ratings.to_csv(tmp_path / "values.csv")
    prose, page = run(tmp_path, "values values.csv", "long who,what,4", "blank 0")

    assert "300 × 100" in prose and "random sample" in prose and "as they are" in prose
    assert max(len(table.select("tbody tr")) for table in page.select(".mathjax_ignore table")) == 20
    shares = pd.read_csv(tmp_path / "out/figures/12-your-data/allocation.csv")
    assert list(shares["share"]) == pytest.approx([1 / 3] * 300)


@pytest.mark.parametrize("declared", [{"sheet": "May"}, {"sheet": "May", "long": "1,2,3"}])
def test_a_released_copy_passes_on_the_options_that_it_declares(declared):
    """Users' copies look up every name in OPTIONS, the ones that are newer than the copy too."""
    kinds = {"seed": Seed} | dict.fromkeys(declared, OptionalText)
    given = Notebook("copy", {"__annotations__": kinds, "seed": 0, **declared}).parameters
    assert {name: given[name] for name in tables.OPTIONS if given[name] is not None} == declared
