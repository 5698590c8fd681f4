"""Formulas as programs save them, and hidden sheets."""

import pytest
from table_files import edited, renamed, workbook

HEADER = ["agent", "a", "b"]


def with_result(result, rows=(HEADER, ["x", 10, 1], ["y", 10, "=B3*5"]), recalculate=True, kind=b""):
    """A workbook whose formulas all have this saved result."""
    book = edited(workbook(v=rows), b"<v ?/>|<v></v>", b"<v>%s</v>" % result)
    book = edited(book, b'"><f>', b'"%s><f>' % kind)
    return book if recalculate else edited(book, b'fullCalcOnLoad="1"', b"", "xl/workbook.xml")


@pytest.mark.parametrize(
    ("book", "cell"),
    [
        (with_result(b"0"), "row 3, column 3 .cell C3"),
        (with_result(b"", recalculate=False), "C3"),
        (workbook(v=[HEADER, ["x", 1, 2], ['="y"', "=B2*2", "=C2*3"], ["z", 3, 1]]), "A3"),
        (workbook(v=[[0.1, 0.2, "=A1+B1"], [0.3, 0.1, "=A2*2"]]), "C1"),
        (workbook(v=[["agent", '="a"', '="b"'], ["x", 1, 2]]), "B1"),
        (workbook(v=[["=1+1", "=2+2"]], other=[[1, 2]]), "A1"),
        (workbook(v=[["user", "item", "rating"], ["x", "a", 1], ["x", "b", "=C2"]]), "C3"),
    ],
    ids=["saved as 0", "no request to calculate", "row", "column", "header", "whole sheet", "long"],
)
def test_an_uncalculated_formula_is_refused_with_its_cell(read, book, cell):
    with pytest.raises(ValueError, match=f"{cell}.*never calculated"):
        read(book, blank=0)


@pytest.mark.parametrize(
    ("book", "value"),
    [
        (with_result(b"50"), 50),
        (with_result(b"0", recalculate=False), 0),
        (with_result(b"", recalculate=False, kind=b' t="str"'), 7),
    ],
    ids=["a result", "a true 0", "empty text"],
)
def test_a_calculated_formula_is_read(read, book, value):
    assert read(book, blank=7)[0].values.tolist() == [[10, 1], [10, value]]


@pytest.mark.parametrize(
    ("name", "options"), [("Total", {}), ("c", {"ignore_columns": [4]}), ("c", {"columns": "1-3"})]
)
def test_a_formula_outside_the_values_does_no_harm(read, name, options):
    book = with_result(b"0", [[*HEADER, name], ["x", 1, 2, "=B2+C2"]])
    assert read(book, **options)[0].values.tolist() == [[1, 2]]


def test_a_hidden_sheet_is_read_only_by_name(read):
    book = workbook(hidden=[HEADER, ["x", 1, 2]], empty=[])
    with pytest.raises(ValueError, match="no table.*--sheet 'hidden'"):
        read(book)
    assert read(book, sheet="hidden")[0].values.tolist() == [[1, 2]]


@pytest.mark.parametrize("names", [("workbook.xml", "main.xml"), ("worksheets/sheet1", "tabs/first")])
def test_parts_may_have_any_names(read, names):
    assert read(renamed(with_result(b"50"), *names))[0].values.tolist() == [[10, 1], [10, 50]]
    with pytest.raises(ValueError, match="C3.*never calculated"):
        read(renamed(with_result(b"0"), *names))
