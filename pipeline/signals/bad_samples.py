"""Finding spikes, and channels that keep failing."""

import numpy as np

from pipeline.signals.pulses import pulse_starts
from pipeline.signals.series import Trace
from schemas.arrays import Array, Indices
from schemas.units import ZERO_CELSIUS

MAD_TO_SIGMA = 1.4826
_SPIKE_SIGMAS = 7
_LONGEST_SPIKE = 0.5  # s; or two samples, if that is longer
_LONGEST_HOLD, _FEWEST_UPDATES = 2.5, 30  # s, and readings: for telling repeated readings from a steady value
_AROUND = 10  # samples on each side that show the local noise
_EPISODES, _SAMPLES_PER_EPISODE = 3, 500
_SWITCHED = ("power", "heat_flux", "voltage", "current")  # what a relay switches
_DISCONNECTED = ZERO_CELSIUS - 127  # what a DS18B20's library returns
_ABSOLUTE_ZERO = 0.25  # K; −273 °C and below


def find_dead_readings(kelvins: Array) -> Indices:
    """The fixed readings of a disconnected thermometer. A cryogenic rig may well pass through −127 °C."""
    if not np.fmin.reduce(kelvins) < _DISCONNECTED + 1:
        return np.empty(0, np.intp)
    distance = np.abs(kelvins - _DISCONNECTED)
    is_cryogenic = ((distance > 1e-6) & (distance < 30)).any() or (
        kelvins[kelvins > _ABSOLUTE_ZERO] < _DISCONNECTED - 1
    ).any()
    return np.flatnonzero((kelvins < _ABSOLUTE_ZERO) | ((distance < 1e-6) & ~is_cryogenic))


def reject_dead_readings(trace: Trace) -> None:
    trace.reject("dead", find_dead_readings(trace.values))


