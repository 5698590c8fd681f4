"""Reading a table of agents × types."""

import inspect
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fairtheory.tables import layout
from fairtheory.tables.delimited import read_delimited
from fairtheory.tables.grid import MAX_BYTES, Grid, Source
from fairtheory.tables.numbers import check_numbers, to_numbers
from fairtheory.tables.workbook import read_workbook
from fairtheory.validation import whole_number


def read_values(
    path: str | os.PathLike[str],
    *,
    header: bool | None = None,
    index: bool | None = None,
    keep_totals: bool = False,
    ignore_rows: Sequence[int] | str = (),
    ignore_columns: Sequence[int] | str = (),
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx table of agents × types, with the file's names and its values unscaled.

    `header` and `index` say whether the first row and the first column hold names. Rows and columns
    are numbered as in the file, from 1. What is left as None is worked out from the file, and a guess
    that could be wrong comes with a `LayoutWarning`. A bad cell raises a ValueError that says where it is.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "values.csv").write_text(";tea;milk\\nnorth;0,5;2\\nsouth;1;0")
    ...     read_values(Path(folder, "values.csv"))
           tea  milk
    north  0.5   2.0
    south  1.0   0.0
    """
    for name, choice in ("header", header), ("index", index), ("keep_totals", keep_totals):
        if choice is not None and not isinstance(choice, bool):
            raise ValueError(f"{name} must be True or False, not {choice!r}")
    rows, columns = _positions("ignore_rows", ignore_rows), _positions("ignore_columns", ignore_columns)
    source = Source(os.fspath(path), OPTIONS)
    with source.speaking():
        grid = read_grid(source, sheet, encoding, separator, decimal).without(rows, columns).trimmed()
        grid = layout.without_title(grid)
        for gap in sorted(set(range(grid.columns[0], grid.columns[-1])) - {*grid.columns, *columns})[:1]:
            source.assume(f"skipped column {gap}, which is empty")
        header = layout.has_header(grid) if header is None else header
        if index is None and len(grid.rows) > header:
            grid = layout.with_names_first(grid, header)
            index = layout.has_index(grid, header)
        return _frame(grid, header, bool(index), keep_totals, decimal)


OPTIONS = tuple(inspect.signature(read_values).parameters)[1:]


def read_grid(
    source: Source, sheet: str | None, encoding: str | None, separator: str | None, decimal: str | None
) -> Grid:
    """The cells of a file, whose format is told from its content: extensions are often wrong."""
    separator = "\t" if separator in ("tab", r"\t") else separator
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise ValueError(f"separator must be one character or 'tab', not {separator!r}")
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


def _frame(grid: Grid, header: bool, index: bool, keep_totals: bool, decimal: str | None) -> pd.DataFrame:
    grid = grid if keep_totals else layout.without_totals(grid, header, index)
    rows, columns = slice(header, None), slice(index, None)
    body = grid.take(rows, columns)
    if not body.cells.size:
        raise grid.source.error("it has names but no values")
    types = layout.names_in(grid.take(slice(1), columns)) if header else None
    values = to_numbers(body, decimal)
    check_numbers(body, values, header=not header, index=not index)
    agents = layout.names_in(grid.take(rows, slice(1))) if index else None
    for i in np.flatnonzero(~values.any(axis=1))[:1]:
        who = "the agent" if agents is None else f"agent {agents[i]!r}"
        where = f"row {body.rows[i]}, columns {body.columns[0]} to {body.columns[-1]}"
        raise grid.source.error(f"{where}: {who} values nothing", ignore_rows=[int(body.rows[i])])
    layout.mention_sums(body, values)
    return pd.DataFrame(values, index=agents, columns=types)


def _positions(name: str, numbers: Sequence[int] | str) -> list[int]:
    if isinstance(numbers, str) and re.fullmatch(r"\[?[\d, ]*\]?", numbers):  # as typed: 1,5
        numbers = [int(number) for number in re.findall(r"\d+", numbers)]
    if np.ndim(numbers) != 1:
        raise ValueError(f"{name} must be a list of numbers such as [1, 5], not {numbers!r}")
    return [whole_number(name, number) for number in numbers]
