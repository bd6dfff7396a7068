"""What the user is told of a run: its timeline, its crises and the doubts."""

from collections.abc import Iterator

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.clocks import lead_of_walls
from pipeline.segmentation.crises import Rise, Rises
from pipeline.segmentation.points import PointChooser
from pipeline.segmentation.roles import Roles
from pipeline.segmentation.sensors import SensorFault
from pipeline.segmentation.thresholds import OFF, SAME_POWER
from pipeline.segmentation.timeline import Stage
from pipeline.segmentation.verdict import DRIFTED_AWAY, STILL_CHANGING, TOO_SHORT, Verdict
from pipeline.signals.series import Series, Window
from schemas.diagnostics import Diagnostic
from schemas.records import Activity, Crisis, Stretch, WallState

_FAULTS = {
    "dead": "holds one fixed reading",
    "jumped": "jumped in a way that the wall cannot have",
    "unreliable": "keeps jumping up and down",
}
_CONFIRM = "Its critical point is not scored until you confirm it, with [[include]] or a window with critical = true"
_LONG = 0.5  # of the usual point's hold: a stretch this long should have given a point
_LEVEL = 0.15  # of the power: a ramp that covers less may be steps that the noise hides
_NOISES = 10  # standard deviations of the power: a ramp to the crisis that covers less may be steps too
_BRIEF = 3  # times the shortest step: a briefer stretch is not worth a line or a warning of its own
_LONG_MOVE = 0.2  # of a stage: a move that takes longer is shown as a ramp before the hold
_MOST_LISTED, _MOST_PAUSES = 10, 100  # points or rises in the warnings, and pauses in the timeline
_DOUBTS = {
    "unbracketed_crisis": "no milder steady step came before the boiling crisis, so point {} is only an upper bound of "
    "the critical heat flux, and is not scored",
    "large_last_step": "the last step before the boiling crisis was large, so the critical heat flux may lie well "
    "above that of point {}",
}


