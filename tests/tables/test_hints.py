"""Following the hints, as a user would: through files that once misled, and through generated ones."""

import argparse
import ast
import csv
import io
import random
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_files import read_from, workbook

from fairtheory.cli.solve import add_parser
from fairtheory.tables import OPTIONS

PARSER = argparse.ArgumentParser()
add_parser(PARSER.add_subparsers())


def follow(folder, content):
    """The table, notes and flags at the end of the hints. Each refusal must lead somewhere new."""
    flags, causes = [], []
    while True:
        arguments = vars(PARSER.parse_args(["solve", "file", *flags]))
        try:
            return *read_from(folder, content, **{name: arguments[name] for name in OPTIONS}), flags
        except ValueError as error:
            cause, _, hint = str(error).partition(" If the file is right as it is, pass ")
        if "--long AGENT,TYPE,VALUE" in cause:  # a choice that only the user can make
            return None, cause, flags
        assert hint, f"no way on: {cause}"
        assert cause not in causes and len(causes) < 8 and len(hint) < 400
        causes.append(cause)
        for value, flag in re.findall(r"\w+=(.*?) \((--.*?)\)", hint):
            ast.literal_eval(value)
            flags += shlex.split(flag)


@pytest.mark.parametrize("layout", ["wide", "long"])
@pytest.mark.parametrize("junk", ["z{},0,0", ",1,{}", "z{},none given,no", "ash,{},1"], ids=str)
def test_a_hint_about_many_scattered_rows_is_short_and_works(tmp_path, junk, layout):
    real = [["ash", 3, 1], *([f"p{k}", 1, k + 2] for k in range(150))]
    rows = [row for k, agent in enumerate(real) for row in (agent, junk.format(k).split(","))][:-1]
    lines = [["name", "tea", "jam"], *rows]
    if layout == "long":
        pairs = [([name, "tea", tea], [name, "jam", jam]) for name, tea, jam in rows]
        lines = [["user", "item", "rating"], *(line for pair in pairs for line in pair)]
    table, said, flags = follow(tmp_path, as_text(lines, ","))
    assert [[name, *row] for name, *row in table.itertuples()] == real and flags == ["--skip-unusable"]
    assert re.search("left out rows .* and (140|290) more", said) and len(said) < 800


def test_an_agent_left_out_does_not_turn_a_mean_into_an_agent(tmp_path):
    content = "name,a,b,c\nx,5,1,3\ny,2,4,5\nz,2,2,9\nq,0,0,0\nMittel,2.25,1.75,4.25"
    assert list(follow(tmp_path, content)[0].index) == ["x", "y", "z"]


@pytest.mark.parametrize("corner", ["who", ""])
def test_columns_lined_up_with_tabs(read, tmp_path, corner):
    content = f"{corner}\t\ttea\tjam\toil\nash\t\t4\t3\t2\nsilver birch\t1\t5\t7\nfir\t\t6\t1\t4\n"
    with pytest.raises(ValueError, match="runs of tabs"):
        read(content, blank=0, ignore_columns=[2])
    table, said, _ = follow(tmp_path, content)
    assert (table.values.tolist(), said) == ([[4, 3, 2], [1, 5, 7], [6, 1, 4]], "")
    assert list(table.index) == ["ash", "silver birch", "fir"]


@pytest.mark.parametrize(
    "content",
    [
        "name,a,b\nx,1,250,3\ny,2,5\nz,4,1",
        "name,a,town,b\nx,1,250,big,3\ny,2,big,5\nz,4,small,1",
        "x,1,250,3\ny,2,5\nz,4,1",
        "name a  b  c\nx    1  2  3\ny       5  1\nz    4  1  1",
        "name\t\ta\tb\nx\t\t1\t2\nhornbeam\t5\ny\t\t4\t1",
    ],
)
def test_a_row_that_may_be_shifted_is_never_read_in_silence(tmp_path, content):
    assert "may be in the wrong columns" in follow(tmp_path, content)[1]


def test_true_blanks_between_tabs_are_no_alignment(read):
    table, said = read("name\ta\tb\nx\t\t1\ny\t2\t\n", blank=0)
    assert (table.values.tolist(), said) == ([[0, 1], [2, 0]], "")


@pytest.mark.parametrize(
    "content",
    ["0,1,2\nA,B,C\nB,A,C", "who,1,2\nash,A,B\nelm,B,A", "staff,a,b\n305,A,B\n17,A,B", "name,a\nx,0\ny,0"],
)
def test_no_hint_leaves_out_all_the_data(read, content):
    with pytest.raises(ValueError) as refusal:
        read(content, skip_unusable=True)
    assert "pass" not in str(refusal.value).rpartition("values:")[2]


@pytest.mark.parametrize("separator", ",;\t")
def test_ticked_boxes_are_not_a_decimal_in_silence(read, separator):
    days = ["1,4", "2,4", 3]
    rows = [[f"3/1/2025 9:0{k}", name, days[k], k + 1, 5] for k, name in enumerate(["ash", "elm", "oak"])]
    content = as_text([["Timestamp", "Name", "Days?", "tea", "jam"], *rows], separator)
    assert re.search("column 3 .*'1,4' could be a list.*--ignore-columns 3", read(content)[1])
    assert read(content, ignore_columns=[3])[0].values.tolist() == [[1, 5], [2, 5], [3, 5]]
    assert "list" not in read(content, decimal=",")[1]


