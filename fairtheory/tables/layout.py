"""Finding the table among the cells: a title above it, its names, its totals."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fairtheory._support.validation import listed
from fairtheory.tables.grid import Cell, Grid, as_index, as_name, loosely, quoted
from fairtheory.tables.numbers import BLANK, is_number

AGENT = (
    r"(agent|buyer|customer|district|employee|name|participant|person|player|respondent|student|subject|"
    r"team|user|worker)s?[ _]?(id|name|no\.?|number)?"
)
_NAMES_HEADING = re.compile(
    rf"(?i)|unnamed: \d+|#|n[or]\.?|(.*[ _.-])?id|{AGENT}|(index|row)s?[ _]?(id|name|no\.?|number)?"
)
_FAILED = re.compile(r"(?i)[+-]?inf(inity)?|#[A-Z/0]+[!?]")


def without_title(grid: Grid) -> Grid:
    """Drop the rows above the header or, where there is none, above the first number."""
    first = next((i for i, row in enumerate(grid.cells[:5000, :200]) if any(map(is_number, row))), None)
    if first is None:
        what = f"found no numbers in rows {grid.rows[0]} to {grid.rows[:5000][-1]}"
        if grid.separator:
            what += "; if an unusual sign separates the cells, give it with --separator"
        raise grid.source.error(what)
    head = grid.cells[: first + 50, :200]
    filled, numeric = head != "", np.vectorize(is_number)(head)
    columns = numeric[numeric.sum(axis=1).argmax()]
    covered = filled[:, columns].sum(axis=1)
    body = int(((covered == columns.sum()) & numeric[:, columns].any(axis=1)).argmax())
    could_be_header = ~numeric.any(axis=1) & ((filled.sum(axis=1) > 1) | (covered == columns.sum()))
    named = filled[:, 1:].sum(axis=1) / 1000  # settles a tie, as group names leave gaps above the header
    fit = np.where(could_be_header & (covered > 0), covered + named, 0)[:body]
    top = int(fit.argmax()) if fit.any() else first
    if top and numeric[top].any() and _split_header(grid, top - 1):
        top -= 1
    if top:
        title = quoted(next(cell for cell in grid.cells[0] if cell != ""))
        grid.source.assume(f"took the table to start at row {grid.rows[top]}, under a title ({title})")
        grid = grid.take(slice(top, None)).trimmed()
    return grid


def _split_header(grid: Grid, i: int) -> bool:
    """Spread a row over the columns below it, if it is a header that was typed with another separator."""
    if not grid.separator or (grid.cells[i] != "").sum() > 1:
        return False
    words = re.split(r"[\s,;|]+" if grid.separator == "\t" else r"\s*[\t,;|]\s*", "".join(grid.cells[i]))
    filled = np.flatnonzero(grid.cells[i + 1] != "")
    if len(words) < 3 or len(words) not in (len(filled), sum(map(is_number, grid.cells[i + 1]))):
        return False
    grid.cells[i] = ""
    grid.cells[i, filled[-len(words) :]] = words
    what = f"read row {grid.rows[i]} as the header, though it has another separator than the rest"
    grid.source.assume(what, ignore_rows=[int(grid.rows[i])])
    return True


def has_header(grid: Grid) -> bool:
    """Whether the first row holds the types' names."""
    top, below = grid.cells[0], grid.cells[1:]
    if not any(map(is_number, top)):
        return any(map(is_text, top[1:] if len(top) > 1 else top))
    if not len(below) or len(top) == 1:
        return False
    names_below = any(map(is_text, below[:, 0])) and not is_number(top[0])
    ids = _ids(top if is_number(top[0]) else top[1:])
    words = sum(is_text(cell) and is_number(under) for cell, under in zip(top, below[0], strict=True))
    verdict = words > 1  # one word above a number may be a slip
    if is_number(top[0]):
        verdict = verdict or _count_up(ids, below)
    else:
        # An empty corner above plain values is a missing value, not a heading.
        headed = _has_corner(grid) and (top[0] != "" or names_below or bool(_ids(below[:, 0])))
        verdict = verdict or (headed and (names_below or bool(ids) or any(map(is_text, top[1:]))))
        verdict = verdict or (names_below and _count_up(ids, below[:, 1:]))
    if verdict or len(ids) > 1:
        reading = "the types' names" if verdict else "values, though they could be ids"
        grid.source.assume(f"read the numbers in row {grid.rows[0]} as {reading}", header=not verdict)
    return verdict


