"""The end of a reduced log, in the words that the operator needs."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.workbench.outcome import Outcome
from schemas.records import Crisis
from schemas.vocabulary import split_flags

_RECENT_ROWS = 10
_FAULTS = {
    "overload": "is overloaded or open",
    "not_a_number": "gives no number",
    "out_of_range": "is out of range",
    "dead": "holds one fixed reading",
    "jumped": "has jumped, as when it comes loose",
    "unreliable": "keeps failing",
    "missing": "has stopped reading",
}


@dataclass
class LiveStatus:
    state: str = "waiting"  # or steady, settling, changing, off, crisis; logging where a run has no holds
    time: float | None = None  # of the last row
    held: float | None = None  # s since the controls were last moved, or since the crisis began
    steady: float | None = None  # s that the point's window has lasted
    drifting: str = ""  # the sensors that have not settled
    point: pd.DataFrame = field(default_factory=pd.DataFrame)  # as it stands, in one row
    crises: list[Crisis] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # what may be the onset of a crisis
    failing: list[str] = field(default_factory=list)


def failing_sensors(outcome: Outcome) -> dict[str, str]:
    """By column, the flag of each sensor whose latest samples cannot be used."""
    found = {}
    for trace in outcome.converted.series.traces if outcome.converted else []:
        if (column := trace.sensor.column) is None:
            continue
        count, read = len(trace.values), np.flatnonzero(~np.isnan(trace.values))
        pace = float(np.median(np.diff(read))) if len(read) > 1 else 1.0
        recent = count - _RECENT_ROWS * pace
        codes = [code for code, rows in trace.rejected.items() if code != "spike" and rows[-1] >= recent]
        codes += ["unreliable"] if trace.unreliable else []
        codes = codes or (["missing"] if len(read) > 1 and read[-1] < recent else [])
        if faults := [code for code in codes if code != "bad_sensor"]:
            found[column] = faults[0]
    return found


def present_of(recent: Outcome, latest: Outcome, crises: list[Crisis], lost: dict[str, str]) -> LiveStatus:
    """`latest` ends in the present point, whether or not a hold gives one. `crises` and `lost` are from earlier."""
    if recent.converted is None:
        return LiveStatus()
    rig = recent.converted.plan.rig
    present = LiveStatus(
        time=float(recent.converted.series.time[-1]) if rig.timed else None,
        point=latest.points.tail(1),
        crises=[*crises, *recent.crises],
        doubts=[diagnostic.message for diagnostic in recent.diagnostics if diagnostic.code == "unconfirmed_crisis"],
        failing=[f"{name} {_FAULTS.get(code, 'fails')}" for name, code in (lost | failing_sensors(recent)).items()],
    )
    if not recent.timeline or present.time is None:
        present.state = "logging" if len(present.point) else "waiting"
        return present
    stretch = recent.timeline[-1]
    present.held = present.time - stretch.start
    present.state = "off" if stretch.is_power_off else "changing" if stretch.what == "ramp" else "settling"
    if stretch.is_wall_dry and not stretch.is_power_off and present.crises:
        present.state, present.held = "crisis", present.time - present.crises[-1].time
    elif present.state == "settling" and latest is recent and stretch.points:
        point = present.point.iloc[0]
        flags = dict(flag.partition(":")[::2] for flag in split_flags(point["flags"]))
        present.drifting = flags.get("not_steady", "")
        if "not_steady" not in flags:
            present.state, present.steady = "steady", present.time - point["window_start"]
    return present
