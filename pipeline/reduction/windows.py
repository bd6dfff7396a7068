"""The windows of a run that become its points, and which of them are critical."""

from dataclasses import replace
from functools import partial
from itertools import zip_longest

import numpy as np

from pipeline.experiments.base import Setup
from pipeline.reduction.plan import Plan
from pipeline.segmentation import Segmentation, segment
from pipeline.segmentation.rows import segment_rows
from pipeline.segmentation.windows import confirm
from pipeline.signals.series import Series, Window
from schemas.arrays import Indices
from schemas.diagnostics import Diagnostic
from schemas.errors import DataError


def find_points(series: Series, plan: Plan, setup: Setup) -> Segmentation:
    """A table with one point a row has windows, a row each, only if it holds a crisis."""
    rig, experiment = plan.rig, plan.experiment
    roles_of = partial(experiment.roles, setup=setup)
    if rig.rows == "points":
        if "is_critical" not in experiment.switches or (experiment.seeks_crisis and "is_critical" in rig.inputs):
            return Segmentation([])
        found = segment_rows(series, rig.steady, rig.crisis, roles_of)
    else:
        marked = [trace.rejected["bad_sensor"] for trace in series.traces if "bad_sensor" in trace.rejected]
        unmarked = replace(series, traces=[trace.unmarked() for trace in series.traces]) if marked else None
        found = segment(series, rig.steady, rig.crisis, roles_of, has_several_clocks=bool(rig.files))
        if unmarked and not rig.steady.windows:
            earlier = segment(unmarked, rig.steady, rig.crisis, roles_of).windows
            found.windows = _kept_in_place(found.windows, earlier, np.concatenate(marked))
        _require_a_point(found, setup)
        setup.choices["windows"] = "manual" if rig.steady.windows else "automatic"
    if "is_critical" in experiment.switches and found.windows:
        _describe_crises(found, series, plan, setup)
    setup.crises += found.crises
    setup.warnings += found.diagnostics
    return found


def _kept_in_place(windows: list[Window], unmarked: list[Window], marked: Indices) -> list[Window]:
    """Puts each window back where it lay before a sensor was marked as bad, if it held none of the `marked` rows.

    The marked samples decide nothing else. A window stays as it is found without them if that changes its verdict.
    """
    kept: list[Window] = []
    clean = [old for old in unmarked if not ((marked >= old.start) & (marked < old.stop)).any()]
    for window, following in zip_longest(windows, windows[1:]):
        room = kept[-1].stop if kept else 0, following.start if following else np.inf
        same = (
            old
            for old in clean
            if max(old.start, window.start) < min(old.stop, window.stop)
            and room[0] <= old.start < old.stop <= room[1]
            and _verdict(old) == _verdict(window)
        )
        kept.append(next(same, window))
    return kept


def _verdict(window: Window) -> tuple[object, ...]:
    """What is said of a window, apart from its swings, which only describe it."""
    codes = {flag.partition(":")[0] for flag in window.flags} - {"oscillating"}
    return codes, window.labels, window.values.get("is_critical")


def _require_a_point(found: Segmentation, setup: Setup) -> None:
    if found.windows:
        return
    steady = setup.rig.steady
    if found.crises:
        cause = "the boiling crisis came before any steady step"
    else:
        longest = max(found.timeline, key=lambda stretch: stretch.end - stretch.start)
        cause = f"no steady point was found (from {longest.start:g} s to {longest.end:g} s {longest.reason})"
    ramp = ' For a ramp, write rows = "transient".' * any(stretch.what == "ramp" for stretch in found.timeline)
    raise DataError(
        f"{cause}: a point needs the power on and level for {steady.min_samples} samples and "
        f"{steady.min_duration:g} s. Change min_step, min_samples or min_duration under [steady], "
        f"or give windows.{ramp}"
    )


def _describe_crises(found: Segmentation, series: Series, plan: Plan, setup: Setup) -> None:
    rig, windows = plan.rig, found.windows
    setup.choices["crisis_rise"] = rig.crisis.threshold
    if plan.experiment.seeks_crisis:
        for window in windows:
            _place_crisis(window, series)
    if "is_critical" in rig.inputs or any(window.critical is not None for window in rig.steady.windows):
        setup.choices["critical_point"] = "marked by the user"
        for window in windows:
            confirm(window, is_critical=False)
    elif not rig.crisis.detect:
        setup.choices["critical_point"] = "not sought"
    elif not any(window.values.get("is_critical") for window in windows) and (
        found.crises or plan.experiment.seeks_crisis
    ):
        cause = "no steady step came just before the boiling crisis" if found.crises else "no wall temperature ran away"
        code = "no_critical_point" if found.crises else "no_crisis"
        found.diagnostics.append(Diagnostic(code, f"{cause}, so this run has no critical point"))
        windows[-1].flags.append(code)


def _place_crisis(window: Window, series: Series) -> None:
    """At the thermocouple that ran away first."""
    for trace in series.traces:
        if trace.label == window.labels.get("crisis_sensor"):
            window.values["crisis_position"] = np.nan if trace.sensor.position is None else trace.sensor.position
            window.labels["crisis_side"] = trace.sensor.side or ""
