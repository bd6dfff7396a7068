"""`[condensation]`: choices for the reductions of condensation on a plate."""

from typing import Annotated

from pydantic import Field

from schemas.settings.base import Metres, Settings
from schemas.settings.rig import Rig


class CondensationSettings(Settings):
    """Choices for condensation on a plate."""

    band_width: Annotated[Metres, Field(ge=1e-4)] = 0.01
    """The extent down the plate of the bands in which departing drops are counted, such as "10 mm"."""


class CondensationRig(Rig):
    condensation: CondensationSettings = Field(default_factory=CondensationSettings)
