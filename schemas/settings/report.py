"""`[report]`: how results are shown."""

from typing import Annotated

from pydantic import AfterValidator, field_validator

from schemas.errors import suggest_quantity
from schemas.settings.base import Settings
from schemas.units import UnitError, conversion
from schemas.vocabulary import QUANTITIES


def _checked(unit: str, si_unit: str) -> str:
    if conversion(unit, si_unit).gauge:
        raise UnitError(f"{unit!r} is a gauge unit, but reports show absolute pressures")
    return unit


def _like(si_unit: str) -> AfterValidator:
    return AfterValidator(lambda unit: _checked(unit, si_unit))


class ReportSettings(Settings):
    """The units of reports and of their Excel and LaTeX tables. Result files stay in SI units."""

    heat_flux: Annotated[str, _like("W/m^2")] = "kW/m^2"
    """The unit of heat fluxes."""
    pressure: Annotated[str, _like("Pa")] = "MPa"
    """The unit of absolute pressures."""
    pressure_difference: Annotated[str, _like("Pa")] = "kPa"
    """The unit of pressure drops."""
    temperature: Annotated[str, _like("K")] = "degC"
    """The unit of temperatures."""
    temperature_difference: Annotated[str, _like("K")] = "K"
    """The unit of superheats and other temperature differences."""
    heat_transfer_coefficient: Annotated[str, _like("W/m^2/K")] = "kW/m^2/K"
    """The unit of heat transfer coefficients."""
    mass_flux: Annotated[str, _like("kg/m^2/s")] = "kg/m^2/s"
    """The unit of mass fluxes."""
    enthalpy: Annotated[str, _like("J/kg")] = "kJ/kg"
    """The unit of specific enthalpies and latent heats."""
    power: Annotated[str, _like("W")] = "W"
    """The unit of powers and heat rates."""
    length: Annotated[str, _like("m")] = "m"
    """The unit of lengths and positions."""
    diameter: Annotated[str, _like("m")] = "mm"
    """The unit of diameters, bores and radii."""
    mass: Annotated[str, _like("kg")] = "g"
    """The unit of masses."""
    angle: Annotated[str, _like("rad")] = "deg"
    """The unit of angles."""
    time: Annotated[str, _like("s")] = "s"
    """The unit of times, also on the axis of a log's traces."""
    units: dict[str, str] = {}
    """A unit for single quantities, in place of that of their kind, such as { mass_flow = "kg/h" }."""

    @field_validator("units")
    @classmethod
    def _fit_their_quantities(cls, units: dict[str, str]) -> dict[str, str]:
        for name, unit in units.items():
            if name not in QUANTITIES:
                raise ValueError(f"unknown quantity {name!r}. {suggest_quantity(name, QUANTITIES)}")
            try:
                _checked(unit, QUANTITIES[name].unit)
            except UnitError as error:
                raise ValueError(f"{name} {error}") from None
        return units
