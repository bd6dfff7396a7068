"""Result tables as CSV."""

import codecs
import re
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.arrays import Array
from schemas.frames import Cells, column_cells, is_text, text_codes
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


def _number_fields(values: Array) -> np.ndarray:
    """As Python writes them. Arrow is quicker, and agrees but for whole numbers and exponents."""
    codes, distinct = pd.factorize(values.ravel())
    texts = pc.cast(pa.array(distinct), pa.string()).to_numpy(zero_copy_only=False)
    differs = (np.abs(distinct) < 1e-4) | (np.abs(distinct) >= 1e9) | (distinct == np.floor(distinct))
    texts[differs] = list(map(repr, distinct[differs].tolist()))
    return np.append(texts, "")[codes].reshape(values.shape)  # missing has the code -1


def _other_fields(cells: Cells) -> list[str]:
    if cells.dtype == object:  # factorising would take True, 1 and 1.0 for one value
        return ["" if missing else _field(cell) for cell, missing in zip(cells, pd.isna(cells), strict=True)]
    if is_text(cells):
        distinct, codes = text_codes(cells)
    else:
        codes, values = pd.factorize(cells)
        distinct = values.tolist()
    texts = [*map(str if cells.dtype.kind in "iufb" else _field, distinct), ""]
    return np.array(texts, dtype=object)[codes].tolist()


@lru_cache(maxsize=64)
def _header_line(names: tuple[str, ...]) -> str:
    return ",".join(_field(header(name)) for name in names)


def csv_of_columns(names: list[str], columns: list[Cells]) -> bytes:
    """Each distinct value is formatted once, which makes this several times faster than `to_csv`."""
    numbers = {index: column for index, column in enumerate(columns) if column.dtype == float}
    fields = dict(zip(numbers, _number_fields(np.array([*numbers.values()], float)).tolist(), strict=True))
    cells = (fields[index] if index in fields else _other_fields(column) for index, column in enumerate(columns))
    lines = [_header_line(tuple(names)), *map(",".join, zip(*cells, strict=True))]
    return ("\n".join(lines) + "\n").encode(errors="backslashreplace")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8, with units in the headers and every digit of each number."""
    return csv_of_columns(frame.columns.tolist(), column_cells(frame))


def for_excel(csv: bytes) -> bytes:
    """Excel takes a file for UTF-8 only by its byte-order mark. Plain ASCII needs none, and suits more programs."""
    return csv if csv.isascii() else codecs.BOM_UTF8 + csv
