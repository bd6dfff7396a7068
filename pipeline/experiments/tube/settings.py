"""The tables of `rig.toml` that belong to heated tubes."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from schemas.errors import suggest
from schemas.settings.base import AS_TEXT, Angle, Ratio, Settings, in_unit
from schemas.settings.rig import Rig
from schemas.settings.sensor import Curve, Input, Sensor

# Ohno's (2000) Eq. 2.4 says kelvin, but its constants fit 316 steel in degrees Celsius.
NAMED_WALLS = {
    "SUS316": {"a": "1.341e-5 kW/m/K^2", "b": "1.424e-2 kW/m/K", "scale": "degC"},
    "SUS316-as-printed": {"a": "1.341e-5 kW/m/K^2", "b": "1.424e-2 kW/m/K", "scale": "K"},
}
# Each choice of void fraction, with its function in the package fluids
VOID_FRACTIONS = {
    "steiner": "Steiner",
    "rouhani_axelsson": "Rouhani_1",
    "zivi": "Zivi",
    "smith": "Smith",
    "chisholm": "Chisholm_voidage",
    "homogeneous": "homogeneous",
}


def _named_wall(entry: Any) -> Any:
    if isinstance(entry, str) and entry not in NAMED_WALLS:
        raise ValueError(f"unknown wall {entry!r}. {suggest(entry, NAMED_WALLS)} Or give a table with a, b and scale.")
    return NAMED_WALLS[entry] if isinstance(entry, str) else entry


class InclinedSettings(Settings):
    """The ends of the scale Θ on which inclined tubes are plotted."""

    horizontal_angle: Angle = 0.0
    """θ_H, up to which a tube behaves as a horizontal one."""
    vertical_angle: Angle = math.pi / 2
    """θ_V, from which it behaves as a vertical one."""


class TubeSettings(Settings):
    """Choices for `tube_flow`."""

    void_fraction: Literal["steiner", "rouhani_axelsson", "zivi", "smith", "chisholm", "homogeneous"] = "steiner"
    """The correlation that gives the pressure drops from acceleration and gravity in two-phase flow."""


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


class TubeRig(Rig):
    wall: Annotated[Wall, BeforeValidator(_named_wall, Literal["SUS316", "SUS316-as-printed"] | Wall)] | None = None
    """The tube wall's conductivity: "SUS316", "SUS316-as-printed" or a table. It has no default."""
    orifice: Orifice | None = None
    tube: TubeSettings = Field(default_factory=TubeSettings)
    inclined: InclinedSettings = Field(default_factory=InclinedSettings)

    @property
    def wall_name(self) -> str:
        return next(
            (name for name, wall in NAMED_WALLS.items() if Wall.model_validate(wall) == self.wall), "the user's own"
        )

    def sensors(self) -> dict[str, list[Sensor]]:
        """The inputs, with the orifice's dimensions among them."""
        if self.orifice is None:
            return super().sensors()
        orifice = {"orifice_bore": self.orifice.bore, "orifice_pipe": self.orifice.pipe}
        if self.orifice.discharge_coefficient:
            orifice["discharge_coefficient"] = self.orifice.discharge_coefficient
        elif self.orifice.accuracy is not None:
            orifice["discharge_factor"] = [Sensor(value=1.0, accuracy=self.orifice.accuracy)]
        return super().sensors() | orifice

    def key_of(self, name: str) -> str:
        if name in self.inputs:
            return super().key_of(name)
        return f"orifice.{name.removeprefix('orifice_')}"
