"""Each public function and class lists its parameters, its result and an example."""

import inspect
import re

import pytest

import fairtheory as ft
from fairtheory import datasets, tables
from fairtheory.notebook import Notebook

EXPORTED = [getattr(module, name) for module in (ft, tables) for name in module.__all__]
DATA = ["available", "authors_markets", "folder", "fresh_market", "household", "jester", "uniform"]
METHODS = [method for name, method in vars(Notebook).items() if not name.startswith("_")]
PUBLIC = [
    each
    for each in dict.fromkeys([*EXPORTED, *(getattr(datasets, name) for name in DATA), Notebook, *METHODS])
    if inspect.isfunction(each) or (inspect.isclass(each) and not issubclass(each, Exception))
]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__qualname__)
def test_the_docstring_is_complete(public):
    _, *parts = re.split(r"(?m)^(\w+)\n-+\n", inspect.cleandoc(public.__doc__))
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    entries = sections.get("Parameters", "") + sections.get("Attributes", "")
    listed = re.findall(r"\w+", " ".join(re.findall(r"(?m)^[\w*][\w*, ]*", entries)))
    signature = inspect.signature(public)
    assert set(signature.parameters) - {"self"} <= set(listed)
    if inspect.isfunction(public) and signature.return_annotation not in (None, "None"):
        assert "Returns" in sections
    assert ">>>" in sections.get("Examples", "")
