"""`[pool]`: the table of `rig.toml` that belongs to pool boiling."""

from pydantic import Field

from pipeline.experiments.thick_body import BodyRig
from schemas.settings.base import Settings


class PoolSettings(Settings):
    """Choices for pool boiling."""

    subcooled: bool = False
    """The liquid is kept below saturation on purpose."""


class PoolRig(BodyRig):
    pool: PoolSettings = Field(default_factory=PoolSettings)
