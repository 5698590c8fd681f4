import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_files import read_from, workbook

from fairtheory.tables import grid

FULL = [("ash", "pan", 4), ("ash", "cup", 2), ("elm", "pan", 1), ("elm", "cup", 5)]
SPARSE = "userId,movieId,rating,timestamp\n1,10,4.5,900\n1,20,2.0,901\n2,10,1.5,907\n2,30,5.0,910\n"


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "content",
    [
        "user,item,rating\n" + lines(FULL),
        "wer;was;wieviel\n" + lines(FULL, ";"),
        lines(FULL, "\t"),
        lines(FULL, "::"),
        "score,product,customer\n" + lines(row[::-1] for row in FULL),
        "Ratings in May\n" + pd.DataFrame(FULL, columns=["kid", "toy", "score"]).to_csv(),
        "time,kid,toy,score\n" + lines((f"2025-01-01 9:0{k}", *row) for k, row in enumerate(FULL)),
        "user,item,rating\n" + lines([*FULL, ("ash", "Total", 6), ("elm", "Total", 6)]),
        "Details,,Values\nuser,item,rating\n" + lines(FULL),
        workbook(ratings=[["user", "item", "rating"], *FULL]),
    ],
    ids=range(10),
)
def test_a_long_file_is_pivoted_aloud(read, content):
    table, said = read(content)
    pd.testing.assert_frame_equal(
        table, pd.DataFrame([[4.0, 2], [1, 5]], ["ash", "elm"], ["pan", "cup"]), check_dtype=False
    )
    assert "--long" in said


@pytest.mark.parametrize("headings", ["voter,dish,score", "wer,was,wieviel"])
def test_numbered_agents_and_types_are_not_shared_out(read, headings):
    table, said = read(f"{headings}\n1,1,4\n1,2,2\n2,1,1\n2,2,5\n3,1,3\n3,2,3\n")
    assert table.values.tolist() == [[4, 2], [1, 5], [3, 3]] and "--long 1,2,3" in said


@pytest.mark.parametrize(
    ("content", "values"),
    [
        (SPARSE, [[4.5, 2, 0], [1.5, 0, 5]]),
        ("user_id,item_id,rating\n1,10,4\n1,20,2\n2,30,1\n2,40,5", [[4, 2, 0, 0], [0, 0, 1, 5]]),
        ("user,item,rating\n7,10,4\n8,20,2", [[4, 0], [0, 2]]),
    ],
)
def test_absent_pairs_are_refused_with_the_options_that_read_them(read, content, values):
    with pytest.raises(ValueError, match=r"no row gives .*--long 1,2,3.*--blank 0"):
        read(content)
    table, said = read(content, long=[1, 2, 3], blank=0)
    assert (table.values.tolist(), said) == (values, "")


def test_a_dump_without_headings_gets_a_note_that_leads_to_its_table(read):
    dump = "1\t7\t21\t3\t650\n2\t7\t22\t3\t350\n3\t8\t21\t3\t200\n4\t8\t22\t3\t800\n"
    hint = re.search(r"--long ([\d,]+)", read(dump)[1])[1]
    table, said = read(dump, long=hint)
    assert (hint, table.values.tolist(), said) == ("2,3,5", [[650, 350], [200, 800]], "")


def test_words_above_words_are_no_header(read):
    assert read(lines((*row, "May") for row in FULL), columns="1-3")[0].values.tolist() == [[4, 2], [1, 5]]
    with pytest.raises(ValueError, match="row 1, column 2: 'new'.*--ignore-columns 2,4"):
        read("ash,new,1,big\nelm,old,2,big")


