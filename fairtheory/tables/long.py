"""Long tables: one rating per row, beside its agent and its type."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fairtheory.tables.grid import Grid, as_index, as_name, loosely, numbered, quoted
from fairtheory.tables.layout import AGENT, is_text
from fairtheory.tables.numbers import checked, is_number, to_numbers
from fairtheory.tables.survey import is_time
from fairtheory.tables.totals import kept_lines

_TYPE = r"(item|type|good|product|resource|movie|task|option|alternative)[ _]?(id|name)?"
_VALUE = r"rating|score|value|valuation|utility|points|stars|bid"


def guess(grid: Grid, header: bool, only_mention: bool = False) -> list[int]:
    """The columns of agent, type and value, if the table is surely long. A doubt is only mentioned."""
    headings = [as_name(cell) if header else "" for cell in grid.cells[0]]

    def headed(words: str) -> list[int]:
        return [j for j, heading in enumerate(headings) if re.fullmatch(words, heading, re.IGNORECASE)]

    agent, kind, value = headed(AGENT), headed(_TYPE), headed(_VALUE)
    roles, is_sure = [*agent[:1], *kind[:1], *value], True
    if not (agent and kind and value):
        roles, is_sure = _by_repeats(grid.cells[int(header) :], headings, value)
    if not roles:
        return []
    source, numbers = grid.source, grid.columns[roles].tolist()
    flag = "--long {},{},{}".format(*numbers)
    if len(roles) > 3:
        flag = "--long {},{},VALUE, where VALUE is one of ".format(*numbers) + numbered("column", numbers[2:])
        source.options.pop("long", None)  # so that no hint settles it for the user
    if only_mention or not is_sure:
        doubt = f"; for that, pass {flag}" if len(roles) > 3 else ""
        source.assume(f"took each row for an agent, though it could be one rating{doubt}", long=numbers)
        return []
    what = f"read one rating per row, with its value in column {numbers[2]}, as with {flag}"
    could_be_wide = len(headings) == 3 and all(map(is_number, grid.cells[-1]))
    source.assume(what, **{"index": False} if could_be_wide else {})
    return roles[:3]


def _by_repeats(body: Any, headings: list[str], headed: list[int]) -> tuple[list[int], bool]:
    """The columns of agent, type and every possible value, if agents repeat, and whether that is sure."""
    rows, width = body.shape
    if rows < 3 or not 3 <= width <= 8:
        return [], False
    agent = int(len(set(body[:, 0])) == rows and (is_number(body[0, 0]) or is_time(body[0, 0])))
    kind, is_headed = agent + 1, min(headed, default=0) > agent + 1
    varied = [j for j in range(kind + 1, width) if is_number(body[0, j]) and len(set(body[:, j])) > 1]
    roles = [agent, kind, *(headed if is_headed else varied)]
    agents, types = body[:, agent], body[:, kind]
    n, m = len(set(agents)), len(set(types))
    keys = [*agents[:99], *types[:99]]
    are_keys = all(is_text(cell) or re.fullmatch(r"\d*", as_name(cell)) for cell in keys)
    if len(roles) < 3 or n == rows or not are_keys or re.fullmatch(AGENT, headings[kind], re.IGNORECASE):
        return [], False
    named = [is_text(body[0, j]) or bool(re.fullmatch(f"(?i){AGENT}|.*id", headings[j])) for j in roles[:2]]
    once = len(set(zip(agents, types, strict=True))) == rows
    in_runs = (agents[1:] != agents[:-1]).sum() < n
    grouped = once and 1 < n <= rows / 2 and (m <= rows / 2 or in_runs or named[0])
    is_full = width == 3 and all(headings) and n * m == rows > 4
    crowded = grouped and m <= rows / 2 and (is_full or rows**2 > 20 * n * m)  # values would repeat a pair
    is_sure = crowded or ((width == 3 or is_headed) and sum([*named, is_headed, grouped]) > 1)
    return roles if is_sure or grouped or (once and is_headed) else [], is_sure


def pivoted(grid: Grid, blank: float | None, decimal: str | None, keep_totals: bool) -> pd.DataFrame:
    """The table of agents × types, in order of first appearance, from the three columns without headings."""
    source = grid.source
    grid.check_calculated()
    (i, agents), (j, types) = _codes(grid, 0), _codes(grid, 1)
    source.check_size(cells=len(agents) * len(types))
    raters, pairs = agents[i], i * len(types) + j
    repeats = pd.Index(pairs).duplicated()
    if repeats.any():
        first, second = np.flatnonzero(pairs == pairs[repeats.argmax()])[:2]
        what = f"both give the value of {quoted(agents[i[first]])} for {quoted(types[j[first]])}"
        more = f" (the first of {repeats.sum():,} repeats)" if repeats.sum() > 1 else ""
        where = f"row {grid.rows[first]} and row {grid.rows[second]}"
        raise source.unusable(f"{where} {what}{more}", grid.rows[repeats])
    ratings = grid.take(columns=[2])
    values = np.full((len(agents), len(types)), np.nan)
    values[i, j] = checked(ratings, to_numbers(ratings, decimal), blank).ravel()
    if not keep_totals:
        rows = kept_lines(source, values, agents, "agent", range(1, len(agents) + 1))
        columns = kept_lines(source, values.T, types, "type", range(1, len(types) + 1))
        values, agents, types = values[rows][:, columns], agents[rows], types[columns]
    if not values.size:
        raise source.error("it has names but no values")
    absent = np.isnan(values)
    if absent.any() and blank is None:
        row, column = np.unravel_index(absent.argmax(), absent.shape)
        what = f"no row gives the value of {quoted(agents[row])} for {quoted(types[column])}"
        more = f"pairs without a value: {absent.sum():,} of {absent.size:,}"
        raise source.error(f"{what} ({more})", long=grid.columns.tolist(), blank=0)
    values[absent] = blank
    idle = agents[~values.any(axis=1)]
    if len(idle):
        rated = grid.rows[raters.isin(idle)] if len(idle) < len(agents) else ()
        raise source.unusable(f"agent {quoted(idle[0])} values nothing", rated)
    return pd.DataFrame(values, as_index(agents), as_index(types), copy=False)


def _codes(grid: Grid, column: int) -> tuple[Any, Any]:
    """Each row's position among the column's names, and those names. Names that print alike are one name."""
    positions, spellings = pd.factorize(grid.cells[:, column])
    printed = np.array([loosely(cell) for cell in spellings], dtype=object)
    empty = (printed == "")[positions]
    if empty.any():
        what = f"{grid.place(int(empty.argmax()), column)}: the name is empty"
        raise grid.source.unusable(what, () if empty.all() else grid.rows[empty])
    names = pd.Index(map(as_name, spellings[~pd.Index(printed).duplicated()]), dtype=object)
    plain = names.str.normalize("NFKC").str.casefold().str.rstrip(".")
    if plain.has_duplicates:
        twins = names[plain == plain[plain.duplicated()][0]]
        grid.source.assume(f"took {quoted(twins[0])} and {quoted(twins[1])} for different names")
    return pd.factorize(printed)[0][positions], names
