"""A tube's steady points, and which of them is critical."""

import numpy as np

from pipeline.experiments.base import Setup
from pipeline.experiments.tube.rig import WALLS
from pipeline.segmentation.crisis import Approach, Crisis, CrisisFinder
from pipeline.segmentation.power_steps import Step
from pipeline.segmentation.steady import CONDITIONS, WindowFinder
from pipeline.signals.series import Series, Window

_SAME_CONDITION = 0.1  # relative change of flow or pressure between the critical point and the crisis


def windows_before_crisis(series: Series, setup: Setup) -> list[Window]:
    """The critical point is the last steady step before the one in which a wall temperature runs away."""
    rig = setup.rig
    finder = WindowFinder(series, rig.steady)
    approach = Approach(finder.steps(), [], [])
    if walls := series.logged(*WALLS):
        approach = CrisisFinder(series, walls, finder.power, rig.crisis.rise, rig.steady).scan(approach.steps)
    windows = finder.manual() or [window for step in approach.steps for window in finder.in_step(step)]
    setup.choices["crisis_rise"] = rig.crisis.rise
    setup.crises += [_record(crisis, series) for crisis in approach.crises]

    for step, trace in approach.suspects:
        if window := _last_in(step, windows):
            window.flags.append(f"unconfirmed_crisis:{trace.label}")
    for crisis in approach.crises:
        if window := _last_in(crisis.last_steady, windows):
            _mark_critical(window, crisis, series)
    for row, trace in approach.passing:
        setup.warnings.append(
            f"{trace.label} ran away at {series.time[row]:g} s but recovered with the power still on, so that is "
            "not taken as the boiling crisis"
        )
        if later := [each for each in windows if each.start > row and each.values.get("is_critical")]:
            later[0].flags.append(f"earlier_excursion:{trace.label}")
    if approach.beyond and not rig.steady.windows:
        starts = ", ".join(f"{series.time[step.start]:g}" for step in approach.beyond)
        setup.warnings.append(
            f"the power was raised further after the boiling crisis, at {starts} s. Those steps are not points; "
            "give steady.windows to reduce them"
        )
    if "is_critical" in rig.inputs or any(window.critical is not None for window in rig.steady.windows):
        for window, manual in zip(windows, rig.steady.windows, strict=False):
            window.values["is_critical"] = float(bool(manual.critical))
        setup.choices["critical_point"] = "marked by the user"
    elif not any(window.values.get("is_critical") for window in windows):
        _say_none_is_critical(windows, bool(approach.crises), setup)
    return windows


def _last_in(step: Step | None, windows: list[Window]) -> Window | None:
    inside = [each for each in windows if step and step.start <= (each.start + each.stop) // 2 < step.stop]
    return max(inside, key=lambda window: window.stop, default=None)


def _record(crisis: Crisis, series: Series) -> dict[str, object]:
    sensor = crisis.trace.sensor
    place = {"sensor": crisis.trace.label, "position": sensor.position, "side": sensor.side}
    return {"time": float(series.time[crisis.row]), **place, "rise": crisis.rise}


def _mark_critical(window: Window, crisis: Crisis, series: Series) -> None:
    assert crisis.last_steady and crisis.trace.sensor.position is not None
    window.values |= {
        "is_critical": 1.0,
        "crisis_position": crisis.trace.sensor.position,
        "relative_power_step": crisis.level / crisis.last_steady.level - 1,
    }
    window.labels |= {"crisis_sensor": crisis.trace.label, "crisis_side": crisis.trace.sensor.side or ""}
    for trace in series.logged(*CONDITIONS):
        steady, later = (
            each[~np.isnan(each)] for each in (trace.values[window.rows], trace.values[window.stop : crisis.row])
        )
        if (
            len(steady)
            and len(later)
            and abs(np.median(later[-5:]) - steady.mean()) > _SAME_CONDITION * abs(steady.mean())
        ):
            window.flags.append(f"conditions_changed:{trace.label}")


def _say_none_is_critical(windows: list[Window], had_crisis: bool, setup: Setup) -> None:
    cause = "no steady step came just before the boiling crisis" if had_crisis else "no wall temperature ran away"
    setup.warnings.append(f"{cause}, so this run has no critical point")
    if windows:
        windows[-1].flags.append("no_critical_point" if had_crisis else "no_crisis")
