"""From an xlsx workbook to the cells of one sheet."""

import io
import re
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any
from zipfile import ZipFile

from fairtheory._support.validation import listed
from fairtheory.tables.grid import UNCALCULATED, Cell, Grid, Source, TableError
from fairtheory.tables.numbers import is_number


def read_workbook(source: Source, data: bytes, sheet: str | None) -> Grid:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and charts, not values
            book = _Workbook(source, data)
            return Grid.of(source, book.records(_chosen(source, book, sheet)))
    except TableError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise source.error(f"it is damaged, or is not an xlsx workbook ({error})") from None


class _Workbook:
    """openpyxl gives either the formulas or their saved results, so a file with formulas is opened twice."""

    def __init__(self, source: Source, data: bytes) -> None:
        from openpyxl import load_workbook

        archive, cells, formulas, self.is_stale = ZipFile(io.BytesIO(data)), 0, 0, False
        source.check_size(size=sum(member.file_size for member in archive.infolist()))
        # Closing tags are far quicker to count than to parse, and a sheet's stated size may be wrong.
        for chunk in _xml(archive):
            cells += chunk.count(b"</c>") + chunk.count(b":c>")
            source.check_size(cells=cells)
            formulas += chunk.count(b"</f>") + chunk.count(b":f>")
            self.is_stale |= bool(re.search(rb"fullCalcOnLoad=.(1|true)", chunk))
        self.saved = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        self.typed = load_workbook(io.BytesIO(data), read_only=True, keep_links=False) if formulas else None

    def records(self, title: str) -> Iterator[list[Cell]]:
        rows = _rows(self.saved[title], values_only=not self.typed)
        if self.typed:
            pairs = zip(rows, _rows(self.typed[title], values_only=False), strict=True)
            rows = (list(map(self._result, saved, typed)) for saved, typed in pairs)
        for row in rows:
            record = [_cell(value) for value in row] if row.count(None) < len(row) else []
            while record and record[-1] == "":
                record.pop()
            yield record

    def first_cells(self, title: str) -> list[Cell]:
        filled = filter(None, self.records(title))
        return [cell for record in islice(filled, 30) for cell in record[:30]]

    def _result(self, saved: Any, typed: Any) -> object:
        """A program that cannot calculate saves no result, or saves 0 and asks for a calculation."""
        is_absent = saved.value is None and saved.data_type != "str"
        is_placeholder = is_absent or (self.is_stale and not saved.value)
        return UNCALCULATED if typed.data_type == "f" and is_placeholder else saved.value


def _xml(archive: ZipFile) -> Iterator[bytes]:
    """Every XML part, in chunks. A program may give the workbook and its sheets any names."""
    for name in archive.namelist():
        with archive.open(name) as member:
            if name.lower().endswith(".xml"):
                yield from iter(partial(member.read, 1 << 22), b"")


def _rows(sheet: Any, values_only: bool) -> Iterator[Any]:
    sheet.reset_dimensions()
    return sheet.iter_rows(values_only=values_only)


def _chosen(source: Source, book: _Workbook, wanted: str | None) -> str:
    titles = [sheet.title for sheet in book.saved.worksheets]
    if wanted is not None:
        if wanted not in titles:
            raise source.error(f"it has no sheet {wanted!r}, only {listed(titles)}")
        return wanted
    hidden = [title for title in titles if book.saved[title].sheet_state != "visible"]
    starts = {title: book.first_cells(title) for title in titles if title not in hidden}
    used = [title for title in starts if starts[title]]
    if not used:
        what = f"there is no table in it, unless in the hidden sheet {listed(hidden)}"
        raise source.error(what, sheet=hidden[0]) if hidden else source.error("there is no table in it")
    chosen = next((title for title in used if sum(map(is_number, starts[title])) > 1), used[0])
    others = [title for title in used if title != chosen]
    if others:
        source.assume(f"read the sheet {chosen!r}, not {listed(others)}", sheet=others[0])
    return chosen


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        is_long_id = 1e15 <= abs(value) < UNCALCULATED
        return str(value) if is_long_id else float(value)
    return "" if value is None else str(value).strip().removesuffix(" 00:00:00")
