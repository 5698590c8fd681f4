"""Tiny notebooks that stand in for the real ones."""

import shutil
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from fairtheory.suite import catalogue
from fairtheory.suite.evidence import Executed

MIME = "application/vnd.fairtheory.claim+json"
PARAMETERS = """\
from fairtheory.notebook.parameters import *

seed: Seed = 0  # every random draw derives from it
runs: Runs = 20  # independent runs per point
"""


def claim(id="theorem-2", verdict="supported", **fields):
    return {
        "id": id,
        "statement": "Regret grows slowly.",
        "assumptions": ["values lie in [0, 1]"],
        "rule": "the interval lies below 0.7",
        "predicted": "at most 2/3",
        "measured": "0.66 [0.65, 0.67]",
        "verdict": verdict,
        "control": {"description": "Random", "measured": "1.00", "verdict": "refuted"},
        "note": "",
        "kind": "paper",
        "basis": "simulation",
        **fields,
    }


def showing(*bundles, source="pass"):
    """A code cell with stored outputs."""
    outputs = [new_output("display_data", data=bundle) for bundle in bundles]
    return new_code_cell(source, outputs=outputs, execution_count=1)


def claiming(id="theorem-2", verdict="'supported'", stored="supported"):
    """A cell whose verdict is the value of the expression `verdict`, and was `stored` when last run."""
    source = f"display({{{MIME!r}: {claim(id)!r} | {{'verdict': {verdict}}}}}, raw=True)"
    return showing({MIME: claim(id, stored)}, source=source)


def notebook(*cells, title="A toy", parameters=""):
    """Strings are code cells, unless they start with a heading."""
    made = [
        (new_markdown_cell if cell.startswith("#") else new_code_cell)(cell)
        if isinstance(cell, str)
        else cell
        for cell in cells
    ]
    opening = [
        new_markdown_cell(f"# {title}"),
        new_code_cell(PARAMETERS + parameters, metadata={"tags": ["parameters"]}),
        new_code_cell("check_namespace(globals());"),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=opening + made, metadata={"kernelspec": kernel})


def install(monkeypatch, root, notebooks):
    """Make `notebooks`, by name, the shipped ones, and `root` the current folder."""
    (root / "notebooks").mkdir(exist_ok=True)
    for name, content in notebooks.items():
        nbformat.write(content, root / "notebooks" / f"{name}.ipynb")
    for name in ("README.md", "report.md.jinja"):
        shutil.copy(Path(__file__).parents[1] / "notebooks" / name, root / "notebooks")
    monkeypatch.setattr(catalogue, "ROOT", root)
    monkeypatch.chdir(root)


def as_result(name, content, **record):
    """Present a notebook's stored outputs as those of a run."""
    content.metadata["fairtheory"] = {
        "name": name,
        "parameters": {"seed": 0, "runs": 20},
        "versions": {"python": "3.11.0", "fairtheory": "0.1.0", "numpy": "2.0.0"},
        "finished": "2026-01-01 00:00:00 UTC",
        "seconds": 1.0,
        "error": None,
        "flips": [],
        **record,
    }
    return Executed(content)
