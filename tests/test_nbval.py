"""The project's own pytest settings, applied to a toy notebook."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from toy_suite import claiming, notebook, showing

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("with_data", "counts"), [(False, "2 failed, 3 passed, 1 skipped"), (True, "3 failed, 3 passed")]
)
def test_only_real_data_cells_escape_the_comparison_and_only_without_the_data(tmp_path, with_data, counts):
    differs = showing({"text/plain": "0.51"}, source="value = 0.5; value")
    crashes = showing(source="1 / 0")
    differs.metadata.tags = crashes.metadata.tags = ["real-data"]
    agrees, flipped = showing({"text/plain": "0.5"}, source="value"), claiming(verdict="'refuted'")
    nbformat.write(notebook(differs, agrees, flipped, crashes), tmp_path / "toy.ipynb")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    hooks = (ROOT / "conftest.py").read_text()
    (tmp_path / "conftest.py").write_text(f"{hooks}\ndatasets.available = lambda: {with_data}\n")

    command = [sys.executable, "-m", "pytest", "toy.ipynb"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout

    assert f" {counts} in " in output
    assert ("fairtheory data fetch" in output) != with_data
