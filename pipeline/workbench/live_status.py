"""The state of the rig at the end of a reduced log, as the operator needs to see it.

A reduction leaves out what the log does not prove. The operator must be warned earlier, so doubt counts here.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from pipeline.reduction.steps import ConvertedRun
from pipeline.report.tables import listed
from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.roles import Roles
from pipeline.workbench import sensor_status
from pipeline.workbench.margin import can_reach_crisis
from pipeline.workbench.outcome import Outcome
from schemas.records import Crisis, Stretch
from schemas.vocabulary import split_flags

# A run that has no holds, such as a transient, is "logging". "rising" is a rise of a wall that may be the crisis.
State = Literal[
    "waiting", "logging", "off", "changing", "settling", "steady", "sensor_lost", "wall_unseen", "rising", "crisis"
]

_CREEP = 2  # tolerances of the heating; readings within one tolerance of a level cannot differ by more
_SIGNIFICANT = 4  # standard errors of a trend
_FAULTS = {
    "overload": "is overloaded or open",
    "not_a_number": "gives no number",
    "out_of_range": "is out of range",
    "dead": "holds one fixed reading",
    "jumped": "has jumped, as when it comes loose",
    "unreliable": "keeps failing",
    "missing": "gives no reading",
}


@dataclass
class LiveStatus:
    state: State = "waiting"
    detail: str = ""  # why it is in that state
    time: float | None = None  # s; of the last row
    held: float | None = None  # s since the controls were last moved, or since the crisis began
    steady: float | None = None  # s that the point's window has lasted
    point: pd.DataFrame = field(default_factory=pd.DataFrame)  # the present readings, in one row
    is_wall_dry: bool = False  # or perhaps dry; a margin to the crisis then means nothing
    jumped: list[str] = field(default_factory=list)  # the sensors whose last reading is not in `point`
    crises: list[Crisis] = field(default_factory=list)
    doubt: str = ""  # a warning of what may be a crisis
    failing: list[str] = field(default_factory=list)


def status_of(outcome: Outcome, earlier_crises: list[Crisis], lost_sensors: dict[str, str]) -> LiveStatus:
    """Judge the end of a log. The crises and the lost sensors are those from before the rows of `outcome`."""
    if (converted := outcome.converted) is None:
        return LiveStatus()
    faults = lost_sensors | sensor_status.failing_sensors(converted)
    status = LiveStatus(
        state="logging" if len(outcome.points) else "waiting",
        point=outcome.points.tail(1),
        crises=[*earlier_crises, *outcome.crises],
        failing=_faults_in_words(faults),
    )
    if not converted.plan.rig.timed:
        return status
    status.time, status.jumped = float(converted.series.time[-1]), sensor_status.sensors_that_just_jumped(converted)
    is_wall_unseen = False
    if outcome.timeline:
        roles, binned = _roles(converted)
        _judge_hold(status, outcome.timeline[-1], roles, binned)
        is_wall_unseen = can_reach_crisis(converted.plan.experiment) and not sensor_status.is_wall_seen(roles, binned)
    if is_wall_unseen and status.state != "off":  # a wire is its own thermometer, and needs a current for that
        _overrule(status, "wall_unseen", "The wall cannot be seen: no thermometer reads it. A crisis would not show.")
    elif unread := sensor_status.unread_quantities(converted):
        names = " and the ".join(outcome.display[name].noun for name in unread)
        _overrule(status, "sensor_lost", f"The {names} cannot be seen: no sensor gives a reading.")
    if outcome.timeline:
        _judge_walls(status, outcome)
    return status


def _faults_in_words(faults: dict[str, str]) -> list[str]:
    """One phrase for each kind of fault, from the flag of each failing column."""
    phrases = []
    for code in dict.fromkeys(faults.values()):
        first, *others = (column for column, fault in faults.items() if fault == code)
        phrases.append(f"{first} {_FAULTS.get(code, 'fails')}" + (f" (also {listed(others)})" if others else ""))
    return phrases


def _overrule(status: LiveStatus, state: State, detail: str = "") -> None:
    status.state, status.detail, status.held, status.steady = state, detail, None, None


def _roles(converted: ConvertedRun) -> tuple[Roles, BinnedLog]:
    steady = converted.plan.rig.steady
    series = replace(converted.series, traces=sensor_status.watched_traces(converted))
    binned = BinnedLog(series, steady, steady.min_duration)
    return converted.plan.experiment.roles(binned, converted.setup), binned


def _flags(cell: str, code: str) -> list[str]:
    """The details of a point's flags that have this code."""
    return [flag.partition(":")[2] for flag in split_flags(cell) if flag.partition(":")[0] == code]