@pytest.mark.parametrize("twin", ["Oak\xa0Vale", "Oak  Vale", "\u200bOak Vale", "Oak Va\xadle\u202c"])
def test_names_that_print_alike_are_one_name(read, twin):
    for content in f"name,tea\nOak Vale,1\n{twin},2", f"name,Oak Vale,{twin}\nash,1,2":
        with pytest.raises(ValueError, match="duplicate"):
            read(content)
    table, _ = read(f"user,item,rating\nOak Vale,tea,1\n{twin},jam,2")
    assert table.to_dict("index") == {"Oak Vale": {"tea": 1, "jam": 2}}
    with pytest.raises(ValueError, match="the name is empty"):
        read("name,tea\nash,1\n\u200b,2")


def as_text(rows, separator):
    csv.writer(buffer := io.StringIO(), delimiter=separator).writerows(rows)
    return buffer.getvalue()


JUNK = {  # rows that are no agent, given the number of types
    "idle": lambda k, m, rng: [f"idle{k}", *[0] * m],
    "unanswered": lambda k, m, rng: [f"away{k}", *[""] * m],
    "nameless": lambda k, m, rng: ["", *rng.choices(range(1, 99), k=m)],
    "remark": lambda k, m, rng: [f"note{k}", *["see above"] * m],
    "namesake": lambda k, m, rng: ["kid0\u200b", *rng.choices(range(1, 99), k=m)],
}
MESSES = [*JUNK, "many", "blanks", "title", "footer", "words", "unnamed", "ticks", "total", "ids", "typo"]
MESSES += ["survey", "long", "group", "no header", "thousands"]
FORMS = [",", ",", ";", "\t", "|", "aligned", "xlsx"]


def messy(messes, form, rng):
    """A table, and a file that holds it among the messes."""
    if "survey" in messes:  # an export has its headings, and an answer without a name is an agent
        messes -= {"no header", "nameless"}
    n, m = rng.randint(3, 14), rng.randint(2, 5)
    agents = [str(101 + k) if "ids" in messes else f"kid{k}" + "long" * (k % 3) for k in range(n)]
    cells = [[rng.randint(1, 999) / rng.choice([1, 4]) for _ in range(m)] for _ in range(n)]
    cells[-1][0] = 1250.5 if "thousands" in messes else cells[-1][0]
    truth = pd.DataFrame(cells, agents, [f"toy{j}" for j in range(m)])
    rows = [[agent, *(f"{cell:g}" for cell in row)] for agent, row in zip(agents, cells, strict=True)]
    if "blanks" in messes:
        j = rng.randrange(m)
        truth.iloc[1, j], rows[1][j + 1] = 0, "NA" if form == "aligned" else rng.choice(["", "NA"])
    total = ["Total", *truth.sum()]
    for kind in sorted(messes & JUNK.keys() - ({"namesake"} if "ids" in messes else set())):
        for k in range(25 if "many" in messes else 1):
            rows.insert(rng.randint(1, len(rows)), JUNK[kind](k, m, rng))
    if "typo" in messes:
        rows.append(["typo", *[7] * (m - 1), rng.choice(["1o", "-99", "#REF!"])])
    rows += [total] * ("total" in messes)
    header = ["name", *truth.columns]
    if "long" in messes:
        header = ["user", "item", "rating"]
        rows = [[row[0], kind, cell] for row in rows for kind, cell in zip(truth, row[1:], strict=True)]

    def add(position, heading, cell):
        header.insert(position, heading)
        for k, row in enumerate(rows):
            row.insert(position, cell(k))

    if "group" in messes and "long" in messes:
        add(2, "group", lambda k: 7 + k // (2 * m))
    if "words" in messes:
        add(rng.randint(1, len(header)), "town", lambda k: rng.choice(["big", "small"]))
    if "ticks" in messes:
        add(len(header), "days", lambda k: rng.choice(["1,4", "2,3", "3", "1,2,5"]) if k else "1,4")
    if "unnamed" in messes:
        add(len(header), "", lambda k: "ask again" if k == 1 else "")
    if "survey" in messes:
        add(0, "Timestamp", lambda k: f"3/1/2025 9:{k % 60:02}")
    rows = [["Our toys"]] * ("title" in messes) + [header] * ("no header" not in messes) + rows
    rows += [["Source: a poll"]] * ("footer" in messes)
    if form == "xlsx":
        return truth, workbook(v=rows)
    if form == "aligned":
        lines = ("".join(f"{cell}\t" + "\t" * (len(str(cell)) < 8) for cell in row).rstrip() for row in rows)
        return truth, "\n".join(lines)
    return truth, as_text(rows, form).replace(
        f"{form}1250.5", f"{form}1,250.5" if form == "," else f"{form}1250.5"
    )


DOUBTS = "could be ids|could be one rating|VALUE is one of|wrong columns|list of choices|title ..name"


def is_right(table, truth, messes):
    """Whether the table is the true one. A mistyped cell may cost its column instead of its row."""
    if "typo" in messes and "typo" in table.index:
        table, truth = table.drop(index="typo"), truth.iloc[:, : max(table.shape[1], truth.shape[1] - 1)]
    has_names = list(table.index) == list(truth.index)
    has_types = list(table.columns) == list(truth.columns) or "no header" in messes
    return has_names and has_types and np.array_equal(table, truth)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.sets(st.sampled_from(MESSES), max_size=5), st.sampled_from(FORMS), st.integers(0, 999))
def test_the_hints_end_at_the_true_table_or_at_a_note_of_doubt(tmp_path_factory, messes, form, seed):
    truth, content = messy(messes, form, random.Random(seed))
    table, said, _ = follow(tmp_path_factory.getbasetemp(), content)
    if table is None:
        assert "long" in messes or "words" in messes
    else:
        assert is_right(table, truth, messes) or re.search(DOUBTS, said)
