"""Result tables as CSV."""

import codecs
import csv
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd

from schemas.frames import Cells, column_cells, headers, text_codes

# A spreadsheet would run these as formulas. A plain signed number is harmless.
_FORMULA = re.compile(r"(?![-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\Z)(?:\s*[-=+@]|[\t\r])")


def as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _fields(cells: Cells) -> list[object]:
    if isinstance(cells.dtype, pd.StringDtype):  # a few texts repeat, so each is examined once
        texts, codes = text_codes(cells)
        return np.array([as_text(text) for text in texts], object)[codes].tolist()
    values = np.where(pd.isna(cells), "", cells.astype(object)).tolist()
    return values if cells.dtype.kind in "iufb" else list(map(as_text, values))


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Write a table as CSV in UTF-8, with units in the headers and every digit of each number."""
    # Before Python 3.13, the writer quotes a carriage return in a cell only if its own lines end with one.
    lines: list[str] = []
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerow(map(as_text, headers(frame)))
    writer.writerows(zip(*map(_fields, column_cells(frame)), strict=True))
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines).encode(errors="backslashreplace")


def for_excel(content: bytes) -> bytes:
    """Add the byte-order mark by which Excel knows UTF-8. Plain ASCII needs none, and then suits more programs."""
    return content if content.isascii() else codecs.BOM_UTF8 + content
