"""Levels that look like holds but are no points of their own: adjustments, stops on the way, and repeats."""

from dataclasses import dataclass

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.controls import Control
from pipeline.segmentation.roles import Roles
from pipeline.segmentation.settling import Settled, WatchedSignals
from pipeline.segmentation.verdict import DRIFTED_AWAY, TOO_SHORT, Verdict

_USUAL = 0.75  # the quantile of the holds' durations that is taken as usual, since adjustments may be many
_TRIM = 0.25  # of the usual hold: a briefer level, if it is also brief in itself, is the knob being trimmed
_BRIEF = 3  # times the shortest step: an adjustment or a disturbance is over by then
_LOOKED_AHEAD = 3  # stages in which the next point is sought, since a move may take two
_BOOST = 0.8  # of a block's power: if it gets hotter with less, the first power only warmed it up
_START_UP = 0.2  # of the stage that follows: a briefer level before a gradual move is the time before a response
_HUNTING = 6  # standard deviations of a controller's power, within which it serves one set point
_SAME_FLUX = 4  # tolerances, as for a new level of any condition


@dataclass(frozen=True)
class HoldFilter:
    binned: BinnedLog
    roles: Roles
    controls: list[Control]
    readings: WatchedSignals

    def sift(self, verdicts: list[Verdict]) -> None:
        self._refuse_adjustments(verdicts)
        for index, verdict in enumerate(verdicts[:-1]):
            if reason := self._on_the_way(verdict, verdicts[index + 1 :][:_LOOKED_AHEAD]):
                verdict.refuse(reason)
        self._refuse_repeats(verdicts)

    def _refuse_adjustments(self, verdicts: list[Verdict]) -> None:
        """Unless `min_duration` says otherwise, a few seconds between long holds are the knob being trimmed."""
        held = [verdict for verdict in verdicts if verdict.settled]
        if "min_duration" in self.binned.settings.model_fields_set or not held:
            return
        durations = [self.binned.duration(verdict.stage.held_from, verdict.stage.stop) for verdict in held]
        least = min(_TRIM * float(np.quantile(durations, _USUAL)), _BRIEF * self.binned.min_duration)
        for verdict, duration in zip(held, durations, strict=True):
            if duration < least:
                verdict.refuse(TOO_SHORT)

    def _on_the_way(self, verdict: Verdict, later: list[Verdict]) -> str:
        """Why a level is only a stop on the way to the next; empty if it is a point of its own."""
        stage, settled, following = verdict.stage, verdict.settled, later[0].stage
        goal = next((other.settled for other in later if other.settled), None)
        is_last = verdict.ends_in or later[0].ends_in or (following.kind == "unpowered" and not later[0].settled)
        if is_last or not (settled and goal):
            return ""
        is_unsure = settled.drifting or (self.roles.flux and following.power < _BOOST * stage.power)
        if is_unsure and following.power < stage.power and self._warmed(settled, goal):
            return "the power only boosted the warm-up"
        if following.kind == "ramp" or any(control.is_power for control in following.began_with):
            return ""
        is_gradual = any(control.is_gradual(following.start, following.stop) for control in following.began_with)
        if (is_gradual and stage.length < _START_UP * following.length) or (
            settled.drifting and (is_gradual or stage.length < following.length / 2)
        ):
            return "the readings only paused on their way to the next level"
        return ""

    def _warmed(self, one: Settled, other: Settled) -> bool:
        """Whether the surface went on to get hotter, or to pass more heat."""
        lines = [self.roles.flux] if self.roles.flux else self.roles.walls
        return sum(line.filled[other.stop - 1] - line.filled[one.stop - 1] for line in lines) > 0

    def _refuse_repeats(self, verdicts: list[Verdict]) -> None:
        """A hold that a brief disturbance parts is still one point, from its longest steady part."""
        last: Verdict | None = None
        for verdict in verdicts:
            if verdict.ends_in or not verdict.settled:
                is_brief = verdict.stage.length < _BRIEF * self.binned.shortest or verdict.reason == DRIFTED_AWAY
                last = last if is_brief and not verdict.ends_in else None
                continue
            if last and self._is_same(last, verdict):
                shorter, verdict = sorted((last, verdict), key=_merit)
                shorter.refuse("the same conditions as the point beside it")
            last = verdict

    def _is_same(self, earlier: Verdict, later: Verdict) -> bool:
        one, other = earlier.settled, later.settled
        assert one and other
        bins = [slice(window.start, window.stop) for window in (one, other)]

        def change(signal: Signal) -> float:
            return abs(float(signal.filled[bins[0]].mean() - signal.filled[bins[1]].mean()))

        is_alike = [change(control.signal) <= control.least[one.stop - 1] for control in self.controls]
        if (flux := self.roles.flux) and (power := self.roles.power) and all(is_alike[1:]):
            is_hunting = change(power) < _HUNTING * max(power.filled[part].std() for part in bins)
            if is_hunting and change(flux) < _SAME_FLUX * flux.tolerance(flux.filled[bins[0]].mean()):
                return True  # only a block's controller moved
        went_far = later.stage.held_from - earlier.stage.stop > earlier.stage.length
        return all(is_alike) and not went_far and (bool(one.drifting) or self.readings.agree(one, other))


def _merit(verdict: Verdict) -> tuple[bool, int]:
    assert verdict.settled
    return not verdict.settled.drifting, verdict.settled.stop - verdict.settled.start
