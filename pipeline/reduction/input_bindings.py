"""All of a rig's sensors and formulas, checked against one log's units and one day's calibrations."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from pipeline.formulas import FormulaError, Term, check, parse
from pipeline.lab_models.model_calls import model_functions
from pipeline.readers.log import column_key
from pipeline.reduction import sensor_binding
from pipeline.reduction.dependencies import names_read, needs_of, sensor_keys, with_needs
from pipeline.reduction.sensor_binding import FormulaReading, SensorBinding
from pipeline.signals.calibrations import with_calibration
from schemas.diagnostics import Diagnostic
from schemas.fit_record import Variable
from schemas.settings.sensor import Sensor
from schemas.vocabulary import QUANTITIES, described, own_column

if TYPE_CHECKING:
    from pipeline.reduction.plan import Plan


class InputBindings:
    """`units` holds the log's unit of each column that is read, and `entries` picks each calibration's entry.

    A sensor or formula is left unchecked and unbound if it depends on a unit that neither the rig nor `units` states.
    """

    def __init__(self, plan: "Plan", units: Mapping[str, str], entries: Mapping[str, int]) -> None:
        rig, order = plan.rig, plan.order
        self.problems: list[str] = []
        self.warnings: list[Diagnostic] = []
        self.results: dict[str, FormulaReading] = {}  # by column
        self.station_results: dict[str, FormulaReading] = {}
        self._rig, self._units, self._quantities = rig, units, dict(plan.known)
        self._terms = {name: Term.named(name, plan.known.get(name)) for name in order}
        self._saved_fits = {name: calibration.as_function() for name, calibration in plan.calibrations.items()}
        listed = list(sensor_keys(rig))
        repeats = Counter(column_key(sensor.column) for _, _, sensor in listed if sensor.column is not None)
        joined: dict[str, SensorBinding | None] = {}
        for key, name, sensor in sorted(listed, key=lambda keyed: order.index(keyed[1])):
            label = name + (key[key.rindex("[") :] if len(rig.sensors()[name]) > 1 else "")
            if (column := sensor.column) is not None:
                label = column if repeats[column_key(column)] == 1 else f"{column} as {label}"
            elif column_key(label) in repeats:
                label = f"{label} ({'constant' if sensor.formula is None else 'formula'})"
            try:
                if entry := sensor.calibration:
                    sensor = with_calibration(sensor, rig.calibrations[entry][entries[entry]])
                joined[key] = self._bind(key, label, name, sensor)
            except ValueError as error:
                self.problems.append(self._worded(key, name, sensor, error))
        self.sensors = {
            binding.label: binding for key, _, _ in listed if (binding := joined.get(key))
        }  # in the rig's order
        self.formulas = [
            binding for binding in joined.values() if binding and binding.formula
        ]  # in the order of computing
        self._add_results(plan)
        self.own_inputs = {name: self._own_input(name) for name in plan.own_columns if name in self._quantities}

    def _worded(self, key: str, name: str, sensor: Sensor, error: ValueError) -> str:
        if sensor.column in self._units:
            advice = f". State it with `unit` in inputs.{name}" if str(error).endswith("no unit") else ""
            return f"column {sensor.column!r} (inputs.{name}) {error}{advice}"
        in_log = ", with the units in this log" * (bool(self._units) and isinstance(error, FormulaError))
        return f"{key}{in_log}: {error}{self._missing_units(sensor.formula, error)}"

    def _missing_units(self, formula: str | None, error: ValueError) -> str:
        """Name the columns behind a faulty formula that have no unit, since that is the usual cause."""
        if formula is None or not isinstance(error, FormulaError):
            return ""
        used = with_needs(names_read(parse(formula), self._rig), needs_of(self._rig))
        return "".join(
            f"\n    Column {sensor.column!r} has no unit, so {name} is a plain number. State it with `unit` in {key}."
            for key, name, sensor in sensor_keys(self._rig)
            if name in used and self._units.get(sensor.column or "") == ""
            if sensor.unit is None and not sensor.converts and name not in QUANTITIES
        )

    def _term(self, key: str, text: str, names: Mapping[str, Term]) -> Term:
        term, doubts = check(parse(text), names, self._saved_fits | model_functions(parse(text), names))
        for name in dict.fromkeys(doubts):
            message = (
                f"{key} multiplies by {name}, counted from absolute zero. If that is a difference of temperatures, "
                f"the result is wrong: give inputs.{name} difference = true, or else difference = false"
            )
            self.warnings.append(Diagnostic("temperature_or_difference", message))
        return term

    def _bind(self, key: str, label: str, name: str, sensor: Sensor) -> SensorBinding | None:
        unit, logged, reading = sensor_binding.stated_unit(sensor), self._units.get(sensor.column or ""), None
        if sensor.formula is not None:
            term, unit = self._term(key, sensor.formula, self._terms), sensor.unit if sensor.converts else None
            if term.dimension:
                reading = sensor_binding.formula_reading(
                    sensor, self._quantities.get(name), parse(sensor.formula), term
                )
                unit = reading.unit
        if name not in self._quantities:
            if not (own := sensor_binding.own_quantity(name, sensor, logged if unit is None else unit, reading)):
                return None
            self._quantities[name], self._terms[name] = own
        quantity = self._quantities[name]
        bounds = sensor_binding.checked_bounds(sensor, quantity)
        converter = sensor_binding.checked_converter(sensor, quantity, unit, logged)
        if converter is None or (sensor.formula is not None and reading is None):
            return None
        return SensorBinding(label, name, sensor, quantity, converter, bounds, reading)

    def _add_results(self, plan: "Plan") -> None:
        """A result may use the inputs, the experiment's results, and the results above it."""
        built_in = QUANTITIES if plan.rig.results and not plan.experiment.takes_any_input else {}
        names = {name: Term.named(name, quantity) for name, quantity in built_in.items()}
        for name, column in plan.rig.results.items():
            try:
                names[name] = term = self._term(f"results.{name}", column.formula, names | self._terms)
                if term.dimension:
                    reading = sensor_binding.result_reading(column.unit, parse(column.formula), term)
                    key = own_column(name, reading.unit)
                    (self.station_results if name in plan.station_results else self.results)[key] = reading
                    names[name] = _stored(key, reading)
            except ValueError as error:
                names[name] = Term.named(name, None)
                self.problems.append(f"results.{name}: {error}{self._missing_units(column.formula, error)}")

    def _own_input(self, name: str) -> Variable:
        unit, level = self._quantities[name].unit, self._terms[name].level
        difference = self._quantities[name].difference or _is_difference(level)
        return Variable(column=own_column(name, unit), si_unit=unit, difference=difference)

    def own_variables(self) -> dict[str, Variable]:
        """The lab's own columns of the points, by the names that formulas use."""
        results = {
            described(column).name: Variable(
                column=column,
                si_unit=reading.si_unit,
                scale=reading.to_si.scale,
                offset=reading.to_si.offset,
                difference=_is_difference(reading.term.level),
            )
            for column, reading in (self.results | self.station_results).items()
        }
        return results | self.own_inputs


def _stored(column: str, reading: FormulaReading) -> Term:
    """The term that reads a result back from its column.

    So a station's formula gets the point's value of that result.
    """
    return replace(
        reading.term, evaluate=lambda scope: reading.to_si.scale * scope.values[column] + reading.to_si.offset
    )


def _is_difference(level: float | None) -> bool | None:
    return None if level is None else round(level) == 0
