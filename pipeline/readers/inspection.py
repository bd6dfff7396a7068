"""The summary of a log that `heatrig inspect` prints."""

from datetime import UTC, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.readers import read_log
from pipeline.readers.log import Channel, Log
from schemas.arrays import Array
from schemas.settings.log import LogSettings

_PLACES_SHOWN = 10


def inspect_log(path: Path, settings: LogSettings | None = None, timed: bool = True) -> dict[str, Any]:
    """Describe the format, times and channels of a log, ready for JSON. Readings are in the file's own units."""
    log = read_log(path, settings, timed=timed)
    span = None if log.time is None else float(np.ptp(log.time))
    start = log.start
    end = None
    if start and log.time is not None:
        elapsed = timedelta(seconds=float(log.time.max()))
        end = (start.astimezone(UTC) + elapsed).astimezone(start.tzinfo) if start.tzinfo else start + elapsed
    return {
        "format": log.format,
        "encoding": log.encoding,
        "rows": log.rows,
        "start": start.isoformat() if start else None,
        "end": end.isoformat() if end else None,
        "time_span": span,
        "sampling_rate": _rate(log.time),
        "channels": [_describe(channel, log) for channel in log.channels],
        "warnings": list(map(str, log.warnings)),
    }


def _rate(time: Array | None) -> float | None:
    """Return the samples per second, from the median step. If many rows share a time stamp, use the mean step."""
    if time is None or len(time) < 2 or not np.ptp(time):
        return None
    steps = np.diff(time)
    step = np.median(steps) if np.mean(steps <= 0) < 0.05 else np.ptp(time) / len(steps)
    return float(f"{1 / step:.6g}")


def _describe(channel: Channel, log: Log) -> dict[str, Any]:
    valid = ~np.isnan(channel.values)
    readings = channel.values[valid]
    is_text = channel.text is not None and not len(readings)
    blank = np.count_nonzero(channel.text == "") if is_text else log.rows - len(readings)
    bad = sorted([*channel.overloads[:_PLACES_SHOWN].tolist(), *sorted(channel.unreadable)[:_PLACES_SHOWN]])
    summary = {"first": np.nan, "last": np.nan, "min": np.nan, "max": np.nan}
    if len(readings):
        summary = {"first": readings[0], "last": readings[-1], "min": readings.min(), "max": readings.max()}
    return {
        "name": channel.name,
        "unit": channel.unit,
        "valid": len(readings),
        **{key: float(value) if len(readings) else None for key, value in summary.items()},
        "overloads": len(channel.overloads),
        "unreadable": len(channel.unreadable),
        "blank": int(blank) - len(channel.overloads) - len(channel.unreadable),
        "bad_lines": [log.line(row) for row in bad[:_PLACES_SHOWN]],
        "sampling_rate": None if log.time is None else _rate(log.time[valid]),
        "is_text": is_text,
        "aliases": [alias for alias in dict.fromkeys(channel.aliases) if alias != channel.name],
    }