def timeline(verdicts: list[Verdict], windows: list[Window], binned: BinnedLog) -> list[Stretch]:
    """The whole log as stretches. Each has its points' numbers, or the reason that it has none."""
    middles = np.array([binned.bin_of((window.start + window.stop - 1) // 2) for window in windows])
    stretches: list[Stretch] = []
    was_dry = False
    for verdict in verdicts:
        stage = verdict.stage
        if not stage.length:
            was_dry = True
            continue
        points = (1 + np.flatnonzero((middles >= stage.start) & (middles < stage.stop))).tolist()
        what: Activity = "adjustment" if stage.kind == "brief" else stage.kind
        what = "trip" if what == "unpowered" and was_dry else what
        wall, start = _wall(verdict, was_dry), stage.start
        if what == "hold" and stage.held_from - start > max(_BRIEF * binned.shortest, _LONG_MOVE * stage.length):
            on_the_way = wall if verdict.is_dry else ""
            stretches.append(_stretch(binned, start, stage.held_from, "ramp", on_the_way, [], STILL_CHANGING))
            start = stage.held_from
        reason = "" if points else verdict.reason or "no window is given here"
        stretches.append(
            _stretch(binned, start, stage.stop, "ramp" if "ramp" in verdict.flags else what, wall, points, reason)
        )
        was_dry = verdict.is_dry or verdict.ends_in is not None
    for at in binned.pauses[:_MOST_PAUSES].tolist():
        stopped, resumed = binned.last_time[at - 1], binned.first_time[at]
        stretches.append(Stretch(start=stopped, end=resumed, what="pause", reason="nothing was logged"))
    return sorted(stretches, key=lambda stretch: stretch.start)


def _stretch(
    binned: BinnedLog, start: int, stop: int, what: Activity, wall: WallState, points: list[int], reason: str
) -> Stretch:
    end = binned.last_time[stop - 1] if stop == binned.count or stop in binned.pauses else binned.first_time[stop]
    return Stretch(start=binned.first_time[start], end=end, what=what, wall=wall, points=points, reason=reason)


def _wall(verdict: Verdict, was_dry: bool) -> WallState:
    if verdict.runs_away or verdict.is_dry:
        return "running away" if verdict.runs_away else "dry"
    if verdict.reason == DRIFTED_AWAY:
        return "drifting"
    if not (settled := verdict.settled) or "ramp" in verdict.flags:
        return "rewetted" if was_dry else ""
    return "drifting" if settled.drifting else "oscillating" if settled.swings else "rewetted" if was_dry else "settled"


def crisis_record(crisis: Rise, binned: BinnedLog) -> Crisis:
    sensor = crisis.wall.trace.sensor if crisis.wall and crisis.wall.trace else None
    return Crisis(
        time=float(binned.first_time[crisis.onset]),
        sensor=crisis.label,
        position=sensor.position if sensor else None,
        side=sensor.side if sensor else None,
        rise=None if np.isnan(crisis.height) else crisis.height,
        evidence=crisis.evidence,
    )


def fault_warning(fault: SensorFault, series: Series) -> Diagnostic:
    until = "on" if fault.stop == len(series.time) else f"to {series.time[fault.stop - 1]:g} s"
    return Diagnostic(
        fault.code,
        f"{fault.trace.label} {_FAULTS[fault.code]}, so it is left out from {series.time[fault.start]:g} s {until}",
    )


def doubts(verdicts: list[Verdict], windows: list[Window], rises: Rises, binned: BinnedLog) -> Iterator[Diagnostic]:
    def said(rise: Rise, what: str) -> str:
        return f"{rise.label} {what} at {binned.first_time[rise.onset]:g} s"

    for rise in rises.passing:
        why = "but recovered with the power still on, so that is not taken as the boiling crisis"
        yield Diagnostic("earlier_excursion", f"{said(rise, 'ran away')} {why}")
    for rise in rises.slight[: _MOST_LISTED // 2]:
        why = "which is not taken as the boiling crisis; look at the traces"
        yield Diagnostic("unconfirmed_crisis", f"{said(rise, f'rose by {rise.height:.1f} K')}, {why}")
    for rise in rises.unseen:
        why = "just before the power was cut, which may hide a boiling crisis"
        yield Diagnostic("unconfirmed_crisis", f"{said(rise, 'went off the scale')}, {why}")
    is_declared = any(window.critical is not None for window in binned.settings.windows)
    for rise in (crisis for crisis in rises.crises if crisis.doubt and not is_declared):
        why = f"That may be the boiling crisis, but {rise.doubt}. {_CONFIRM}"
        yield Diagnostic("unconfirmed_crisis", f"{said(rise, 'ran away' if rise.wall else 'burnt through')}. {why}")
    for cause, rise in rises.explained.items():
        when = f"{binned.first_time[rise.seen]:g} s"
        yield Diagnostic("other_rise", f"{rise.label} had risen by {when}. That is no boiling crisis: {cause}")
    for number, window in enumerate(windows, 1):
        yield from (Diagnostic(code, words.format(number)) for code, words in _DOUBTS.items() if code in window.flags)
    if unsteady := [
        str(n) for n, window in enumerate(windows, 1) if any(f.startswith("not_steady") for f in window.flags)
    ]:
        listed = ", ".join(unsteady[:_MOST_LISTED]) + ", …" * (len(unsteady) > _MOST_LISTED)
        yield Diagnostic("not_steady", f"the readings had not settled at point{'s' * (len(unsteady) > 1)} {listed}")
    brief = [
        verdict.stage
        for verdict in verdicts
        if verdict.reason == TOO_SHORT and not verdict.is_dry and verdict.stage.start
    ]
    if len(brief) > max(2, len(windows)) and not binned.settings.windows:
        yield Diagnostic(
            "brief_steps",
            f"{len(brief)} steps are too short to be points, the first at {binned.first_time[brief[0].start]:g} s. "
            "Lower min_duration or min_samples under [steady] to take them",
        )


def lost_holds(verdicts: list[Verdict], chooser: PointChooser) -> Iterator[Diagnostic]:
    """Warns of long stretches in which the power was on and nearly level, but which give no point."""
    binned, power = chooser.binned, chooser.roles.power
    held = [binned.duration(verdict.stage.start, verdict.stage.stop) for verdict in verdicts if verdict.settled]
    if binned.settings.windows or not (held and power):
        return
    for verdict in verdicts:
        stage = verdict.stage
        if not stage.length or verdict.is_dry:
            continue
        moved, noise = chooser.controls[0].moved(stage.start, stage.stop), chooser.controls[0].spread[stage.stop - 1]
        is_lost = verdict.reason in (STILL_CHANGING, TOO_SHORT, DRIFTED_AWAY) and moved < _LEVEL * stage.power
        is_long = binned.duration(stage.start, stage.stop) > max(_LONG * np.median(held), _BRIEF * binned.min_duration)
        if is_long and (is_lost or ("ramp" in verdict.flags and moved < _NOISES * noise)):
            span = f"from {binned.first_time[stage.start]:g} s to {binned.last_time[stage.stop - 1]:g} s"
            why = verdict.reason or "its noise may hide steps"
            message = f"the power was nearly level {span}, but no steady point was found there: {why}"
            yield Diagnostic("lost_hold", f"{message}. If it holds points, give them as windows under [steady]")


def coarse_pulses(roles: Roles) -> Iterator[Diagnostic]:
    """Warns where a pulsed power is read so seldom that its mean cannot show a fine step."""
    if (
        roles.cycle
        and roles.power
        and (share := 2 * roles.power.resolution / roles.power.filled.max()) > 2 * SAME_POWER
    ):
        yield Diagnostic(
            "pulsed_power",
            f"{roles.power.label} is pulsed, and is read too seldom to show steps below {100 * share:.2g} % of the "
            "highest power, so two holds may have become one point. Log it faster, or log its mean",
        )


def trips_in_gaps(binned: BinnedLog, roles: Roles, rises: Rises) -> Iterator[Diagnostic]:
    """Warns where the power went off while the logger paused, since a crisis may have caused that."""
    if not roles.power:
        return
    is_on = roles.power.filled > OFF * roles.power.filled.max()
    for at in binned.pauses.tolist():
        if is_on[at - 1] and not is_on[at] and not any(crisis.onset <= at <= crisis.stop for crisis in rises.crises):
            span = f"between {binned.last_time[at - 1]:g} s and {binned.first_time[at]:g} s"
            message = f"the power went off {span}, when nothing was logged. That gap may hide a boiling crisis"
            yield Diagnostic("unconfirmed_crisis", message)


def clock_warning(binned: BinnedLog, roles: Roles, stages: list[Stage]) -> Iterator[Diagnostic]:
    if roles.power and roles.walls and (lead := lead_of_walls(binned, roles.power, roles.walls, stages)):
        yield Diagnostic(
            "clock_offset",
            f"the walls warm up about {lead:.0f} s before each step of the power, so the files' clocks seem to differ, "
            f'and a power may be paired with the next step\'s walls. Under [[files]], add offset = "-{lead:.0f} s" to '
            f'the file with the power, or offset = "{lead:.0f} s" to the file with the walls',
        )
