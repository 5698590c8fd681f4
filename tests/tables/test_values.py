import codecs
import datetime
import io
import re
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from table_files import edited, read_from, workbook

from fairtheory.tables import grid

CLEAN = "worker,café,tea\nZoë,0.5,1250.25\nnorth side,0.125,2\nsouth,4,0\n"
TABLE = pd.DataFrame([[0.5, 1250.25], [0.125, 2], [4, 0]], ["Zoë", "north side", "south"], ["café", "tea"])
ROWS = [["worker", *TABLE.columns], *map(list, TABLE.itertuples())]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16, big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "stray spaces": CLEAN.replace(",", " \xa0, ").replace("\n", " \n "),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n  \n"),
    "empty columns around": "," + CLEAN.replace("\n", ",,\n,"),
    "quotes": re.sub(r"[^,\n]+", r' "\g<0>" ', CLEAN),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands commas": CLEAN.replace("1250.25", '"1,250.25"'),
    "thousands points": EUROPEAN.replace("1250", "1.250"),
    "thousands spaces": EUROPEAN.replace("1250", "1\u202f250"),
    "percent and exponent": CLEAN.replace("0.5", "50%").replace("0.125", "1.25E-1"),
    "currency": re.sub(r";([\d,]+)", r";\1 €", EUROPEAN),
    "full-width digits": CLEAN.replace("0.5", "０．５"),
    "separator line": "sep=;\n" + EUROPEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "pandas": TABLE.to_csv(),
    "xlsx": workbook(values=ROWS),
    "xlsx, offset": workbook(values=[[], *([None, *row] for row in ROWS)], empty=[]),
    "xlsx, numbers as text": workbook(values=[line.split(";") for line in EUROPEAN.splitlines()]),
    "xlsx, some numbers as text": workbook(values=[ROWS[0], ["Zoë", "0,5", 1250.25], *ROWS[2:]]),
    "xlsx, hidden sheet": workbook(hidden=[[1, 2]], values=ROWS),
    "xlsx, size understated": edited(workbook(values=ROWS), b"A1:C4", b"A1:B2"),
    "xlsx, size overstated": edited(workbook(values=ROWS), b"A1:C4", b"A1:XFD1048576"),
}


@pytest.mark.parametrize("kind", SAME)
def test_plain_variants_give_the_clean_table_in_silence(read, kind):
    table, said = read(SAME[kind])
    pd.testing.assert_frame_equal(table, TABLE)
    assert said == ""


ALOUD = {
    "code page": (EUROPEAN.encode("cp1252"), "Windows-1252.*café.*--encoding"),
    "one stray byte": (CLEAN.encode().replace("ë".encode(), b"\xeb"), "row 2 is not UTF-8"),
    "title": ("Survey 2024\n\n" + CLEAN, "row 3, under a title"),
    "a long preface": ("Read me\n" * 80 + CLEAN, "row 81, under a title"),
    "title with commas": ("Survey, spring, all sites, final\n" + EUROPEAN, "row 2, under a title"),
    "export details": ("Year,2024\n# Source: a survey\n" + CLEAN, "row 3, under a title"),
    "group names": ("Details,Values,\n" + CLEAN, "row 2, under a title"),
    "total row": (CLEAN + "Total,4.625,1252.25", "left out row 5.*--keep-totals"),
    "total column": (TABLE.assign(Sum=TABLE.sum(axis=1)).to_csv(), "left out column 4"),
    "row counter": (TABLE.reset_index().to_csv(), "skipped column 1"),
    "two row counters": (pd.read_csv(io.StringIO(TABLE.reset_index().to_csv())).to_csv(), "column 2"),
    "names last": (TABLE.assign(who=TABLE.index).to_csv(index=False), "column 3 as the agents' names"),
    "header with another separator": (CLEAN.replace(",", ";", 2), "row 1 as the header"),
    "R": (CLEAN.removeprefix("worker,"), "one cell short"),
    "spacer": (re.sub(r"(?m)^([^,\n]+),", r"\1,,", CLEAN), "column 2, which is empty"),
    "xlsx title": (workbook(values=[["Survey"], [], *ROWS]), "row 3, under a title"),
    "notes first": (workbook(notes=[["Version", 2]], values=ROWS), "sheet 'values'.*--sheet 'notes'"),
}


