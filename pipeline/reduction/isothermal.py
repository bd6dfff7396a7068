"""Thermometer offsets from an unpowered run in which all should agree."""

from pathlib import Path

import numpy as np

from pipeline.experiments.base import Setup
from pipeline.readers import read_log
from pipeline.reduction.dependencies import with_needs
from pipeline.reduction.input_bindings import InputBindings
from pipeline.reduction.plan import Plan
from pipeline.reduction.readings import LogConverter
from pipeline.reduction.sensor_binding import SensorBinding
from pipeline.segmentation.roles import SURROUNDINGS
from pipeline.signals.accuracy import ROOT_3, stated_errors
from pipeline.signals.averaging import window_means
from pipeline.signals.series import Series, Window
from schemas.errors import DataError, suggest

_USUAL_LIMIT = 1.0  # K, for a sensor of no stated accuracy


def _is_thermometer(binding: SensorBinding) -> bool:
    quantity, is_logged = binding.quantity, binding.sensor.column is not None
    return is_logged and quantity.unit == "K" and not quantity.difference and quantity.name not in SURROUNDINGS


def apply_isothermal_run(
    series: Series, plan: Plan, bindings: InputBindings, setup: Setup, folder: Path
) -> dict[str, float]:
    """Correct and flag the thermometers of the series. Return the offset of each in K."""
    rig = plan.rig
    assert rig.isothermal
    settings, path = rig.isothermal, folder / rig.isothermal.log
    inputs = settings.inputs or [binding.input for binding in bindings.sensors.values() if _is_thermometer(binding)]
    needed = with_needs([*inputs, *plan.junctions], plan.needs)
    log = read_log(path, rig.log, plan.columns(needed))
    if log.start and rig.calibrations:  # it has the calibrations of its own day
        setup.choices["isothermal_start"] = log.start.isoformat()
    traces = [trace for trace in LogConverter(log, plan, setup, needed).series().traces if trace.input in inputs]
    traces = [trace for trace in traces if not trace.constant]
    means = window_means(traces, [Window(0, log.rows, 0)])
    value, scatter = means.value[:, 0], np.nan_to_num(means.uncertainty[:, 0])
    labels = [trace.label for trace in traces]
    if dead := [label for label, mean in zip(labels, value, strict=True) if np.isnan(mean)]:
        raise DataError(f"{path}: no valid reading of {', '.join(dead)}. Leave it out with isothermal.inputs.")
    if len(traces) < 2:
        raise DataError(f"{path}: an isothermal run needs two or more logged thermometers.")
    if settings.reference is not None and settings.reference not in labels:
        raise DataError(
            f"{path}: isothermal.reference is not among its thermometers. {suggest(settings.reference, labels)}"
        )
    offsets = value - (np.median(value) if settings.reference is None else value[labels.index(settings.reference)])
    for trace in (trace for trace in series.traces if trace.label in labels):
        line = labels.index(trace.label)
        errors = stated_errors(trace.sensor, bindings.sensors[trace.label].quantity, value[[line]], trace.zero)
        limit = sum(float(error.standard[0]) * (ROOT_3 if error.rectangular else 2) for error in errors)
        if abs(offsets[line]) > (limit or _USUAL_LIMIT):
            trace.flags.append("sensor_offset")
        if settings.correct:
            trace.values -= offsets[line]
            trace.correction = -float(offsets[line])
            trace.offset_uncertainty = float(scatter[line])
    return dict(zip(labels, offsets.tolist(), strict=True))
