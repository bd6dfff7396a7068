"""Levels that look like holds but are no points of their own: adjustments, stops on the way, and repeats."""

from dataclasses import dataclass

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.controls import Control
from pipeline.segmentation.roles import Roles
from pipeline.segmentation.settling import Settled, WatchedSignals
from pipeline.segmentation.verdict import DRIFTED_AWAY, TOO_SHORT, Verdict


@dataclass(frozen=True)
class HoldFilter:
    binned: BinnedLog
    roles: Roles
    controls: list[Control]
    readings: WatchedSignals

    def sift(self, verdicts: list[Verdict]) -> None:
        self._refuse_adjustments(verdicts)
        for index, verdict in enumerate(verdicts[:-1]):
            if verdict.settled and (reason := self._on_the_way(verdict, verdicts[index + 1 : index + 4], index == 0)):
                verdict.refuse(reason)
        self._refuse_repeats(verdicts)

    def _refuse_adjustments(self, verdicts: list[Verdict]) -> None:
        """Unless `min_duration` says otherwise, a few seconds between long holds are the knob being trimmed."""
        held = [verdict for verdict in verdicts if verdict.settled]
        if "min_duration" in self.binned.settings.model_fields_set or not held:
            return
        durations = [self.binned.duration(each.stage.held_from, each.stage.stop) for each in held]
        least = min(float(np.quantile(durations, 0.75)) / 4, 3 * self.binned.min_duration)
        for verdict, duration in zip(held, durations, strict=True):
            if duration < least:
                verdict.refuse(TOO_SHORT)

    def _on_the_way(self, verdict: Verdict, later: list[Verdict], is_first: bool) -> str:
        """Why a level is only a stop on the way to the next; empty if it is a point of its own."""
        stage, settled, following = verdict.stage, verdict.settled, later[0].stage
        assert settled
        if verdict.ends_in or later[0].ends_in or (following.kind == "unpowered" and not later[0].settled):
            return ""
        goal = next((each.settled for each in later if each.settled), None)
        # Less power cannot keep a block hotter, however steady it looked.
        is_unsure = settled.drifting or (self.roles.flux and following.power < 0.8 * stage.power)
        if goal and is_unsure and following.power < stage.power and self._warmed(settled, goal):
            return "the power only boosted the warm-up"
        if goal is None or following.kind == "ramp":
            return ""
        by_power = any(each.is_power for each in following.began_with)
        is_gradual = any(each.is_gradual(following.start, following.stop) for each in following.began_with)
        was_gradual = any(
            each.is_gradual(stage.start, stage.stop) for each in (stage.began_with or following.began_with)
        )
        window, taken = settled.stop - settled.start, following.held_from - following.start
        window = 2 * (stage.stop - stage.held_from) if by_power else window
        if is_gradual and (was_gradual or not by_power) and (settled.drifting or window < taken / 3):
            return "the readings only paused on their way to the next level"
        is_small = stage.length < following.length / 5 and (is_gradual or stage.length < 4 * self.binned.shortest)
        if is_small and (not by_power or (is_first and is_gradual and stage.length < 12 * self.binned.shortest)):
            return "the readings had yet to respond"
        if not by_power and settled.drifting and stage.length < following.length / 2:
            return "the controls were still being set"
        return ""

    def _warmed(self, one: Settled, other: Settled) -> bool:
        """Whether the surface went on to get hotter, or to pass more heat."""
        lines = [self.roles.flux] if self.roles.flux else self.roles.walls
        return bool(lines) and sum(line.filled[other.stop - 1] - line.filled[one.stop - 1] for line in lines) > 0

    def _refuse_repeats(self, verdicts: list[Verdict]) -> None:
        """A hold that a brief disturbance parts is still one point, from its longer part."""
        last: Verdict | None = None
        for verdict in verdicts:
            if verdict.ends_in or not verdict.settled:
                is_brief = verdict.stage.length < 3 * self.binned.shortest or verdict.reason == DRIFTED_AWAY
                last = last if is_brief and not verdict.ends_in else None
                continue
            if last and self._is_same(last, verdict):
                shorter, verdict = sorted((last, verdict), key=_length)
                shorter.refuse("the same conditions as the point beside it")
            last = verdict

    def _is_same(self, earlier: Verdict, later: Verdict) -> bool:
        one, other = earlier.settled, later.settled
        assert one and other
        if self._only_the_controller_moved(one, other):
            return True
        if later.stage.held_from - earlier.stage.stop > max(earlier.stage.length, later.stage.length / 3):
            return False  # the controls went far, and came back
        for control in self.controls:
            a, b = (control.signal.filled[each.start : each.stop].mean() for each in (one, other))
            if abs(a - b) > control.least[one.stop - 1]:
                return False
        return bool(one.drifting) or self.readings.agree(one, other)

    def _only_the_controller_moved(self, one: Settled, other: Settled) -> bool:
        """Whether a block passes the same heat in both, with a power that differs little more than it always does."""
        if not (self.roles.flux and self.roles.power):
            return False
        bins = [slice(each.start, each.stop) for each in (one, other)]
        fluxes, powers = ([signal.filled[each] for each in bins] for signal in (self.roles.flux, self.roles.power))
        is_alike = [
            abs(control.values[bins[0]].mean() - control.values[bins[1]].mean()) < control.least[one.stop - 1]
            for control in self.controls[1:]
        ]
        is_alike.append(abs(fluxes[0].mean() - fluxes[1].mean()) < 4 * self.roles.flux.tolerance(fluxes[0].mean()))
        return all(is_alike) and abs(powers[0].mean() - powers[1].mean()) < 6 * max(power.std() for power in powers)


def _length(verdict: Verdict) -> float:
    """Of its window; any steady one counts for more than one that drifts."""
    settled = verdict.settled
    return (settled.stop - settled.start) * (1e-9 if settled.drifting else 1.0) if settled else 0.0
