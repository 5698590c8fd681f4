import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fairtheory.cli.solve import add_parser

# South buys all the milk and a quarter of the tea: at prices 4/3 and 2/3 each agent then spends 1/2.
WORKED = "worker,tea,milk\nnorth,1,0\nsouth,1,0.5\n"


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(content, *flags):
        Path("values.csv").write_text(content, encoding="utf-8")
        parser = argparse.ArgumentParser()
        add_parser(parser.add_subparsers())
        args = parser.parse_args(["solve", "values.csv", *flags])
        assert args.handler(args) == 0
        return capsys.readouterr()

    return run


def test_the_worked_case_as_text(solve):
    out, err = solve(WORKED)
    assert out.splitlines()[:7] == [
        "agent  budget  utility  gets",
        "north  0.5     0.375    75% of tea",
        "south  0.5     0.375    100% of milk, 25% of tea",
        "",
        "type  supply  price",
        "tea   0.5     1.33333",
        "milk  0.5     0.666667",
    ]
    assert "Nash welfare 0.375, gap" in out and err == ""


def test_the_worked_case_as_json_with_assumptions_kept_off_stdout(solve):
    out, err = solve("A title\n" + WORKED, "--json")
    result = json.loads(out)
    assert (result["format"], result["agents"], result["types"]) == (1, ["north", "south"], ["tea", "milk"])
    np.testing.assert_allclose(result["allocation"], [[0.75, 0], [0.25, 1]], atol=1e-7)
    assert result["prices"] == pytest.approx([4 / 3, 2 / 3])
    assert result["utilities"] == pytest.approx([0.375, 0.375]) and result["gap"] <= 1e-9
    assert "title" in err and err == f"note: {result['assumptions'][0]}\n"


def test_budgets_and_supply(solve):
    Path("budgets.csv").write_text("south,1\nnorth,3\n")
    result = json.loads(solve(WORKED, "--json", "--budgets", "budgets.csv", "--supply", "1,0").out)
    assert result["utilities"] == pytest.approx([0.75, 0.25])


def test_layout_flags(solve):
    flags = ["--no-index", "--ignore-rows", "2,4", "--decimal", ",", "--separator", ";", "--json"]
    out, err = solve("id;tea\nkg;kg\n1.000;3\nend", *flags)
    assert json.loads(out)["utilities"] == pytest.approx([501.5]) and err == ""


def test_long_blank_and_columns_lead_to_the_worked_case(solve):
    ratings = "who,what,when,worth\nnorth,tea,9,1\nsouth,tea,9,1\nsouth,milk,9,0.5\n"
    survey = "town,worker,tea,milk,age\nbig,north,1,,50\nbig,south,1,0.5,20\n"
    assert solve(ratings, "--long", "who,what,4", "--blank", "0") == solve(WORKED)
    assert solve(survey, "--columns", "worker,3-4", "--blank", "0") == solve(WORKED)


def test_assumptions_are_shown_when_reading_fails(solve, capsys):
    with pytest.raises(ValueError, match="row 5, column 2"):
        solve("A title\n" + WORKED + "east,-1,1")
    assert "title" in capsys.readouterr().err


def test_names_stay_text(solve):
    out, _ = solve("worker,@tea\n=1+1,1\n\x1b[2Jx,1", "--csv", "shares.csv")
    assert "\x1b" not in out and r"\x1b[2Jx" in out
    shares = pd.read_csv("shares.csv", index_col=0)
    assert shares.loc["'=1+1", "'@tea"] == pytest.approx(0.5) and shares.index[1] == r"\x1b[2Jx"


@pytest.mark.parametrize("target", ["./values.csv", "budgets.csv", "."])
def test_the_export_never_replaces_an_input(solve, target):
    Path("budgets.csv").write_text("3,1")
    with pytest.raises(ValueError, match="--csv"):
        solve(WORKED, "--budgets", "budgets.csv", "--csv", target)
    assert (Path("values.csv").read_text(), Path("budgets.csv").read_text()) == (WORKED, "3,1")


def test_a_large_table_is_cut_short_unless_all_is_asked_for(solve):
    table = pd.DataFrame(np.random.default_rng(0).random((40, 400))).add_prefix("t").add_prefix("a", axis=0)
    out, _ = solve(table.to_csv())
    assert "... and 10 more" in out and "... and 370 more" in out and "a39" not in out
    assert max(map(len, out.splitlines())) < 130
    out, _ = solve(table.to_csv(), "--all")
    assert "a39" in out and "t399" in out and "more" not in out


def test_long_names_are_not_shortened_into_one(solve):
    names = [f"{'x' * 20}{k}{'y' * 20}" for k in (1, 2)]
    out, _ = solve(WORKED.replace("north", names[0]).replace("south", names[1]))
    assert all(name in out for name in names)
