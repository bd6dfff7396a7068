"""Step 4, for a crisis: which point is the critical one, and what doubt it carries."""

from collections.abc import Iterator

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.controls import Control
from pipeline.segmentation.points import PointChooser
from pipeline.segmentation.roles import FLOWS, Roles
from pipeline.segmentation.settling import Settled
from pipeline.segmentation.timeline import Stage
from pipeline.segmentation.verdict import Verdict
from schemas.records import Evidence

LARGE_STEP = 0.1
_FAR_STEP = 0.3  # a point that lies further below the crisis says little about the critical heat flux
_BLURRED = 0.25  # of a step: noise above this can hide a step that lasts only a few scans
_SAME_CONDITION = 0.1  # relative change of flow or pressure between the critical point and the crisis


def mark_critical(verdicts: list[Verdict], index: int, chooser: PointChooser) -> Verdict | None:
    """The last steady step before `verdicts[index]`, in which a crisis began; on a ramp, the moments before it."""
    last, binned = verdicts[index], chooser.binned
    stage, crisis = last.stage, last.ends_in
    assert crisis
    at = stage.stop - 1 if stage.length else stage.stop
    moving = [control for control in chooser.controls if stage.length and _is_pushing(control, stage.start, stage.stop)]
    previous = _previous_point(verdicts[:index])
    is_bracketed = previous is not None and any(control.is_harsher(_end(previous), at) for control in chooser.controls)
    step = (
        last_step(chooser.controls, previous.settled, stage)
        if previous and previous.settled and is_bracketed
        else np.inf
    )
    if step <= LARGE_STEP:  # a small step that was only slow to arrive is no ramp
        middle = (stage.start + stage.stop) // 2
        moving = [each for each in moving if each.moved(middle, stage.stop) > each.signal.tolerance(each.fitted[at])]
    lags = chooser.roles.flux is not None and step > LARGE_STEP and stage.length >= binned.shortest

    if not crisis.is_onset_seen and last.settled:  # the last steady point is all that is known
        point, step = last, 0.0
    elif moving or lags:
        point = last
        point.settled, point.reason = _before_onset(binned, moving, chooser.roles, stage.start, stage.stop), ""
        point.flags.append("ramp")
        rows = slice(point.settled.start, point.settled.stop)
        ranges = [np.ptp(each.fitted[rows]) / abs(each.fitted[at]) for each in moving if not each.signal.is_temperature]
        step = max(ranges, default=0.0)
    elif previous and is_bracketed and _may_hide_a_step(last, previous, step, chooser):
        point = last
        point.flags += ["large_last_step"] if step > LARGE_STEP else []
    elif previous and is_bracketed:
        point = previous
        last.refuse("the crisis began in this step")
        point.flags += ["large_last_step"] if step > LARGE_STEP else []
        point.flags += [f"conditions_changed:{each.label}" for each in _changed(chooser, point, at)]
    elif last.settled:
        point, step = last, 0.0
        point.flags.append("unbracketed_crisis")
    else:
        crisis.evidence.append(Evidence(test="point just before", passed=False, finding="no steady point came before"))
        return None
    crisis.evidence.append(_is_just_before(point, float(step), at, binned))
    point.values |= {"is_critical": 1.0, "relative_power_step": float(step)}
    point.flags += [f"unconfirmed_crisis:{crisis.label}", f"doubtful_crisis:{crisis.doubt}"] if crisis.doubt else []
    point.labels["crisis_sensor"] = crisis.wall.label if crisis.wall else ""
    return point


def _may_hide_a_step(last: Verdict, previous: Verdict, step: float, chooser: PointChooser) -> bool:
    """Whether the last step was a full hold, at whose end a noisy or pulsed power may have been raised unseen."""
    power = chooser.controls[0]
    is_blurred = chooser.roles.cycle or power.spread[last.stage.stop - 1] > _BLURRED * step * last.stage.power
    is_full = last.settled and not last.settled.drifting and last.stage.length > previous.stage.length / 2
    return bool(power.is_power and is_blurred and is_full)


def _is_just_before(point: Verdict, step: float, onset: int, binned: BinnedLog) -> Evidence:
    """Whether the critical point's conditions are close to those at which the crisis began."""
    ended = binned.first_time[min(onset + 1, binned.count - 1)] - binned.last_time[_end(point)]
    finding = f"the point ends {ended:.3g} s before the onset, within {100 * step:.2g} % of the conditions there"
    return Evidence(test="point just before", passed=step <= _FAR_STEP, finding=finding)


def _end(point: Verdict) -> int:
    assert point.settled
    return point.settled.stop - 1


def _is_pushing(control: Control, start: int, stop: int) -> bool:
    settled = min(start + 2 * control.shortest, stop - 1)
    return control.is_gradual(start, stop) and any(
        control.is_harsher(settled, at) for at in ((start + stop) // 2, stop - 1)
    )


def _previous_point(verdicts: list[Verdict]) -> Verdict | None:
    for verdict in reversed(verdicts):
        if verdict.is_dry or verdict.ends_in or (verdict.stage.kind == "unpowered" and not verdict.settled):
            return None
        if verdict.settled:
            return verdict
    return None


def last_step(controls: list[Control], point: Settled, last: Stage) -> float:
    """How much higher the critical heat flux may be. It is taken to go with the flow at most in proportion."""
    at, step = max(last.stop - 1, last.start), 0.0
    for control in controls:
        if not control.signal.is_temperature and control.is_harsher(point.stop - 1, at):
            quantity = control.signal.trace.quantity if control.signal.trace else "power"
            if (control is controls[0] and quantity != "pressure") or quantity in FLOWS:
                level = control.values[point.start : point.stop].mean()
                ratio = control.fitted[at] / level if level else 2.0
                step += abs(ratio - 1) / (2 if quantity == "orifice_pressure_drop" else 1)
    return step


def _changed(chooser: PointChooser, point: Verdict, at: int) -> Iterator[Signal]:
    assert point.settled
    rows, last = slice(point.settled.start, point.settled.stop), slice(max(at - 4, point.settled.stop - 1), at + 1)
    for control in chooser.controls:
        level = control.values[rows].mean()
        is_condition = any(control.signal is condition for condition in chooser.roles.conditions)
        if is_condition and abs(np.median(control.values[last]) - level) > _SAME_CONDITION * abs(level):
            yield control.signal


def _before_onset(binned: BinnedLog, moving: list[Control], roles: Roles, start: int, stop: int) -> Settled:
    """A window over which the controls change by a percent or so. It ends at the peak of a flux that falls first."""
    if heating := roles.heating:
        late = start + (stop - start) * 3 // 4
        peak = late + int(heating.filled[late:stop].argmax())
        if heating.filled[stop - 1] < 0.99 * heating.filled[peak] - 5 * heating.jitter:
            stop = peak + 1
    first = stop - (stop - start) // 10
    for control in moving:
        band = (5 if control.signal.is_temperature else 2) * control.signal.tolerance(control.fitted[stop - 1])
        first = max(first, control.arrival(start, stop, band))
    return Settled(
        max(start, min(first, stop - int(np.ceil(max(4, roles.cycle + binned.rows_per_bin) / binned.rows_per_bin)))),
        stop,
        since=stop,
    )
