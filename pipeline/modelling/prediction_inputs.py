"""A model's inputs as a user gives them: with units, or by an equivalent such as the inlet temperature."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pipeline.correlations import Conditions, Model
from pipeline.experiments.common import composition
from pipeline.experiments.drops.evaporation import WATER_DENSITY
from pipeline.fluids import Fluid
from pipeline.lab_models.variables import from_si, variables_of
from schemas.arrays import Array
from schemas.errors import ConfigError, suggest_quantity
from schemas.settings.models import ModelSettings
from schemas.units import UnitError, parse_quantity
from schemas.vocabulary import QUANTITIES, Quantity, header


def _quality_from_temperature(given: Conditions) -> Array:
    saturation, temperature = given.saturation, given["inlet_temperature"]
    if (hot := temperature > saturation.temperature).any():
        raise ConfigError(
            f"inlet_temperature is above the saturation temperature, {saturation.temperature[hot][0]:.2f} K. "
            "For a two-phase inlet, give inlet_quality."
        )
    enthalpy = given.fluid.liquid("enthalpy", given["pressure"], temperature, given.values.get("mole_fraction"))
    return (enthalpy - saturation.liquid_enthalpy) / saturation.latent_heat


# Each equivalent, the input that it stands for, and the conversion. The composition is first, as properties need it.
EQUIVALENTS: dict[str, tuple[str, Callable[[Conditions], Array]]] = {
    "mass_fraction": ("mole_fraction", lambda given: composition(given.values, given.fluid)["mole_fraction"]),
    "mass_flow": ("mass_flux", lambda given: given["mass_flow"] / (math.pi / 4 * given["inner_diameter"] ** 2)),
    "inlet_temperature": ("inlet_quality", _quality_from_temperature),
    "inlet_subcooling_enthalpy": (
        "inlet_quality",
        lambda given: -given["inlet_subcooling_enthalpy"] / given.saturation.latent_heat,
    ),
    "drop_mass": ("drop_radius", lambda given: np.cbrt(3 * given["drop_mass"] / (4 * math.pi * WATER_DENSITY))),
}


def equivalents_of(name: str) -> list[str]:
    return [equivalent for equivalent, (target, _) in EQUIVALENTS.items() if target == name]


def _in_si(quantity: Quantity, given: Any) -> Array:
    """The values of an input, from text with a unit, a pint quantity, or SI numbers."""
    name = quantity.name
    if hasattr(given, "units") and hasattr(given, "magnitude"):
        given = [f"{float(number)!r} {given.units}" for number in np.atleast_1d(given.magnitude)]
    try:
        cells = np.atleast_1d(np.asarray(given))
        if cells.dtype.kind in "OU":
            cells = np.array(
                [
                    parse_quantity(cell, quantity.unit, quantity.difference) if isinstance(cell, str) else cell
                    for cell in cells
                ]
            )
        values = cells.astype(float)
    except UnitError as error:
        raise ConfigError(f"{name} {error}.") from None
    except (TypeError, ValueError):
        raise ConfigError(f"{name} needs numbers in SI units, or text with a unit, but is {given!r}.") from None
    if values.ndim != 1 or not values.size:
        raise ConfigError(f"{name} needs one value or a flat list of values.")
    if (impossible := (values < quantity.low) | (values > quantity.high) | np.isinf(values)).any():
        raise ConfigError(f"{header(name)} cannot be {values[impossible][0]:g}. Check its value and unit.")
    return values


def _check_names(model: Model, needed: list[str], optional: list[str], given: list[str]) -> None:
    accepted = [way for name in (*needed, *optional) for way in (name, *equivalents_of(name))]
    for name in (*needed, *optional):
        if len(ways := [way for way in (name, *equivalents_of(name)) if way in given]) > 1:
            raise ConfigError(f"{' and '.join(ways)} each give {name}; keep one.")
    if unknown := [name for name in given if name not in accepted]:
        raise ConfigError(f"{model.name} has no input {unknown[0]!r} here. {suggest_quantity(unknown[0], accepted)}")
    if missing := [name for name in needed if not {name, *equivalents_of(name)} & set(given)]:
        wanted = ", ".join(" or ".join(map(header, (name, *equivalents_of(name)))) for name in missing)
        raise ConfigError(f'{model.name} also needs {wanted}. Write each as "name=value unit".')


def read_inputs(
    model: Model, settings: ModelSettings, fluid: Fluid, given: Mapping[str, Any]
) -> tuple[dict[str, Array], list[str]]:
    """Return all given and derived quantities as columns of equal length, and the names that the model takes."""
    own = {name: variable for name, variable in variables_of(model).items() if variable.column != name}
    names = {variable.column: name for name, variable in own.items()}
    needed = [names.get(column, column) for column in model.inputs_for(settings)]
    optional = [names.get(column, column) for column in model.optional_inputs]
    optional = [name for name in optional if name not in (*needed, "mole_fraction")]
    if fluid.is_mixture and "mole_fraction" in model.optional_inputs:
        needed.append("mole_fraction")
    if "mole_fraction" in needed and not fluid.is_mixture:
        raise ConfigError(f'{model.name} is for binary mixtures, and {fluid.name} is pure. Name one as "R22/R114".')
    _check_names(model, needed, optional, list(given))
    quantities = QUANTITIES | {
        name: Quantity(name, variable.si_unit, "", difference=bool(variable.difference))
        for name, variable in own.items()
    }
    arrays = {name: _in_si(quantities[name], value) for name, value in given.items()}
    if len({len(array) for array in arrays.values()} - {1}) > 1:
        raise ConfigError(
            f"The inputs differ in length: {', '.join(f'{key} {len(array)}' for key, array in arrays.items())}."
        )
    values = dict(zip(arrays, map(np.array, np.broadcast_arrays(*arrays.values())), strict=True))
    for equivalent, (name, convert) in EQUIVALENTS.items():
        if equivalent in values and equivalent not in (*needed, *optional):
            values[name] = convert(Conditions(values, fluid))
    taken = [own[name].column if name in own else name for name in (*needed, *optional) if name in values]
    columns = {own[name].column: from_si(own[name], values.pop(name)) for name in own if name in values}
    return values | columns, taken
