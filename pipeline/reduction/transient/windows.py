"""Where a transient's points lie, and how much of the log each is smoothed over."""

from bisect import bisect_left
from itertools import pairwise

import numpy as np

from pipeline.experiments.base import Setup
from pipeline.experiments.common import heating_power
from pipeline.experiments.registry import EXPERIMENTS
from pipeline.reduction.formula_traces import inputs_by_row
from pipeline.signals.alignment import unsampled
from pipeline.signals.bad_samples import new_readings
from pipeline.signals.gaps import find_gaps
from pipeline.signals.noise_spectrum import NoiseSpectrum
from pipeline.signals.series import Series, Window
from pipeline.signals.smoothing import FEWEST, Smoother
from schemas.arrays import Array, Indices
from schemas.errors import DataError

STEPS_IN_RANGE = 150  # points across the whole range of the temperature, or of the power
_MOST_POINTS = 600
_FASTEST = 8  # this many of the fastest steps get two more points each
_NOISES = 6  # the least step between points, in standard deviations of the noise
_SEARCHED = 20_000  # a longer log is averaged down to this many samples, only to place the points
_NEIGHBOURS = 25  # no window reaches further than this many points
_JUMP = 0.05  # a change of this share of the power's range between two samples is a switching
_TURN = 0.1  # a reversal of less than this share of the temperature's range does not start a new leg


