"""When one control was moved, judged against its own noise and wander."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.segmentation.change_points import fit_pieces
from pipeline.segmentation.noise import measure_noise
from pipeline.segmentation.oscillation import find_swing
from pipeline.segmentation.overview import Signal
from pipeline.segmentation.roles import CONDITIONS, FLOWS
from schemas.arrays import Array, Mask

_CORNER = 6  # times its range before, by which a control must then move in half the time; a smooth peak gives 4
_WANDERS = 4
_UNPOWERED = 0.002  # of the highest power
# In tolerances: the least change of a condition that makes another point. By default 2 %, or 1 K.
_NEW_LEVEL, _NEW_TEMPERATURE = 4, 10


@dataclass(frozen=True)
class Control:
    """A signal as the operator meant it."""

    signal: Signal
    values: Array
    fitted: Array  # straight pieces, free of noise
    cuts: list[int]  # between the pieces
    least: Array  # the smallest change that is the operator's
    spread: Array
    shortest: int
    is_power: bool = False

    @cached_property
    def departures(self) -> list[int]:
        """The bins at which it leaves a level. Each is judged on its own, up to the next."""
        found = [len(self.values)]
        for cut in reversed(self.cuts):
            if self._departs(cut, found[-1]) and not self._only_swings(cut):
                found.append(cut)
        return found[:0:-1]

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

    def _departs(self, cut: int, limit: int) -> bool:
        length, level = self.shortest, self.fitted[cut - 1]
        while length <= cut:
            before, after = slice(cut - length, cut), slice(cut, min(cut + max(1, length // 2), limit))
            held = max(np.ptp(self.fitted[before]), np.ptp(self.values[before]) - 6 * self.spread[cut - 1])
            left = min(np.abs(self.fitted[after] - level).max(), np.abs(self.values[after] - level).max())
            if left > max(self.least[cut - 1], _CORNER * held):
                return True
            if after.stop == limit:
                break
            length *= 2
        return False

    def _only_swings(self, cut: int) -> bool:
        """Whether the level that it leaves is just the crest of an oscillation."""
        earlier = self.values[max(0, cut - 200 * self.shortest) : cut]
        away = np.flatnonzero(np.abs(earlier - self.fitted[cut - 1]) > self.least[cut - 1] + 3 * self.spread[cut - 1])
        if not len(away):
            return False
        crest = len(earlier) - int(away[-1])
        around = self.values[max(0, cut - 2 * crest) : cut + 2 * crest]
        size = float(np.ptp(around))
        if np.abs(np.diff(around)).max() > 0.5 * size or np.ptp(self.values[cut : cut + crest]) < 0.1 * size / 2:
            return False  # steps, and not a wave
        sides = [(cut - reach * crest, cut) for reach in (12, 30)] + [(cut, cut + reach * crest) for reach in (12, 30)]
        return any(self.swings(*side, size) for side in sides)


def unpowered(power: Signal) -> Mask:
    highest = float(np.sort(power.filled)[-min(3, len(power.filled))])
    low = power.filled < 0.02 * highest
    noise = np.median(np.abs(np.diff(power.filled))[low[1:] & low[:-1]]) if (low[1:] & low[:-1]).any() else 0.0
    return power.filled <= max(_UNPOWERED * highest, min(4 * noise, 0.02 * highest), 0.0)


def as_power(power: Signal, min_step: float, shortest: int) -> Control:
    off = unpowered(power)
    values = np.where(off, 0.0, power.filled)
    least = min_step * np.maximum(values, 0.01 * values.max() or 1.0)
    return _control(power, values, ~off, least, shortest, is_power=True)


def as_condition(signal: Signal, shortest: int) -> Control:
    values, factor = signal.filled, _NEW_TEMPERATURE if signal.is_temperature else _NEW_LEVEL
    least = np.maximum(factor * signal.absolute or 1.0, _NEW_LEVEL * signal.relative * np.abs(values))
    return _control(signal, values, np.ones(len(values), bool), least, shortest)


def _control(
    signal: Signal, values: Array, usable: Mask, least: Array, shortest: int, is_power: bool = False
) -> Control:
    least = np.maximum(least, 1.5 * signal.digit)
    if np.ptp(values) < least.min():
        return Control(signal, values, np.full(len(values), values.mean()), [], least, least / 6, shortest, is_power)
    noise = measure_noise(values, usable, grows=not signal.is_temperature)
    cuts, fitted = fit_pieces(values, np.maximum(noise.long_run, least / 6))
    spread = np.maximum(noise.spread, signal.digit / 4)
    return Control(signal, values, fitted, cuts, np.maximum(least, _WANDERS * noise.wander), spread, shortest, is_power)
