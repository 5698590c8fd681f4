import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fairtheory as ft
from fairtheory._support.aliases import ALIASES

ROOT = Path(__file__).parents[2]


def test_the_imports_of_the_release_work_in_a_new_process():
    subprocess.run([sys.executable, Path(__file__).with_name("released-imports.txt")], check=True)


@pytest.mark.parametrize(("alias", "path"), ALIASES.items())
def test_an_alias_is_the_module_itself(alias, path):
    module = importlib.import_module(alias)
    assert module is importlib.import_module(path) and module.__spec__.name == path


def test_modules_are_attributes_of_the_package_and_other_names_are_not():
    assert ft.streams.substream is ft.policies.streams.substream
    assert not hasattr(ft, "nothing") and "Market" in dir(ft)


def test_the_project_itself_uses_no_alias():
    names = "|".join(alias.split(".")[1] for alias in ALIASES)
    used = re.compile(rf"fairtheory\.({names})\b|from fairtheory import [\w, ]*\b({names})\b")
    folders = ["fairtheory", "notebooks", "docs", "tools", "benchmarks", "tests"]
    files = [
        path
        for folder in folders
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".ipynb", ".md")
    ]
    users = {path.name for path in files if used.search(path.read_text(encoding="utf-8"))}
    assert users == {"aliases.py", "architecture.md"}


def test_every_module_is_reached_by_attributes_alone_in_a_new_process():
    """Each is forgotten before it is asked for, since importing one module brings in others."""
    script = """
import functools, pkgutil, sys, fairtheory as ft
names = [module.name for module in pkgutil.walk_packages(ft.__path__, "fairtheory.")]
for name in [name for name in names if "._" not in name and name.split(".")[1] not in ("cli", "tables")]:
    parent, _, last = name.rpartition(".")
    vars(sys.modules[parent]).pop(last, None)
    assert functools.reduce(getattr, name.split(".")[1:], ft) is sys.modules[name], name
assert not hasattr(ft.analysis, "nothing") and ft.tables.values and ft.cli.solve
"""
    pytest.importorskip("distributed")
    subprocess.run([sys.executable, "-c", script], check=True)
