"""DataFrames as plain arrays, and text columns as codes. On a run's small tables, this is quicker than Series."""

from collections.abc import Collection, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from schemas.arrays import Indices, Mask
from schemas.vocabulary import header, is_later_name

Cells: TypeAlias = "np.ndarray | pd.api.extensions.ExtensionArray"
Columns = dict[str, Cells]

_WIDE = 30  # columns; with fewer, a Series for each is quicker
_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)  # what pandas calls "str"


def column_cells(frame: pd.DataFrame) -> list[Cells]:
    """Each column's array, for reading only. A wide table's floats are taken together, which is quicker."""
    if len(frame.columns) < _WIDE:
        return [_cells(column) for _, column in frame.items()]
    is_float = (frame.dtypes == np.float64).to_numpy()
    floats = iter(frame.take(np.flatnonzero(is_float), axis=1).to_numpy().T)
    others = (column for _, column in frame.take(np.flatnonzero(~is_float), axis=1).items())
    return [next(floats) if take_float else _cells(next(others)) for take_float in is_float]


def _cells(column: pd.Series) -> Cells:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def columns_of(frame: pd.DataFrame) -> Columns:
    return dict(zip(frame.columns.tolist(), column_cells(frame), strict=True))


def text_column(texts: Sequence[str], codes: Indices) -> pd.api.extensions.ExtensionArray:
    """Make a column whose cells are `texts[code]` for each of the `codes`."""
    return pd.arrays.ArrowStringArray(pa.array(texts, pa.large_string()).take(codes), dtype=_TEXT)


def text_codes(cells: Cells) -> tuple[list[str], Indices]:
    """Return the distinct texts, in order of appearance, and each cell's index among them. A missing cell is ""."""
    texts = pa.array(cells, pa.large_string(), from_pandas=True)
    whole = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
    coded = (whole.fill_null("") if whole.null_count else whole).dictionary_encode()
    return coded.dictionary.to_pylist(), coded.indices.to_numpy()


def is_among(cells: Cells, wanted: Collection[str]) -> Mask:
    texts, codes = text_codes(cells)
    return np.array([text in wanted for text in texts], bool)[codes]


def kept_under_later_names(frame: pd.DataFrame) -> list[str]:
    """The columns of text that a rig keeps from its log, and whose names heatrig later gave to quantities."""
    return [name for name in frame if is_later_name(name) and not pd.api.types.is_numeric_dtype(frame[name])]


def headers(frame: pd.DataFrame) -> list[str]:
    """The names of the columns in result files. Each quantity has its unit."""
    kept = kept_under_later_names(frame)
    return [name if name in kept else header(name) for name in frame]
