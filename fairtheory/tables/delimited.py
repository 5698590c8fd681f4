"""From the bytes of a CSV or TSV file to its cells."""

import codecs
import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from fairtheory.tables.grid import Grid, Source, quoted
from fairtheory.tables.numbers import is_number

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_RANKINGS = r"(?m)^# NUMBER ALTERNATIVES:|^(\d+: [\d{}]+,[\d{}, ]+\n){2}"
_JSON = r"""\A\s*(\{\s*["}]|\[\s*[\[{"]|\[[\d.,\s]*\](?![,;\t]))"""
_NOT_READ = {  # what is said of a text that starts so
    "it is JSON, which is not read; save the table as CSV": _JSON,
    "it is XML or HTML, which is not read; save the table as CSV": r"(?i)\A\s*<(\?xml|!doctype|html|table)",
    "it is a PrefLib file of rankings, and rankings are not values": _RANKINGS,
}
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")


def read_delimited(
    source: Source, data: bytes, encoding: str | None, separator: str | None, decimal: str | None
) -> Grid:
    text = _decoded(source, data, encoding).replace("\r\n", "\n").replace("\r", "\n")
    source.check_size(cells=text.count("\n"))
    lines = ["" if line.startswith("```") else line for line in text.rstrip("\x1a").split("\n")]
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)
    if declared:
        separator, lines[0] = separator or declared[1], ""
    for refusal, pattern in _NOT_READ.items():
        if separator is None and re.search(pattern, text[:2000]):
            raise source.error(refusal)
    if separator == "tabs":
        separator, lines = "\t", [re.sub("\t+", "\t", line) for line in lines]
    if separator is None and re.match(r"\w+::\w+::", text):  # as the older MovieLens files
        separator, lines = "\t", [line.replace("::", "\t") for line in lines]
    separator = separator or _separator(source, [line for line in lines if line.strip()], decimal)
    if separator != " ":  # runs of spaces count once, so those cells are counted as they are read
        source.check_size(cells=text.count(separator))
    records: list[list[str]] = []
    cells = 0
    try:
        for record in _records(lines, separator):
            records.append(record)
            cells += len(record)
            source.check_size(cells=cells)
    except csv.Error as error:
        raise source.error(f"row {len(records) + 1}: a quotation mark may be left open ({error})") from None
    _align_header(source, [record for record in records if any(record)])
    return Grid.of(source, records, separator=separator, lengths=np.array(list(map(len, records))))


def check_alignment(whole: Grid, rows: Any, separator: str | None) -> None:
    """Speak up if, among these rows of the file, a separator too many or too few may have shifted cells."""
    if whole.separator is None or separator == "\t" or len(set(whole.lengths[rows - 1])) == 1:
        return
    cells, lengths = whole.cells[np.isin(whole.rows, rows)], whole.lengths[rows - 1]
    filled = cells != ""
    counts, ends = filled.sum(axis=1), (filled * whole.columns).max(axis=1)
    uneven = (lengths > lengths[0]) & (ends > ends[0])
    if whole.separator.isspace() or any(map(is_number, cells[0])):  # else a short row just ends in blanks
        uneven |= (lengths < ends[0]) & (counts > 1)
    if lengths[0] == 1 or not uneven.any():
        return
    what = f"row {rows[0]} has {lengths[0]} cells and row {rows[uneven][0]} has {lengths[uneven][0]}"
    has_runs = separator is None and whole.separator == "\t" and (counts < ends).any()
    are_full = set(counts[1:]) - {1} in ({counts[0]}, {counts[0] + 1})
    is_under_a_gap = (filled & ~filled[0])[:, 1 : ends[0]].any()
    if has_runs and (are_full or is_under_a_gap):
        raise whole.source.error(f"{what}, since runs of tabs line up the columns", separator="tabs")
    whole.source.assume(f"{what}, so values may be in the wrong columns; check that row's separators")


def _decoded(source: Source, data: bytes, encoding: str | None) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding)
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if encoding is None and abs(even - odd) > len(data[:4000]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise source.error(f"{encoding!r} is not a known encoding") from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise source.error(f"row {row} is not valid {encoding}") from None
    if even or odd:
        raise source.error("it is not a CSV, TSV or xlsx file")
    mixed = data.decode("utf-8", "surrogateescape")
    try:
        text = _NOT_UTF8.sub(lambda run: run[0].encode("utf-8", "surrogateescape").decode("cp1252"), mixed)
    except UnicodeDecodeError:
        what = f"row {row} is neither UTF-8 nor Windows-1252, so the code page must be named"
        raise source.error(what, encoding="cp932") from None
    start = next(_NOT_UTF8.finditer(mixed)).start()
    sample = quoted(text[max(0, start - 10) : start + 10])
    source.assume(f"row {row} is not UTF-8; read it as Windows-1252, giving {sample}", encoding="cp1251")
    return text


def _records(lines: list[str], separator: str) -> Iterator[list[str]]:
    ended = (line.rstrip(" ") + "\n" for line in lines)
    for record in csv.reader(ended, delimiter=separator, skipinitialspace=True):
        yield list(map(str.strip, record))


def _separator(source: Source, lines: list[str], decimal: str | None) -> str:
    """The separator that leaves the most digits standing in cells that are numbers."""
    sample = [line[:2000] for line in lines[:30] + lines[30:][-30:]]

    def score(separator: str) -> tuple[int, int]:
        with suppress(csv.Error):
            split = [record for record in _records(sample, separator) if len(record) > 1]
            return sum(len(cell) for record in split for cell in record if is_number(cell)), len(split)
        return 0, 0

    best = max("\t;,|", key=score)
    digits, split_lines = score(best)
    if digits == 0 and score(" ")[1] > len(sample) / 2 > split_lines:
        return " "
    if digits == 0 and any(is_number(line.strip().strip('"')) for line in sample):  # one column
        return next((sign for sign in ",;\t|" if sign not in "".join(sample)), ",")
    if best == "," and all(is_number(line.strip()) or not re.search(r"\d", line) for line in sample):
        if decimal == ",":  # one column with decimal commas
            return ";"
        doubtful = next((line for line in sample if re.match(r"\s*(0,\d|\d+,0\d)", line)), None)
        if doubtful and decimal is None:
            source.assume(f"read {quoted(doubtful)} as two cells, not as one number", decimal=",")
    return best if split_lines else ","


def _align_header(source: Source, records: list[list[str]]) -> None:
    """R writes no cell above the row names, so its header is one cell short."""
    if len(records) < 2 or len(records[0]) < 2:
        return
    header, *body = records
    is_short = all(len(record) == len(header) + 1 and record[-1] for record in body)
    if is_short and is_number(body[0][1]) and not any(map(is_number, [*header, body[0][0]])):
        source.assume(f"the header is one cell short; read {quoted(header[0])} as the name of column 2")
        header.insert(0, "")
