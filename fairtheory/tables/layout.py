"""Finding the table among the cells: a title above it, its names, its totals."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fairtheory.market import Floats
from fairtheory.tables.grid import Cell, Grid, as_name, quoted
from fairtheory.tables.numbers import is_number
from fairtheory.validation import listed

_MISSING = re.compile(r"|[-–—?.]+|n/?a|nan|null|none|[+-]?inf(inity)?|#[A-Z/0]+[!?]", re.IGNORECASE)
_NAMES_HEADING = re.compile(
    r"|unnamed: \d+|#|n[or]\.?|(.*[ _.-])?id|(agent|buyer|customer|district|employee|index|name|participant|"
    r"person|player|respondent|row|student|subject|team|user|worker)s?[ _]?(id|name|no\.?|number)?",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"(grand |sub-?|row |column )?(totals?|sum|mean|average):?", re.IGNORECASE)


def without_title(grid: Grid) -> Grid:
    """Drop the rows above the header or, where there is none, above the first number."""
    head = grid.cells[:50, :200]
    filled, numeric = head != "", np.vectorize(is_number)(head)
    if not numeric.any():
        raise grid.source.error(f"found no numbers in rows {grid.rows[0]} to {grid.rows[len(head) - 1]}")
    columns = numeric[numeric.sum(axis=1).argmax()]
    covered = filled[:, columns].sum(axis=1)
    body = int(((covered == columns.sum()) & numeric[:, columns].any(axis=1)).argmax())
    could_be_header = ~numeric.any(axis=1) & ((filled.sum(axis=1) > 1) | (covered == columns.sum()))
    fit = (covered * could_be_header)[:body]
    top = int(fit.argmax() if fit.any() else numeric.any(axis=1).argmax())
    if top:
        title = quoted(next(cell for cell in grid.cells[0] if cell != ""))
        grid.source.assume(f"took the table to start at row {grid.rows[top]}, under a title ({title})")
        grid = grid.take(slice(top, None)).trimmed()
    return grid


def has_header(grid: Grid) -> bool:
    """Whether the first row holds the types' names."""
    top, below = grid.cells[0], grid.cells[1:]
    if not any(map(is_number, top)):
        return any(map(_is_text, top[1:] if len(top) > 1 else top))
    if not len(below) or len(top) == 1:
        return False
    if is_number(top[0]):
        ids = _ids(top)
        verdict = _count_up(ids, below)
    else:
        ids = _ids(top[1:])
        names_below = any(map(_is_text, below[:, 0]))
        # An empty corner above plain values is a missing value, not a heading.
        headed = _heads_names(top[0]) and (top[0] != "" or names_below or bool(_ids(below[:, 0])))
        verdict = headed and (names_below or bool(ids) or any(map(_is_text, top[1:])))
        verdict = verdict or (names_below and _count_up(ids, below[:, 1:]))
    if verdict or len(ids) > 1:
        reading = "the types' names" if verdict else "values, though they could be ids"
        grid.source.assume(f"read the numbers in row {grid.rows[0]} as {reading}", header=not verdict)
    return verdict


def with_names_first(grid: Grid, header: bool) -> Grid:
    """Bring the agents' names to the front when they follow a row counter, or stand last."""
    body = grid.cells[int(header) :]
    if body.shape[1] < 3 or not all(map(is_number, body[:, 0])):
        return grid
    if header and _heads_names(grid.cells[0, 0]):
        if all(map(_is_text, body[:, 1])) or (grid.cells[0, 1] and _heads_names(grid.cells[0, 1])):
            grid.source.assume(f"skipped column {grid.columns[0]} as a row counter", index=True)
            return with_names_first(grid.take(columns=slice(1, None)), header)
    elif all(map(_is_text, body[:, -1])) and len(set(body[:, -1])) == len(body) > 1:
        last = int(grid.columns[-1])
        grid.source.assume(f"read column {last} as the agents' names", ignore_columns=[last])
        return grid.take(columns=np.roll(np.arange(body.shape[1]), 1))
    return grid


