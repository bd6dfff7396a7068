"""Each sensor's reading at each point, and what is doubtful about it."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from pipeline.reduction.input_bindings import InputBindings
from pipeline.reduction.plan import Plan
from pipeline.reduction.sensor_binding import SensorBinding
from pipeline.signals.averaging import Estimates, window_fits, window_means, window_rates
from pipeline.signals.series import Series, Trace, Window
from schemas.arrays import Array, Mask

_FEW_SAMPLES = 4
_INSTANT = 0.01  # of a window


@dataclass
class Trend:
    """A sensor's rate of change at each point, from which the rate of anything computed from it follows."""

    slope: Array
    scatter: Array
    degrees_of_freedom: Array
    instant: Array  # a time that is short against the point's window


@dataclass
class Observation:
    trace: Trace
    binding: SensorBinding
    name: str  # by which the reduction knows it: the input's, or that of the input's rate
    value: Array
    flags: dict[str, Mask]
    scatter: Array | None = None  # the standard uncertainty of a window's mean
    degrees_of_freedom: Array | float = np.inf
    trend: Trend | None = None
    errors: dict[str, Array] = field(default_factory=dict)  # further standard uncertainties, by their source


def observe_rows(series: Series, bindings: InputBindings) -> list[Observation]:
    """Of a log with one point a row."""
    rows = np.arange(len(series.time))
    return [_as_it_is(trace, bindings.sensors[trace.label], trace.values, rows, rows + 1) for trace in series.traces]


def observe_windows(series: Series, windows: list[Window], plan: Plan, bindings: InputBindings) -> list[Observation]:
    """Of a time series. An unreliable sensor is left out where its input has another."""
    rates = set(plan.experiment.rates) & plan.experiment_inputs
    logged = [trace for trace in series.traces if not trace.constant and trace.sensor.formula is None]
    estimates, slopes = _estimates(logged, windows, series.time, rates, plan)
    starts, stops = np.array([(window.start, window.stop) for window in windows]).T
    steps = np.array([(window.step_start, max(window.stop, window.step_stop)) for window in windows]).T
    instant = _INSTANT * (series.time[stops - 1] - series.time[starts])
    reliable = {trace.input for trace in series.traces if not trace.unreliable}
    observations = []
    for trace in series.traces:
        if found := estimates.get(trace.label):
            value = found.value * (np.nan if trace.unreliable and trace.input in reliable else 1.0)
            observation = _as_it_is(trace, bindings.sensors[trace.label], value, *steps)
            if "bad_sensor" in trace.rejected:  # the user knows of these, so they count only within the window
                observation.flags[f"bad_sensor:{trace.label}"] = _any_within(
                    trace.rejected["bad_sensor"], starts, stops
                )
            observation.scatter, observation.degrees_of_freedom = found.uncertainty, found.degrees_of_freedom
            observation.flags[f"few_samples:{trace.label}"] = (found.samples < _FEW_SAMPLES) & ~np.isnan(value)
        else:
            observation = _as_it_is(
                trace, bindings.sensors[trace.label], np.full(len(windows), trace.values[0]), starts, stops
            )
        for row, window in enumerate(windows):
            for source, size in window.errors.get(trace.label, {}).items():
                observation.errors.setdefault(source, np.zeros(len(windows)))[row] = size
        if trace.input in rates and not trace.constant:
            observation.name = f"{trace.input}_rate"
        if slope := slopes.get(trace.label):
            observation.trend = Trend(slope.value, slope.uncertainty, slope.degrees_of_freedom, instant)
        observations.append(observation)
    return observations


def _estimates(
    traces: list[Trace], windows: list[Window], time: Array, rates: Collection[str], plan: Plan
) -> tuple[dict[str, Estimates], dict[str, Estimates]]:
    """By label: each sensor's reading, and the slope of each whose rate of change enters the results."""

    def lines(estimate: Callable[[list[Trace]], Estimates], chosen: list[Trace]) -> dict[str, Estimates]:
        found = estimate(chosen)
        return {trace.label: found.line(line) for line, trace in enumerate(chosen)}

    if plan.rig.rows == "transient":
        fits = {trace.label: window_fits(trace, windows, time, degree=3) for trace in traces}
        return {label: fit[0] for label, fit in fits.items()}, {label: fit[1] for label, fit in fits.items()}
    means, slopes = partial(window_means, windows=windows), partial(window_rates, windows=windows, time=time)
    readings = lines(means, [trace for trace in traces if trace.input not in rates])
    readings |= lines(slopes, [trace for trace in traces if trace.input in rates])
    if plan.stores_heat:
        return readings, {trace.label: window_fits(trace, windows, time, degree=1)[1] for trace in traces}
    return readings, lines(slopes, [trace for trace in traces if trace.input in plan.accumulating])


def _as_it_is(trace: Trace, binding: SensorBinding, value: Array, starts: np.ndarray, stops: np.ndarray) -> Observation:
    """A formula gets its value later, from the other observations."""
    flags = dict(_flags(trace, value, starts, stops))
    if binding.formula:
        del flags[f"missing:{trace.label}"]
    return Observation(trace, binding, trace.input, value, flags)


def _flags(trace: Trace, value: Array, starts: np.ndarray, stops: np.ndarray) -> Iterator[tuple[str, Mask]]:
    for code, rows in trace.rejected.items():
        yield f"{code}:{trace.label}", _any_within(rows, starts, stops)
    for code in [*trace.flags, *(["unreliable"] if trace.unreliable else [])]:
        yield f"{code}:{trace.label}", np.ones(len(value), bool)
    yield f"missing:{trace.label}", np.isnan(value)


def _any_within(rows: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> Mask:
    return np.searchsorted(rows, stops) > np.searchsorted(rows, starts)


def by_input(observations: list[Observation]) -> dict[str, list[Observation]]:
    groups: dict[str, list[Observation]] = {}
    for observation in observations:
        groups.setdefault(observation.name, []).append(observation)
    return groups
