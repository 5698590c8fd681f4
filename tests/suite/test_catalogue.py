import pytest
from toy_suite import install, notebook

from fairtheory.cli import main
from fairtheory.suite import catalogue

DECLARED = """\
horizons: Horizons = [
    10**3,
    1e4, 1e5,
]  # values of T, with Δ = 0.1 (#1)
label: OptionalText = "é # not a comment"
scratch = 3
"""


@pytest.fixture(autouse=True)
def toys(monkeypatch, tmp_path):
    install(
        monkeypatch, tmp_path, {"01-one": notebook(), "10-ten": notebook(parameters=DECLARED, title="Ten")}
    )


def test_the_parameters_cell_is_read_without_running_it():
    parameters = catalogue.select(["ten"])[0].parameters
    assert {name: (each.default, each.meaning) for name, each in parameters.items()} == {
        "seed": (0, "every random draw derives from it"),
        "runs": (20, "independent runs per point"),
        "horizons": ([1000, 10_000, 100_000], "values of T, with Δ = 0.1 (#1)"),
        "label": ("é # not a comment", ""),
        "scratch": (3, ""),
    }


@pytest.mark.parametrize("word", ["1", "01", "one", "01-one", "01-one.ipynb", "notebooks/01-one.ipynb"])
def test_ways_to_name_a_notebook(word):
    assert [entry.name for entry in catalogue.select([word, "1"])] == ["01-one"]


def test_a_parameter_goes_to_the_notebooks_that_have_it():
    settings = catalogue.assign(catalogue.select(), {"runs": "3", "label": "north"})
    assert settings == {"01-one": {"runs": 3}, "10-ten": {"runs": 3, "label": "north"}}


@pytest.mark.parametrize("content", ["", "[]", "{}", '{"cells": [1]}', '{"cells": [{"metadata": 1}]}'])
def test_a_file_that_is_no_notebook(tmp_path, content):
    (tmp_path / "mine.ipynb").write_text(content)
    with pytest.raises(ValueError, match="cannot read the notebook .*mine.ipynb"):
        catalogue.select(["mine.ipynb"])


def test_list(capsys):
    assert main(["list"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"01-one: A toy", "10-ten: Ten", "runs = 20 independent runs per point"} <= set(lines)
