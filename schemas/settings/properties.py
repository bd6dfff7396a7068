"""`[property_accuracy]`: how well the properties of the fluid and of the wall are known."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

from schemas.arrays import Array
from schemas.errors import suggest_quantity
from schemas.units import UnitError, conversion, split_quantity

WALL = "wall_conductivity"
UNITS = {
    "saturation_temperature": "K", "dew_temperature": "K", "vapour_fraction": "", "critical_pressure": "Pa",
    "liquid_density": "kg/m^3", "vapour_density": "kg/m^3", "liquid_enthalpy": "J/kg", "latent_heat": "J/kg",
    "surface_tension": "N/m", "liquid_viscosity": "Pa*s", "vapour_viscosity": "Pa*s",
    "liquid_conductivity": "W/m/K", "liquid_heat_capacity": "J/kg/K", WALL: "W/m/K",
    "density": "kg/m^3", "enthalpy": "J/kg", "specific_heat": "J/kg/K", "conductivity": "W/m/K", "viscosity": "Pa*s",
}  # fmt: skip
_WITHOUT_ZERO = ("saturation_temperature", "dew_temperature", "liquid_enthalpy")


@dataclass(frozen=True)
class PropertyLimit:
    """A ± limit: a share of the value, or an amount in SI units."""

    relative: float = 0.0
    absolute: float = 0.0

    def at(self, values: Array) -> Array:
        return self.absolute + self.relative * abs(values)


def limit_of(name: str, text: str | float) -> PropertyLimit:
    if name not in UNITS:
        raise ValueError(f"there is no property {name!r}. {suggest_quantity(name, UNITS)}")
    try:
        number, unit = split_quantity(text.lstrip("± ") if isinstance(text, str) else text)
        if number < 0:
            raise UnitError(f"cannot be negative, but is {text!r}")
        if unit != "%":
            return PropertyLimit(absolute=number * conversion(unit, UNITS[name], difference=True).scale)
        if name in _WITHOUT_ZERO:
            raise UnitError(f"needs a unit like {UNITS[name]}: a percentage would depend on where its scale starts")
    except UnitError as error:
        raise ValueError(f"{name} {error}") from None
    return PropertyLimit(relative=number / 100)


def fluid_limits(accuracies: dict[str, str | float]) -> dict[str, PropertyLimit]:
    return {name: limit_of(name, text) for name, text in accuracies.items() if name != WALL}


def _checked(accuracies: dict[str, str | float]) -> dict[str, str | float]:
    for name, text in accuracies.items():
        limit_of(name, text)
    return accuracies


PropertyAccuracy = Annotated[dict[str, str | float], AfterValidator(_checked)]
