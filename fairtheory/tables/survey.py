"""A survey's export, known by the time at which each answer came: its headers and its bookkeeping."""

import re

import numpy as np

from fairtheory._support.validation import listed
from fairtheory.tables.grid import Cell, Grid, as_name, numbered
from fairtheory.tables.layout import heads_names
from fairtheory.tables.numbers import is_number

_TIME = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\w+\.? \w+[.,]? \d{4}),?[ T]\d\d?[:.]\d\d")
_BOOKKEEPING = re.compile(  # of Qualtrics, SurveyMonkey, and Google's and Microsoft's forms
    r"(?i)timestamp|(start|end|recorded|completion) ?(date|time)|status|response type|progress|finished|"
    r"duration \(in seconds\)|ip ?address|location ?l\w+|external.*reference|distribution ?channel|"
    r"user ?language|q_[a-z].*|custom data.*|(response|collector) ?id|.*e-?mail.*|username"
)


def is_time(cell: Cell) -> bool:
    return bool(_TIME.match(str(cell)))


def is_export(grid: Grid) -> bool:
    has_times = [any(map(is_time, row)) for row in grid.cells[:2]] == [False, True]
    return has_times or "timestamp" in [as_name(cell).lower() for cell in grid.cells[0]]


def with_one_header(grid: Grid) -> Grid:
    """Keep the first of the rows of text above the first answer. If it has gaps, the next one overlays it."""
    top = next((i for i, row in enumerate(grid.cells[:6]) if any(map(is_time, row))), 0)
    if top < 2 or [any(map(is_number, row)) for row in grid.cells[: top + 1]] != [False] * top + [True]:
        return grid
    used = 0
    while "" in grid.cells[used] and used + 1 < top:
        used += 1
        grid.cells[used] = np.where(grid.cells[used] == "", grid.cells[used - 1], grid.cells[used])
    extra = np.delete(grid.rows[:top], used)
    grid.source.assume(f"left out the extra headings in {numbered('row', extra)}")
    return grid.without(extra, ())


def answers(grid: Grid) -> tuple[Grid, bool]:
    """The respondents' names, if a column gives them, and then the columns of numeric answers."""
    headings, columns = [as_name(cell) for cell in grid.cells[0]], grid.cells[1:].T
    routine = [bool(_BOOKKEEPING.fullmatch(heading)) for heading in headings]
    kept = [
        j
        for j, cells in enumerate(columns)
        if any(map(is_number, cells)) and not routine[j] and not (headings[j] and heads_names(headings[j]))
    ]

    def fitness_as_names(j: int) -> int:
        if j in kept or "" in (columns[j, 0], *columns[j, :-1]):  # the last row may be a total
            return 0
        if re.search(r"(?i)\bname\b", headings[j]):
            return 4
        if len(set(columns[j])) < len(columns[j]) or j > min(kept, default=0):
            return 0
        if routine[j]:
            return 2 if re.search(r"(?i)mail|name|id$", headings[j]) else 0
        return 1 if is_time(columns[j, 0]) else 3

    names = max(range(len(columns)), key=fitness_as_names)
    has_names = fitness_as_names(names) > 0
    kept = [names] * has_names + kept
    left = [j for j in range(len(columns)) if j not in kept]
    if left:
        which = f"{numbered('column', grid.columns[left])} ({listed([headings[j] for j in left])})"
        advice = "choose others with columns (--columns)"
        grid.source.assume(f"read it as a survey's export, and left out {which}; {advice}")
    return grid.take(columns=kept), has_names
