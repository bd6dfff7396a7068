"""A campaign's tables as an Excel workbook: numbers with all their digits, in display units."""

import datetime
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pipeline.report.display import Display
from pipeline.report.tables import quantities_of, value_columns
from schemas.vocabulary import described

MAX_CELLS = 2_000_000  # in one sheet. This limits the time of writing, and keeps within Excel's number of rows
_KEY = (
    "A column u(…) holds standard uncertainties. An empty cell has no value; see the row's flags.",
    "The scores under comparison are fractions: 0.05 is 5 %.",
)
_OPTIONS = {"in_memory": True}
_CREATED = datetime.datetime(2000, 1, 1)  # fixed, so that the same results give the same bytes


def workbook(tables: Mapping[str, pd.DataFrame], about: Sequence[str], display: Display) -> bytes:
    """Write a sheet for each table, and a last sheet with the lines of `about`."""
    import xlsxwriter

    content = io.BytesIO()
    lines = [*filter(None, about), *_KEY]
    with xlsxwriter.Workbook(content, _OPTIONS) as book:
        book.set_properties({"created": _CREATED})
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        for name, table in tables.items():
            columns = _columns(table, display)
            if len(table) * len(columns) > MAX_CELLS:
                lines.append(f"The {len(table):,} rows of {name} are too many for this workbook; use {name}.csv.")
            elif columns:
                _fill(book.add_worksheet(name), columns, heading)
        sheet = book.add_worksheet("about")
        for row, line in enumerate(lines):
            _write_text(sheet, row, 0, line)
    return content.getvalue()


def _columns(table: pd.DataFrame, display: Display) -> list[tuple[str, pd.Series]]:
    columns, quantities = [], quantities_of(table)
    for name in value_columns(table):
        if name not in quantities:
            columns.append((name, table[name]))
            continue
        scale, bare = display[name], described(name).name  # a lab's own column has its unit in its name
        columns.append((scale.named(bare).title, pd.Series(scale(table[name]))))
        if f"u_{name}" in table and (table[f"u_{name}"] > 0).any():
            columns.append((scale.named(f"u({bare})").title, pd.Series(scale.difference(table[f"u_{name}"]))))
    return columns


def _fill(sheet: Any, columns: Sequence[tuple[str, pd.Series]], heading: Any) -> None:
    sheet.freeze_panes(1, 0)
    for column, (title, values) in enumerate(columns):
        sheet.set_column(column, column, min(max(len(title) + 2, 12), 40))
        _write_text(sheet, 0, column, title, heading)
        cells = values.reset_index(drop=True).dropna()
        for row, value in zip((cells.index + 1).tolist(), cells.tolist(), strict=True):
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, float | int) and math.isfinite(value):
                sheet.write_number(row, column, value)
            elif value != "":
                _write_text(sheet, row, column, str(value))


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write a cell as a string, so that Excel never takes it for a formula or a link."""
    text = text.encode(errors="backslashreplace").decode()
    # XlsxWriter copies a string of this form into the file as markup.
    sheet.write_string(row, column, f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text, style)
