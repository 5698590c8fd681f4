"""Reading a table of agents × types."""

import ast
import csv
import inspect
import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fairtheory._support.validation import positive_number, whole_number
from fairtheory.tables import layout, survey
from fairtheory.tables.delimited import check_alignment, read_delimited
from fairtheory.tables.grid import MAX_BYTES, Grid, Source, TableError, numbered, quoted
from fairtheory.tables.long import guess, pivoted
from fairtheory.tables.numbers import checked, note_ticks, to_numbers
from fairtheory.tables.totals import kept_lines
from fairtheory.tables.workbook import read_workbook


def read_values(
    path: str | os.PathLike[str],
    *,
    long: Sequence[str | int] | str | None = None,
    blank: float | None = None,
    columns: Sequence[str | int] | str | None = None,
    header: bool | None = None,
    index: bool | None = None,
    keep_totals: bool = False,
    skip_unusable: bool = False,
    ignore_rows: Sequence[int] | str = (),
    ignore_columns: Sequence[int] | str = (),
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx table of agents × types, with the file's names and its values unscaled.

    What is left as None is worked out from the file, and a guess that could be wrong comes with a
    `LayoutWarning`. Rows and columns are numbered as in the file, from 1.

    Parameters
    ----------
    path : str or path
        The file. Its format is told from its content.
    long : list or str, optional
        For one rating per row: the columns of agent, type and value, by heading or number.
    blank : float, optional
        The value of an empty cell or an absent pair. By default they are refused.
    columns : list or str, optional
        The only columns to read, by heading, number or range such as "3-9".
    header, index : bool, optional
        Whether the first row holds the types' names, and the first column the agents'.
    keep_totals : bool
        Keep the rows and columns that are totals or means.
    skip_unusable : bool
        Leave out, with a warning, the rows and columns for which the file would be refused.
    ignore_rows, ignore_columns : list of int
        Rows and columns to leave out.
    sheet : str, optional
        The workbook's sheet.
    encoding : str, optional
        Such as "cp1251".
    separator : str, optional
        One character, "tab", or "tabs" where a run of tabs counts once.
    decimal : {".", ","}, optional
        The decimal mark.

    Returns
    -------
    DataFrame
        A row for each agent and a column for each type.

    Raises
    ------
    ValueError
        With the place of the first bad cell, and the options that get past it.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "values.csv").write_text(";tea;milk\\nnorth;0,5;2\\nsouth;1;0")
    ...     read_values(Path(folder, "values.csv"))
           tea  milk
    north  0.5   2.0
    south  1.0   0.0
    """
    switches = {"header": header, "index": index, "keep_totals": keep_totals, "skip_unusable": skip_unusable}
    for name, choice in switches.items():
        if choice is not None and not isinstance(choice, bool):
            raise ValueError(f"{name} must be True or False, not {choice!r}")
    blank = None if blank is None else positive_number("blank", blank, or_zero=True)
    rows, ignored = _positions("ignore_rows", ignore_rows), _positions("ignore_columns", ignore_columns)
    picks, roles = _entries("columns", columns), _entries("long", long)
    separator = "\t" if separator in ("tab", r"\t") else separator
    source = Source(os.fspath(path), {name: [] for name in OPTIONS})
    source.options.update(ignore_rows=rows, ignore_columns=ignored)
    with source.speaking():
        whole = read_grid(source, sheet, encoding, separator, decimal)
        grid = whole.without(rows, () if picks else ignored).trimmed()  # a pick may name an ignored column
        grid = layout.without_title(grid if header is False else survey.with_one_header(grid))
        # Hints get past a shifted row by leaving out a column, and perhaps the row: its note must stay.
        check_alignment(whole, whole.rows[whole.rows >= grid.rows[0]] if ignored else grid.rows, separator)
        is_export = header is not False and survey.is_export(grid)
        found, by_heading = grid.find(roles or picks)
        if header is None and (by_heading or is_export):
            header = True
        if roles and len(found) != 3:
            raise ValueError(f"long must give three columns, of agent, type and value, not {long!r}")
        if not roles:
            grid = _picked(grid, found, ignored)
        if header is None:
            header = layout.is_text(grid.cells[0, found[2]]) if roles else layout.has_header(grid)
        may_guess = not roles and index is None and len(grid.rows) > header
        triple = guess(grid, header) if may_guess else []
        if roles or triple:
            read = partial(pivoted, blank=blank, decimal=decimal, keep_totals=keep_totals)
            return _skipping(read, grid.take(slice(header, None), triple or found), skip_unusable)

        if may_guess and ignored and not picks:  # a hint may have left out the types' column of a long table
            guess(whole.take(np.isin(whole.rows, grid.rows)).trimmed(), header, only_mention=True)
        if may_guess and is_export and not picks:
            grid, index = survey.answers(grid)
        elif may_guess:
            grid = layout.with_names_first(grid, header)
            index = layout.has_index(grid, header)
        if decimal is None and (is_export or grid.separator != ";"):
            note_ticks(grid.take(slice(header, None), slice(index, None)))
        read = partial(_frame, header, bool(index), blank, decimal, keep_totals)
        return _skipping(read, grid, skip_unusable)


OPTIONS = tuple(inspect.signature(read_values).parameters)[1:]


def _picked(grid: Grid, picks: list[int], ignored: list[int]) -> Grid:
    gaps = np.setdiff1d(np.arange(grid.columns[0], grid.columns[-1]), [*grid.columns, *ignored])
    if picks:
        grid = grid.take(columns=picks).without((), ignored)
    elif len(gaps):
        grid.source.assume(f"skipped column {gaps[0]}, which is empty")
    if not grid.cells.size:
        raise grid.source.error("every column that was picked is also ignored")
    return grid


def _skipping(read: Callable[[Grid], pd.DataFrame], grid: Grid, skip: bool) -> pd.DataFrame:
    """Read the grid and, if `skip`, again without the rows and columns of each refusal."""
    source = grid.source
    while True:
        try:
            return read(grid)
        except TableError as error:
            cause, rows, columns = error.unusable
            if not skip or not rows + columns:
                raise
        lines = [numbered(kind, each) for kind, each in (("row", rows), ("column", columns)) if each]
        source.assume(f"left out {' and '.join(lines)}, for this cause: {cause}")
        grid = grid.without(rows + source.options["ignore_rows"], columns + source.options["ignore_columns"])


def read_grid(
    source: Source, sheet: str | None, encoding: str | None, separator: str | None, decimal: str | None
) -> Grid:
    """The cells of a file, whose format is told from its content: extensions are often wrong."""
    if separator is not None and not re.fullmatch('tabs|[^"\r\n]', separator):
        raise ValueError(f"separator must be one character, 'tab' or 'tabs', not {separator!r}")
    with Path(source.name).expanduser().open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        source.check_size(size=size)
        data = file.read(size or MAX_BYTES + 1)  # a pipe has no size
    source.check_size(size=len(data))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("it is an old .xls workbook, or has a password; save it as plain xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(source, data, sheet)
    if sheet is not None:
        raise source.error(f"it is not a workbook, so it has no sheet {sheet!r}")
    return read_delimited(source, data, encoding, separator, decimal)


def _frame(
    header: bool, index: bool, blank: float | None, decimal: str | None, keep_totals: bool, grid: Grid
) -> pd.DataFrame:
    source, body = grid.source, grid.take(slice(header, None), slice(index, None))
    values = to_numbers(body, decimal)
    if not keep_totals and values.size:
        top = grid.cells[0, int(index) :] if header else None
        side = grid.cells[int(header) :, 0] if index else None
        columns = kept_lines(source, values.T, top, "column", body.columns.tolist())
        rows = kept_lines(source, values[:, columns], side, "row", body.rows.tolist())
        totals = body.rows[~rows], body.columns[~columns]
        grid, body, values = grid.without(*totals), body.without(*totals), values[rows][:, columns]
    if not values.size:
        raise source.error("it has names but no values")
    grid.check_calculated()
    types = layout.names_in(grid.take(slice(1), slice(index, None)), across=True) if header else None
    names = grid.take(slice(header, None), slice(1))
    if index and np.isnan(values).any():  # names that repeat may explain the text among the values
        layout.names_in(names.take(~np.isnan(values).all(axis=1)), across=False)
    values = checked(body, values, blank, header=not header, index=not index)
    agents = layout.names_in(names, across=False) if index else None
    idle = ~values.any(axis=1)
    if idle.any():
        who = "the agent" if agents is None else f"agent {quoted(str(agents[idle.argmax()]))}"
        where = f"row {body.rows[idle][0]}, columns {body.columns[0]} to {body.columns[-1]}"
        more = f" (the first of {idle.sum():,} such agents)" if idle.sum() > 1 else ""
        raise source.unusable(f"{where}: {who} values nothing{more}", () if idle.all() else body.rows[idle])
    return pd.DataFrame(values, index=agents, columns=types)


def _entries(name: str, given: Any) -> list[str]:
    """Columns from a list, or as typed: name,3-9,"tea, green"."""
    if isinstance(given, str) and given.startswith(("[", "(")):  # a list, as a notebook is given it
        with suppress(ValueError, SyntaxError):
            given = ast.literal_eval(given)
    if isinstance(given, str):
        given = next(csv.reader([given.replace("\n", " ")], skipinitialspace=True))
    if given is not None and not (np.ndim(given) == 1 and len(given)):
        raise ValueError(f"{name} must list columns by heading or number, not {given!r}")
    return [] if given is None else [str(entry).strip() for entry in given]


def _positions(name: str, numbers: Sequence[int] | str) -> list[int]:
    if isinstance(numbers, str) and re.fullmatch(r"\[?[\d, ]*\]?", numbers):  # as typed: 1,5
        numbers = [int(number) for number in re.findall(r"\d+", numbers)]
    if np.ndim(numbers) != 1:
        raise ValueError(f"{name} must be a list of numbers such as [1, 5], not {numbers!r}")
    return [whole_number(name, number) for number in numbers]
