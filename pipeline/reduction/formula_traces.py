"""Formulas at every row of a log, so that they can take part in finding its points."""

from collections.abc import Mapping, Sequence

import numpy as np

from pipeline.experiments.base import Setup
from pipeline.experiments.common import composition, mean_of_known
from pipeline.fluids import Fluid
from pipeline.formulas import Scope
from pipeline.reduction.sensor_binding import SensorBinding
from pipeline.signals.alignment import at_every_row, unsampled
from pipeline.signals.series import Trace
from schemas.arrays import Array

_CHUNK = 1 << 16  # rows at once, so that no step of a formula copies a long log


def scope_of(values: Mapping[str, Array], setup: Setup) -> Scope:
    def fluid(name: str) -> tuple[Fluid, Array | None]:
        if name:
            return setup.other_fluids[name], None
        return setup.fluid, composition(values, setup.fluid).get("mole_fraction")

    return Scope(values, fluid, setup.rig.models, setup.folder)


def inputs_by_row(traces: Sequence[Trace], time: Array | None) -> dict[str, Array]:
    """Each input as the mean of its reliable sensors. With `time`, slower ones are interpolated."""
    values = {}
    for name in dict.fromkeys(trace.input for trace in traces):
        own = [trace for trace in traces if trace.input == name]
        own = [trace for trace in own if not trace.unreliable] or own
        columns = [trace.values if time is None else at_every_row(trace, time) for trace in own]
        values[name] = columns[0] if len(columns) == 1 else mean_of_known(np.column_stack(columns))
    return values


def fill_formula(trace: Trace, binding: SensorBinding, sources: Sequence[Trace], time: Array, setup: Setup) -> None:
    """Calculate a formula at every row of the log. `sources` are the traces of the inputs that it needs."""
    values = inputs_by_row(sources, time if setup.rig.timed else None)
    constants = set(values) - {source.input for source in sources if not source.constant}

    def compute(rows: slice) -> Array:
        some = {name: value[slice(1) if name in constants else rows] for name, value in values.items()}
        return binding.compute(scope_of(some, setup))

    trace.constant = len(constants) == len(values)
    if trace.constant:
        trace.values = np.broadcast_to(compute(slice(1)), len(time))
        return
    trace.values = np.empty(len(time))
    for start in range(0, len(time), _CHUNK):
        trace.values[start : start + _CHUNK] = compute(slice(start, start + _CHUNK))
    if setup.rig.timed:
        trace.values[unsampled(sources)] = np.nan