def _smallest_spike(jumps: Array, level: float, tolerance: float) -> float:
    sizes = np.abs(jumps[:: max(1, len(jumps) // 2000)])
    typical = float(np.median(sizes))
    # A display that flickers in its last digit is not spiking.
    digit = float(sizes[sizes > 0].min()) if typical == 0 and sizes.any() else 0.0
    flicker = 2.5 * digit if digit <= min(10 * tolerance, 0.02 * abs(level)) else 0.0
    return max(_SPIKE_SIGMAS * MAD_TO_SIGMA * typical, 3 * tolerance, flicker)


def find_spikes(values: Array, interval: float, tolerance: float) -> Indices:
    """Samples that jump away from quiet neighbours and straight back. A step or a runaway does not come back."""
    if len(values) < 5:
        return np.empty(0, np.intp)
    # jumps[i] leads to sample i. Mirroring the ends makes a wild first or last sample a spike too.
    jumps = np.empty(len(values) + 1)
    np.subtract(values[1:], values[:-1], out=jumps[1:-1])
    jumps[0], jumps[-1] = -jumps[1], -jumps[-2]
    smallest = _smallest_spike(jumps, float(values[len(values) // 2]), tolerance)
    large = np.flatnonzero((jumps > smallest) | (jumps < -smallest))
    if len(large) < 2:
        return large[:0]
    out, back = _pairs(large, jumps)
    size = np.minimum(np.abs(jumps[out]), np.abs(jumps[back]))
    between = np.where(back - out == 2, jumps[out + 1], 0.0)
    longest = max(2, _LONGEST_SPIKE / interval if interval > 0 else 0)
    returns = (back - out <= longest) & (np.abs(jumps[out] + between + jumps[back]) < 0.25 * size + 0.5 * smallest)
    out, back, size = out[returns], back[returns], size[returns]

    def beside(rows: Indices) -> Array:
        return np.where((rows >= 0) & (rows < len(jumps)), np.abs(jumps.take(rows, mode="clip")), 0.0)

    noise = np.median(beside(out[:, None] + np.arange(-_AROUND, _AROUND + 1)), axis=1)
    before, after = beside(out - 1) * ~np.isin(out - 1, back), beside(back + 1) * ~np.isin(back + 1, out)
    quiet = np.maximum(before, after) < np.maximum(0.3 * size, 0.6 * smallest)  # but for another spike
    # Two spikes close together leave good samples between them, which look like a third.
    spikes: list[int] = []
    last_back = -1
    for start, stop in np.column_stack([out, back])[quiet & (size > _SPIKE_SIGMAS * noise)]:
        if start != last_back:
            spikes.extend(range(start, stop))
            last_back = stop
    return np.array(spikes, np.intp)


def _pairs(large: Indices, jumps: Array) -> tuple[Indices, Indices]:
    """Each large jump with the next; and with the one after, where two unlike spikes lie side by side."""
    is_alone = np.diff(large, prepend=-9) > 1, np.diff(large, append=len(jumps) + 9) > 1
    twins = large[:-2][(large[2:] - large[:-2] == 2) & is_alone[0][:-2] & is_alone[1][2:]]
    is_plain = ~np.isin(large[:-1], [twins, twins + 1])
    out, back = np.append(large[:-1][is_plain], twins), np.append(large[1:][is_plain], twins + 2)
    order = np.argsort(out)
    return out[order], back[order]


def _updates(values: Array, interval: float) -> Indices | None:
    """The rows at which an instrument took a new reading, if the logger is faster and repeats each one."""
    changed = values[1:] != values[:-1]
    if not _FEWEST_UPDATES <= np.count_nonzero(changed) <= len(values) / 2:
        return None
    rows = np.flatnonzero(np.append(True, changed))
    briefest, usual = np.quantile(np.diff(rows), [0.1, 0.5])
    return rows if briefest >= 2 and usual * interval <= _LONGEST_HOLD else None


def new_readings(values: Array, time: Array) -> Indices:
    """The rows that hold a sample, without a faster logger's repeats of it."""
    rows = np.flatnonzero(~np.isnan(values))
    updates = _updates(values[rows], float(time[-1] - time[0]) / len(rows)) if len(rows) else None
    if updates is None:
        return rows
    briefest, usual = np.quantile(np.diff(updates), [0.1, 0.5])
    return rows[updates] if usual <= 1.5 * briefest else rows  # a rounded reading stays put too, but not by the clock


def find_held_spikes(values: Array, interval: float, tolerance: float) -> Indices:
    """As `find_spikes`, but a reading that the logger repeats counts once."""
    if (rows := _updates(values, interval)) is None:
        return find_spikes(values, interval, tolerance)
    lengths = np.diff(rows, append=len(values))
    hold, is_spike = float(np.median(lengths)), np.zeros(len(rows), bool)
    is_spike[find_spikes(values[rows], hold * interval, tolerance)] = True
    return np.flatnonzero(np.repeat(is_spike & (lengths <= 2 * hold), lengths))


def reject_spikes(trace: Trace, time: Array, tolerance: float) -> None:
    """A relay's pulses are kept, or the mean power would be wrong."""
    rows, values = trace.valid()
    interval = float(time[-1] - time[0]) / max(len(values), 1)
    if len(values) > 1 and not (trace.quantity in _SWITCHED and len(pulse_starts(values, interval))):
        spikes = find_held_spikes(values, interval, tolerance)
        trace.spikes = values[spikes]
        trace.reject("spike", spikes if rows is None else rows[spikes])


def keeps_failing(trace: Trace) -> bool:
    """Whether the channel goes back and forth between overloads and readings that look right."""
    failures = [trace.rejected[code] for code in ("overload", "out_of_range") if code in trace.rejected]
    if not failures:
        return False
    good = np.flatnonzero(~np.isnan(trace.values))
    episodes = len(np.unique(np.searchsorted(good, np.concatenate(failures))))
    return episodes >= max(_EPISODES, len(good) / _SAMPLES_PER_EPISODE)