def with_names_first(grid: Grid, header: bool) -> Grid:
    """Bring the agents' names to the front when they follow their numbers, stand last, or are headed so."""
    body, width = grid.cells[int(header) :], len(grid.columns)
    is_numeric = all(map(is_number, body[:, 0]))
    if width < 3 or not (is_numeric or len(set(body[:, 0])) < len(body)):
        return grid
    headed = [header and cell != "" and heads_names(cell) for cell in grid.cells[0]]
    if is_numeric and header and heads_names(grid.cells[0, 0]):
        if all(map(is_text, body[:, 1])) or headed[1]:
            grid.source.assume(f"skipped column {grid.columns[0]}, since the names follow it", index=True)
            return with_names_first(grid.take(columns=slice(1, None)), header)
        return grid
    for j in [j for j in range(1, width) if headed[j]] + [width - 1] * is_numeric:
        if all(map(is_text, body[:, j])) and len(set(body[:, j])) == len(body) > 1:
            column = int(grid.columns[j])
            grid.source.assume(f"read column {column} as the agents' names", ignore_columns=[column])
            return grid.take(columns=[j, *range(j), *range(j + 1, width)])
    return grid


def has_index(grid: Grid, header: bool) -> bool:
    """Whether the first column holds the agents' names."""
    body = grid.cells[int(header) :]
    if body.shape[1] == 1:
        return False
    first = body[:, 0]
    texts, ids = sum(map(is_text, first)), _ids(first)
    headed = header and _has_corner(grid)
    if (texts or (headed and grid.cells[0, 0])) and not any(map(is_number, first)):
        if headed or not all(re.match(r"\W*\d", cell) for cell in first):
            return True
        verdict = True  # 1A and 2B are names, but 5 kg and 7 kg are not
    else:
        verdict = headed or texts > len(first) / 2 or _count_up(ids, body[:, 1:])
    if verdict or len(_ids(first[first != ""])) > 1:
        reading = "the agents' names" if verdict else "values, though they could be ids"
        shown = listed([as_name(cell) for cell in first], most=3)
        grid.source.assume(f"read column {grid.columns[0]} ({shown}) as {reading}", index=not verdict)
    return verdict


def names_in(line: Grid, across: bool) -> pd.Index:
    """The names in one row, if `across`, or else in one column. Names that print alike are one name."""
    names = [as_name(cell) for cell in line.cells.ravel()]
    printed = pd.Index(map(loosely, names))
    places = [line.place(i, j) for i, j in np.ndindex(line.cells.shape)]
    for name, place in zip(names, places, strict=True):
        if re.search(r"[,;\t] *[\d.]+ *\n", name):
            raise line.source.error(f"{place}: a quotation mark is left open in {quoted(name)}")
    faulty = printed.duplicated() | (printed == "")
    if not faulty.any():
        return as_index(names)
    k = int(faulty.argmax())
    twin = f"{quoted(names[k])} is a duplicate of {places[list(printed).index(printed[k])]}"
    what = f"{places[k]}: the name {twin if printed[k] else 'is empty, but there are cells beside it'}"
    if across:
        raise line.source.unusable(what, columns=line.columns[faulty])
    if not any(printed):
        raise line.source.error(what, ignore_columns=line.columns.tolist())
    if printed[printed != ""].value_counts().median() > 1:  # either could be meant, so neither is hinted
        ways = f"give --long AGENT,TYPE,VALUE, and if these are no names, --ignore-columns {line.columns[0]}"
        raise line.source.error(f"{what}, and most names repeat. If each row is one rating, {ways}")
    raise line.source.unusable(what, rows=line.rows[faulty])


def is_text(cell: Cell) -> bool:
    return isinstance(cell, str) and not (is_number(cell) or BLANK.fullmatch(cell) or _FAILED.fullmatch(cell))


def heads_names(cell: Cell) -> bool:
    return bool(_NAMES_HEADING.fullmatch(as_name(cell)))


def _has_corner(grid: Grid) -> bool:
    """Whether the first cell heads the agents' names: by its word, or as Pupil/Task does beside ids."""
    corner, down = grid.cells[0, 0], _ids(grid.cells[1:, 0])
    signs = bool(re.search(r"[/\\]", str(corner))), len(_ids(grid.cells[0, 1:])) > 1, _consecutive(down)
    return heads_names(corner) or (is_text(corner) and sum(signs) > 1)


def _ids(cells: Iterable[Cell]) -> list[int]:
    """The cells as whole numbers, if they all are and no two are the same."""
    names = [as_name(cell) for cell in cells]
    are_ids = len(set(names)) == len(names) and all(name.isdecimal() and len(name) < 100 for name in names)
    return [int(name) for name in names] if are_ids else []


def _consecutive(ids: list[int]) -> bool:
    return len(ids) > 1 and ids == list(range(ids[0], ids[0] + len(ids)))


def _count_up(ids: list[int], others: Any) -> bool:
    """Whether ids count up in a way that values hardly would. A short 1, 2, 3 may well be a ranking."""
    if not _consecutive(ids):
        return False
    has_fractions = any(re.search(r"[.,]\d*[1-9]", as_name(cell)) for cell in others[:30, :30].flat)
    return len(ids) >= 10 or (has_fractions and (ids[0] == 0 or ids[0] >= 100 or len(ids) >= 5))
