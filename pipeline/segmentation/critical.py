"""Which point before a crisis is the critical one, and what doubt it carries."""

from collections.abc import Iterator

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.controls import Control
from pipeline.segmentation.points import PointChooser
from pipeline.segmentation.roles import FLOWS
from pipeline.segmentation.settling import Settled
from pipeline.segmentation.thresholds import SAME_POWER, SIGNIFICANT
from pipeline.segmentation.timeline import Stage
from pipeline.segmentation.verdict import Verdict
from schemas.records import Evidence

LARGE_STEP = 0.1  # relative: a larger last step leaves the critical heat flux too open to go without a flag
_FAR_STEP = 0.3  # a point that lies further below the crisis says little about the critical heat flux
_BLURRED = 0.25  # of a step: noise above this can hide a step that lasts only a few scans
_SAME_CONDITION = 0.1  # relative change of flow or pressure that makes the crisis another test's
_RAMP_WINDOW = 0.1  # of a ramp: the longest window before the onset, so that it lies just before it
_RAMP_KELVINS = 5  # tolerances by which a temperature may change in that window; other controls may change by two


def mark_critical(verdicts: list[Verdict], index: int, chooser: PointChooser) -> None:
    """Marks the last steady step before `verdicts[index]`, in which a crisis began; on a ramp, the time before it."""
    last, crisis = verdicts[index], verdicts[index].ends_in
    assert crisis
    stage, previous, step = last.stage, _previous_point(verdicts[:index]), np.inf
    at = stage.stop - 1 if stage.length else stage.stop
    if previous and previous.settled and any(control.is_harsher(_end(previous), at) for control in chooser.controls):
        step = last_step(chooser.controls, previous.settled, stage)
    else:
        previous = None
    moving = [control for control in chooser.controls if stage.length and _is_pushing(control, stage, step)]
    lags = chooser.roles.flux is not None and step > LARGE_STEP and stage.length >= chooser.binned.shortest

    if not crisis.is_onset_seen and last.settled:  # the last steady point is all that is known
        point, step = last, 0.0
    elif moving or lags:
        point, step = last, _end_ramp(last, moving, chooser)
    elif previous:
        point = last if _may_hide_a_step(last, previous, step, chooser) else previous
        if point is previous:
            last.refuse("the crisis began in this step")
        point.flags += ["large_last_step"] if step > LARGE_STEP else []
        point.flags += [f"conditions_changed:{signal.label}" for signal in _changed(chooser, point, at)]
    elif last.settled:
        point, step = last, 0.0
        point.flags.append("unbracketed_crisis")
    else:
        crisis.evidence.append(Evidence(test="point just before", passed=False, finding="no steady point came before"))
        return
    crisis.evidence.append(_is_just_before(point, float(step) if crisis.is_onset_seen else None, at, chooser.binned))
    point.values |= {"is_critical": 1.0, "relative_power_step": float(step)}
    point.flags += [f"unconfirmed_crisis:{crisis.label}", f"doubtful_crisis:{crisis.doubt}"] if crisis.doubt else []
    point.labels["crisis_sensor"] = crisis.wall.label if crisis.wall else ""


def _may_hide_a_step(last: Verdict, previous: Verdict, step: float, chooser: PointChooser) -> bool:
    """Whether the last step was a full hold, at whose end a noisy or pulsed power may have been raised unseen."""
    power = chooser.controls[0]
    is_blurred = chooser.roles.cycle or power.spread[last.stage.stop - 1] > _BLURRED * step * last.stage.power
    is_full = last.settled and not last.settled.drifting and last.stage.length > previous.stage.length / 2
    return bool(power.is_power and is_blurred and is_full)


def _is_just_before(point: Verdict, step: float | None, onset: int, binned: BinnedLog) -> Evidence:
    """Whether the critical point's conditions are close to those at which the crisis began."""
    ended = binned.first_time[min(onset + 1, binned.count - 1)] - binned.last_time[_end(point)]
    if step is None:
        return Evidence(test="point just before", passed=None, finding="the conditions at the onset are not known")
    finding = f"the point ends {ended:.3g} s before the onset, within {100 * step:.3g} % of the conditions there"
    return Evidence(test="point just before", passed=step <= _FAR_STEP, finding=finding)


def _end(point: Verdict) -> int:
    assert point.settled
    return point.settled.stop - 1


def _is_pushing(control: Control, stage: Stage, step: float) -> bool:
    """Whether the control was on a ramp towards the crisis. A small step that was only slow to arrive is no ramp."""
    middle, last = (stage.start + stage.stop) // 2, stage.stop - 1
    if step <= LARGE_STEP and control.moved(middle, stage.stop) <= control.signal.tolerance(control.fitted[last]):
        return False
    turned = min(stage.start + control.binned.turning, last)
    return control.is_gradual(stage.start, stage.stop) and any(control.is_harsher(turned, at) for at in (middle, last))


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
            quantity = control.signal.quantity
            if (control is controls[0] and quantity != "pressure") or quantity in FLOWS:
                level = control.values[point.start : point.stop].mean()
                ratio = control.fitted[at] / level if level else 2.0
                step += abs(ratio - 1) / (2 if quantity == "orifice_pressure_drop" else 1)
    return step


def _changed(chooser: PointChooser, point: Verdict, at: int) -> Iterator[Signal]:
    assert point.settled
    for control in chooser.controls:
        level = control.values[point.settled.start : point.settled.stop].mean()
        if control.signal in chooser.roles.conditions and abs(control.fitted[at] - level) > _SAME_CONDITION * abs(
            level
        ):
            yield control.signal


def _end_ramp(ramp: Verdict, moving: list[Control], chooser: PointChooser) -> float:
    """Gives the ramp a short window before the onset, and returns the relative change of the controls within it."""
    binned, start, stop = chooser.binned, ramp.stage.start, ramp.stage.stop
    if heating := chooser.roles.heating:  # a flux that is measured at the surface may fall before the wall rises
        late = stop - 1 - int(2 * _RAMP_WINDOW * (stop - start))
        peak = late + int(heating.filled[late:stop].argmax())
        if heating.filled[stop - 1] < (1 - SAME_POWER) * heating.filled[peak] - SIGNIFICANT * heating.jitter:
            stop = peak + 1
    first = stop - int(_RAMP_WINDOW * (stop - start))
    for control in moving:
        tolerance = control.signal.tolerance(control.fitted[stop - 1])
        first = max(
            first, control.arrival(start, stop, tolerance * (_RAMP_KELVINS if control.signal.is_temperature else 2))
        )
    rows = max(binned.settings.min_samples, chooser.roles.cycle + binned.rows_per_bin)
    first = max(start, min(first, stop - int(np.ceil(rows / binned.rows_per_bin))))
    ramp.settled, ramp.reason = Settled(first, stop, since=stop), ""
    ramp.flags.append("ramp")
    sized = [control for control in moving if not control.signal.is_temperature]
    return max(
        (control.moved(first, stop) / abs(control.fitted[ramp.stage.stop - 1]) for control in sized), default=0.0
    )
