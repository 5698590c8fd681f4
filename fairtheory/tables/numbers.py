"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, 50%, $12."""

import math
import re
from contextlib import suppress
from typing import Any

import numpy as np

from fairtheory.market import Floats
from fairtheory.tables.grid import Cell, Grid, numbered, quoted

BLANK = re.compile(r"|[-–—?.]+|n/?a|nan|null|none", re.IGNORECASE)
_OTHER = {".": ",", ",": "."}
_CURRENCY = re.compile("[$€£¥₹]")
_DIGITS = {
    mark: re.compile(
        rf"[+-]?(?=\.?\d)(\d*|[1-9]\d{{0,2}}([{other}'’ \xa0\u202f]\d{{3}})+)"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?"
    )
    for mark, other in _OTHER.items()
}
_GROUPING = {mark: str.maketrans(mark, ".", other + "'’ \xa0\u202f") for mark, other in _OTHER.items()}
_EITHER_WAY = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")


def number(cell: Cell, decimal: str) -> float:
    """The number in a cell, or NaN.

    >>> number("1.234,5", ","), number("50%", "."), number("1,5", ".")
    (1234.5, 0.5, nan)
    """
    if not isinstance(cell, str):
        return cell
    digits = cell.replace("−", "-").replace("．", ".").removesuffix("%").strip("$€£¥₹").strip()
    if not _DIGITS[decimal].fullmatch(digits):
        return math.nan
    return float(digits.translate(_GROUPING[decimal])) / (100 if cell.endswith("%") else 1)


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return not (math.isnan(number(cell, ".")) and math.isnan(number(cell, ",")))


def to_numbers(grid: Grid, decimal: str | None) -> Floats:
    """Every cell as a float, NaN where it is none, with one decimal mark and one currency throughout."""
    if decimal not in (None, *_OTHER):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    rows = map(np.ndarray.tolist, grid.cells)
    texts = [" | ".join(row if grid.separator else [c for c in row if isinstance(c, str)]) for row in rows]
    decimal = decimal or _decimal_mark(grid, texts)
    values = np.empty(grid.cells.shape)
    currencies: set[str] = set()
    for i, (row, text) in enumerate(zip(grid.cells, texts, strict=True)):
        if _OTHER[decimal] not in text and "_" not in text:  # Python would read 1_0 as 10
            with suppress(ValueError, AttributeError):
                values[i] = [cell.replace(",", ".") for cell in row] if "," in text else row
                continue
        values[i] = [number(cell, decimal) for cell in row]
        if len(currencies.union(_CURRENCY.findall(text))) > 1:
            for j, cell in enumerate(row):
                currencies.update(_CURRENCY.findall(str(cell)))
                if len(currencies) > 1:
                    raise grid.source.error(f"{grid.place(i, j)}: {quoted(cell)} is in a second currency")
        currencies.update(_CURRENCY.findall(text))
    return values


def _decimal_mark(grid: Grid, texts: list[str]) -> str:
    """The mark shown by the first cell that can be read in one way only, such as 0.5 but not 1.234."""
    marked = [i for i, text in enumerate(texts) if "." in text or "," in text]
    shown = (
        (mark, cell)
        for i in marked
        if re.search("[.,]", _EITHER_WAY.sub("", texts[i]))
        for cell in grid.cells[i]
        for mark, other in _OTHER.items()
        if math.isnan(number(cell, other)) and not math.isnan(number(cell, mark))
    )
    certain = None
    for certain, cell in shown:  # noqa: B007 (the last mark is the one wanted)
        if not _could_be_ticks(cell):
            break
    commas_only = not any("." in text for text in texts) and any("," in text for text in texts)
    mark = certain or ("," if commas_only and grid.separator == ";" else ".")
    doubtful = _OTHER[mark] if certain or grid.separator in (",", " ") else ".,"
    for i in marked:
        if not (any(sign in texts[i] for sign in doubtful) and _EITHER_WAY.search(texts[i])):
            continue
        for j, cell in enumerate(grid.cells[i]):
            found = _EITHER_WAY.search(cell) if isinstance(cell, str) and is_number(cell) else None
            if found and found[0][-4] in doubtful:
                reading = f"{grid.place(i, j)}: read {quoted(cell)} as {number(cell, mark):g}"
                grid.source.assume(f"{reading}, and the others alike", decimal=_OTHER[mark])
                return mark
    return mark


