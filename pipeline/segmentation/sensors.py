"""Which thermometers can be believed, and when."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.jumps import JUMP, Jumps
from pipeline.segmentation.roles import Roles
from pipeline.segmentation.thresholds import CUT, OFF, ROUNDING
from pipeline.signals.series import Trace
from schemas.arrays import Array, Indices, Mask
from schemas.vocabulary import QUANTITIES

_FROZEN, _LONG_FROZEN = 3, 30  # times as long as a reading usually repeats: suspicious after a leap, and without one
_LEAP = 20.0  # K, to and from a fixed reading: no wall does that and then stands still
_MOVED = 3  # kelvins, or double digits if those are more: a live sensor would follow neighbours that move so far
_NEW_POWER = 0.3  # of the power: a change that moves any wall by more than a fine digit
_FINE_DIGIT = 0.3  # K: a coarser sensor may stand still through such a change
_FEWEST_CHANGES = 8  # of a reading, which show how long it usually repeats


@dataclass(frozen=True)
class SensorFault:
    trace: Trace
    code: str  # of its flag
    start: int  # rows
    stop: int
    rose: bool = False  # it read hotter for a while, and came back


def thermometers(traces: list[Trace]) -> list[Trace]:
    known = ((trace, QUANTITIES.get(trace.quantity)) for trace in traces if not trace.constant)
    return [trace for trace, quantity in known if quantity and quantity.unit == "K" and not quantity.difference]


def find_sensor_faults(binned: BinnedLog, roles: Roles) -> list[SensorFault]:
    traces = thermometers(binned.series.traces)
    power = roles.power.filled if roles.power else np.ones(binned.count)
    found = []
    for trace in traces:
        signal = binned.signal(trace)
        others = [binned.signal(other) for other in traces if other.quantity == trace.quantity and other is not trace]
        stretches = list(_frozen(signal, power, others))
        if not trace.unreliable:
            stretches += Jumps(signal, others, power, binned, roles.saturation_temperature).faults()
        for code, start, stop in stretches:
            rose = 0 < start < stop < binned.count and signal.filled[start:stop].max() > signal.filled[start - 1] + JUMP
            found.append(SensorFault(trace, code, int(binned.edges[start]), int(binned.edges[stop]), bool(rose)))
        if trace.unreliable and others:
            first = min(int(rows[0]) for code, rows in trace.rejected.items() if code in ("overload", "out_of_range"))
            found.append(SensorFault(trace, "unreliable", first, len(trace.values)))
    return found


def restore_last_readings(binned: BinnedLog, roles: Roles) -> None:
    """A lone hot reading of a wall is no spike if the power is cut right after it."""
    for trace in (wall.trace for wall in roles.walls if wall.trace and "spike" in wall.trace.rejected):
        rows = trace.rejected["spike"]
        bins = np.searchsorted(binned.edges, rows, "right") - 1
        is_hot = trace.spikes > binned.signal(trace).filled[np.maximum(bins - 1, 0)] + JUMP
        if (which := is_hot & _is_cut_after(bins, roles)).any():
            trace.restore_spikes(which)
            binned.forget(trace)


def lost_at_a_trip(binned: BinnedLog, roles: Roles) -> list[tuple[Signal, int]]:
    """Wall sensors that went off the scale just before the power was cut, as a crisis might make them; and the bin."""
    found = []
    for wall in roles.walls:
        for code in ("overload", "out_of_range"):
            if wall.trace and code in wall.trace.rejected and (at := binned.bin_of(wall.trace.rejected[code][0])):
                found += [(wall, at)] * bool(_is_cut_after(at + np.arange(binned.shortest), roles).any())
    return found


def _is_cut_after(bins: Indices, roles: Roles) -> Mask:
    if roles.power is None:
        return np.zeros(len(bins), bool)
    before, after = (roles.power.filled.take(bins + shift, mode="clip") for shift in (-1, 2))
    return (after < before / 2) & (before > OFF * roles.power.filled.max())


def _resolution(signal: Signal) -> float:
    """The smallest change between two of a sensor's samples."""
    changes = np.abs(np.diff(signal.trace.values if signal.trace else signal.values))
    return float(changes[changes > ROUNDING].min(initial=JUMP))


def _frozen(signal: Signal, power: Array, others: list[Signal]) -> Iterator[tuple[str, int, int]]:
    """Stretches in which a reading does not change at all, although it should have."""
    values = signal.values
    same = np.abs(np.diff(values)) < ROUNDING
    if not (same[1:] & same[:-1]).any():
        return
    starts = np.flatnonzero(np.append(True, ~same))
    lengths = np.diff(starts, append=len(values))
    alive = lengths[~np.isnan(values[starts])]
    if len(alive) < _FEWEST_CHANGES:
        return
    usual, digit = float(np.median(alive)), _resolution(signal)
    for start, length in np.column_stack([starts, lengths])[lengths >= _FROZEN * usual].tolist():
        stop = start + length
        around = values[[at for at in (start - 1, stop) if 0 <= at < len(values)]]
        leapt = np.fmin.reduce(np.abs(around - values[start])) > _LEAP
        change = np.ptp(power[start:stop]) / (power[start:stop].max() or 1.0)
        should_move = change > _NEW_POWER and digit < _FINE_DIGIT
        if others:  # a neighbour that dries out may also move while the power stays
            moved = np.median([np.ptp(other.filled[start:stop]) for other in others])
            should_move = moved > _MOVED * max(1, 2 * digit) and (change > 1 - CUT or not np.ptp(power))
        is_wall = "wall" in signal.quantity or "rod" in signal.quantity
        if leapt or (length >= _LONG_FROZEN * usual and is_wall and should_move):
            yield "dead", start, stop
