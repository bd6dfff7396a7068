"""A thermometer that jumps: as it opens, as it chatters, or as it comes loose."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.thresholds import CUT, SAMPLE, SIGNIFICANT, WARM
from schemas.arrays import Array

JUMP = 5.0  # K within one scan, which a wetted wall does not make at a steady power
_FAST_SCAN = 5.0  # s: a real wall can finish any rise between slower scans
_CALM = 0.15  # of the jump: how much the sensor before and after it, and its neighbours, may move
_AROUND = 3  # scans on either side of a jump, which show whether the readings were calm
_SOON = 10  # scans: a junction that is breaking opens within these
_CHATTER, _REVERSALS = 6, 0.3  # count of jumps, and share of them that reverse: no wall flips so often
_RAISED = 1.03  # times the power: an operator who goes on by this much saw no crisis

Fault = tuple[str, int, int]  # the code of its flag, and its bins


class Jumps:
    """Changes that are complete within one scan while the neighbours stay calm.

    A thin wall that dries can look the same, so a jump is a fault only where what follows shows it to be.
    """

    def __init__(self, signal: Signal, others: list[Signal], power: Array, binned: BinnedLog, saturation: float):
        self.signal, self.values, self.others, self.power = signal, signal.values, others, power
        self.saturation, self.is_fast = saturation, binned.interval <= _FAST_SCAN
        self.width = 1 if binned.rows_per_bin == 1 else 2  # a jump within a bin shows in two
        # Its own scatter may be chatter, so a neighbour's bounds it.
        self.noise = SIGNIFICANT * min([signal.jitter, *(_AROUND * other.jitter for other in others[:1])])

    def faults(self) -> list[Fault]:
        large = 1 + np.flatnonzero(np.abs(np.diff(self.values)) > (JUMP + _AROUND * self.noise) / self.width)
        alone = [at for at in large[:SAMPLE].tolist() if self._is_alone(at)]
        found = [*self._before_failing(alone), *self._chatter(alone)]
        if self.is_fast:
            found += self._offsets([at for at in alone if not any(start <= at <= stop for _, start, stop in found)])
        return found

    def _size(self, at: int) -> float:
        return float(self.values[min(at + self.width, len(self.values)) - 1] - self.values[max(at - self.width, 0)])

    def _own_range(self, start: int, stop: int) -> float:
        """The range of the readings, without what the neighbours share."""
        bins = slice(max(start, 0), stop)
        shared = np.median([other.filled[bins] for other in self.others], axis=0) if self.others else 0.0
        return float(np.ptp(own)) if len(own := self.values[bins] - shared) > 1 else np.nan

    def _is_alone(self, at: int) -> bool:
        """Whether neither the power nor the neighbours moved with it."""
        bins, size = slice(max(at - _AROUND, 0), at + 2), abs(self._size(at))
        if not size > JUMP or self.power[bins].min() < CUT * self.power[bins].max():
            return False
        moved = [np.ptp(np.diff(other.filled[bins])) for other in self.others]  # a steady climb is calm
        is_own = self._own_range(at - self.width, at + self.width) >= (1 - 2 * _CALM) * size
        return is_own and bool(np.median(moved or 0) < _CALM * size + self.noise)

    def _is_square(self, at: int) -> bool:
        """Whether the reading is level just before and just after the jump."""
        firsts = at - self.width + 1 - _AROUND, at + self.width - 1
        return all(self._own_range(a, a + _AROUND) < _CALM * abs(self._size(at)) + self.noise for a in firsts)

    def _cut_at(self, at: int) -> int:
        """Where the power is next turned down, or else the end of the log."""
        return at + int(np.argmax(np.append(self.power[at:] < CUT * self.power[at], True)))

    def _before_failing(self, alone: list[int]) -> Iterator[Fault]:
        """Wild readings as a junction opens. A wall that runs off the scale would have had its power cut."""
        for at in alone:
            lost = np.flatnonzero(np.isnan(self.values[at : at + _SOON]))
            if len(lost) and at + 2 * _SOON < self._cut_at(at):
                yield "jumped", at, at + int(lost[0])
                return

    def _chatter(self, alone: list[int]) -> Iterator[Fault]:
        """A reading that flips to and fro as no drying wall does: below its level, or while the power is raised."""
        gaps = [index + 1 for index, (a, b) in enumerate(pairwise(alone)) if b - a > _AROUND * _SOON]
        for jumps in np.split(np.array(alone, np.intp), gaps):
            is_up = self.values[jumps] > self.values[jumps - 1]
            if len(jumps) >= _CHATTER and np.mean(is_up[1:] != is_up[:-1]) >= _REVERSALS:
                start, stop = int(jumps[0]), int(jumps[-1]) + 1
                colder = self.values[start : min(stop, self._cut_at(start))] < self.values[start - 1] - JUMP / 2
                if colder.any() or (self.is_fast and self.power[start:stop].max() > _RAISED * self.power[start]):
                    yield "unreliable", start, len(self.values) if len(self.values) - stop < _SOON else stop

    def _offsets(self, alone: list[int]) -> Iterator[Fault]:
        """A square jump that is taken back with the power still on, or that stays and cannot be the wall's."""
        squares, done = [at for at in alone if self._is_square(at)], 0
        for at in (at for at in squares if at >= done):
            size = self._size(at)
            backs = [later for later in squares if later > at and abs(self._size(later) / size + 1) < 2 * _CALM]
            if (backs and backs[0] < self._cut_at(at)) or self._is_impossible(at, size):
                done = backs[0] + self.width if backs else len(self.values) + 1
                yield "jumped", max(at - self.width + 1, 0), min(done - 1, len(self.values))

    def _is_impossible(self, at: int, size: float) -> bool:
        level, trace = self.values[at + self.width - 1], self.signal.trace
        if self.others and self.signal.quantity == "rod_temperature":
            return True  # metal conducts too well for one sensor to move alone
        if size < 0:
            is_redundant = bool(self.others and trace and trace.sensor.position is None)
            return is_redundant or level < self.saturation - WARM < level - size
        return bool(self.others) and self.power[at : self._cut_at(at)].max(initial=0) > _RAISED * self.power[at]