def _could_be_ticks(cell: Cell) -> bool:
    """Whether the cell could list the boxes that were ticked in a survey, as 1,4 or 2,3,5 does."""
    ticks = str(cell).split(",") if re.fullmatch(r"[1-9]\d?(, ?[1-9]\d?)+", str(cell)) else []
    return bool(ticks) and list(map(int, ticks)) == sorted(set(map(int, ticks)))


def note_ticks(grid: Grid) -> None:
    """Speak up if all the commas in a column could part ticked boxes, and not mark decimals."""
    for column, cells in zip(grid.columns.tolist(), grid.cells[:1000].T, strict=True):
        commas = [cell for cell in cells.tolist() if isinstance(cell, str) and "," in cell]
        if commas and all(map(_could_be_ticks, commas)):
            what = f"took column {column} for values, though {quoted(commas[0])} could be a list of choices"
            grid.source.assume(what, ignore_columns=[column])


def checked(grid: Grid, values: Floats, blank: float | None = None, **unnamed: bool) -> Floats:
    """The values with the blanks filled. Any other cell that is not a finite number of at least 0 is refused.

    `unnamed` holds the `header` and `index` options that would make names of the first row or column.
    """
    unread = np.isnan(values)
    blanks = np.zeros_like(unread)
    blanks[unread] = [not cell or bool(BLANK.fullmatch(cell)) for cell in grid.cells[unread]]
    if blank is not None:
        values[blanks] = blank
    bad = ~(np.isfinite(values) & (values >= 0))
    if not bad.any():
        return values
    i, j = divmod(int(bad.argmax()), bad.shape[1])
    cell = grid.cells[i, j]
    if values[i, j] < 0:
        problem = f"{quoted(cell)} is negative, and values must be at least 0"
    elif cell == "":
        problem = "the cell is empty"
    elif is_number(cell) and unread[i, j]:
        problem = f"{quoted(cell)} has a different decimal mark from the one in use"
    else:
        problem = f"{quoted(cell)} is not a finite number"
    if bad.sum() > 1:
        columns = numbered("column", grid.columns[bad.any(axis=0)])
        problem += f" (the first of {bad.sum():,} bad cells, in {columns})"
    remedies = _remedies(grid, unread, bad & blanks, bad & ~blanks, unnamed)
    raise grid.source.unusable(f"{grid.place(i, j)}: {problem}", **remedies)


def _remedies(grid: Grid, unread: Any, blanks: Any, wrong: Any, unnamed: dict[str, bool]) -> dict[str, Any]:
    """The rows and columns to leave out, and the options, that together get past every bad cell."""
    text = unread & wrong
    rows = unread.all(axis=1) & (text | (blanks & (len(grid.columns) > 1))).any(axis=1)
    columns = unread.all(axis=0) & text[~rows].any(axis=0)
    for i, j in np.argwhere(text & ~rows[:, None])[:1000]:
        columns[j] |= _could_be_ticks(grid.cells[i, j])
    header = unnamed.get("header") and text[0, ~columns].any()
    index = unnamed.get("index") and text[~rows, 0].any() and not columns[0]
    stray = wrong & ~rows[:, None]
    stray[: bool(header)] = stray[:, : bool(index)] = False
    columns |= (stray & text).mean(axis=0) > 0.5
    stray[:, columns] = False
    in_rows, in_columns = stray.any(axis=1), stray.any(axis=0)
    if in_rows.mean() <= min(in_columns.mean(), 0.5):  # whichever loses less, and never most of the table
        rows |= in_rows
    elif in_columns.mean() <= 0.5:
        columns |= in_columns
    rows[0] &= not header
    if unnamed.get("header"):  # a column with no heading, and no cell left
        columns |= (grid.cells[~rows] == "").all(axis=0)
    for line, could_be_names in (rows, unnamed.get("header")), (columns, unnamed.get("index")):
        if line.any() and line[bool(could_be_names) :].all():  # nothing would be left, or just numbered names
            return {}
    ways = {"header": header, "index": index}
    needed: dict[str, Any] = {name: True for name in ways if ways[name]}
    if blanks[~rows][:, ~columns].any():
        needed["blank"] = 0
    return {"rows": grid.rows[rows], "columns": grid.columns[columns], **needed}
