"""The measurement function: from each sensor's reading, through the experiment's reduction, to every result."""

from collections.abc import Mapping

import numpy as np

from pipeline.experiments.base import Experiment, Reduction, Setup
from pipeline.experiments.common import mean_of_known
from pipeline.reduction.error_sources import further_variable, position_variable
from pipeline.reduction.observations import Observation, by_input
from pipeline.signals.series import Window
from schemas.arrays import Array
from schemas.vocabulary import QUANTITIES

STATION = "station "  # before the name of a result that has a column for each station


class Measurement:
    """`variables` holds a reading for each sensor and point; calling the object gives the results for any such."""

    def __init__(self, observations: list[Observation], windows: list[Window], experiment: Experiment, setup: Setup):
        self.experiment, self.setup = experiment, setup
        self.inputs = by_input(observations)
        self.profile = next((name for name in experiment.profiles if name in self.inputs), None)
        self.stations = self.inputs[self.profile] if self.profile else []
        self.count = len(observations[0].value)
        self.variables = {each.trace.label: each.value for each in observations}
        for each in self.stations:
            self.variables[position_variable(each)] = np.full(self.count, each.trace.sensor.position, float)
        self._further: list[str] = []
        from_windows = dict.fromkeys(name for window in windows for name in window.values if name not in self.inputs)
        self._add({name: np.array([each.values.get(name, np.nan) for each in windows]) for name in from_windows})
        self._add(dict.fromkeys(experiment.allowances, np.zeros(self.count)))
        self._add(experiment.decide(self._values(self.variables), setup))

    def _add(self, further: Mapping[str, Array]) -> None:
        self._further += further
        self.variables |= {further_variable(name): values for name, values in further.items()}

    def _values(self, variables: Mapping[str, Array]) -> dict[str, Array]:
        values = {}
        for name, observations in self.inputs.items():
            readings = np.column_stack([variables[each.trace.label] for each in observations])
            values[name] = readings if name == self.profile else mean_of_known(readings)
        if self.stations:
            values["position"] = np.column_stack([variables[position_variable(each)] for each in self.stations])
        return values | {name: variables[further_variable(name)] for name in self._further}

    def reduction(self, variables: Mapping[str, Array]) -> Reduction:
        """The experiment's results, after the inputs that they do not replace."""
        values = self._values(variables)
        with np.errstate(all="ignore"):  # what cannot be computed is NaN, and is flagged
            found = self.experiment.reduce(values, self.setup)
        known = {name: each for name, each in values.items() if name in QUANTITIES or name in self.experiment.switches}
        found.points = {name: each for name, each in known.items() if each.ndim == 1} | found.points
        if self.profile:
            found.stations = {name: values[name] for name in ("position", self.profile)} | found.stations
        return found

    def results(self, found: Reduction) -> dict[str, Array]:
        """The quantities that have an uncertainty, in one mapping."""
        points = {name: each for name, each in found.points.items() if name in QUANTITIES}
        return points | {STATION + name: each for name, each in found.stations.items()}

    def __call__(self, variables: Mapping[str, Array]) -> dict[str, Array]:
        return self.results(self.reduction(variables))
