"""Which cells of a sheet are formatted as percentages. python-calamine gives values without their formats."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree

Cells = Iterator[tuple[int, int]]  # row and column, from 0

_STRICT, _TRANSITIONAL = b"http://purl.oclc.org/ooxml/", b"http://schemas.openxmlformats.org/"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def percent_cells(path: Path, sheet: str) -> Cells:
    if not zipfile.is_zipfile(path):
        return _in_xls(path, sheet)
    with zipfile.ZipFile(path) as archive:
        return _in_ods(path, sheet) if "content.xml" in archive.namelist() else _in_xlsx(path, sheet)


def _is_percent(number_format: str) -> bool:
    """A sign in quotes or after a backslash is only shown, and does not multiply."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _as_transitional(path: Path) -> BinaryIO:
    """Open a workbook for openpyxl, which does not know the namespaces of Strict Open XML."""
    with zipfile.ZipFile(path) as archive:
        if _STRICT not in archive.read("_rels/.rels") + archive.read("xl/workbook.xml"):
            return path.open("rb")
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, re.sub(_STRICT + rb"(\w+)/", _TRANSITIONAL + rb"\1/2006/", archive.read(name)))
    return content


def _in_xlsx(path: Path, sheet: str) -> Cells:
    import openpyxl

    with _as_transitional(path) as file, warnings.catch_warnings(action="ignore"):
        cells = openpyxl.load_workbook(file, read_only=True, data_only=True)[sheet]
        cells.reset_dimensions()  # other programs state them wrongly
        for row in cells.iter_rows():
            filled = (cell for cell in row if cell.value is not None)
            yield from ((cell.row - 1, cell.column - 1) for cell in filled if _is_percent(cell.number_format))


def _in_xls(path: Path, sheet: str) -> Cells:
    import xlrd

    book = xlrd.open_workbook(file_contents=path.read_bytes(), formatting_info=True, logfile=io.StringIO())
    cells = book.sheet_by_name(sheet)
    styles = [_is_percent(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    for row in range(cells.nrows):
        yield from ((row, column) for column in range(cells.ncols) if styles[cells.cell_xf_index(row, column)])


def _in_ods(path: Path, sheet: str) -> Cells:
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as content:
        tables = ElementTree.parse(content).iter(f"{_TABLE}table")
    top = 0
    for row in next(table for table in tables if table.get(f"{_TABLE}name") == sheet).iter(f"{_TABLE}table-row"):
        left, height = 0, int(row.get(f"{_TABLE}number-rows-repeated", 1))
        for cell in row:
            width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if cell.get(_VALUE_TYPE) == "percentage":
                yield from ((top + down, left + across) for down in range(height) for across in range(width))
            left += width
        top += height
