"""Step 4: which stages give a point, and why the others do not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.controls import Control
from pipeline.segmentation.crises import Rise
from pipeline.segmentation.hold_filter import HoldFilter
from pipeline.segmentation.roles import Roles
from pipeline.segmentation.settling import Settled, WatchedSignals
from pipeline.segmentation.timeline import Stage, stage_of
from pipeline.segmentation.verdict import STILL_CHANGING, TOO_SHORT, Verdict


class PointChooser:
    def __init__(
        self, binned: BinnedLog, roles: Roles, controls: list[Control], stages: list[Stage], breaks: Sequence[int]
    ) -> None:
        """At the `breaks` a sensor failed or recovered."""
        self.binned, self.roles, self.controls, self.stages = binned, roles, controls, stages
        self.breaks = sorted(breaks)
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
        HoldFilter(self.binned, self.roles, self.controls, self.readings).sift(verdicts)
        if not crises and not any(verdict.settled for verdict in verdicts):
            self._take_the_end(verdicts[-1])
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
            rest = verdict.stage.stop - crisis.stop
            verdict.is_dry = rest < max(2 * self.binned.shortest, verdict.stage.length / 5)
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
        while index and onset - starts[index] < 2 * self.binned.shortest and not verdicts[index - 1].is_dry:
            after = range(starts[index], min(max(latest, starts[index] + 1) + 1, verdicts[index].stage.stop))
            if any(control.is_harsher(starts[index] - 1, at) for control in self.controls for at in after):
                break
            index, onset = index - 1, min(onset, starts[index])
        return index, min(max(onset, starts[index]), verdicts[index].stage.stop)

    def _part(self, stage: Stage, start: int, stop: int) -> Stage:
        return stage_of(self.binned, self.controls, start, stop, stage.began_with)

    def _settle(self, verdict: Verdict) -> None:
        stage = verdict.stage
        start, stop = self._unpaused(stage.held_from, stage.stop)
        is_cold = self.roles.is_heated is not None and not self.roles.is_heated[stop - 1]
        if verdict.runs_away:
            verdict.refuse("the wall ran away")
        elif is_cold or (stage.kind == "unpowered" and (verdict.is_dry or not self._is_coasting(start, stop))):
            verdict.refuse("the power was off")
        elif stage.kind == "ramp":
            verdict.refuse(STILL_CHANGING)
        elif not self.binned.is_long(start, stop):
            verdict.refuse(TOO_SHORT)
        else:
            if stop < self.binned.count and stop - start >= 8:
                # The next move may already show in the last bins, and the more so the slower it is.
                stop -= max(1, (stop - start) // 100, min(self._move_lengths.get(stop, 0) // 4, (stop - start) // 20))
            verdict.settled = self._unbroken(self.window(start, stop))
            if verdict.is_dry and verdict.settled.drifting and not verdict.settled.swings:
                verdict.refuse("the wall was dry, and had not settled")
            elif verdict.settled.drifting and self._is_cooling_down(stage):
                verdict.refuse("the rig was cooling down")

    def _unbroken(self, settled: Settled) -> Settled:
        """So that all sensors are averaged over the same time: the part after a break, or else that before it."""
        inside = [each for each in self.breaks if settled.start < each < settled.stop]
        if not inside or settled.swings:
            return settled
        least = max(self.binned.shortest, (settled.stop - settled.start) // 3)
        if settled.stop - inside[-1] >= least:
            return replace(settled, start=inside[-1])
        return replace(settled, stop=inside[0]) if inside[0] - settled.start >= least else settled

    def _unpaused(self, start: int, stop: int) -> tuple[int, int]:
        """Without a few stray rows beyond a pause of the logger."""
        pauses = self.binned.pauses[(self.binned.pauses > start) & (self.binned.pauses < stop)].tolist()
        few = max(self.binned.shortest, (stop - start) // 20)
        if len(pauses) in (1, 2) and stop - pauses[-1] < few <= pauses[-1] - start:
            stop = pauses[-1]
        if len(pauses) in (1, 2) and pauses[0] - start < self.binned.shortest <= stop - pauses[0]:
            start = pauses[0]
        return start, stop

    def _is_cooling_down(self, stage: Stage) -> bool:
        flux = self.roles.flux
        return flux is not None and flux.filled[stage.stop - 1] < 0.1 * flux.filled[stage.start]

    def _is_coasting(self, start: int, stop: int) -> bool:
        """Whether a block's stored heat keeps up the flux while its controller rests."""
        if self.roles.flux is None or stop - start < 4 * self.binned.shortest:
            return False
        late = self.roles.flux.filled[stop - (stop - start) // 3 : stop]
        return late.mean() > 0.1 * self.roles.flux.filled.max() and abs(late[-1] - late[0]) < 0.05 * late.mean()

    def _take_the_end(self, verdict: Verdict) -> None:
        """A log of one set point that was stopped early still gives its end, flagged."""
        stage, heating = verdict.stage, self.roles.heating
        if stage.kind == "ramp" and heating:
            late = heating.filled[stage.start + stage.length // 2 : stage.stop]
            if np.ptp(late) < 0.1 * abs(late.mean()):
                verdict.settled, verdict.reason = self.window(stage.start, stage.stop), ""
