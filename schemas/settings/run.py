"""The tables of `rig.toml` that steer a run's reduction."""

from typing import Annotated

from pydantic import Field

from schemas.settings.base import Settings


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
