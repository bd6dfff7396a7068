"""The measurement function: from each sensor's reading, through the experiment's reduction, to every result."""

from collections import ChainMap
from collections.abc import Mapping

import numpy as np

from pipeline.experiments.base import Reduction, Setup, Values
from pipeline.reduction.assumptions import Assumptions, blend_results
from pipeline.reduction.error_sources import further_variable, position_variable
from pipeline.reduction.formula_traces import scope_of
from pipeline.reduction.input_bindings import InputBindings
from pipeline.reduction.input_values import INSTANT, InputValues
from pipeline.reduction.observations import Observation, by_input
from pipeline.reduction.plan import Plan
from pipeline.reduction.sensor_binding import FormulaReading
from pipeline.signals.series import Window
from schemas.arrays import Array
from schemas.errors import DataError
from schemas.vocabulary import QUANTITIES, described

STATION = "station "  # before the name of a result that has a column for each station


class Measurement:
    """`variables` holds a reading for each sensor and point; calling the object gives the results for any such."""

    def __init__(
        self, observations: list[Observation], windows: list[Window], plan: Plan, bindings: InputBindings, setup: Setup
    ):
        self.experiment, self.setup, self.own_results = plan.experiment, setup, bindings.results
        experiment, self._plan = plan.experiment, plan
        self._own_inputs, self._station_results = bindings.own_inputs, bindings.station_results
        self.own_columns = [*(variable.column for variable in self._own_inputs.values()), *self.own_results]
        self.inputs = by_input(observations)
        self.input_values = InputValues(observations, plan, bindings, setup)
        self._experiment_inputs = [
            name for name, sensors in self.inputs.items() if sensors[0].trace.input in plan.experiment_inputs
        ]
        self.profile = next((name for name in experiment.profiles if name in self._experiment_inputs), None)
        self.stations = self.inputs[self.profile] if self.profile else []
        self.count = len(observations[0].value)
        self.variables = dict(self.input_values.variables)
        for station in self.stations:
            self.variables[position_variable(station)] = np.full(self.count, station.trace.sensor.position, float)
        self.station_variables = [
            [station.trace.label for station in self.stations],
            [position_variable(station) for station in self.stations],
        ]
        self._further: list[str] = []
        from_windows = dict.fromkeys(name for window in windows for name in window.values if name not in self.inputs)
        self._add({name: np.array([window.values.get(name, np.nan) for window in windows]) for name in from_windows})
        self._add(dict.fromkeys(experiment.allowances, np.zeros(self.count)))
        self.assumptions = Assumptions(experiment, setup)
        self._add({name: np.zeros(self.count) for name in self.assumptions.stated})
        self._add(experiment.decide(self._values(self.variables, *self.input_values(self.variables, setup)), setup))

    def _add(self, further: Mapping[str, Array]) -> None:
        self._further += further
        self.variables |= {further_variable(name): values for name, values in further.items()}

    def _values(self, variables: Mapping[str, Array], readings: Values, means: Values) -> dict[str, Array]:
        """The values that the experiment's `reduce` receives."""
        values = {name: means[name] for name in self._experiment_inputs}
        if self.profile:
            values[self.profile] = np.column_stack([readings[station.trace.label] for station in self.stations])
            values["position"] = np.column_stack([variables[position_variable(station)] for station in self.stations])
        return values | {name: variables[further_variable(name)] for name in self._further}

    def _temperature_rate(self, variables: Mapping[str, Array], setup: Setup) -> Array:
        def temperature(sign: int) -> Array:
            _, means = self.input_values(self.input_values.moved(variables, sign), setup)
            return self.experiment.body_temperature({name: means[name] for name in self._experiment_inputs}, setup)

        return (temperature(1) - temperature(-1)) / variables[INSTANT]

    def reduction(self, variables: Mapping[str, Array]) -> Reduction:
        """The experiment's results, after the inputs that they do not replace and before the rig's own results."""
        setup = self.assumptions.setup_at({name: variables[further_variable(name)] for name in self._further})
        with np.errstate(all="ignore"):  # what cannot be computed is NaN, and is flagged
            readings, means = self.input_values(variables, setup)
            values = self._values(variables, readings, means)
            if self._plan.stores_heat:
                values["temperature_rate"] = self._temperature_rate(variables, setup)
            found = self.experiment.reduce(values, setup)
        for name in self._plan.shadowed:
            found.points.pop(name, None)
            found.stations.pop(name, None)
        own = {name: means[name] for name in self._plan.needs if name not in self._plan.known}
        given = {name: means[name] for name in self.inputs} | values
        given = {name: value for name, value in given.items() if name not in own and value.ndim == 1}
        known = {name: value for name, value in given.items() if name in QUANTITIES or name in self.experiment.switches}
        own_inputs = {variable.column: own[name] for name, variable in self._own_inputs.items()}
        found.points = known | found.points | own_inputs
        found.points |= blend_results(found, setup)
        if self.profile:
            found.stations = {name: values[name] for name in ("position", self.profile)} | found.stations
        of_points = means | found.points | own
        found.points |= _own_results(self.own_results, of_points, setup)
        if self._station_results:
            by_station = [
                _own_results(self._station_results, of_points | found.points | _local(found, station) | own, setup)
                for station in range(len(self.stations))
            ]
            found.stations |= {
                column: np.column_stack([results[column] for results in by_station]) for column in self._station_results
            }
        return found

    def results(self, found: Reduction) -> dict[str, Array]:
        """The quantities that have an uncertainty, in one mapping."""
        points = {name: point for name, point in found.points.items() if name in QUANTITIES or name in self.own_columns}
        return points | {STATION + name: station for name, station in found.stations.items()}

    def shifted_readings(self, shifts: Mapping[str, Array]) -> dict[str, Array]:
        moved = {name: self.variables[name] + shift for name, shift in shifts.items()}
        return self.input_values(self.variables | moved, self.setup)[0]

    def __call__(self, variables: Mapping[str, Array]) -> dict[str, Array]:
        return self.results(self.reduction(variables))


def _local(found: Reduction, station: int) -> dict[str, Array]:
    return {name: values[:, station] for name, values in found.stations.items()}


def _own_results(formulas: Mapping[str, FormulaReading], known: Values, setup: Setup) -> dict[str, Array]:
    """The columns of `[results]`, in order, so that each can use those above it."""
    results: dict[str, Array] = {}
    scope, count = scope_of(ChainMap(results, dict(known)), setup), len(next(iter(known.values())))
    for column, formula in formulas.items():
        try:
            results[column] = np.broadcast_to(formula(scope), count)
        except KeyError as error:
            raise DataError(f"results.{described(column).name}: this run has no result {error}.") from None
    return results
