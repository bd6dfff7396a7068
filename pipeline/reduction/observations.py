"""Each sensor's reading at each point, and what is doubtful about it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.signals.averaging import Estimates, window_means, window_rates
from pipeline.signals.series import Series, Trace, Window
from schemas.arrays import Array, Mask

_FEW_SAMPLES = 4


@dataclass
class Observation:
    trace: Trace
    name: str  # by which the reduction knows it: the input's, or that of the input's rate
    value: Array
    flags: dict[str, Mask]
    scatter: Array | None = None  # the standard uncertainty of a window's mean
    degrees_of_freedom: Array | float = np.inf


def observe_rows(series: Series) -> list[Observation]:
    """Of a log with one point a row."""
    rows = np.arange(len(series.time))
    return [
        Observation(trace, trace.input, trace.values, dict(_flags(trace, trace.values, rows, rows + 1)))
        for trace in series.traces
    ]


def observe_windows(series: Series, windows: list[Window], rates: Collection[str]) -> list[Observation]:
    """Of a time series. An unreliable sensor is left out where its input has another."""
    logged = [trace for trace in series.traces if not trace.constant]
    levels, growing = ([each for each in logged if (each.input in rates) == is_rate] for is_rate in (False, True))
    estimates: dict[str, tuple[Estimates, int]] = {}
    for traces, found in (
        (levels, window_means(levels, windows)),
        (growing, window_rates(growing, windows, series.time)),
    ):
        estimates |= {trace.label: (found, line) for line, trace in enumerate(traces)}
    starts, stops = np.array([(window.start, window.stop) for window in windows]).T
    step_starts = np.array([window.step_start for window in windows])
    reliable = {trace.input for trace in series.traces if not trace.unreliable}
    observations = []
    for trace in series.traces:
        if trace.constant:
            value = np.full(len(windows), trace.values[0])
            observations.append(Observation(trace, trace.input, value, dict(_flags(trace, value, starts, stops))))
            continue
        found, line = estimates[trace.label]
        value = found.value[line] * (np.nan if trace.unreliable and trace.input in reliable else 1.0)
        flags = dict(_flags(trace, value, step_starts, stops))
        flags[f"few_samples:{trace.label}"] = (found.samples[line] < _FEW_SAMPLES) & ~np.isnan(value)
        name = f"{trace.input}_rate" if trace.input in rates else trace.input
        observations.append(
            Observation(trace, name, value, flags, found.uncertainty[line], found.degrees_of_freedom[line])
        )
    return observations


def _flags(trace: Trace, value: Array, starts: np.ndarray, stops: np.ndarray) -> Iterator[tuple[str, Mask]]:
    for code, rows in trace.rejected.items():
        yield f"{code}:{trace.label}", np.searchsorted(rows, stops) > np.searchsorted(rows, starts)
    for code in [*trace.flags, *(["unreliable"] if trace.unreliable else [])]:
        yield f"{code}:{trace.label}", np.ones(len(value), bool)
    yield f"missing:{trace.label}", np.isnan(value)


def by_input(observations: list[Observation]) -> dict[str, list[Observation]]:
    groups: dict[str, list[Observation]] = {}
    for observation in observations:
        groups.setdefault(observation.name, []).append(observation)
    return groups