def _judge_hold(status: LiveStatus, stretch: Stretch, roles: Roles, binned: BinnedLog) -> None:
    """Set the state from the last stretch of the timeline."""
    now = float(binned.last_time[-1])
    status.held = now - stretch.start
    status.state = "off" if stretch.is_power_off else "changing" if stretch.what == "ramp" else "settling"
    if status.state != "settling" or not stretch.points or status.point.empty:
        return
    point = status.point.iloc[0]
    if _is_power_creeping(roles, binned, min(point["window_start"], (stretch.start + now) / 2)):
        status.state, status.detail = "changing", "The heating is changing slowly"
    elif drifting := _flags(point["flags"], "not_steady"):
        status.detail = f"Still drifting: {', '.join(drifting)}"
    elif status.jumped:
        status.detail = f"The last reading of {', '.join(status.jumped)} has jumped"
    else:
        status.state, status.steady = "steady", now - point["window_start"]


def _is_power_creeping(roles: Roles, binned: BinnedLog, since: float) -> bool:
    """Whether the power has a clear trend. A slow ramp can look level in a short window, so give half of the hold."""
    if (power := roles.power) is None or not any(power is signal for signal in roles.watched):
        return False  # a power that need not be steady, such as that of a controller behind a rod
    first = binned.bin_at(since)
    time, values = binned.last_time[first:], power.filled[first:]
    if len(values) <= _SIGNIFICANT or not np.ptp(time):
        return False
    (slope, _), covariance = np.polyfit(time - time[0], values, 1, cov=True)
    is_large = abs(slope) * np.ptp(time) > _CREEP * power.tolerance(values[-1])
    return bool(is_large and slope**2 > _SIGNIFICANT**2 * covariance[0, 0])


def _judge_walls(status: LiveStatus, outcome: Outcome) -> None:
    """A crisis, or a rise that may become one, overrules every state but a power that is off."""
    stretch = outcome.timeline[-1]
    status.doubt, is_recent = _unconfirmed_rise(outcome)
    status.is_wall_dry = stretch.is_wall_dry or stretch.what == "trip" or is_recent
    if stretch.is_power_off:
        return
    if stretch.is_wall_dry and status.crises:
        _overrule(status, "crisis")
        status.held, status.doubt = stretch.end - status.crises[-1].time, ""
    elif is_recent:
        _overrule(status, "rising", "This may be the boiling crisis.")


def _unconfirmed_rise(outcome: Outcome) -> tuple[str, bool]:
    """A warning of the last rise that may be a crisis, and whether no later hold has given a point."""
    if not any(diagnostic.code == "unconfirmed_crisis" for diagnostic in outcome.diagnostics):
        return "", False
    cells = list(outcome.points.get("flags", []))
    for later_points, cell in enumerate(reversed(cells)):
        # The rise behind a doubtful crisis is announced as a crisis.
        if (sensors := ", ".join(_flags(cell, "unconfirmed_crisis"))) and not _flags(cell, "doubtful_crisis"):
            if later_points:
                return f"{sensors} rose sharply in an earlier hold. That may have been a boiling crisis.", False
            return f"{sensors} has risen sharply. This may be the boiling crisis.", True
    return ("", False) if outcome.crises else ("A boiling crisis may have begun. Check the wall.", not cells)
