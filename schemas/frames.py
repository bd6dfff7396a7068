"""Quick ways into and out of DataFrames. For a run's small tables, pandas's own cost more than the arithmetic."""

from collections.abc import Collection, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from schemas.arrays import Indices, Mask

Cells: TypeAlias = "np.ndarray | pd.api.extensions.ExtensionArray"
Columns = dict[str, Cells]

_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)  # what pandas calls "str"


def column_cells(frame: pd.DataFrame) -> list[Cells]:
    """Each column's array, only for reading. Making a Series of each takes fifty times as long."""
    if undocumented := getattr(frame, "_iter_column_arrays", None):
        return list(undocumented())
    return [each.to_numpy() if isinstance(each.dtype, np.dtype) else each.array for _, each in frame.items()]


def columns_of(frame: pd.DataFrame) -> Columns:
    return dict(zip(frame.columns.tolist(), column_cells(frame), strict=True))


def is_text(cells: Cells) -> bool:
    return isinstance(cells.dtype, pd.StringDtype)


def text_column(texts: Sequence[str], codes: Indices) -> pd.api.extensions.ExtensionArray:
    """A few texts, repeated as `codes` picks them."""
    return pd.arrays.ArrowStringArray(pa.array(texts, pa.large_string()).take(codes), dtype=_TEXT)


def text_codes(cells: Cells) -> tuple[list[str], Indices]:
    """The distinct texts in the order that they come, and which of them each cell has. A missing one is ""."""
    texts = pa.array(cells, pa.large_string(), from_pandas=True)
    whole = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
    coded = (whole.fill_null("") if whole.null_count else whole).dictionary_encode()
    return coded.dictionary.to_pylist(), coded.indices.to_numpy()


def is_among(cells: Cells, wanted: Collection[str]) -> Mask:
    texts, codes = text_codes(cells)
    return np.array([text in wanted for text in texts], bool)[codes]
