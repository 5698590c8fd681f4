"""The project's own pytest settings, applied to a toy notebook."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from toy_suite import claiming, notebook, showing

ROOT = Path(__file__).parents[1]


def nbval(folder, *options, hook=""):
    shutil.copy(ROOT / "pyproject.toml", folder)
    shutil.copytree(ROOT / "tools", folder / "tools", dirs_exist_ok=True)
    (folder / "conftest.py").write_text(f"{(ROOT / 'conftest.py').read_text()}\n{hook}\n")
    command = [sys.executable, "-m", "pytest", "toy.ipynb", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout


def test_another_processor_catches_a_tie_that_a_last_bit_breaks(tmp_path):
    """log(ab) and log a + log b tie in exact arithmetic, so which is larger is up to the processor."""
    sums = (
        "import numpy as np; a = np.arange(2.0, 60); sums = np.array([np.log(3 * a), np.log(3) + np.log(a)])"
    )
    cells, namespace = [showing(source=sums)], {}
    exec(sums, namespace)
    for source in "sums.argmax(0).tobytes().hex()", "sums.round(9).argmax(0).tobytes().hex()":
        cells.append(showing({"text/plain": repr(eval(source, namespace))}, source=source))
    nbformat.write(notebook(*cells), tmp_path / "toy.ipynb")
    assert " 5 passed in " in nbval(tmp_path)
    assert " 1 failed, 4 passed in " in nbval(tmp_path, "--other-processor")


@pytest.mark.parametrize(
    ("with_data", "counts"), [(False, "2 failed, 3 passed, 1 skipped"), (True, "3 failed, 3 passed")]
)
def test_only_real_data_cells_escape_the_comparison_and_only_without_the_data(tmp_path, with_data, counts):
    differs = showing({"text/plain": "0.51"}, source="value = 0.5; value")
    crashes = showing(source="1 / 0")
    differs.metadata.tags = crashes.metadata.tags = ["real-data"]
    agrees, flipped = showing({"text/plain": "0.5"}, source="value"), claiming(verdict="'refuted'")
    nbformat.write(notebook(differs, agrees, flipped, crashes), tmp_path / "toy.ipynb")
    output = nbval(tmp_path, hook=f"datasets.available = lambda: {with_data}")

    assert f" {counts} in " in output
    assert ("fairtheory data fetch" in output) != with_data


@pytest.mark.parametrize(
    ("version", "counts"),
    [
        ("(8, 16)", "1 failed, 2 passed"),
        ("(9, 0)", "2 passed, 1 skipped"),
        ("coq._run('no-such-coqc')", "2 passed, 1 skipped"),
    ],
)
def test_coq_cells_are_compared_only_under_the_coq_that_they_were_written_for(tmp_path, version, counts):
    differs = showing({"text/plain": "0.51"}, source="value = 0.5; value")
    differs.metadata.tags = ["coq"]
    nbformat.write(notebook(differs), tmp_path / "toy.ipynb")
    assert f" {counts} in " in nbval(tmp_path, hook=f"coq.version = lambda: {version}")
