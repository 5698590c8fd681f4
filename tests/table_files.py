"""Writing small tables and workbooks, and reading them back."""

import gc
import io
import re
import warnings
import zipfile

import openpyxl

from fairtheory.tables import LayoutWarning, read_values


def read_from(folder, content, **options):
    """The table, and everything that was said about it."""
    path = folder / "values"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gc.disable()  # or another test's garbage could be collected here, and warn
        try:
            table = read_values(path, **options)
        finally:
            gc.enable()
    assert all(w.category is LayoutWarning and w.filename == __file__ for w in caught)
    return table, "\n".join(str(w.message) for w in caught)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def edited(book, old, new, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        assert re.search(old, source.read(part))
        for name in source.namelist():
            copy.writestr(name, re.sub(old, new, source.read(name)))
    return buffer.getvalue()


def renamed(book, old, new):
    """The workbook with `old` replaced in its parts' names, and wherever they are referred to."""
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        assert any(old in name for name in source.namelist())
        for name in source.namelist():
            copy.writestr(name.replace(old, new), source.read(name).replace(old.encode(), new.encode()))
    return buffer.getvalue()
