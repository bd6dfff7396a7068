"""A thick body's size, sensors and properties from the rig's inputs, and how each stated error changes them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.conduction.body import Body
from pipeline.estimation.uncertainty import ErrorSource
from pipeline.experiments import thick_body
from pipeline.experiments.base import Setup
from pipeline.reduction.error_sources import ErrorSources, position_variable
from pipeline.reduction.input_bindings import InputBindings
from pipeline.reduction.input_values import InputValues
from pipeline.reduction.observations import Observation
from pipeline.reduction.plan import Plan
from pipeline.signals.series import Series, Trace
from schemas.arrays import Array
from schemas.errors import DataError

STEP = 0.1  # of a standard uncertainty: small enough for the solution to change linearly
_TABLE_ROWS = 500  # the rows then lie less than 0.5 % of the readings' range apart
_COLDEST_SHARE = 0.25  # of the lowest reading in K; this keeps the table above absolute zero
_RANGE_PER_MARGIN = 20  # the table ends 1/20 of the readings' range above the highest one, to allow for errors
_ROUNDING = 1 + 1e-9  # a sensor at the centre stays inside after a change of units


@dataclass(frozen=True)
class PerturbedBody:
    """The body and the sensors' readings, changed by STEP standard uncertainties of one error."""

    source: ErrorSource
    body: Body
    reading_changes: list[Array]  # for each sensor, at the temperatures of the body's table


class BodyInputs:
    """Evaluates the rig's inputs on a table of temperatures, as if every sensor in the body read each of them in turn.

    So any formula, table or saved fit can give a property. All other inputs have their mean over the run.
    """

    def __init__(self, series: Series, sensors: list[Trace], plan: Plan, bindings: InputBindings, setup: Setup) -> None:
        settings = thick_body.BodyRig.of(plan.rig).body
        assert settings
        self._shape, self._setup = settings.shape, setup
        low, high = (function([function(sensor.values) for sensor in sensors]) for function in (np.nanmin, np.nanmax))
        # The surface is colder than any sensor, so the table reaches one further range of the readings below them.
        coldest, hottest = max(2 * low - high, _COLDEST_SHARE * low), high + (high - low) / _RANGE_PER_MARGIN
        self.temperature = np.linspace(coldest, hottest, _TABLE_ROWS)
        observations = [
            Observation(trace, bindings.sensors[trace.label], trace.input, np.full(_TABLE_ROWS, _mean(trace)), {})
            for trace in series.traces
        ]
        self._inputs = InputValues(observations, plan, bindings, setup)
        self._variables = dict(self._inputs.variables)
        for observation in observations:
            if observation.name == thick_body.SENSORS:
                label = observation.trace.label
                self._variables[label] = self._variables[label] + self.temperature - observation.value
        readings, self._means = self._at({})
        for observation in observations:
            observation.value = readings[observation.trace.label]
        self._sensors = [next(found for found in observations if found.trace is sensor) for sensor in sensors]
        self._errors = ErrorSources(
            observations, plan.rig, plan.experiment, lambda shifts: self._at(shifts)[0], plan.calibrations.values()
        )
        self.body = self._body({}, self._means)
        self._check_depths()

    def _at(self, shifts: Mapping[str, Array]) -> tuple[dict[str, Array], dict[str, Array]]:
        moved = {name: value + np.nan_to_num(shifts.get(name, 0.0)) for name, value in self._variables.items()}
        with np.errstate(all="ignore"):
            return self._inputs(moved, self._setup)

    def known_range(self, name: str) -> tuple[float, float]:
        """The temperatures between which a property is given. An end is infinite if the table shows no limit."""
        known = np.isfinite(self._means[name])
        first, last = self.temperature[known][[0, -1]]
        return -np.inf if known[0] else first, np.inf if known[-1] else last

    def _filled(self, name: str, means: Mapping[str, Array]) -> Array:
        """The input at each temperature. Beyond the range in which it is given, the nearest value holds."""
        if not (known := np.isfinite(self._means[name] + means[name])).any():
            low, high = self.temperature[[0, -1]]
            raise DataError(f"inputs.{name} has no valid value at any temperature from {low:.0f} K to {high:.0f} K.")
        return np.interp(self.temperature, self.temperature[known], means[name][known])

    def _body(self, shifts: Mapping[str, Array], means: Mapping[str, Array]) -> Body:
        conductivity, density, specific_heat = (self._filled(name, means) for name in thick_body.PROPERTIES)
        size = float(self._filled(thick_body.SIZES[self._shape], means).mean())
        depths = [
            (sensor.trace.sensor.position or 0.0) + np.mean(shifts.get(position_variable(sensor), 0.0))
            for sensor in self._sensors
        ]
        depth = size if self._shape == "slab" else size / 2
        return Body(self._shape, depth, np.array(depths), self.temperature, conductivity, density * specific_heat)

    def _check_depths(self) -> None:
        for sensor, depth in zip(self._sensors, self.body.sensor_depths, strict=True):
            if not 0 <= depth <= _ROUNDING * self.body.depth:
                end = "insulated face" if self._shape == "slab" else "centre"
                raise DataError(
                    f"inputs.{thick_body.SENSORS}: {sensor.trace.label} is at {1000 * depth:g} mm, outside the body. "
                    f"A position is the depth under the wetted surface, from 0 to {1000 * self.body.depth:g} mm "
                    f"at the {end}."
                )

    def perturbed(self) -> Iterator[PerturbedBody]:
        """Yield the changed body for each systematic error that changes the body or a reading in it."""
        for source in self._errors.sources:
            shifts = {name: STEP * shift for name, shift in source.shifts.items()}
            readings, means = self._at(shifts)
            body = self._body(shifts, means)
            changes = [np.nan_to_num(readings[sensor.trace.label] - sensor.value) for sensor in self._sensors]
            if np.any(changes) or not all(map(np.array_equal, _numbers(body), _numbers(self.body))):
                yield PerturbedBody(source, body, changes)


def _numbers(body: Body) -> tuple[Array | float, ...]:
    return body.depth, body.sensor_depths, body.conductivity, body.heat_capacity


def _mean(trace: Trace) -> float:
    values = trace.values[:1] if trace.constant else trace.valid()[1]
    return float(values.mean()) if len(values) else np.nan