def test_many_shuffled_ratings_without_headings_are_known_by_never_repeating_a_pair(read):
    rng = np.random.default_rng(0)
    rows = [(cell // 30, cell % 30, rng.integers(1, 6), 10**9 + cell) for cell in rng.permutation(900)[:400]]
    with pytest.raises(ValueError, match=r"as it is, pass blank=0 \(--blank 0\)"):
        read(lines(rows, "\t"))
    table, said = read(lines(rows, "\t"), blank=0)
    assert table.to_numpy().sum() == sum(row[2] for row in rows)
    assert "value in column 3" in said and "VALUE is one of columns 3, 4" in said


def test_no_hint_picks_among_columns_that_could_be_the_value(read):
    ratings = [
        (31, 61, 7, 20),
        (31, 62, 7, 80),
        (32, 61, 7, 5),
        (32, 62, 7, 60),
        (33, 63, 8, 5),
        (33, 64, 8, 9),
    ]
    dump = lines(((11 + k, *rating) for k, rating in enumerate(ratings)), "\t")
    assert re.findall("--long.*", read(dump)[1]) == ["--long 2,3,VALUE, where VALUE is one of columns 4, 5."]
    table, _ = read(dump, long="2,3,5", blank=0)
    assert table.values.tolist() == [[20, 80, 0, 0], [5, 60, 0, 0], [0, 0, 5, 9]]
    assert "VALUE is one of columns 3, 4" in read("user,item,score,rating\nash,pan,1,2")[1]


@pytest.mark.parametrize("long", ["userId,movieId,rating", ("userId", 2, "3"), "1-3", "['userId', 2, 3]"])
def test_columns_are_given_by_heading_or_number(read, long):
    table, said = read(SPARSE, long=long, blank=0.5)
    assert table.loc["2"].to_dict() == {"10": 1.5, "20": 0.5, "30": 5} and said == ""


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("ash,cup,3", "row 3 and row 6 both give the value of 'ash' for 'cup'"),
        ("ash,rug,lots", "row 6, column 3: 'lots'"),
        ("ash,rug,-1", "row 6, column 3: '-1' is negative"),
        (",rug,1", "row 6, column 1: the name is empty.*--ignore-rows 6"),
        ("oak,rug,0", "'oak' values nothing.*--ignore-rows 6"),
    ],
)
@pytest.mark.parametrize("long", [None, "user,item,rating"])
def test_a_bad_rating_is_refused_with_its_row(read, last, message, long):
    with pytest.raises(ValueError, match=message):
        read("user,item,rating\n" + lines(FULL) + last, long=long, blank=0)


def test_the_limit_applies_to_the_pivoted_table_before_it_is_built(read, monkeypatch):
    monkeypatch.setattr(grid, "MAX_CELLS", 99)
    with pytest.raises(ValueError, match="the limit is 99 cells"):
        read(lines((k, k, 1) for k in range(10)), long="1,2,3", blank=0)
    monkeypatch.setattr(grid, "MAX_CELLS", 10**6)
    monkeypatch.setattr(pd, "DataFrame", None)
    with pytest.raises(ValueError, match="too large"):
        read(lines((k, k, 1) for k in range(2000)), long="1,2,3", blank=0)


@pytest.mark.parametrize(
    "content", ["name,price,score\nash,1,2\nelm,1,4\noak,2,9", "a,b,c\n1,1,4\n1,1,7\n2,5,1\n2,3,9"]
)
def test_a_wide_table_is_not_taken_for_a_long_one(read, content):
    table, said = read(content)
    assert len(table) == content.count("\n") and said == ""


def test_saying_whether_there_are_names_turns_the_guess_off(read):
    assert read(SPARSE, index=False)[0].shape == (4, 4)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.dictionaries(
        st.tuples(st.sampled_from("xyz"), st.sampled_from("pqrs")), st.floats(0.01, 99), min_size=1
    )
)
def test_each_rating_lands_in_its_cell(tmp_path_factory, ratings):
    text = "a,b,c\n" + lines((*pair, value) for pair, value in ratings.items())
    table, _ = read_from(tmp_path_factory.getbasetemp(), text, long="a,b,c", blank=0, keep_totals=True)
    assert {pair: value for pair, value in table.stack().items() if value} == ratings


@pytest.mark.parametrize("twin", ["ASH", "ash.", "ａｓｈ"])
def test_a_name_typed_in_two_ways_is_not_split_in_silence(read, twin):
    table, said = read(f"a,b,c\nash,pan,1\n{twin},cup,2", long="a,b,c", blank=0)
    assert len(table) == 2 and f"took 'ash' and '{twin}' for different names" in said
