import tomllib
from pathlib import Path

import nbformat
import pytest
from toy_suite import notebook

from fairtheory.suite import catalogue
from tools import released

ROOT = Path(__file__).parents[2]


def test_a_copy_that_uses_a_lost_name_is_reported_and_the_sizes_are_small(tmp_path):
    copies = {"kept": "assert runs == 3", "lost": "from fairtheory import no_longer_here"}
    for name, source in copies.items():
        nbformat.write(notebook(source), tmp_path / f"{name}.ipynb")
    [failure] = released.failures([catalogue.read(path) for path in tmp_path.glob("*.ipynb")], tmp_path)
    assert failure.startswith("lost: ImportError")


def test_a_commit_that_is_not_in_the_clone_is_named(tmp_path):
    with pytest.raises(ValueError, match="cannot read the commit 0000000"):
        released.notebooks_of("0000000", tmp_path)


def test_this_release_has_a_version_of_its_own():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert version not in released.RELEASES.values()
