"""The independent errors behind a run's readings, and which readings each one shifts."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from pipeline.estimation.uncertainty import ErrorSource
from pipeline.experiments.base import Assumption, Experiment
from pipeline.lab_models.calibrations import SavedCalibration
from pipeline.reduction.input_values import slope_variable
from pipeline.reduction.observations import Observation, by_input
from pipeline.signals.accuracy import ROOT_3, stated_errors
from pipeline.signals.thermometry import seebeck_coefficient
from schemas.arrays import Array, Indices, Mask
from schemas.settings.rig import Rig
from schemas.units import STANDARD_ATMOSPHERE

_DISAGREEMENT = 3  # standard uncertainties of the difference
_AGREEMENT_FLOOR = 10  # steady tolerances, for sensors of no stated accuracy: 1 K or 5 % by default


def position_variable(observation: Observation) -> str:
    return f"position of {observation.trace.label}"


def further_variable(name: str) -> str:
    """The variable for an input that no sensor measures. The prefix keeps it apart from the log's columns."""
    return f"value of {name}"


Shifts = Mapping[str, Array]


class ErrorSources:
    """All error sources of a run. A sensor's variable is its label. `shifted` gives the readings after any shifts."""

    def __init__(
        self,
        observations: list[Observation],
        rig: Rig,
        experiment: Experiment,
        shifted: Callable[[Shifts], Shifts],
        calibrations: Iterable[SavedCalibration] = (),
    ) -> None:
        self._inputs, self._rig, self._shifted = by_input(observations), rig, shifted
        self._sources: dict[str, ErrorSource] = {}
        self.unstated: list[str] = []
        for observation in observations:
            if observation.name not in experiment.switches:
                self._add_sensor(observation, observation.name in experiment.counts)
        for calibration in calibrations:
            for name in calibration.directions:
                source = ErrorSource(name, "systematic", False, calibration.degrees_of_freedom)
                self._shift(source, name, np.ones(len(observations[0].value)))
        self._reference_errors: dict[str, list[tuple[ErrorSource, Array]]] = {}
        for observation in observations:
            self._follow_references(observation)
        ones = np.ones(len(observations[0].value))
        for variable, name in experiment.allowances.items():
            self._shift(ErrorSource(name, "random", rectangular=True), further_variable(variable), ones / ROOT_3)

    def assume(self, assumptions: Mapping[str, Assumption], count: int) -> None:
        for variable, assumption in assumptions.items():
            standard = np.full(count, 1 / ROOT_3 if assumption.rectangular else 1.0)
            self._shift(
                ErrorSource(assumption.name, "systematic", assumption.rectangular), further_variable(variable), standard
            )

    def add(self, sources: Iterable[ErrorSource]) -> None:
        """Add shifts that were worked out elsewhere. Those of a source that is known by its name join its own."""
        for source in sources:
            for variable, shift in source.shifts.items():
                self._shift(replace(source, shifts={}), variable, shift)

    @property
    def sources(self) -> list[ErrorSource]:
        return list(self._sources.values())

    def _shift(self, source: ErrorSource, variable: str, standard: Array) -> None:
        shifts = self._sources.setdefault(source.name, source).shifts
        shifts[variable] = shifts.get(variable, 0.0) + standard

    def _add_sensor(self, observation: Observation, is_count: bool) -> None:
        trace, value = observation.trace, observation.value
        sensor, quantity = trace.sensor, observation.binding.quantity
        is_one_of_several = len(self._inputs[observation.name]) > 1
        title = f"{trace.input} {trace.label}" if is_one_of_several else trace.input
        zero = trace.zero + (self._atmosphere() if trace.gauge else 0.0)
        errors = stated_errors(sensor, quantity, value, zero)
        if observation.name != trace.input:
            # An offset leaves a slope as it is, so only the part that grows with the reading counts.
            offsets = stated_errors(sensor, quantity, 0 * value)
            for error, offset in zip(errors, offsets, strict=True):
                error.standard[:] -= offset.standard
        for index, error in enumerate(errors):
            owner = (sensor.shared if error.name == "tolerance class" else sensor.error_owner) or title
            source = ErrorSource(f"{owner} {error.name}", "systematic", error.rectangular, error.degrees_of_freedom)
            self._shift(source, trace.label, error.standard)
            if trend := observation.trend:
                # An error tilts the slope as far as it changes with the reading.
                later = stated_errors(sensor, quantity, value + trend.instant * trend.slope, zero)[index]
                self._shift(source, slope_variable(observation), (later.standard - error.standard) / trend.instant)
        if is_count:
            self._shift(ErrorSource(f"{title} counting", "random"), trace.label, np.sqrt(np.maximum(value, 1)))
        elif not errors and (sensor.formula is None or sensor.converts):
            self.unstated.append(title)
        if observation.scatter is not None:
            source = ErrorSource(
                f"{title} scatter", "random", False, np.nan_to_num(observation.degrees_of_freedom, nan=1)
            )
            self._shift(source, trace.label, observation.scatter)
        if trend := observation.trend:
            source = ErrorSource(f"{title} slope", "random", False, np.nan_to_num(trend.degrees_of_freedom, nan=1))
            self._shift(source, slope_variable(observation), trend.scatter)
        for name, size in observation.errors.items():  # sensors share these, as all lag behind the same step
            self._shift(ErrorSource(name, "random"), trace.label, size)
        if trace.offset_uncertainty:
            self._shift(
                ErrorSource(f"{title} offset", "systematic"), trace.label, np.full(len(value), trace.offset_uncertainty)
            )
        if sensor.position_accuracy:
            source = ErrorSource(f"{title} position", "systematic", rectangular=True)
            self._shift(source, position_variable(observation), np.full(len(value), sensor.position_accuracy / ROOT_3))

    def _atmosphere(self) -> Array | float:
        return self._inputs["barometer"][0].value if "barometer" in self._inputs else STANDARD_ATMOSPHERE

    def _follow_references(self, observation: Observation) -> None:
        """A cold junction's or barometer's own error shifts every reading that was converted with it.

        Its scatter does not: that is already in the scatter of those readings.
        """
        trace, sensor = observation.trace, observation.trace.sensor
        name = "barometer" if trace.gauge else sensor.cold_junction
        if name not in self._inputs or observation.binding.formula:  # a formula is converted anew with each shift
            return
        reference, gain = self._inputs[name][0], np.ones(len(observation.value))
        if letter := sensor.thermocouple:
            gain = seebeck_coefficient(letter, reference.value) / seebeck_coefficient(letter, observation.value)
        if name not in self._reference_errors:
            self._reference_errors[name] = list(self._systematic_errors(reference))
        for source, change in self._reference_errors[name]:
            self._shift(source, trace.label, gain * change)

    def _systematic_errors(self, observation: Observation) -> Iterator[tuple[ErrorSource, Array]]:
        """Each systematic source that changes this reading, and by how much."""
        label = observation.trace.label
        for source in (source for source in self.sources if source.kind == "systematic"):
            if observation.binding.formula:
                if (change := np.nan_to_num(self._shifted(source.shifts)[label] - observation.value)).any():
                    yield source, change
            elif label in source.shifts:
                yield source, source.shifts[label]

    def disagreements(self, averaged: list[str]) -> Iterator[tuple[str, Mask]]:
        """Flags where the redundant sensors of one of the `averaged` inputs differ by more than their errors allow."""
        for name in averaged:
            if len(self._inputs[name]) > 1:
                yield f"sensors_disagree:{name}", self._disagree(self._inputs[name])

    def _disagree(self, sensors: list[Observation]) -> Mask:
        """Compares each sensor with the highest, the lowest and the most accurate one at each point.

        That covers all pairs of three sensors, and for a long list takes time in proportion to its length.
        """
        values = np.array([sensor.value for sensor in sensors])
        lines, points = {sensor.trace.label: line for line, sensor in enumerate(sensors)}, np.arange(values.shape[1])
        entries = [
            (number, lines[label], shift)
            for number, source in enumerate(self.sources)
            for label, shift in source.shifts.items()
            if label in lines
        ]
        source, line = (np.array([entry[part] for entry in entries], np.intp) for part in (0, 1))
        shifts = np.nan_to_num([entry[2] for entry in entries]).reshape(len(entries), len(points))

        def sums(terms: Array, index: Indices, count: int) -> Array:
            total = np.zeros((count, len(points)))
            np.add.at(total, index, terms)
            return total

        variance, found = sums(shifts**2, line, len(sensors)), np.zeros(len(points), bool)
        floor = _AGREEMENT_FLOOR * sensors[0].trace.tolerance(self._rig.steady)
        for rank in (values, -values, variance):
            reference = np.where(np.isnan(values), np.inf, rank).argmin(axis=0)
            of_reference = sums(shifts * (line[:, None] == reference), source, len(self._sources))
            covariance = sums(shifts * of_reference[source], line, len(sensors))
            apart = np.sqrt(np.maximum(variance + variance[reference, points] - 2 * covariance, 0))
            found |= (np.abs(values - values[reference, points]) > np.maximum(_DISAGREEMENT * apart, floor)).any(axis=0)
        return found
