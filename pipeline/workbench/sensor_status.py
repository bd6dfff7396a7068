"""What the last rows of a log show about its sensors: which fail, which have just jumped, and what cannot be seen."""

import numpy as np

from pipeline.reduction.steps import ConvertedRun
from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.roles import SURROUNDINGS, Roles
from pipeline.signals.series import Trace
from schemas.arrays import Array

_RECENT_SCANS = 10  # a sensor is named for this long after its last bad sample, so that the alarm can be read
_MISSED_SCANS = 3.5  # a sensor has stopped once it has missed three of its own scans,
_LEAST_ABSENCE = 2.0  # s; and at least this long, since the files of one run are not written at the same moment


def is_reading(time: Array, values: Array) -> bool:
    """Whether a sensor has a valid reading near the end of the log, judged by its own pace."""
    read_at = time[~np.isnan(values)]
    if not len(read_at):
        return False
    gaps = np.diff(read_at if len(read_at) > 1 else time)
    return not len(gaps) or bool(time[-1] - read_at[-1] <= max(_MISSED_SCANS * np.median(gaps), _LEAST_ABSENCE))


def failing_sensors(converted: ConvertedRun) -> dict[str, str]:
    """For each column whose latest samples cannot be used, the code of its flag. The user's own marks do not count."""
    series, found = converted.series, {}
    marked = {bad.column for bad in converted.plan.rig.bad_sensor}
    for trace in series.traces:
        if (column := trace.sensor.column) is None:
            continue
        read = np.flatnonzero(~np.isnan(trace.values))
        rows_per_scan = float(np.median(np.diff(read))) if len(read) > 1 else 1.0
        recent = len(trace.values) - _RECENT_SCANS * rows_per_scan
        codes = [code for code, rows in trace.rejected.items() if code != "spike" and rows[-1] >= recent]
        codes += ["unreliable"] if trace.unreliable else []
        if not codes and column not in marked and not is_reading(series.time, trace.values):
            codes = ["missing"]
        if faults := [code for code in codes if code != "bad_sensor"]:
            found[column] = faults[0]
    return found


def watched_traces(converted: ConvertedRun) -> list[Trace]:
    """The traces that take part in finding the points."""
    return [trace for trace in converted.series.traces if trace.input in converted.plan.watched_inputs]


def _decisive_traces(converted: ConvertedRun) -> list[Trace]:
    """The logged readings that must be steady for a steady point."""
    return [trace for trace in watched_traces(converted) if not trace.constant and trace.quantity not in SURROUNDINGS]


def unread_quantities(converted: ConvertedRun) -> list[str]:
    """The quantities that are logged, but that no sensor is reading now."""
    traces = _decisive_traces(converted)
    read = {trace.quantity for trace in traces if is_reading(converted.series.time, trace.values)}
    return list(dict.fromkeys(trace.quantity for trace in traces if trace.quantity not in read))


def is_wall_seen(roles: Roles, binned: BinnedLog) -> bool:
    return any(is_reading(binned.last_time, wall.values) for wall in roles.walls)


def sensors_that_just_jumped(converted: ConvertedRun) -> list[str]:
    """The sensors whose last reading was left out as a spike. Only the next reading can show that it was no step."""
    return [
        trace.label
        for trace in _decisive_traces(converted)
        if "spike" in trace.rejected and np.isnan(trace.values[trace.rejected["spike"][-1] :]).all()
    ]
