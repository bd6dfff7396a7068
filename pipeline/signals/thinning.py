"""A long log made small enough to plot, without losing its peaks."""

import numpy as np
import pandas as pd

from pipeline.signals.series import Series, Trace
from schemas.arrays import Array, Indices
from schemas.frames import text_column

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


def _samples(trace: Trace, time: Array, most: int) -> list[tuple[str, Indices, Array]]:
    """The rows and values that are kept, and those of each cause of rejection."""
    valid, values = trace.valid()
    kept = extremes(values, most)
    parts = [("", kept if valid is None else valid[kept], values[kept])]
    for code, rows in trace.rejected.items():
        every = slice(None, None, -(-len(rows) // _MOST_REJECTED))
        parts.append((code, rows[every], (trace.spikes if code == "spike" else trace.values[rows])[every]))
    return parts


def traces_table(series: Series, most: int = MOST_SAMPLES) -> pd.DataFrame:
    logged = [trace for trace in series.traces if not trace.constant]
    parts = [(trace.label, trace.quantity, *part) for trace in logged for part in _samples(trace, series.time, most)]
    sensors, quantities, causes, rows, values = zip(*parts, strict=True)
    part = np.repeat(np.arange(len(parts)), [len(row) for row in rows])
    return pd.DataFrame(
        {
            "sensor": text_column(sensors, part),
            "quantity": text_column(quantities, part),
            "time": series.time[np.concatenate(rows)],
            "value": np.concatenate(values),
            "rejected": text_column(causes, part),
        }
    )
