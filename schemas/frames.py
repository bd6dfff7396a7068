"""Quick ways into and out of DataFrames. For a run's small tables, pandas's own cost more than the arithmetic."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from schemas.arrays import Indices


def text_column(texts: Sequence[str], codes: Indices) -> pd.api.extensions.ExtensionArray:
    """A few texts, repeated as `codes` picks them."""
    return pd.array(list(texts), dtype="str").take(codes)


def text_cells(column: pd.Series) -> np.ndarray:
    """As an array of objects, with "" for a missing cell. Each distinct text is converted once."""
    codes, texts = pd.factorize(column.array)
    return np.array([*texts.tolist(), ""], object)[codes]
