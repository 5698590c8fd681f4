"""From an xlsx workbook to the cells of one sheet."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from fairtheory.tables.grid import Cell, Grid, Source, TableError
from fairtheory.tables.numbers import is_number
from fairtheory.validation import listed


def read_workbook(source: Source, data: bytes, sheet: str | None) -> Grid:
    import openpyxl

    try:
        _check_size(source, zipfile.ZipFile(io.BytesIO(data)))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and charts, not values
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            return Grid.of(source, _records(_chosen(source, book.worksheets, sheet)))
    except TableError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise source.error(f"it is damaged, or is not an xlsx workbook ({error})") from None


def _check_size(source: Source, archive: zipfile.ZipFile) -> None:
    """Count cells by their closing tags: far quicker than parsing, and a sheet's stated size may be wrong."""
    source.check_size(size=sum(member.file_size for member in archive.infolist()))
    cells = 0
    for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
        with archive.open(name) as member:
            while chunk := member.read(1 << 22):
                source.check_size(cells=(cells := cells + chunk.count(b"c>")))


def _chosen(source: Source, sheets: list[Any], wanted: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        if wanted not in titles:
            raise source.error(f"it has no sheet {wanted!r}, only {listed(titles)}")
        return sheets[titles.index(wanted)]
    starts = {
        sheet: [cell for record in islice(filter(None, _records(sheet)), 30) for cell in record[:30]]
        for sheet in sheets
        if sheet.sheet_state == "visible"
    }
    used = [sheet for sheet in starts if starts[sheet]] or sheets[:1]
    chosen = next((sheet for sheet in used if sum(map(is_number, starts.get(sheet, []))) > 1), used[0])
    if others := [sheet.title for sheet in used if sheet is not chosen]:
        source.assume(f"read the sheet {chosen.title!r}, not {listed(others)}", sheet=others[0])
    return chosen


def _records(sheet: Any) -> Iterator[list[Cell]]:
    sheet.reset_dimensions()
    for row in sheet.iter_rows(values_only=True):
        record = [_cell(value) for value in row] if row.count(None) < len(row) else []
        while record and record[-1] == "":
            record.pop()
        yield record


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if abs(value) < 1e15 else str(value)  # a long id keeps its digits
    return "" if value is None else str(value).strip().removesuffix(" 00:00:00")
