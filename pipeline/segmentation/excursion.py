"""One wall above its ceiling: how high it went, what came of it, and so whether it was a crisis."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.excess import SATURATION_SLOPE, Load
from pipeline.segmentation.roles import Roles
from pipeline.segmentation.thresholds import CUT, OFF, SAME_POWER, SUSPECT, WARM
from schemas.arrays import Array

_BEFORE = 3  # bins before the onset, whose median is the wall's earlier level
_DIP = 60.0  # s before a rise, in which a dip would make it a recovery
_BACK = 0.3  # of its rise: a wall that falls below this has rewetted
_MORE_FLOW = 1.03  # times the flow at the onset: this is beyond the meter's noise, and can rewet a wall
_BURSTS = 3  # rises that show a wall drying and rewetting by turns
_CHORD = 3  # times the duration of a rise: the chord under which its knee is sought
_FIRST_MOMENTS = 1 / 6  # of a rise: a bin that gains this much, and much more than those before it, is part of it


@dataclass(frozen=True)
class CrisisContext:
    """What all of a run's excursions are judged by."""

    binned: BinnedLog
    roles: Roles
    load: Load
    threshold: float  # K
    mild: bool  # whether a lasting rise of some of the walls is a crisis well below the threshold
    response: float  # s in which the walls follow a step; NaN if that is not known

    @property
    def suspect(self) -> float:
        return SUSPECT * self.threshold

    @property
    def power(self) -> Array:
        return self.roles.power.filled if self.roles.power else self.load.heat