def curve_windows(series: Series, setup: Setup) -> list[Window]:
    """Places a point wherever the temperature or the power has moved on by a step. No window holds a gap.

    The first window after a gap has the last row before that gap as its `step_start`.
    """
    time, temperature, power, rows = _signals(series, setup)
    places = _places([temperature] if power is None else [temperature, power])
    places, gaps = _closer_at_peak(places, time, temperature), find_gaps(time).tolist()
    if power is None:  # the body is reheated elsewhere, and only its cooling is boiling
        cooling = [places[start:stop] for start, stop, heats in legs(temperature[places]) if not heats]
        parts = [leg[temperature[leg].argmax() : temperature[leg].argmin() + 1] for leg in cooling]
        # below this, only noise would place a point
        at_rest = temperature.min() + np.ptp(temperature) / STEPS_IN_RANGE / 2
        parts = [part[temperature[part] > at_rest] for part in parts]
    else:
        parts = [places]
    edges = sorted({0, *gaps, *([] if power is None else _jumps(power)), len(time)})
    stretches = [
        (start, stop, part[(part >= start) & (part < stop)]) for part in parts for start, stop in pairwise(edges)
    ]
    smoother = Smoother(time, temperature, slice(places[0], places[-1] + 1) if len(places) else slice(None))
    windows = []
    for start, stop, samples in stretches:
        for index, sample in enumerate(samples.tolist()):
            around = np.abs(samples[max(index - _NEIGHBOURS, 0) : index + _NEIGHBOURS + 1] - sample)
            nearest = int(around[around > 0].min()) if len(around) > 1 else 0
            least = max(FEWEST // 2, nearest // 2)
            most = min(sample - start, stop - 1 - sample, max(int(around.max()), least))
            if most >= FEWEST // 2:
                half = smoother.half_width(sample, least, most)
                first = int(rows[sample - half])
                windows.append(Window(first, int(rows[sample + half]) + 1, first))
    if not windows:
        cause = "the body never cools" if power is None else "neither the temperature nor the power changes"
        raise DataError(
            f'{cause} by more than the noise, so there is no curve. For steady holds write rows = "samples".'
        )
    starts = [window.start for window in windows]
    for gap in reversed(gaps):
        if 0 < (following := bisect_left(starts, rows[gap])) < len(windows):
            windows[following].step_start = int(rows[gap - 1])
    setup.choices["windows"] = "along a transient"
    return windows


def _signals(series: Series, setup: Setup) -> tuple[Array, Array, Array | None, Indices]:
    """The times, the body's temperatures, the power if it is heated, and the rows of the thermometer's samples."""
    experiment, values = EXPERIMENTS[setup.rig.experiment], inputs_by_row(series.traces, series.time)
    thermometers = [trace for trace in series.traces if trace.input in experiment.thermometers(values)]
    if all(thermometer.constant for thermometer in thermometers):
        raise DataError("a transient needs the body's temperature from a column of the log.")
    with np.errstate(all="ignore"):
        temperature, power = experiment.body_temperature(values, setup), heating_power(values)
    known = np.isfinite(temperature if power is None else temperature + power)
    rows = new_readings(np.where(known & ~unsampled(thermometers), temperature, np.nan), series.time)
    if len(rows) < 2 * FEWEST:
        raise DataError(
            f"a transient needs {2 * FEWEST} or more valid samples of the temperature, but has {len(rows)}."
        )
    return series.time[rows], temperature[rows], None if power is None else power[rows], rows


def _places(signals: list[Array]) -> Indices:
    size = -(-len(signals[0]) // _SEARCHED)
    count = len(signals[0]) // size
    means = [signal[: count * size].reshape(count, size).mean(axis=1) for signal in signals]
    noises = [NoiseSpectrum(mean).covariance(1, 1).item() ** 0.5 for mean in means]
    steps = [
        max(np.ptp(mean) / STEPS_IN_RANGE, _NOISES * noise, 1e-9 * mean.max())
        for mean, noise in zip(means, noises, strict=True)
    ]
    scaled = np.column_stack([mean / (step or 1.0) for mean, step in zip(means, steps, strict=True)])
    while len(places := rows_at_steps(scaled.tolist())) > _MOST_POINTS:
        scaled /= 1.5
    return np.array(places, np.intp) * size + size // 2


def _closer_at_peak(places: Indices, time: Array, temperature: Array) -> Indices:
    """Adds places where the body cools fastest, since the curve is sharpest there."""
    rates = -np.diff(temperature[places]) / np.maximum(np.diff(time[places]), 1e-12)
    fastest = [step for step in np.argsort(-rates)[:_FASTEST] if rates[step] > 0]
    between = [np.linspace(places[step], places[step + 1], 4).round().astype(np.intp) for step in fastest]
    return np.unique(np.concatenate([places, *between]))


def rows_at_steps(rows: list[list[float]]) -> list[int]:
    """The rows at which any column has moved by 1 since the last such row."""
    found, last = [], rows[0]
    for index, row in enumerate(rows):
        if any(abs(now - then) >= 1 for now, then in zip(row, last, strict=True)):
            found.append(index)
            last = row
    return found


def _jumps(power: Array) -> list[int]:
    """The samples at which the power is switched. A polynomial cannot follow the temperature across them."""
    changes = np.abs(np.diff(power))
    least = max(_JUMP * np.ptp(power), 2 * _NOISES * np.median(changes))
    return (np.flatnonzero(changes > least) + 1).tolist()


def legs(temperature: Array) -> list[tuple[int, int, bool]]:
    """The start and stop of each stretch of heating or cooling, and whether it heats."""
    if not len(temperature):
        return []
    turn, found = _TURN * np.ptp(temperature), []
    start, heats = 0, None
    for index, value in enumerate(temperature):
        so_far = temperature[start : index + 1]
        rose, fell = value - so_far.min() > turn, so_far.max() - value > turn
        if heats is None and (rose or fell):
            heats = bool(rose)
            since = int(so_far.argmin() if heats else so_far.argmax())
        elif heats is not None:
            so_far = temperature[since : index + 1]
            extreme = since + int(so_far.argmax() if heats else so_far.argmin())
            if abs(value - temperature[extreme]) > turn:
                found.append((start, extreme + 1, heats))
                start, since, heats = extreme + 1, extreme, not heats
    return [*found, (start, len(temperature), heats is not False)]