@pytest.mark.parametrize("kind", ALOUD)
def test_guesses_give_the_clean_table_and_are_said(read, kind):
    table, said = read(ALOUD[kind][0])
    pd.testing.assert_frame_equal(table, TABLE)
    assert re.search(ALOUD[kind][1], said)


@pytest.mark.parametrize(
    ("content", "agents", "types", "values", "said"),
    [
        ("0.5,1\n2,0.25", [0, 1], [0, 1], [[0.5, 1], [2, 0.25]], ""),
        (" 0.5   1\n 2   0.25 ", [0, 1], [0, 1], [[0.5, 1], [2, 0.25]], ""),
        ("0,5;1\n2;0,25", [0, 1], [0, 1], [[0.5, 1], [2, 0.25]], ""),
        ("a,b\n56,32\n56,7", [0, 1], ["a", "b"], [[56, 32], [56, 7]], ""),
        ("east,0.5,1\nNA,1,2", ["east", "NA"], [0, 1], [[0.5, 1], [1, 2]], ""),
        ("green tea\n0.5\n2", [0, 1], ["green tea"], [[0.5], [2]], ""),
        ("tea, green\n0.5\n2", [0, 1], ["tea, green"], [[0.5], [2]], ""),
        ("x;,0.5", ["x;"], [0], [[0.5]], ""),
        ("7", [0], [0], [[7]], ""),
        (",0,1\n0,5,1\n1,2,3", [0, 1], [0, 1], [[5, 1], [2, 3]], "--no-header(.|\n)*--no-index"),
        ("0,1\n0.5,1\n2,3", [0, 1], [0, 1], [[0.5, 1], [2, 3]], "--no-header"),
        ("Unnamed: 0,a\n0,5\n1,2", [0, 1], ["a"], [[5], [2]], "--no-index"),
        ("id,a\n007,5\n12,2", ["007", "12"], ["a"], [[5], [2]], "index=False"),
        ("staff,a\n101,0.5\n102,2", ["101", "102"], ["a"], [[0.5], [2]], "index=False"),
        ("staff,a\n305,5\n17,2", [0, 1], ["staff", "a"], [[305, 5], [17, 2]], "could be ids.*index=True"),
        ("worker,2023,2021\nx,5,1", ["x"], ["2023", "2021"], [[5, 1]], "header=False"),
        ("x,2023,2021\ny,5,1", ["x", "y"], [0, 1], [[2023, 2021], [5, 1]], "could be ids.*header=True"),
        ("1,2,3\n1,3,2", [0, 1], [0, 1, 2], [[1, 2, 3], [1, 3, 2]], "could be ids"),
        ("a,b\n5 kg,1\n7 kg,2", ["5 kg", "7 kg"], ["b"], [[1], [2]], "--no-index"),
        ("a;b\n1,234;5", [0], ["a", "b"], [[1.234, 5]], r"'1,234' as 1\.234.*decimal='\.'"),
        ("a;b\n1.234;5", [0], ["a", "b"], [[1.234, 5]], "decimal=','"),
        ('a,b\n"1,234",5', [0], ["a", "b"], [[1234, 5]], "'1,234' as 1234.*decimal=','"),
        ("a;b\n1.234;0,5", [0], ["a", "b"], [[1234, 0.5]], r"'1\.234' as 1234"),
        ("a,b\n1.234,5", [0], ["a", "b"], [[1.234, 5]], ""),
        ("Kid/Job,0,1\n0,5,1\n1,2,4", [0, 1], [0, 1], [[5, 1], [2, 4]], "--no-header(.|\n)*--no-index"),
        ("kid,7,3\n1,5,1\n2,2,4", ["1", "2"], ["7", "3"], [[5, 1], [2, 4]], "--no-header(.|\n)*--no-index"),
        ("kid\\job,a,b\n1,5,1\n2,2,4", ["1", "2"], ["a", "b"], [[5, 1], [2, 4]], "--no-index"),
        ("km/h,a\n30,1\n50,4", [0, 1], ["km/h", "a"], [[30, 1], [50, 4]], "could be ids"),
        (
            "mild,2.50,hot\n0,8,1\n0,4,2",
            [0, 1],
            ["mild", "2.50", "hot"],
            [[0, 8, 1], [0, 4, 2]],
            "--no-header",
        ),
        ("  Total  a b\nx\t\t6\t5\t1\ny\t\t7\t3\t4", ["x", "y"], ["a", "b"], [[5, 1], [3, 4]], "separator"),
        ("Values for us\nx,1,2\ny,4,3", ["x", "y"], [0, 1], [[1, 2], [4, 3]], "under a title"),
        ("a,name,b\n5,x,1\n5,y,2", ["x", "y"], ["a", "b"], [[5, 1], [5, 2]], "column 2 as the agents'"),
        ("0,5\n1,25", [0, 1], [0, 1], [[0, 5], [1, 25]], "two cells.*decimal=','"),
        ("w,a,b\nx,1,2\ny,3,4\nGesamt,4,6", None, ["a", "b"], [[1, 2], [3, 4], [4, 6]], "--ignore-rows 4"),
    ],
)
def test_layouts(read, content, agents, types, values, said):
    table, heard = read(content)
    assert (list(table.columns), table.values.tolist()) == (types, values)
    assert agents is None or list(table.index) == agents
    assert re.search(said, heard) if said else heard == ""


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ("0,1\n0.5,1", {"header": False}, [[0, 1], [0.5, 1]]),
        ("305,17\n0.5,1", {"header": True}, [[0.5, 1]]),
        ("id,a\n7,5\n12,2", {"index": False}, [[7, 5], [12, 2]]),
        ("staff,a\n305,5\n17,2", {"index": True}, [[5], [2]]),
        ("a;b\n1.234;5", {"decimal": ","}, [[1234, 5]]),
        ("0,5\n1,25", {"decimal": ","}, [[0.5], [1.25]]),
        ("a:b\n1:2", {"separator": ":"}, [[1, 2]]),
        ("a\tb\n1\t2", {"separator": "tab"}, [[1, 2]]),
        ("w,a\nx,1\nSum,2", {"keep_totals": True}, [[1], [2]]),
        ("w,a,z,b\n,kg,,kg\nx,1,ok,2", {"ignore_rows": [2], "ignore_columns": "3,9"}, [[1, 2]]),
        (workbook(one=ROWS, two=[[0.5, 2]]), {"sheet": "two"}, [[0.5, 2]]),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_an_override_settles_the_matter(read, content, options, values):
    table, said = read(content, **options)
    assert (table.values.tolist(), said) == (values, "")


