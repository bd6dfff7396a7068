"""A control as the operator meant it: straight pieces, and the least change that is not its own noise or wander."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.change_points import fit_pieces
from pipeline.segmentation.noise import measure_noise
from pipeline.segmentation.oscillation import find_swing
from pipeline.segmentation.roles import CONDITIONS, FLOWS
from pipeline.segmentation.waves import without_waves
from schemas.arrays import Array, Mask

_WANDERS = 4, 2.5
_LONGEST_SQUARE = 12  # times `min_duration`: the period of a thermostat that switches between two levels
OFF = 0.02  # of the highest power: less may be only the offset or the noise of a meter
_NOISY = 0.005  # of the highest power: more noise reaches the size of an operator's last steps
_UNPOWERED = 0.002  # of the highest power
# In tolerances: the least change of a condition that makes another point. By default 2 %, or 1 K.
_NEW_LEVEL, _NEW_TEMPERATURE = 4, 10


@dataclass(frozen=True)
class Control:
    signal: Signal
    values: Array  # without regular swings
    fitted: Array  # straight pieces, free of noise
    cuts: list[int]  # between the pieces
    least: Array  # the smallest change that is the operator's,
    least_step: Array  # and the smallest that may be, if it is sudden or lasts
    spread: Array
    shortest: int
    is_power: bool = False

    def without_noise(self) -> Signal:
        """The signal as its fitted pieces if it is noisy, so that no single reading passes for a step or a cut."""
        if self.spread.max() < _NOISY * self.values.max():
            return self.signal
        return replace(self.signal, values=np.where(np.isnan(self.signal.values), np.nan, self.fitted))

    def moved(self, start: int, stop: int) -> float:
        return float(np.ptp(self.fitted[start:stop])) if stop > start else 0.0

    def notable(self, at: int, tolerances: float = 2) -> float:
        """A gradual change that would spoil a point."""
        return max(float(self.least[at]), tolerances * self.signal.tolerance(self.fitted[at]))

    def is_gradual(self, start: int, stop: int) -> bool:
        """Whether it went on changing after the time that turning a knob takes."""
        moved = self.moved(start + 2 * self.shortest, stop)
        return moved > self.notable(stop - 1) and not self.swings(start + 2 * self.shortest, stop, moved)

    def is_harsher(self, before: int, after: int) -> bool:
        """Whether its change between two bins is one that brings a crisis nearer."""
        change = float(self.fitted[after] - self.fitted[before])
        if np.sign(change) * (self.values[after] - self.values[before]) <= -4 * self.spread[after]:
            return False
        quantity = self.signal.trace.quantity if self.signal.trace else "power"
        if quantity in FLOWS:
            change = -change
        elif quantity == "pressure":
            change = abs(change)
        elif self.signal.is_temperature and quantity not in CONDITIONS:
            return False  # it only answers
        return change > self.least[before] / 2

    def arrival(self, start: int, stop: int, band: float) -> int:
        """The bin from which it stays within `band` of its last value."""
        away = np.flatnonzero(np.abs(self.fitted[start:stop] - self.fitted[stop - 1]) > band)
        return start + (int(away[-1]) + 1 if len(away) else 0)

    def swings(self, start: int, stop: int, size: float) -> bool:
        """Whether a regular swing accounts for a change of this size."""
        return find_swing(self.values[max(start, 0) : stop], size / 4) is not None


def unpowered(power: Signal) -> Mask:
    highest = float(np.sort(power.filled)[-min(3, len(power.filled))])
    low = power.filled < OFF * highest
    noise = np.median(np.abs(np.diff(power.filled))[low[1:] & low[:-1]]) if (low[1:] & low[:-1]).any() else 0.0
    return power.filled <= max(_UNPOWERED * highest, min(4 * noise, OFF * highest), 0.0)


def as_power(power: Signal, binned: BinnedLog) -> Control:
    off = unpowered(power)
    values = np.where(off, 0.0, power.filled)
    least = binned.settings.min_step * np.maximum(values, 0.01 * values.max() or 1.0)
    return _control(power, values, ~off, least, binned, is_power=True)


def as_condition(signal: Signal, binned: BinnedLog) -> Control:
    values, factor = signal.filled, _NEW_TEMPERATURE if signal.is_temperature else _NEW_LEVEL
    least = np.maximum(factor * signal.absolute or 1.0, _NEW_LEVEL * signal.relative * np.abs(values))
    return _control(signal, values, np.ones(len(values), bool), least, binned)


def _control(
    signal: Signal, values: Array, usable: Mask, least: Array, binned: BinnedLog, is_power: bool = False
) -> Control:
    least, shortest = np.maximum(least, max(1.5 * signal.digit, signal.resolution)), binned.shortest
    if np.ptp(values) < least.min():
        level = np.full(len(values), values.mean())
        return Control(signal, values, level, [], least, least, least / 6, shortest, is_power)
    noise = measure_noise(values, usable, grows=not signal.is_temperature)
    square = _LONGEST_SQUARE * binned.min_duration / (binned.interval or np.inf)
    values, swing = without_waves(values, np.maximum(2 * least, 7 * noise.quick), square)
    if np.count_nonzero(swing) > 0.7 * np.count_nonzero(usable):  # then the swing was taken for noise
        noise = measure_noise(values, usable, grows=not signal.is_temperature)
    least = np.maximum(least, swing / 8)
    cuts, fitted = fit_pieces(values, np.maximum(noise.long_run, least / (6 if is_power else 12)))
    spread = np.maximum(np.maximum(noise.spread, signal.digit / 4), least / 15 * is_power)
    sure, possible = (np.maximum(least, wanders * noise.wander) for wanders in _WANDERS)
    return Control(signal, values, fitted, cuts, sure, possible, spread, shortest, is_power)
