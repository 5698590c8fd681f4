"""A file's cells, each with its place in the file, and the messages that point at them."""

import math
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairtheory._support.text import for_terminal
from fairtheory._support.validation import listed

MAX_CELLS = 50_000_000
MAX_BYTES = 2_000_000_000
MOST_LISTED = 10  # rows or columns in one message

Cell = str | float  # a float is a workbook's own number; "" is an empty cell
UNCALCULATED = math.inf  # a formula without a result; no workbook holds this number otherwise
_INVISIBLE = re.compile("[\xad\u034f\u061c\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff]")


class LayoutWarning(UserWarning):
    """A file could be read in more than one way. The message says which was taken, and how to change it."""


class TableError(ValueError):
    """A file cannot be read as a table of values. The message says where and why."""

    unusable: tuple[str, list[int], list[int]] = "", [], []  # the cause, and the rows and columns at fault


@dataclass
class Source:
    """A file being read. Its messages suggest only the `options`, each with what it already lists."""

    name: str
    options: dict[str, list[int]]
    assumptions: list[str] = field(default_factory=list)

    def assume(self, what: str, **override: Any) -> None:
        self.assumptions.append(self._message(what, "To read it otherwise", override))

    def error(self, what: str, **override: Any) -> TableError:
        return TableError(self._message(what, "If the file is right as it is", override))

    def unusable(self, what: str, rows: Any = (), columns: Any = (), **override: Any) -> TableError:
        """A refusal that leaving out these rows and columns gets past. It lists them only if they are few."""
        rows, columns = list(map(int, rows)), list(map(int, columns))
        if max(len(rows), len(columns)) > MOST_LISTED:
            error = self.error(what, skip_unusable=True, **override)
        else:
            error = self.error(what, ignore_rows=rows, ignore_columns=columns, **override)
        error.unusable = what, rows, columns
        return error

    def check_size(self, *, cells: int = 0, size: int = 0) -> None:
        if cells > MAX_CELLS or size > MAX_BYTES:
            limit = f"{MAX_CELLS:,} cells" if cells > MAX_CELLS else f"{MAX_BYTES:,} bytes"
            raise self.error(f"the table is too large: the limit is {limit}")

    @contextmanager
    def speaking(self) -> Iterator[None]:
        """Warn of the assumptions even when reading fails, since one of them may be the cause."""
        try:
            yield
        finally:
            for message in dict.fromkeys(self.assumptions):
                warnings.warn(message, LayoutWarning, stacklevel=4)

    def _message(self, what: str, lead: str, override: dict[str, Any]) -> str:
        offered = [name for name in override if name in self.options and override[name] != []]
        ways = " and ".join(self._spelled(name, override[name]) for name in offered)
        hint = f" {lead}, pass {ways}." if ways else ""
        return for_terminal(f"{self.name}: {what}.{hint}")

    def _spelled(self, option: str, value: Any) -> str:
        flag = option.replace("_", "-")
        if isinstance(value, bool):
            return f"{option}={value} (--{'' if value else 'no-'}{flag})"
        if isinstance(value, list):
            value = list(dict.fromkeys(self.options[option] + value))
            return f"{option}={value} (--{flag} {','.join(map(str, value))})"
        return f"{option}={value!r} (--{flag} {value!r})"


@dataclass(frozen=True)
class Grid:
    """A rectangle of cells. `rows` and `columns` number them as the file does, from 1."""

    source: Source
    cells: NDArray[np.object_]
    rows: NDArray[np.int_]
    columns: NDArray[np.int_]
    separator: str | None = None  # None in a workbook
    lengths: Any = None  # how many cells each line of a text file has

    @classmethod
    def of(cls, source: Source, records: Iterable[Sequence[Cell]], **text: Any) -> "Grid":
        kept, width = {}, 0
        for number, record in enumerate(records, start=1):
            if record.count("") < len(record):
                kept[number], width = record, max(width, len(record))
                source.check_size(cells=len(kept) * width)
        cells = np.full((len(kept), width), "", dtype=object)
        for row, record in zip(cells, kept.values(), strict=True):
            row[: len(record)] = record
        return cls(source, cells, np.array(list(kept), dtype=int), np.arange(1, width + 1), **text)

    def take(self, rows: Any = slice(None), columns: Any = slice(None)) -> "Grid":
        cells = self.cells[rows][:, columns]
        return replace(self, cells=cells, rows=self.rows[rows], columns=self.columns[columns])

    def without(self, rows: Any, columns: Any) -> "Grid":
        """Without the rows and columns that have these numbers in the file."""
        if not len(rows) and not len(columns):
            return self
        return self.take(~np.isin(self.rows, rows), ~np.isin(self.columns, columns))

    def trimmed(self) -> "Grid":
        """Without its empty rows and columns."""
        filled = self.cells != ""
        if not filled.any():
            raise self.source.error("there is no table in it")
        return self if filled.all() else self.take(filled.any(axis=1), filled.any(axis=0))

    def place(self, i: int, j: int) -> str:
        return f"row {self.rows[i]}, column {self.columns[j]}"

    def find(self, wanted: Sequence[str]) -> tuple[list[int], bool]:
        """Where the columns with these numbers, ranges or headings are, and whether a heading was used."""
        found, by_heading, headings = [], False, np.array([loosely(cell) for cell in self.cells[0]])
        for entry in wanted:
            ends = re.fullmatch(r"(\d{1,9})(?: ?[-–] ?(\d{1,9}))?", entry)
            first, last = (int(ends[1]), int(ends[2] or ends[1])) if ends else (0, 0)
            if 1 <= first <= last <= self.columns.max():
                matches = (first <= self.columns) & (self.columns <= last)
            else:
                matches, by_heading = headings == loosely(entry), True
                if matches.sum() > 1:
                    raise self.source.error(f"{entry!r} heads {numbered('column', self.columns[matches])}")
            if not matches.any():
                known = f"columns {self.columns.min()} to {self.columns.max()} start"
                raise self.source.error(f"it has no column {entry!r}; {known} {listed(headings.tolist())}")
            found += np.flatnonzero(matches).tolist()
        return list(dict.fromkeys(found)), by_heading

    def check_calculated(self) -> None:
        if self.separator is None and UNCALCULATED in self.cells:
            from openpyxl.utils import get_column_letter

            i, j = np.argwhere(self.cells == UNCALCULATED)[0]
            raise self.source.error(
                f"{self.place(i, j)} (cell {get_column_letter(self.columns[j])}{self.rows[i]}): the formulas "
                "were never calculated; open the workbook in a spreadsheet, recalculate it and save it"
            )


def as_name(cell: Cell) -> str:
    """A cell as a name, spelled the same whichever system saved its accents."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell)
    return "=?" if cell == UNCALCULATED else f"{cell:.15g}"


def loosely(cell: Cell) -> str:
    """A name as it prints: with plain spaces, and without the characters that do not show."""
    return " ".join(_INVISIBLE.sub("", as_name(cell)).split())


def as_index(names: Iterable[str]) -> pd.Index:
    """Names that count 0, 1, 2, ... are the same as no names."""
    index = pd.Index(list(names))
    return pd.RangeIndex(len(index)) if all(name == str(k) for k, name in enumerate(index)) else index


def quoted(cell: Cell) -> str:
    name = as_name(cell)
    return repr(name if len(name) <= 40 else f"{name[:40]}...")


def numbered(kind: str, numbers: Any) -> str:
    return f"{kind}{'s' * (len(numbers) > 1)} {listed(list(map(int, numbers)), MOST_LISTED)}"
