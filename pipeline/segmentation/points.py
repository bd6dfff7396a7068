"""Which stages give a point, and why the others do not."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.controls import Control
from pipeline.segmentation.crises import Rise
from pipeline.segmentation.hold_filter import HoldFilter
from pipeline.segmentation.roles import Roles
from pipeline.segmentation.settling import Settled, WatchedSignals
from pipeline.segmentation.thresholds import OFF
from pipeline.segmentation.timeline import Stage, stage_of
from pipeline.segmentation.verdict import DRIFTED_AWAY, STILL_CHANGING, TOO_SHORT, Verdict
from schemas.arrays import Array

_MOST_BREAKS = 8  # in a hold; a sensor that drops out more often is averaged where it reads
_LEAST_PART = 0.15  # of a window: a shorter part of it is only a few stray rows
_EARLIER_ENDS = (0.85, 0.7, 0.55, 0.4, 0.25, 0.12, 0.06, 0.03)  # shares of a hold that are tried as its steady part
_LONG_HOLD = 600.0  # s: a steady part that is less than half of its hold must last this long
_DEPARTS = 3  # times what the steady part's own trend and scatter explain: then the drift has another cause
_FEWEST_TRIMMED = 8  # bins: a shorter hold has none to spare at its end
_LEAST_TRIM, _MOST_TRIM = 0.01, 0.05  # of a hold: left out at its end, where the next move may already show
_NEXT_MOVE = 0.25  # of the next move's duration: it may have begun this much before it was noticed
_STILL_HEATED = 0.1  # of a block's heat flux: with less, the block is only cooling down


def _leaves_its_trend(values: Array, early: Settled, stop: int) -> bool:
    """Whether a reading ends far from where its slope in the `early` window would take it."""
    bins = np.arange(early.start, early.stop)
    slope, level = np.polyfit(bins - bins.mean(), values[bins], 1)
    explained = abs(slope) * (stop - bins.mean()) + values[bins].std()
    return bool(abs(values[stop - 1] - level) > _DEPARTS * explained)


class PointChooser:
    def __init__(self, binned: BinnedLog, roles: Roles, controls: list[Control], stages: list[Stage]) -> None:
        self.binned, self.roles, self.controls, self.stages = binned, roles, controls, stages
        sensors = binned.signals(*{trace.quantity for trace in binned.series.traces})
        self._unread = np.isnan([signal.values for signal in sensors if signal.trace and not signal.trace.unreliable])
        self._unread = self._unread.reshape(-1, binned.count)
        self._move_lengths = {stage.start: stage.held_from - stage.start for stage in stages}
        self.readings = WatchedSignals(
            roles.watched, [(stage.start, stage.stop) for stage in stages if stage.kind == "hold"]
        )

    def choose(self, crises: list[Rise]) -> list[Verdict]:
        verdicts = [Verdict(stage) for stage in self.stages]
        for crisis in crises:
            verdicts = self._split(verdicts, crisis)
        for verdict in verdicts:
            self._settle(verdict)
        verdicts = [part for verdict in verdicts for part in self._without_late_drift(verdict)]
        HoldFilter(self.binned, self.roles, self.controls, self.readings).sift(verdicts)
        return verdicts

    def window(self, start: int, stop: int) -> Settled:
        if not (last := self.binned.settings.average_last):
            return self.readings.settle(start, stop)
        first = int(np.searchsorted(self.binned.first_time, self.binned.last_time[stop - 1] - last))
        return self.readings.settle(start, stop, min(max(first, start), stop - 1))

    def _split(self, verdicts: list[Verdict], crisis: Rise) -> list[Verdict]:
        """Cuts the stage in which the crisis began at its onset, and marks those in which the wall is dry."""
        index, onset = self._place(verdicts, crisis)
        stage, later = verdicts[index].stage, verdicts[index + 1 :]
        before = (
            self._part(stage, stage.start, onset) if onset > stage.start else replace(stage, stop=onset, kind="brief")
        )
        parts = [Verdict(before, ends_in=crisis)]
        if onset < (end := min(stage.stop, max(crisis.stop, onset + 1))):
            parts.append(Verdict(replace(stage, start=onset, stop=end), is_dry=True, runs_away=True))
        if end < stage.stop:
            parts.append(Verdict(self._part(stage, end, stage.stop)))
        for verdict in later:
            if verdict.stage.start >= crisis.stop:
                break
            verdict.is_dry = verdict.stage.stop - crisis.stop < self.binned.turning
            verdict.runs_away = verdict.stage.start <= crisis.seen and verdict.stage.kind != "unpowered"
            if not verdict.is_dry:
                verdict.stage = replace(verdict.stage, held_from=max(verdict.stage.held_from, crisis.stop))
                verdict.runs_away = False
        return [*verdicts[:index], *parts, *later]

    def _place(self, verdicts: list[Verdict], crisis: Rise) -> tuple[int, int]:
        """The stage that brought the crisis on, and its onset there.

        An onset is known to a bin or two. A move just before it that eased the wall was its effect or the trip.
        """
        starts = [verdict.stage.start for verdict in verdicts]
        latest = min(crisis.seen, crisis.onset + 2)
        index, onset = max(int(np.searchsorted(starts, latest, "right")) - 1, 0), crisis.onset
        while index and onset - starts[index] < self.binned.turning and not verdicts[index - 1].is_dry:
            after = range(starts[index], min(max(latest, starts[index] + 1) + 1, verdicts[index].stage.stop))
            if any(control.is_harsher(starts[index] - 1, at) for control in self.controls for at in after):
                break
            index, onset = index - 1, min(onset, starts[index])
        return index, min(max(onset, starts[index]), verdicts[index].stage.stop)

    def _part(self, stage: Stage, start: int, stop: int) -> Stage:
        return stage_of(self.binned, self.controls, start, stop, stage.began_with)

    def _settle(self, verdict: Verdict) -> None:
        stage = verdict.stage
        start, stop = stage.held_from, stage.stop
        if verdict.runs_away:
            verdict.refuse("the wall ran away")
        elif self._is_cold(stop) or (
            stage.kind == "unpowered" and (verdict.is_dry or not self._is_coasting(start, stop))
        ):
            verdict.refuse("the power was off")
        elif (heating := self.roles.heating) and stop > start and np.isnan(heating.values[start:stop]).all():
            verdict.refuse("the heating has no readings")
        elif stage.kind == "ramp":
            verdict.refuse(STILL_CHANGING)
        elif not self.binned.is_long(start, stop):
            verdict.refuse(TOO_SHORT)
        else:
            if stop < self.binned.count and (length := stop - start) >= _FEWEST_TRIMMED:
                early = _NEXT_MOVE * self._move_lengths.get(stop, 0)
                stop -= max(1, int(np.clip(early, _LEAST_TRIM * length, _MOST_TRIM * length)))
            verdict.settled = self._unbroken_window(start, stop)
            if verdict.is_dry and verdict.settled.drifting and not verdict.settled.swings:
                verdict.refuse("the wall was dry, and had not settled")
            elif verdict.settled.drifting and self._is_cooling_down(stage):
                verdict.refuse("the rig was cooling down")

    def _unbroken_window(self, start: int, stop: int) -> Settled:
        """A window without a pause of the logger, in which no sensor fails or recovers, if the hold has room for one.

        Of the hold's unbroken parts that are steady, it takes one with the most sensors, and of those the longest.
        """
        whole, unread, pauses = self.window(start, stop), self._unread, self.binned.pauses
        changes = start + 1 + np.flatnonzero((unread[:, start + 1 : stop] != unread[:, start : stop - 1]).any(axis=0))
        breaks = np.union1d(changes, pauses[(pauses > start) & (pauses < stop)]).tolist()
        if not (breaks and (breaks[-1] > whole.start or unread[:, stop - 1].any())) or len(breaks) > _MOST_BREAKS:
            return whole
        parts = []
        for first, last in pairwise([start, *breaks, stop]):
            part = self.window(start, last) if last < stop else whole
            part = replace(part, start=max(part.start, first))
            is_short = part.stop - part.start < _LEAST_PART * (whole.stop - whole.start)
            if self.binned.is_long(part.start, last) and not is_short and not (whole.swings and part.start == first):
                is_steady = not part.drifting and (last == stop or self.readings.agree(part, whole))
                parts += [part] * (is_steady or last == stop)
        return max(parts, key=lambda part: (-unread[:, part.start].sum(), part.stop - part.start), default=whole)

    def _without_late_drift(self, verdict: Verdict) -> list[Verdict]:
        """Splits a hold that was steady for long and then drifted, as under scale. The steady part is its point."""
        late, stage = verdict.settled, verdict.stage
        if not (late and late.drifting) or verdict.is_dry or verdict.ends_in:
            return [verdict]
        for share in _EARLIER_ENDS:
            stop = late.since + int(share * (late.stop - late.since))
            is_enough = share > 1 / 2 or self.binned.duration(late.since, stop) > _LONG_HOLD
            if not (is_enough and stop - late.since > _FEWEST_TRIMMED * self.binned.shortest):
                break
            early = self._unbroken_window(late.since, stop)
            is_steady = not early.drifting and early.stop - early.start > (stop - late.since) / 2
            if is_steady and all(_leaves_its_trend(signal.filled, early, late.stop) for signal in late.drifting):
                rest = Verdict(replace(stage, start=stop, held_from=stop), reason=DRIFTED_AWAY)
                return [Verdict(replace(stage, stop=stop), early), rest]
        return [verdict]

    def _is_cold(self, stop: int) -> bool:
        """Whether the walls show that nothing heats them, before the power first comes on or where none is logged."""
        heating, is_warm = self.roles.heating, self.roles.is_warm
        if is_warm is None or is_warm[stop - 1]:
            return False
        return not heating or bool(heating.filled[:stop].max() < OFF * heating.filled.max())

    def _is_cooling_down(self, stage: Stage) -> bool:
        flux = self.roles.flux
        return flux is not None and flux.filled[stage.stop - 1] < _STILL_HEATED * flux.filled[stage.start]

    def _is_coasting(self, start: int, stop: int) -> bool:
        """Whether a block's stored heat keeps up the flux while its controller rests."""
        if self.roles.flux is None or not start or stop - start < 2 * self.binned.turning:
            return False
        flux = self.roles.flux.filled
        late = flux[(start + stop) // 2 : stop]
        return late.mean() > _STILL_HEATED * flux.max() and abs(late[-1] - late[0]) < _STILL_HEATED * late.mean()
