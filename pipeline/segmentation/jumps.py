"""A thermometer that jumps: as it opens, as it chatters, or as it comes loose."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.excursion import CUT
from pipeline.segmentation.oscillation import find_swing
from schemas.arrays import Array, Indices

JUMP = 5.0  # K
_FAST_SCAN = 5.0  # s; a real wall can finish any rise between slower scans
_CALM = 0.15  # of the jump: how much the sensor before and after it, and its neighbours, may move
_SOON = 10  # scans


class Jumps:
    """Changes that are complete within one scan while the neighbours stay calm.

    A thin wall that dries can look the same, so a jump is a fault only where what follows shows it to be.
    """

    def __init__(self, signal: Signal, others: list[Signal], power: Array, binned: BinnedLog, saturation: float):
        self.values, self.others, self.power, self.saturation = signal.values, others, power, saturation
        self.filled = signal.filled
        self.is_fast = binned.interval <= _FAST_SCAN
        self.width = 1 if binned.rows_per_bin == 1 else 2  # a jump within a bin shows in two
        self.noise = 4 * min([signal.jitter, *(3 * other.jitter for other in others[:1])])  # its own may be chatter
        self.large: Indices = 1 + np.flatnonzero(np.abs(np.diff(self.values)) > (JUMP + 3 * self.noise) / self.width)
        self.is_embedded = bool(signal.trace and signal.trace.quantity == "rod_temperature" and others)
        self.sides = signal.trace is not None and signal.trace.sensor.position is None and bool(others)

    def _own(self, start: int, stop: int) -> Array:
        """The readings without what the neighbours share."""
        rows = slice(max(start, 0), stop)
        return self.values[rows] - (np.median([other.filled[rows] for other in self.others], 0) if self.others else 0.0)

    def faults(self) -> list[tuple[str, int, int]]:
        alone = [at for at in self.large[:2000].tolist() if self._is_alone(at)]
        found = [*self._before_failing(alone), *self._chatter(alone)]
        if self.is_fast:
            found += self._offsets([at for at in alone if not any(a <= at <= b for _, a, b in found)])
        return found

    def _size(self, at: int) -> float:
        return float(self.values[min(at + self.width, len(self.values)) - 1] - self.values[max(at - self.width, 0)])

    def _is_alone(self, at: int) -> bool:
        rows, size = slice(max(at - 3, 0), at + 2), abs(self._size(at))
        if not size > JUMP or self.power[rows].min() < CUT * self.power[rows].max():
            return False
        if not self.others:
            return True
        if np.ptp(self._own(at - self.width, at + self.width)) < 0.7 * size:
            return False
        moved = np.ptp(np.diff([other.filled[rows] for other in self.others]), axis=1)  # a steady climb is calm
        return bool(np.median(moved) < _CALM * size + self.noise)

    def _is_square(self, at: int) -> bool:
        before, after = (self._own(first, first + 3) for first in (at - self.width - 2, at + self.width - 1))
        allowed = _CALM * abs(self._size(at)) + self.noise
        return len(before) > 1 and len(after) > 2 and bool(np.ptp(before) < allowed and np.ptp(after) < allowed)

    def _cut_at(self, at: int) -> int:
        """Where the power is next turned down; past the end if it never is."""
        cut = np.flatnonzero(self.power[at:] < CUT * self.power[at])
        return at + int(cut[0]) if len(cut) else len(self.power) + 2 * _SOON

    def _before_failing(self, alone: list[int]) -> Iterator[tuple[str, int, int]]:
        """Wild readings as a junction opens. A wall that runs off the scale would have had its power cut."""
        done = 0
        for at in alone:
            lost = np.flatnonzero(np.isnan(self.values[at : at + _SOON]))
            if at >= done and len(lost) and at + 2 * _SOON < min(self._cut_at(at), len(self.values)):
                done = at + int(lost[0])
                yield "jumped", at, done

    def _chatter(self, alone: list[int]) -> Iterator[tuple[str, int, int]]:
        """A reading that leaps about as a wall that keeps drying does not: below its level, or whatever the power."""
        gaps = [index + 1 for index, (a, b) in enumerate(pairwise(alone)) if b - a > 3 * _SOON]
        for first, last in pairwise([0, *gaps, len(alone)]):
            jumps = np.array(alone[first:last], np.intp)
            is_up = self.values[jumps] > self.values[jumps - 1]
            if len(jumps) < 6 or (reversals := np.mean(is_up[1:] != is_up[:-1])) < 0.3:
                continue
            start, stop = alone[first], alone[last - 1] + 1
            if find_swing(self.filled[start:stop], JUMP / 4):
                continue  # chatter keeps no time
            colder = self.values[start:stop] < self.values[start - 1] - JUMP / 2
            power = self.power[start:stop]
            is_heedless = (is_up & (self.power[jumps] < 0.3 * power[0])).sum() > 1
            is_heedless |= self.is_fast and reversals > 0.55 and power.max() > 1.05 * power[0]
            if is_heedless or (colder & (power >= CUT * power[0])).any():
                yield "unreliable", start, len(self.values) if len(self.values) - stop < _SOON else stop

    def _offsets(self, alone: list[int]) -> Iterator[tuple[str, int, int]]:
        squares, done = [at for at in alone if self._is_square(at)], 0
        for at in squares:
            if at < done:
                continue
            size = self._size(at)
            back = next(
                (square for square in squares if square > at and abs(self._size(square) / size + 1) < 0.3), None
            )
            if (back and back < self._cut_at(at)) or self._is_impossible(at, size):
                done = (back + self.width) if back else len(self.values)
                yield "jumped", max(at - self.width + 1, 0), min(done - (1 if back else 0), len(self.values))

    def _is_impossible(self, at: int, size: float) -> bool:
        """Whether an offset that stays cannot be the wall's."""
        level = self.values[at + self.width - 1]
        if self.is_embedded:
            return True
        if size < 0:
            return self.sides or level < self.saturation - 1 < level - size
        cut = self._cut_at(at)
        if self.power[at : max(cut, at + 1)].max() > 1.02 * self.power[at : at + 5].max() and bool(self.others):
            return True  # the operator saw nothing to stop for
        if not self.others or cut + _SOON > len(self.values) or self.power[-1] > 0.5 * self.power[at]:
            return False
        ahead = np.median(
            [self.values[[at - self.width, -1]] - other.filled[[at - self.width, -1]] for other in self.others], 0
        )
        is_hot_without_power = abs(ahead[1] - min(ahead[0], 0) - size) < 0.3 * size
        return bool(is_hot_without_power and np.ptp(self.values[cut:]) > 0)