@pytest.mark.parametrize(("name", "encoding"), [("север", "cp1251"), ("北、南", "cp932"), ("北方", "gbk")])
def test_other_code_pages_by_name(read, name, encoding):
    table, said = read(f"w,a\n{name},1".encode(encoding), encoding=encoding)
    assert (list(table.index), said) == ([name], "")


def test_a_workbook_keeps_ids_and_dates_as_names(read):
    table, _ = read(workbook(values=[["id", datetime.date(2024, 5, 1)], [101, 1.234], [10**15 + 1, 2]]))
    assert table.to_dict() == {"2024-05-01": {"101": 1.234, "1000000000000001": 2}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\nw,a,b\n\nx,1,\ny,1,2", "row 5, column 3: the cell is empty"),
        ("w,a,b\nx,1\ny,1,2", "row 2, column 3: the cell is empty"),
        ("w,a,b\nx,,\ny,1,2", "row 2, column 2: the cell is empty"),
        ("w,a,b\nx,1,\ny,1,", "row 2, column 3: the cell is empty"),
        (",0.5\n0.25,1", "row 1, column 1: the cell is empty"),
        ("w,a,b\nx,1,2\ny,1,two", "row 3, column 3: 'two' is not a finite number"),
        ("w,a,b\nx,high,low\ny,1,2", "row 2, column 2: 'high'.*--ignore-rows 2"),
        ("w,a,b\nx,1,ok\ny,1,ok", "row 2, column 3: 'ok'.*--ignore-columns 3"),
        ("0.5,abc\n0.25,1", "row 1, column 2: 'abc'.*--header"),
        ("abc,0.5\n0.25,1\n3,4", "row 1, column 1: 'abc'"),
        ("a,b\nabc,1\n2,3", "row 2, column 1: 'abc'.*--index"),
        ("a,b\nn/a,1\n-,3", "row 2, column 1: 'n/a'"),
        *((f"w,a\nx,1\ny,{cell}", "row 3, column 2: .* not a finite") for cell in ("NaN", "1e999", "1_0")),
        ("w,a,b\nx,1,-2", "row 2, column 3: '-2' is negative"),
        ("w;a;b\nx;0,5;0.25", "row 2, column 3: '0.25' has a different decimal mark"),
        ("w,a\nx,$1\ny,€2", "row 3, column 2: '€2' is in a second currency"),
        ("w,a,a\nx,1,2", "row 1, column 3: the name 'a' is a duplicate of row 1, column 2"),
        ("w,a\nx,1\n x ,2", "row 3, column 1: the name 'x' is a duplicate of row 2, column 1"),
        ("w,a\nx,1\n,2", "row 3, column 1: the name is empty"),
        ("w,a\nx,1\ny,2,3\nz,1", "row 1, column 3: the name is empty"),
        ("w,a,b\nx,1,2\ny,0,0", "row 3, columns 2 to 3: agent 'y' values nothing"),
        ('w,a\n"x,1\n"y,2\nz,3', "row 2, column 1: a quotation mark"),
        pytest.param('w,a\nx,1\n"y,2\n' + "z,3\n" * 50_000, "row 3: a quotation mark", id="open quote"),
        ("w,a\nx,1\ny,\x1b[2J", r"'\\x1b\[2J'"),
        ("# DATA TYPE: soc\n# NUMBER ALTERNATIVES: 2\n4: 2,1\n", "rankings are not values"),
        ("4: 2,{1,3}\n1: 1,2,3\n", "rankings are not values"),
        *(
            (text, "JSON, which is not read")
            for text in ('{"x": {"a": 3}}', "[[1, 2],\n [3, 4]]", "[1,2]", '[{"a": 1}]')
        ),
        ("<html><table><tr><td>1</td></tr></table></html>", "HTML, which is not read"),
        ("w:a\nx:1", "no numbers.*--separator"),
        ("", "no table"),
        ("w,a,b\n", "no numbers"),
        ("w,a\n北、南,1".encode("cp932"), "row 2 is neither.*--encoding"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a CSV, TSV or xlsx"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        pytest.param(workbook(values=ROWS)[:-100], "damaged", id="cut xlsx"),
        pytest.param(edited(workbook(values=ROWS), b"</sheetData>", b""), "damaged", id="broken sheet"),
        pytest.param(workbook(v=[[], ROWS[0], ["x", 1, "=1+1"]]), "row 3, column 3.*formulas", id="formula"),
        pytest.param(workbook(v=[ROWS[0], ["x", 1, True]]), "row 2, column 3: 'True'", id="boolean"),
        pytest.param(workbook(v=[]), "no table", id="empty xlsx"),
    ],
)
def test_bad_files_are_refused_with_the_place(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"header": 0}, "header must be True or False"),
        ({"ignore_rows": "2-4"}, "ignore_rows must be a list"),
        ({"ignore_rows": 2}, "ignore_rows must be a list"),
        ({"ignore_columns": [0]}, "at least 1"),
        ({"blank": -1}, "blank must be a finite non-negative"),
        ({"columns": []}, "columns must list"),
        ({"columns": "2-9"}, "no column '2-9'; columns 1 to 3 start 'worker', 'café', 'tea'"),
        ({"columns": ["milk"]}, "no column 'milk'"),
        ({"long": "1,2"}, "long must give three columns"),
        ({"long": "1,worker,3"}, "long must give three columns"),
        ({"decimal": ";"}, "decimal must be"),
        ({"separator": "::"}, "separator must be"),
        ({"encoding": "nonsense"}, "not a known encoding"),
        ({"encoding": "ascii"}, "row 1 is not valid ascii"),
        ({"sheet": "one"}, "not a workbook"),
    ],
)
def test_bad_options_are_refused(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(CLEAN, **options)


def test_an_unknown_sheet_is_refused_with_the_known_ones(read):
    with pytest.raises(ValueError, match="no sheet 'two', only 'one'"):
        read(workbook(one=ROWS), sheet="two")


@pytest.mark.parametrize(
    "content",
    ["1,2,3\n" * 5, "1 2 3\n" * 5, "1\n" * 13, "1,2,3,4,5\n1\n1", workbook(v=[[1, 2, 3]] * 5)],
    ids=["commas", "spaces", "one column", "ragged", "xlsx"],
)
def test_the_limit_on_cells(read, monkeypatch, content):
    monkeypatch.setattr(grid, "MAX_CELLS", 12)
    monkeypatch.setattr(openpyxl, "load_workbook", None)  # the refusal comes before any parsing
    assert read(CLEAN)[0].shape == (3, 2)
    with pytest.raises(ValueError, match="the limit is 12 cells"):
        read(content)


def test_the_limit_on_bytes_applies_to_a_workbook_unpacked(read, monkeypatch):
    book = workbook(values=ROWS)
    monkeypatch.setattr(grid, "MAX_BYTES", len(book))
    for content in book, "1" * (len(book) + 1):
        with pytest.raises(ValueError, match="too large.*bytes"):
            read(content)


NAMES = st.text("xyzé東=$<,;\"' ", min_size=1, max_size=5).map(lambda name: f"q{name}".strip())


@settings(derandomize=True, deadline=None)
@given(
    values=arrays(float, array_shapes(min_dims=2, max_dims=2), elements=st.floats(1e-8, 1e8)),
    names=st.lists(NAMES, min_size=6, max_size=6, unique=True),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", ",,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    header=st.booleans(),
    index=st.booleans(),
)
def test_what_pandas_writes_is_read_back(tmp_path_factory, values, names, marks, encoding, header, index):
    n, m = values.shape
    frame = pd.DataFrame(values, names[:n] if index else None, names[:m] if header else None)
    text = frame.to_csv(sep=marks[0], decimal=marks[1], header=header, index=index)
    options = {"decimal": ","} if marks[1] == "," and m == 1 else {}  # a lone 1,5 is also two cells
    table, said = read_from(tmp_path_factory.getbasetemp(), text.encode(encoding), **options)
    if not re.search("--decimal", said):
        pd.testing.assert_frame_equal(table, frame, check_exact=True)


PIECES = st.sampled_from([*'012,,;\t\n\n". -x%', "id", "Total", "0.5", "1,2,3\n", "1/1/25 9:00,", "score"])
CHOICES = [{}, {}, {"blank": 0}, {"long": "1,2,3"}, {"long": "1,2,3", "blank": 1}, {"columns": "2,1"}]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(PIECES, max_size=20).map("".join), st.sampled_from(CHOICES))
def test_any_text_gives_a_usable_table_or_a_message_naming_the_file(tmp_path_factory, text, options):
    try:
        table, _ = read_from(tmp_path_factory.getbasetemp(), text, **options)
    except ValueError as error:
        assert str(error).startswith(str(tmp_path_factory.getbasetemp()))
    else:
        assert np.isfinite(table.values).all() and table.values.min() >= 0 and table.values.any(axis=1).all()