class Excursion:
    """`excess` runs from `seen`, the bin in which it passes the suspect level, to the end of that stage."""

    def __init__(self, context: CrisisContext, wall: Signal, seen: int, excess: Array) -> None:
        if excess.max() > context.threshold:  # an earlier, slight rise that ended is not its beginning
            calm = np.flatnonzero(excess[: np.argmax(excess > context.threshold)] < context.suspect / 2)
            skipped = int(calm[-1]) + 1 if len(calm) else 0
            skipped += int(np.argmax(excess[skipped:] > context.suspect))
            seen, excess = seen + skipped, excess[skipped:]
        self.context, self.wall, self.values = context, wall, wall.values
        self.seen, self.excess, self.stage_stop = seen, excess, seen + len(excess)
        self.onset = _knee(wall.filled, seen, context.suspect)
        self.calm = max(self.onset - 1, 0)  # the last bin before it
        self.before = float(np.median(wall.filled[max(self.onset - _BEFORE, 0) : self.calm + 1]))
        self.heat = float(context.load.heat[max(self.onset - _BEFORE, 0) : seen + 1].max())

    def kind(self) -> Literal["crisis", "passing", "slight"]:
        context, back = self.context, self.back
        is_high = self.height > context.threshold or (
            context.mild and self._was_calm() and (self._lasts() or self._recurs())
        )
        if not is_high or (self.wall.trace and self.wall.trace.unreliable):
            return "slight"
        if back is None:
            return "crisis"
        # A heat flux that is measured at the surface collapses in a crisis, although the power stays on.
        collapsed = context.load.heat[self.seen : back + 1].min() < CUT * context.load.heat[self.calm]
        is_relieved = context.load.flow[back] > _MORE_FLOW**2 * context.load.flow[self.calm]
        return "crisis" if collapsed or is_relieved or self._recurs() or not self._is_raised_after(back) else "passing"

    @cached_property
    def cut(self) -> int:
        """Where the power is next turned down."""
        power = self.context.power
        lower = np.flatnonzero(power[self.seen :] < CUT * power[self.calm : self.seen + 1].max())
        return self.seen + int(lower[0]) if len(lower) else len(power)

    @cached_property
    def height(self) -> float:
        """In kelvins. It may go on rising in the next stage, while the power is being cut."""
        if self.cut > self.stage_stop + 1:
            return float(self.excess.max())
        last = self.stage_stop - 1
        gained = np.fmax.reduce(self.values[last : self.cut + 2], initial=-np.inf) - self.values[last]
        return float(np.fmax(self.excess.max(), self.excess[-1] + gained))

    @cached_property
    def back(self) -> int | None:
        """Where the wall first loses most of its rise, if it does before the power is cut."""
        risen = self.values[self.seen : self.cut] - self.before
        fallen = np.flatnonzero(risen < _BACK * np.fmax.accumulate(risen))
        return self.seen + int(fallen[0]) if len(fallen) else None

    def rests_on_one_scan(self) -> bool:
        is_open = self.context.roles.open_circuit
        if self.context.binned.rows_per_bin > 1 or (
            is_open is not None and is_open[self.seen : self.seen + _BEFORE].any()
        ):
            return False
        return not self.values[min(self.seen + 1, len(self.values) - 1)] > self.before + self.context.suspect

    def rewetted(self) -> int:
        """The first bin of a stretch at milder conditions, in which the wall is no hotter than before."""
        context, load, calm, later = self.context, self.context.load, self.calm, slice(self.seen + 1, None)
        warmer = load.fluid_temperature[later] - load.fluid_temperature[calm]
        is_milder = (load.heat[later] < (1 - SAME_POWER) * self.heat) | (
            load.flow[later] > _MORE_FLOW * load.flow[calm]
        )
        is_milder |= warmer < -WARM
        compressed = np.maximum(load.pressure[later] / load.pressure[calm] - 1, 0)
        hottest = self.before + np.maximum(warmer, 0) + SATURATION_SLOPE * self.before * compressed
        is_unpowered = context.power[later] < OFF * context.power[calm]
        is_cool = (self.values[later] <= hottest + context.suspect / 2) | (np.isnan(self.values[later]) & is_unpowered)
        is_wet = is_milder & is_cool
        if context.roles.open_circuit is not None:
            is_wet &= ~context.roles.open_circuit[later]
        shortest = context.binned.shortest
        found = np.flatnonzero(np.convolve(is_wet, np.ones(shortest), "valid") >= shortest) if len(is_wet) else is_wet
        return self.seen + 1 + int(found[0]) if len(found) else len(self.values)

    def _was_calm(self) -> bool:
        """Whether the wall did not just dip at the same power. The rise after a dip is mostly its recovery."""
        binned = self.context.binned
        bins = slice(binned.bin_at(binned.first_time[self.calm] - _DIP), self.calm + 1)
        is_level = self.context.load.heat[bins].max() < (1 + 2 * SAME_POWER) * self.heat
        return not (is_level and np.median(self.wall.filled[bins]) > self.before + self.context.suspect)

    def _lasts(self) -> bool:
        is_long = len(self.excess) >= self.context.binned.shortest
        return is_long and self.back is None and bool(np.median(self.excess) > self.context.suspect)

    def _recurs(self) -> bool:
        """Whether the wall dries and rewets by turns to the end of the stage: it leaves its level only upwards."""
        bursts = np.flatnonzero(np.diff((self.excess > self.context.suspect).astype(int), prepend=0) > 0)
        if len(bursts) < _BURSTS or len(self.excess) - bursts[-1] >= _BURSTS * np.diff(bursts).max():
            return False
        around = self.wall.filled[max(self.calm - np.diff(bursts).min(), 0) : self.stage_stop]
        return bool(around.min() > self.before - _BACK * self.context.suspect)

    def _is_raised_after(self, back: int) -> bool:
        """Whether the operator went on to a higher power after the wall came back, and so saw no crisis."""
        power, binned = self.context.power, self.context.binned
        level = power[max(back - binned.turning, 0) : back + 1].max()
        return int(np.sum(power[back : self.cut] > (1 + binned.settings.min_step) * level)) > binned.shortest


def _knee(wall: Array, seen: int, height: float) -> int:
    """The first bin of a rise that has come to `height` at `seen`: just past the lowest point under a chord."""
    lower = np.flatnonzero(wall[:seen] < wall[seen] - height)
    start = max(seen - _CHORD * (seen - int(lower[-1])) - 1, 0) if len(lower) else 0
    if seen - start < 2:
        return seen
    chord = np.linspace(wall[start], wall[seen], seen - start + 1)
    knee = start + 1 + int(np.argmax((chord - wall[start : seen + 1])[:-1]))
    steps = np.diff(wall[max(knee - 2 * _BEFORE, 0) : knee])  # the bin before may have caught its first moments
    return knee - int(len(steps) > 2 and steps[-1] > max(_FIRST_MOMENTS * height, _BEFORE * np.abs(steps[:-1]).max()))
