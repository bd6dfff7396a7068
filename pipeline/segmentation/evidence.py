"""The tests that a rise of a wall must pass to count as a boiling crisis."""

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.excess import SENSOR_OFFSET
from pipeline.segmentation.excursion import CrisisContext, Excursion
from pipeline.segmentation.roles import Roles
from pipeline.segmentation.timeline import Stage
from schemas.arrays import Array
from schemas.records import Evidence

_RESPONDED = 0.63  # of a step's effect: a first-order lag reaches this after one time constant
_LEAST_RESPONSE = 1.0  # K: a smaller effect of a step cannot be timed
_LONGEST_RESPONSE = 1800.0  # s after a step; what comes later is drift
_RESPONSES, _SCANS, _ALWAYS_QUICK = 10, 3, 60.0  # a quick rise takes at most so many response times, scans or seconds
_CREEP = 5  # times as long as a quick rise: a wall that needs more is fouling or drifting
_RAMP_SHARE = 0.1  # of a ramp's duration: a rise within this is no creep, however slow the ramp is
_STEEPER = 3  # times the wall's earlier slope on a ramp
_NEVER_WETTED = 50.0  # K above saturation: nucleate boiling keeps a wall cooler
_UNMISTAKABLE = 3  # times the threshold: no change of conditions during a gap heats a wall so much
_ALIKE = 0.5  # of one wall's rise: scale or a new pressure moves the others by more, and a dry patch does not


def response_time(binned: BinnedLog, roles: Roles, stages: list[Stage]) -> float:
    """The seconds in which the walls follow a step up in power, at their quickest. NaN if no step shows it."""
    wall, found = np.mean([wall.filled for wall in roles.walls], axis=0), []
    for stage in stages:
        if stage.kind == "hold" and stage.start:
            stop = min(stage.stop, binned.bin_at(binned.first_time[stage.start] + _LONGEST_RESPONSE) + 1)
            risen = wall[stage.start : stop] - wall[stage.start - 1]
            if risen[-1] > _LEAST_RESPONSE:
                found.append(
                    binned.duration(stage.start, stage.start + 1 + int(np.argmax(risen > _RESPONDED * risen[-1])))
                )
    return min(found, default=np.nan)


class Examination:
    """Applies the tests to one excursion. A test has passed, has failed, or could not be made (None)."""

    def __init__(self, excursion: Excursion, stage: Stage) -> None:
        self.excursion, self.stage, self.context = excursion, stage, excursion.context
        self.binned, self.wall = excursion.context.binned, excursion.wall.filled
        self.quick = float(
            np.nanmax([_RESPONSES * self.context.response, _SCANS * self.binned.interval, _ALWAYS_QUICK])
        )
        self.superheat = excursion.before - self.context.load.saturation_temperature
        self.onset = onset_seen(self.context, excursion.calm, excursion.seen, excursion.values)

    def evidence(self) -> list[Evidence]:
        found = [self._above_saturation(), self.onset, self._rose_quickly()]
        if self.excursion.rests_on_one_scan():
            found.append(Evidence(test="several scans", passed=False, finding="only one scan shows the rise"))
        return found

    def other_cause(self) -> str:
        """Why the rise is no boiling crisis at all. It is empty if the rise may be one."""
        excursion, hottest = self.excursion, self.wall[self.excursion.seen : self.excursion.stage_stop].max()
        if self.superheat < -SENSOR_OFFSET and hottest < self.context.load.saturation_temperature + _NEVER_WETTED:
            return "it started below the saturation temperature, where a wall cannot dry out"
        if not self.onset.passed:
            return (
                "" if self._looks_dry() else "that happened in a gap of the readings, and the run then went on as usual"
            )
        slow = _CREEP * self.quick
        if self.stage.kind == "ramp":
            slow = max(slow, _RAMP_SHARE * self.binned.duration(self.stage.start, self.stage.stop))
        if self._gain(slow, self.binned.bin_at(self.binned.first_time[excursion.seen] + slow)) < self.context.suspect:
            return "it crept up far more slowly than a wall that dries out, as it does when scale builds up"
        return ""

    def _above_saturation(self) -> Evidence:
        if np.isnan(self.superheat):
            return Evidence(test="above saturation", passed=None, finding="the saturation temperature is not known")
        finding = f"the wall was {abs(self.superheat):.1f} K {'below' if self.superheat < 0 else 'above'} saturation"
        return Evidence(test="above saturation", passed=self.superheat >= -SENSOR_OFFSET, finding=finding)

    def _rose_quickly(self) -> Evidence:
        if not self.onset.passed:
            return Evidence(test="rose quickly", passed=None, finding="the start of the rise is not in the log")
        excursion, response = self.excursion, self.context.response
        gain = self._gain(self.quick, excursion.stage_stop)
        passed, finding = gain >= self.context.suspect, f"the wall rose by {gain:.1f} K within {self.quick:.3g} s"
        if self.stage.kind == "ramp" and (span := self.binned.duration(self.stage.start, excursion.onset)):
            earlier = (excursion.before - self.wall[self.stage.start]) * self.quick / span
            passed, finding = (
                passed or gain > _STEEPER * abs(earlier),
                f"{finding}, against {earlier:.1f} K on the ramp",
            )
        elif not np.isnan(response):
            finding += f", and follows a step in {max(response, self.binned.interval):.2g} s"
        return Evidence(test="rose quickly", passed=bool(passed), finding=finding)

    def _gain(self, seconds: float, last: int) -> float:
        """The most that the wall rose within so many seconds, from where it was seen up to the bin `last`."""
        time = self.binned.first_time
        bins = np.arange(self.excursion.seen, min(last + 1, len(time)))
        earlier = np.minimum(np.searchsorted(time, time[bins] - seconds), np.maximum(bins - 1, 0))
        return float((self.wall[bins] - self.wall[earlier]).max())

    def _looks_dry(self) -> bool:
        """Whether what follows a gap points to a crisis: a trip, a wall that still climbs, or one wall alone."""
        excursion, seen = self.excursion, self.excursion.seen
        soon = self.binned.bin_at(self.binned.first_time[seen] + self.quick)
        others = [wall.filled for wall in self.context.roles.walls if wall is not excursion.wall]
        risen = [wall[seen] - wall[excursion.calm] for wall in (self.wall, *others)]
        return bool(
            excursion.cut <= soon
            or excursion.height > _UNMISTAKABLE * self.context.threshold
            or excursion.excess[: soon + 1 - seen].max() > excursion.excess[0] + self.context.suspect
            or min(risen) < _ALIKE * risen[0]
        )


def onset_seen(context: CrisisContext, calm: int, seen: int, wall: Array | None = None) -> Evidence:
    """Whether the wall and the heating were logged all the way from the last calm bin to where the rise is plain."""
    binned, heating = context.binned, context.roles.heating
    lines = [line for line in (wall, heating.values if heating else None) if line is not None]
    is_unread = any(np.isnan(line[calm : seen + 1]).any() for line in lines)
    passed = not is_unread and not ((binned.pauses > calm) & (binned.pauses <= seen)).any()
    span = f"between {binned.last_time[calm]:g} s and {binned.first_time[seen]:g} s"
    return Evidence(test="onset seen", passed=passed, finding=f"{'no ' * passed}readings are missing {span}")
