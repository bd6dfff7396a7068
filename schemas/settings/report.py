"""`[report]` and `[[plot]]`: how results are shown."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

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
    """The units of reports and their tables, and which points are repeats. Result files stay in SI units."""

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
    repeats: dict[str, list[str]] = {}
    """For each result, the conditions that must be equal for points to be repeats, such as { duty = ["flow"] }."""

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


Texts = Annotated[
    list[str], BeforeValidator(lambda entry: [entry] if isinstance(entry, str) else entry, str | list[str])
]
AxisRange = Annotated[list[float], Field(min_length=2, max_length=2)]


class PlotSettings(Settings):
    """A figure of your own, for the campaign's report and for `heatrig plot`."""

    x: str
    """The column on the horizontal axis: a quantity, or a kept column of numbers or text."""
    y: str
    """The column on the vertical axis."""
    series: Texts | None = None
    """The columns whose values each get their own marker; by default the campaign and the fluid."""
    on: Literal["points", "critical", "stations"] = "points"
    """Whether to draw all points, the critical points, or the stations."""
    where: Texts = []
    """Conditions that a row must meet, such as "pressure > 1 MPa" or "scored = true"."""
    models: Texts = []
    """The models to draw as lines, named as in the report, such as "cooper" or "cooper (refitted)"."""
    join: bool = False
    """Whether lines join the points of a series, in the order of the table."""
    name: Annotated[str, Field(pattern=r"^\w[\w.-]*$", max_length=100)] | None = None
    """The name of its file, without a suffix; by default made from `y` and `x`."""
    title: str | None = None
    """Its heading in the report."""
    x_scale: Literal["linear", "log"] = "linear"
    """The scale of the horizontal axis."""
    y_scale: Literal["linear", "log"] = "linear"
    """The scale of the vertical axis."""
    x_unit: str | None = None
    """The unit of the horizontal axis; by default that of `[report]`."""
    y_unit: str | None = None
    """The unit of the vertical axis."""
    x_label: str | None = None
    """The label of the horizontal axis, without its unit."""
    y_label: str | None = None
    """The label of the vertical axis, without its unit."""
    x_range: AxisRange | None = None
    """The two ends of the horizontal axis, as numbers in its unit."""
    y_range: AxisRange | None = None
    """The two ends of the vertical axis, as numbers in its unit."""

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        for axis, ends, scale in (("x", self.x_range, self.x_scale), ("y", self.y_range, self.y_scale)):
            if ends and ends[0] >= ends[1]:
                raise ValueError(f"{axis}_range must give the lower end first")
            if ends and scale == "log" and ends[0] <= 0:
                raise ValueError(f"{axis}_range must be above 0 on a logarithmic axis")
        return self
