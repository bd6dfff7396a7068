"""`[models]`: choices that the published models leave open."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.settings.base import AS_TEXT, Metres, Settings, in_unit


class BoilingCurve(Settings):
    """A pure fluid's measured curve h = C qⁿ, with h in W/(m² K) and q in W/m²."""

    fluid: str
    """The pure fluid."""
    pressure: Annotated[float, in_unit("Pa"), AS_TEXT, Field(gt=0)]
    """The pressure at which it was measured."""
    C: Annotated[float, Field(gt=0)]
    """The factor, for h in W/(m² K) and q in W/m²."""
    n: Annotated[float, Field(ge=0, le=1)]
    """The exponent of the heat flux."""


class ModelSettings(Settings):
    """Choices for the models that a campaign is compared with."""

    evaluation: Literal["heat_balance", "measured_quality"] = "heat_balance"
    """How models stated in outlet quality are evaluated."""
    lookup_table: str | None = None
    """The file of the critical heat flux look-up table."""
    wong_base: str = "lookup_table"
    """The vertical-tube model that `wong` corrects for a horizontal tube."""
    mixture_base: str = "katto_ohno"
    """The model that gives each pure component's critical heat flux to `mixture_linear` and `collier`."""
    pure_boiling: Literal["cooper", "stephan_abdelsalam", "gorenflo", "boiling_curve"] = "cooper"
    """The pure-fluid model inside the mixture models."""
    roughness: Annotated[Metres, Field(gt=0)] | None = None
    """One number that `cooper` takes as R_p and `gorenflo` as R_a. These measures differ, so prefer the next keys."""
    cooper_roughness: Annotated[Metres, Field(gt=0)] | None = None
    """The surface's smoothing depth R_p, for `cooper`. By default it is `gorenflo_roughness`/0.4, or else 1 µm."""
    gorenflo_roughness: Annotated[Metres, Field(gt=0)] | None = None
    """The surface's mean roughness R_a, for `gorenflo`. By default it is 0.4 `cooper_roughness`, or else 0.4 µm."""
    boiling_curves: list[BoilingCurve] = []
    """The lab's own pure-fluid curves, for the model `boiling_curve`."""
    compare: list[str] = []
    """Further models to compare the campaign with, beside the usual ones of its experiment."""
    constants: dict[str, str] = {}
    """For a model, the constants to use: a published set's name, or the file of a saved fit."""
