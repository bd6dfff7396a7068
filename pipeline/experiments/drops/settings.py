"""`[drop]`: the table of `rig.toml` that belongs to drops and sprays."""

from pydantic import Field

from pipeline.experiments.thick_body import BodyRig
from schemas.settings.base import Settings, Temperature


class DropSettings(Settings):
    """Choices for drops on a hot surface."""

    film_boiling_above: Temperature | None = None
    """Points on a cooler surface are flagged and not fitted; by default 300 °C, or 375 °C above 2.5 mm radius."""


class DropRig(BodyRig):
    drop: DropSettings = Field(default_factory=DropSettings)