def has_index(grid: Grid, header: bool) -> bool:
    """Whether the first column holds the agents' names."""
    body = grid.cells[int(header) :]
    if body.shape[1] == 1:
        return False
    first = body[:, 0]
    texts, ids = sum(map(_is_text, first)), _ids(first)
    headed = header and _heads_names(grid.cells[0, 0])
    if (texts or (headed and grid.cells[0, 0])) and not any(map(is_number, first)):
        if headed or not all(re.match(r"\W*\d", cell) for cell in first):
            return True
        verdict = True  # 1A and 2B are names, but 5 kg and 7 kg are not
    else:
        verdict = headed or texts > len(first) / 2 or _count_up(ids, body[:, 1:])
    if verdict or len(ids) > 1:
        reading = "the agents' names" if verdict else "values, though they could be ids"
        shown = listed([as_name(cell) for cell in first], most=3)
        grid.source.assume(f"read column {grid.columns[0]} ({shown}) as {reading}", index=not verdict)
    return verdict


def without_totals(grid: Grid, header: bool, index: bool) -> Grid:
    """Drop the rows and columns whose name says that they sum up the others."""
    rows = [i for i in range(header, len(grid.rows)) if index and _TOTAL.fullmatch(str(grid.cells[i, 0]))]
    columns = [
        j for j in range(index, len(grid.columns)) if header and _TOTAL.fullmatch(str(grid.cells[0, j]))
    ]
    for i in rows:
        grid.source.assume(f"left out row {grid.rows[i]} ({quoted(grid.cells[i, 0])})", keep_totals=True)
    for j in columns:
        grid.source.assume(
            f"left out column {grid.columns[j]} ({quoted(grid.cells[0, j])})", keep_totals=True
        )
    return grid.without(grid.rows[rows], grid.columns[columns])


def mention_sums(body: Grid, values: Floats) -> None:
    """A last row or column that equals the sum of the others may be a total under another name."""
    for kind, lines, last in ("row", values, body.rows[-1]), ("column", values.T, body.columns[-1]):
        with np.errstate(over="ignore"):
            is_sum = min(len(lines) - 1, lines.shape[1]) > 1 and np.allclose(
                lines[:-1].sum(0), lines[-1], 5e-3, 0
            )
        if is_sum:
            way: dict[str, Any] = {f"ignore_{kind}s": [int(last)]}
            body.source.assume(f"kept {kind} {last}, though it is the sum of the others", **way)


def names_in(line: Grid) -> pd.Index:
    """The names in one row or column. Those that count 0, 1, 2, ... are the same as no names."""
    places: dict[str, str] = {}
    for (i, j), cell in np.ndenumerate(line.cells):
        name, place = as_name(cell), line.place(i, j)
        if not name:
            what = f"{place}: the name is empty, but there are cells under or beside it"
            raise line.source.error(what, ignore_rows=[int(line.rows[i])])
        if name in places:
            raise line.source.error(f"{place}: the name {quoted(name)} is a duplicate of {places[name]}")
        if re.search(r"[,;\t] *[\d.]+ *\n", name):
            raise line.source.error(f"{place}: a quotation mark is left open in {quoted(name)}")
        places[name] = place
    counting = all(name == str(k) for k, name in enumerate(places))
    return pd.RangeIndex(len(places)) if counting else pd.Index(list(places))


def _is_text(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_number(cell) and not _MISSING.fullmatch(cell)


def _heads_names(cell: Cell) -> bool:
    return bool(_NAMES_HEADING.fullmatch(as_name(cell)))


def _ids(cells: Iterable[Cell]) -> list[int]:
    """The cells as whole numbers, if they all are and no two are the same."""
    names = [as_name(cell) for cell in cells]
    are_ids = len(set(names)) == len(names) and all(name.isdecimal() and len(name) < 100 for name in names)
    return [int(name) for name in names] if are_ids else []


def _count_up(ids: list[int], others: Any) -> bool:
    """Whether ids count up in a way that values hardly would. A short 1, 2, 3 may well be a ranking."""
    if len(ids) < 2 or ids != list(range(ids[0], ids[0] + len(ids))):
        return False
    has_fractions = any(re.search(r"[.,]\d*[1-9]", as_name(cell)) for cell in others[:30, :30].flat)
    return len(ids) >= 10 or (has_fractions and (ids[0] == 0 or ids[0] >= 100 or len(ids) >= 5))
