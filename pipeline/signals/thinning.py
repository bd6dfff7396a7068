"""A long log made small enough to plot, without losing its peaks."""

import numpy as np
import pandas as pd

from pipeline.signals.series import Series, Trace
from schemas.arrays import Array, Indices

MOST_SAMPLES = 4000  # of one sensor
_MOST_REJECTED = 500  # of one sensor and cause


def extremes(values: Array, most: int = MOST_SAMPLES) -> Indices:
    """The positions of both ends and of the lowest and highest sample of each of `most`/2 stretches."""
    if len(values) <= most:
        return np.arange(len(values))
    size = -(-len(values) // (most // 2))
    whole = len(values) // size * size
    blocks, starts, rest = values[:whole].reshape(-1, size), np.arange(0, whole, size), values[whole - 1 :]
    ends = [0, whole - 1 + rest.argmin(), whole - 1 + rest.argmax(), len(values) - 1]
    return np.unique(np.concatenate([ends, starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1)]))


def _samples(trace: Trace, time: Array, most: int) -> pd.DataFrame:
    valid, values = trace.valid()
    kept = extremes(values, most)
    parts = [("", kept if valid is None else valid[kept], values[kept])]
    for code, rows in trace.rejected.items():
        every = slice(None, None, -(-len(rows) // _MOST_REJECTED))
        parts.append((code, rows[every], (trace.spikes if code == "spike" else trace.values[rows])[every]))
    codes, rows_of, values_of = zip(*parts, strict=True)
    return pd.DataFrame(
        {
            "sensor": trace.label,
            "quantity": trace.quantity,
            "time": time[np.concatenate(rows_of)],
            "value": np.concatenate(values_of),
            "rejected": np.repeat(codes, [len(each) for each in rows_of]),
        }
    )


def traces_table(series: Series, most: int = MOST_SAMPLES) -> pd.DataFrame:
    logged = [trace for trace in series.traces if not trace.constant]
    return pd.concat([_samples(trace, series.time, most) for trace in logged], ignore_index=True)
