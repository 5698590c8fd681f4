"""Reading budgets or supply, to go with a table of values."""

import math
import os
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fairtheory._support.validation import distinct_names
from fairtheory.market import Market
from fairtheory.tables import layout
from fairtheory.tables.grid import Grid, Source, loosely
from fairtheory.tables.numbers import checked, is_number, number, to_numbers
from fairtheory.tables.totals import TOTAL
from fairtheory.tables.values import read_grid, read_values


def read_market(
    table: str | os.PathLike[str] | pd.DataFrame, budgets: Any = None, supply: Any = None, **options: Any
) -> Market:
    """The market in a file or DataFrame.

    Parameters
    ----------
    table : str, path or DataFrame
        The values, agents × types.
    budgets, supply : optional
        In any form that `read_weights` takes; equal by default.
    **options
        For `read_values`. `encoding` and `decimal` apply to the files of weights too.

    Returns
    -------
    Market

    Examples
    --------
    >>> read_market(pd.DataFrame({"tea": [1, 2]}, ["north", "south"]), "south=1, north=3").budgets
    array([0.75, 0.25])
    """
    values = table if isinstance(table, pd.DataFrame) else read_values(table, **options)
    spelling = {name: options.get(name) for name in ("encoding", "decimal")}
    supply = read_weights(supply, values.columns, **spelling)
    return Market(values, supply, read_weights(budgets, values.index, **spelling))


def read_weights(
    given: Any, names: Sequence[Hashable], *, encoding: str | None = None, decimal: str | None = None
) -> Any:
    """Budgets or supply for `Market`, from a file or from text.

    Parameters
    ----------
    given : str, path, list, dict or None
        Text such as "3,1" or "north=3,south=1", or a file with one row or column of numbers, in the order
        of `names` or with a name for each. A list or None passes through.
    names : sequence
        The agents or the types. A name in `given` matches one that prints alike.
    encoding, decimal : str, optional
        As for `read_values`.

    Returns
    -------
    list, array, dict or None

    Examples
    --------
    >>> read_weights("3,1", ["north", "south"])
    [3.0, 1.0]
    >>> read_weights("south=1, north=3", ["north", "south"])
    {'south': 1.0, 'north': 3.0}
    """
    known = {loosely(str(name)): name for name in names}
    if isinstance(given, str | os.PathLike):
        inline = _inline(given) if isinstance(given, str) else None
        if inline is not None:
            given = inline
        elif not os.path.exists(Path(given).expanduser()):  # noqa: PTH110 (Path.exists raises on a long list)
            raise ValueError(f"{os.fspath(given)!r} is neither a file nor a list like 3,1 or north=3,south=1")
        else:
            source = Source(os.fspath(given), {"encoding": [], "decimal": []})
            with source.speaking():
                grid = layout.without_title(read_grid(source, None, encoding, None, decimal).trimmed())
                given = _from_grid(_names_and_numbers(grid, known), known, decimal)
    if isinstance(given, Mapping):
        exact = set(names)
        matched = [name if name in exact else known.get(loosely(str(name)), name) for name in given]
        return dict(zip(distinct_names("listed", matched), given.values(), strict=True))
    return given


def _inline(text: str) -> list[float] | dict[Hashable, float] | None:
    parts = [part.rpartition("=") for part in text.strip("[] ").split(",")]
    weights = [number(weight.strip(), ".") for _, _, weight in parts]
    if any(map(math.isnan, weights)) or len({equals for _, equals, _ in parts}) > 1:
        return None
    if not parts[0][1]:
        return weights
    return dict(zip(distinct_names("listed", (name.strip() for name, _, _ in parts)), weights, strict=True))


def _names_and_numbers(grid: Grid, known: Mapping[str, Hashable]) -> Grid:
    """Where a column lists every name, keep it and the one column of numbers, without a total."""
    columns = grid.cells.T
    named = [j for j, cells in enumerate(columns) if known.keys() <= set(map(loosely, cells))]
    numeric = [j for j, cells in enumerate(columns) if j not in named[:1] and any(map(is_number, cells))]
    if len(numeric) == 2 and columns[0, 0] == "" and numeric[0] == 0:
        del numeric[0]  # pandas' row counter
    if not named or len(numeric) != 1 or len(known) == 1 or all(map(is_number, known)):
        return grid
    grid = grid.take(columns=[named[0], *numeric])
    labels = [loosely(cell) for cell in grid.cells[:, 0]]
    totals = [i for i, label in enumerate(labels) if label not in known and TOTAL.fullmatch(label)]
    for i in totals:
        grid.source.assume(f"left out row {grid.rows[i]} ({labels[i]!r})")
    return grid.without(grid.rows[totals], ())


def _from_grid(grid: Grid, known: Mapping[str, Hashable], decimal: str | None) -> Any:
    grid.check_calculated()
    height, width = grid.cells.shape
    if min(height, width) > 2:
        raise grid.source.error("expected one row or column of numbers, with or without names beside them")

    def matches(cells: Any) -> tuple[int, int]:
        return sum(loosely(cell) in known for cell in cells), sum(not is_number(cell) for cell in cells)

    across = height < width or (height == width and matches(grid.cells[0]) > matches(grid.cells[:, 0]))

    def part(entries: slice, line: slice) -> Grid:
        return grid.take(line, entries) if across else grid.take(entries, line)

    named = min(height, width) == 2
    label, weight = part(slice(1), slice(None)).cells.ravel()[[0, -1]]
    has_heading = not (named and loosely(label) in known) and (label == "" or not is_number(weight))
    entries = slice(int(has_heading), None)
    body = part(entries, slice(-1, None))
    weights = checked(body, to_numbers(body, decimal))
    if not named:
        return weights.ravel()
    labels = [str(name) for name in layout.names_in(part(entries, slice(1)), across)]
    if labels == [str(k) for k in range(len(known))] and not known.keys() & set(labels):
        grid.source.assume("its names only count 0, 1, 2, ...; matched the numbers by their order")
        return weights.ravel()
    return dict(zip(labels, weights.ravel(), strict=True))
