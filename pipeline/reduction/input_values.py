"""From the sensors' readings at each point to the value of each input, through the formulas."""

from collections.abc import Mapping

import numpy as np

from pipeline.experiments.base import Setup
from pipeline.experiments.common import mean_of_known
from pipeline.formulas import parse
from pipeline.reduction.dependencies import sensor_needs
from pipeline.reduction.formula_traces import scope_of
from pipeline.reduction.input_bindings import InputBindings
from pipeline.reduction.observations import Observation, by_input
from pipeline.reduction.plan import Plan
from schemas.arrays import Array

Variables = Mapping[str, Array]
INSTANT = "the instant over which rates are taken"


def slope_variable(observation: Observation) -> str:
    return f"slope of {observation.trace.label}"


class InputValues:
    """Calculates all inputs from the variables, which the propagation of uncertainty perturbs.

    A sensor's variable is its reading. A formula's variable is an amount that is added to its value, and carries the
    formula's own stated error. The constructor also fills in the value and the flags of each formula's observation.
    """

    def __init__(self, observations: list[Observation], plan: Plan, bindings: InputBindings, setup: Setup) -> None:
        self._plan, self._bindings, self._groups = plan, bindings, by_input(observations)
        self._trends = [observation for observation in observations if observation.trend]
        trends = [observation.trend for observation in observations if observation.trend]
        computed = [observation for observation in observations if observation.binding.formula]
        self._rates = [sensor.trace.label for sensor in computed if sensor.name != sensor.trace.input]
        self.variables = {observation.trace.label: observation.value for observation in observations}
        self.variables |= {
            sensor.trace.label: np.full(len(sensor.value), sensor.trace.correction) for sensor in computed
        }
        self.variables |= {
            slope_variable(observation): observation.trend.slope for observation in observations if observation.trend
        }
        self._fit_errors = [name for calibration in plan.calibrations.values() for name in calibration.directions]
        self.variables |= {name: np.zeros(len(observations[0].value)) for name in self._fit_errors}
        self.variables |= {INSTANT: trends[0].instant} if trends else {}
        readings, means = self(self.variables, setup) if computed else ({}, {})
        for sensor in computed:
            sensor.value, label = readings[sensor.trace.label], sensor.trace.label
            needed = [means[name] for name in sensor_needs(sensor.trace.sensor, plan.rig)]
            sensor.flags[f"out_of_range:{label}"] = np.isnan(sensor.value) & ~np.isnan(sum(needed))
            if sensor.trace.input in plan.known:
                sensor.flags[f"missing:{label}"] = np.isnan(sensor.value)
            call = parse(str(sensor.trace.sensor.formula)).root
            if calibration := plan.calibrations.get(call.word):
                outside = calibration.outside_range([means[argument.word] for argument in call.parts], setup.fluid.name)
                sensor.flags[f"outside_fitted_range:{label}"] = outside

    def __call__(self, variables: Variables, setup: Setup) -> tuple[dict[str, Array], dict[str, Array]]:
        """Each sensor's and formula's reading by its label, and each input's mean by its name."""
        readings, means = self._levels(variables, setup)
        if self._rates:
            before, after = (self._levels(self.moved(variables, sign), setup)[0] for sign in (-1, 1))
            for label in self._rates:
                readings[label] = (after[label] - before[label]) / variables.get(INSTANT, 1.0) + variables[label]
            means |= {name: self._mean(name, readings) for name in self._groups if name not in self._plan.needs}
        return readings, means

    def moved(self, variables: Variables, sign: int) -> dict[str, Array]:
        """The variables a very short time earlier (`sign` = -1) or later (+1), from their slopes."""
        moved = dict(variables)
        for trend in self._trends:
            change = sign / 2 * variables[INSTANT] * variables[slope_variable(trend)]
            moved[trend.trace.label] = variables[trend.trace.label] + change
        return moved

    def _mean(self, name: str, readings: Variables) -> Array:
        return mean_of_known(np.column_stack([readings[sensor.trace.label] for sensor in self._groups[name]]))

    def _levels(self, variables: Variables, setup: Setup) -> tuple[dict[str, Array], dict[str, Array]]:
        readings, means = dict(variables), {name: variables[name] for name in self._fit_errors}
        scope = scope_of(means, setup)
        for name in self._plan.order:
            for binding in self._bindings.formulas:
                if binding.input == name:
                    readings[binding.label] = binding.compute(scope) + variables[binding.label]
            observed = name if name in self._groups else f"{name}_rate"
            means[observed] = self._mean(observed, readings)
        return readings, means
