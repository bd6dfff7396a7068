"""`[pool]`: the table of `rig.toml` that belongs to pool boiling."""

from pydantic import Field

from schemas.settings.base import Settings
from schemas.settings.rig import Rig


class PoolSettings(Settings):
    """Choices for pool boiling."""

    subcooled: bool = False
    """The liquid is kept below saturation on purpose."""


class PoolRig(Rig):
    pool: PoolSettings = Field(default_factory=PoolSettings)
