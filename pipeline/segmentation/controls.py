"""A control as the operator set it: straight pieces, and the least change that is not its own noise or wander."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.change_points import fit_pieces
from pipeline.segmentation.noise import measure_noise
from pipeline.segmentation.roles import CONDITIONS, FLOWS
from pipeline.segmentation.thresholds import OFF, SIGNIFICANT
from pipeline.segmentation.waves import without_waves
from schemas.arrays import Array, Mask

_POSSIBLE = 2.5  # times the wander: a change that counts if it is sudden or lasts
_LONGEST_SQUARE = 12  # times `min_duration`: the longest period of a thermostat that switches between two levels
_NOISY = 0.005  # of the highest power: more noise reaches the size of an operator's last steps
_UNPOWERED = 0.002  # of the highest power: no hold is so low, so this is off even without noise
_NEW_LEVEL, _NEW_TEMPERATURE = 4, 10  # tolerances by which a condition must change for a new point: 2 %, or 1 K
_DIGITS = 1.5  # of a display: one digit is flicker, and two are a change
_WAVE = 7  # standard deviations from trough to crest, which noise does not reach again and again
_LEFT_BY_SWING = 1 / 8  # of a swing: what its average over whole periods may still vary by
_MOSTLY = 0.7  # of the log: a swing that fills more of it was taken for noise, which is then measured again
_POWER_DETAIL, _CONDITION_DETAIL = 6, 12  # parts of the least change that the pieces follow; conditions move softly
_LEAST_SPREAD = 1 / 15  # of the least change: stands in for the noise of a power that shows none


@dataclass(frozen=True, eq=False)
class Control:
    signal: Signal
    values: Array  # without regular swings
    fitted: Array  # straight pieces, free of noise
    cuts: list[int]  # between the pieces
    least: Array  # the smallest change that is surely the operator's
    least_step: Array  # the smallest change that is the operator's if it is sudden or lasts
    spread: Array  # the standard deviation about its level
    binned: BinnedLog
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
        return self.moved(start + self.binned.turning, stop) > self.notable(stop - 1)

    def is_harsher(self, before: int, after: int) -> bool:
        """Whether its change between two bins is one that brings a crisis nearer."""
        change, quantity = float(self.fitted[after] - self.fitted[before]), self.signal.quantity
        if self.signal.is_temperature and quantity not in CONDITIONS:
            return False  # a wall that stands in for the power is no cause
        change = -change if quantity in FLOWS else abs(change) if quantity == "pressure" else change
        return change > self.least[before] / 2

    def arrival(self, start: int, stop: int, band: float) -> int:
        """The bin from which it stays within `band` of its last value."""
        away = np.flatnonzero(np.abs(self.fitted[start:stop] - self.fitted[stop - 1]) > band)
        return start + (int(away[-1]) + 1 if len(away) else 0)


def unpowered(power: Signal) -> Mask:
    highest = float(power.filled.max())
    low = power.filled[power.filled < OFF * highest]
    noise = np.median(np.abs(np.diff(low))) if len(low) > 1 else 0.0
    return power.filled <= max(_UNPOWERED * highest, min(SIGNIFICANT * noise, OFF * highest), 0.0)


def as_power(power: Signal, binned: BinnedLog) -> Control:
    off = unpowered(power)
    values = np.where(off, 0.0, power.filled)
    least = binned.settings.min_step * np.maximum(values, OFF / 2 * values.max() or 1.0)
    return _control(power, values, ~off, least, binned, is_power=True)


def as_condition(signal: Signal, binned: BinnedLog) -> Control:
    values, factor = signal.filled, _NEW_TEMPERATURE if signal.is_temperature else _NEW_LEVEL
    least = np.maximum(factor * signal.absolute or 1.0, _NEW_LEVEL * signal.relative * np.abs(values))
    return _control(signal, values, np.ones(len(values), bool), least, binned, is_power=False)


def _control(signal: Signal, values: Array, usable: Mask, least: Array, binned: BinnedLog, is_power: bool) -> Control:
    least = np.maximum(least, max(_DIGITS * signal.digit, signal.resolution))
    if np.ptp(values) < least.min():
        level = np.full(len(values), values.mean())
        return Control(signal, values, level, [], least, least, _LEAST_SPREAD * least, binned, is_power)
    noise = measure_noise(values, usable, grows=not signal.is_temperature)
    square = _LONGEST_SQUARE * binned.min_duration / (binned.interval or np.inf)
    values, swing = without_waves(values, np.maximum(2 * least, _WAVE * noise.quick), square)
    if np.count_nonzero(swing) > _MOSTLY * np.count_nonzero(usable):
        noise = measure_noise(values, usable, grows=not signal.is_temperature)
    least = np.maximum(least, _LEFT_BY_SWING * swing)
    detail = least / (_POWER_DETAIL if is_power else _CONDITION_DETAIL)
    cuts, fitted = fit_pieces(values, np.maximum(noise.long_run, detail))
    spread = np.maximum(noise.spread, _LEAST_SPREAD * least * is_power)
    sure, possible = (np.maximum(least, times * noise.wander) for times in (SIGNIFICANT, _POSSIBLE))
    return Control(signal, values, fitted, cuts, sure, possible, spread, binned, is_power)
