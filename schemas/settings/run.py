"""The tables of `rig.toml` that steer a run's reduction."""

import math
from typing import Annotated, Literal

from pydantic import Field

from schemas.settings.base import AS_TEXT, Angle, Ratio, Settings, Temperature, in_unit
from schemas.settings.sensor import Curve, Input


class InclinedSettings(Settings):
    """The ends of the scale Θ on which inclined tubes are plotted."""

    horizontal_angle: Angle = 0.0
    """θ_H, up to which a tube behaves as a horizontal one."""
    vertical_angle: Angle = math.pi / 2
    """θ_V, from which it behaves as a vertical one."""


class Orifice(Settings):
    """The orifice whose pressure drop gives the mass flow."""

    bore: Input
    """The orifice's bore, written like an input."""
    pipe: Input
    """The pipe's bore."""
    discharge_coefficient: Input | None = None
    """The calibrated coefficient. Without it or `curve`, ISO 5167-2 applies."""
    curve: Curve | None = None
    """The calibrated coefficient as pairs [pipe Reynolds number, coefficient]."""
    taps: Literal["corner", "flange", "D and D/2"] = "corner"
    """The pressure tappings, for ISO 5167-2."""
    accuracy: Annotated[Ratio, Field(ge=0)] | None = None
    """The ± limit of a coefficient from `curve` or ISO 5167-2, such as "1 %"."""


class Wall(Settings):
    """The tube wall's conductivity, a T + b."""

    a: Annotated[float, in_unit("W/m/K^2"), AS_TEXT]
    """The slope, such as "0.01341 W/m/K^2"."""
    b: Annotated[float, in_unit("W/m/K"), AS_TEXT, Field(gt=0)]
    """The conductivity where T is 0, such as "14.24 W/m/K"."""
    scale: Literal["degC", "K"]
    """The scale of T."""


class DropSettings(Settings):
    """Choices for drops on a hot surface."""

    film_boiling_above: Temperature | None = None
    """Points on a cooler surface are flagged and not fitted; by default 300 °C, or 375 °C above 2.5 mm radius."""


class Isothermal(Settings):
    """An unpowered run in which all thermometers should agree."""

    log: str
    """Its file, relative to `rig.toml`."""
    inputs: list[str] = []
    """The inputs that were at one temperature; by default all logged temperatures but junctions and ambient."""
    reference: str | None = None
    """The column taken as right; by default the median of the sensors."""
    correct: bool = True
    """Take each sensor's offset off its readings. Offsets beyond its accuracy are flagged either way."""


class UncertaintySettings(Settings):
    """The Monte Carlo check of the linear uncertainties (GUM Supplement 1)."""

    monte_carlo: Annotated[int, Field(ge=1000, le=1_000_000)] | None = None
    """The number of trials for each point, such as 20000. Without it the check is off."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The seed of the trials."""
