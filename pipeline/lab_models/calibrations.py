"""`from_fit`: a saved fit as a function that gives an input of another rig."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pipeline.correlations import Model
from pipeline.correlations.base import Limit
from pipeline.formulas import Function, Scope
from pipeline.lab_models.model_calls import conditions_in
from pipeline.lab_models.saved_sets import completed, model_of, read_set, recorded_settings
from pipeline.lab_models.variables import from_si, term_of, to_si, variables_of
from pipeline.store.hashes import hash_file
from schemas.arrays import Array, Mask
from schemas.errors import ConfigError, DataError, suggest_quantity
from schemas.fit_record import FitRecord, Variable
from schemas.settings.sensor import Sensor

SOURCE_PREFIX = "saved fit "  # a budget's source with this prefix is shared by all campaigns
_HASH_DIGITS = 8  # in the source's name, to tell apart two sets with the same label
_STEP = 1e-3  # of a standard uncertainty: small enough for the model to be linear, and far above rounding


@dataclass(frozen=True)
class SavedCalibration:
    """A saved fit with the uncertainty of its constants, as independent errors of 0 ± 1."""

    source: str  # its name in the budget
    fit: FitRecord
    model: Model
    directions: dict[str, Array]  # for each error's variable, how far it moves each free constant

    @property
    def parameters(self) -> dict[str, Variable]:
        """The variables that it was fitted against, by name."""
        return {name: v for name, v in variables_of(self.model).items() if v.column in self.fit.range}

    @property
    def degrees_of_freedom(self) -> float:
        return min(constant.degrees_of_freedom or np.inf for constant in self.fit.constants.values())

    def arguments(self, sensor: Sensor, inputs: Collection[str]) -> list[str]:
        """The input that gives each parameter. Raises ConfigError."""
        if unknown := [name for name in sensor.arguments if name not in self.parameters]:
            advice = suggest_quantity(unknown[0], self.parameters)
            raise ConfigError(f"arguments: the fit has no variable {unknown[0]!r}. {advice}")
        chosen = {name: sensor.arguments.get(name, name) for name in self.parameters}
        for name, given in chosen.items():
            if given not in inputs:
                raise ConfigError(
                    f"the fit needs {name}, but there is no input {given!r}. "
                    f'Say which input gives it, as in arguments = {{ {name} = "my_input" }}'
                )
        return list(chosen.values())

    def outside_range(self, arguments: list[Array], fluid: str) -> Mask:
        """Where an argument, or the fluid whose properties it reads, differs from those of the fitted points."""
        is_other_fluid = bool(self.model.uses_fluid and fluid and self.fit.fluids) and fluid not in self.fit.fluids
        beyond = [
            Limit(variable.column, *self.fit.range[variable.column]).beyond(from_si(variable, argument))
            for variable, argument in zip(self.parameters.values(), arguments, strict=True)
        ]
        return np.logical_or.reduce([side for sides in beyond for side in sides]) | is_other_fluid

    def as_function(self) -> Function:
        output = next(v for v in variables_of(self.model).values() if v.column == self.model.output)
        settings, values = recorded_settings(self.fit.choices), self.fit.values()

        def evaluate(scope: Scope, arguments: list[Array]) -> Array:
            given = zip(self.parameters.values(), arguments, strict=True)
            columns = {variable.column: from_si(variable, argument) for variable, argument in given}
            conditions, shape = conditions_in(replace(scope, model_settings=settings), columns)
            if reason := self.model.unavailable(conditions):
                raise DataError(f"The {self.source} cannot be used: {reason}.")

            def predicted(change: Mapping[str, float]) -> Array:
                constants = self.model.published(conditions) | values
                found = self.model.function(conditions, constants | {n: constants[n] + d for n, d in change.items()})
                return to_si(output, np.where(self.model.possible(found), found, np.nan)).reshape(shape)

            value = total = predicted({})
            for variable, direction in self.directions.items():
                if np.any(error := scope.values.get(variable, 0.0)):
                    moved = predicted(dict(zip(self.fit.constants, _STEP * direction, strict=True)))
                    total = total + error * (moved - value) / _STEP
            return total

        parameters = {name: term_of(name, variable) for name, variable in self.parameters.items()}
        return Function(parameters, term_of("", output), evaluate)


def load_calibration(path: Path) -> SavedCalibration:
    """Raises ConfigError for a file that is not a saved fit, or whose constants have no uncertainty."""
    saved = read_set(path)
    fit = completed(saved.fit)
    if undetermined := [name for name, constant in fit.constants.items() if constant.status == "undetermined"]:
        raise ConfigError(f"{path}: {undetermined[0]} was not determined, so this fit cannot serve as a calibration.")
    source = f"{SOURCE_PREFIX}{saved.label} ({str(hash_file(path))[:_HASH_DIGITS]})"
    directions = _independent_directions(np.array(fit.spread.covariance))
    return SavedCalibration(
        source, fit, model_of(fit), {f"{source} error {n}": direction for n, direction in enumerate(directions, 1)}
    )


def _independent_directions(covariance: Array) -> Array:
    """Rows d with Σ d dᵀ = covariance. Correlations are decomposed, because constants may differ greatly in size."""
    deviations = np.sqrt(np.diag(covariance))
    scales = np.where(deviations > 0, deviations, 1.0)
    variances, axes = np.linalg.eigh(covariance / np.outer(scales, scales))
    return (axes * np.sqrt(np.maximum(variances, 0))).T * scales
