"""Result tables as CSV."""

import codecs
import re

import numpy as np
import pandas as pd

from schemas.vocabulary import header

# A spreadsheet would run these as formulas. A plain signed number is harmless.
_FORMULA = re.compile(r"(?![-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\Z)(?:\s*[-=+@]|[\t\r])")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def as_text(cell: object) -> object:
    """Text that a spreadsheet would take for a formula gains a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _field(cell: object) -> str:
    text = str(as_text(cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _fields(column: pd.Series) -> list[str]:
    """Each distinct value is formatted once, which makes this several times faster than `to_csv`."""
    if column.dtype == object:  # factorising would take True, 1 and 1.0 for one value
        return ["" if missing else _field(cell) for cell, missing in zip(column, column.isna(), strict=True)]
    codes, distinct = pd.factorize(column.to_numpy() if column.dtype == float else column.array)
    texts = [*map(str if column.dtype.kind in "iufb" else _field, distinct.tolist()), ""]  # missing has the code -1
    return np.array(texts, dtype=object)[codes].tolist()


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8, with units in the headers and every digit of each number."""
    lines = [",".join(_field(header(name)) for name in frame)]
    lines += map(",".join, zip(*(_fields(column) for _, column in frame.items()), strict=True))
    return ("\n".join(lines) + "\n").encode(errors="backslashreplace")


def csv_file(frame: pd.DataFrame) -> bytes:
    """Excel takes a file for UTF-8 only by its byte-order mark. Plain ASCII needs none, and suits more programs."""
    data = csv_bytes(frame)
    return data if data.isascii() else codecs.BOM_UTF8 + data
