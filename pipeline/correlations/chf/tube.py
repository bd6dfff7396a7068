"""What the tube models share: inputs, orientations, the heat balance and common groups."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.correlations.base import Conditions, Limit, Model
from schemas.arrays import Array, Mask
from schemas.settings.models import ModelSettings

INPUTS = ("pressure", "inner_diameter", "heated_length", "mass_flux", "inlet_quality")
THESIS = "Ohno (2000), doctoral thesis, Kyushu University"

_RIGHT_ANGLE = math.pi / 2
_TILT = math.radians(2)  # a tube this near to vertical or horizontal counts as such


@dataclass(frozen=True)
class Orientation:
    """A model is compared with tubes between two steepnesses. `limit` flags angles that it was not made for."""

    least_steep: float
    most_steep: float
    limit: Limit

    def covers(self, conditions: Conditions) -> Mask:
        if "inclination" not in conditions.values:
            return np.ones(len(conditions), bool)
        steepness = np.abs(conditions["inclination"])
        return (steepness >= self.least_steep) & (steepness <= self.most_steep)


# Downflow is compared with the upflow models, and flagged.
VERTICAL = Orientation(_RIGHT_ANGLE - _TILT, math.inf, Limit("inclination", low=_RIGHT_ANGLE - _TILT))
HORIZONTAL = Orientation(0, _TILT, Limit("inclination", -_TILT, _TILT))
NOT_VERTICAL = Orientation(0, math.nextafter(_RIGHT_ANGLE - _TILT, 0), Limit("inclination", low=-_TILT))


def _heated_over_hydraulic(conditions: Conditions, predicted: Array) -> Array:
    return conditions.values.get("heated_diameter", np.nan) / conditions["inner_diameter"]


ROUND_TUBE = Limit("not a round tube: heated_diameter/inner_diameter", 0.99, 1.01, _heated_over_hydraulic)


def by_heat_balance(settings: ModelSettings) -> str:
    """The evaluation of a model stated in the inlet quality, which has the heat balance built in."""
    return "heat_balance"


def as_chosen(settings: ModelSettings) -> str:
    """The evaluation of a model stated in the outlet quality."""
    return settings.evaluation


def tube_model(
    orientation: Orientation,
    limits: tuple[Limit, ...],
    evaluation: Callable[[ModelSettings], str] = by_heat_balance,
    **fields: Any,
) -> Model:
    """A model of the critical heat flux of a pure fluid, or of a mixture with its properties at quality 0."""
    return Model(
        regimes=("tube_crisis",),
        critical_only=True,
        output="heat_flux",
        inputs=INPUTS,
        optional_inputs=("inclination", "mole_fraction", "heated_diameter"),
        limits=(*limits, orientation.limit, ROUND_TUBE),
        covers=orientation.covers,
        evaluation=evaluation,
        **fields,
    )


def length_ratio(conditions: Conditions) -> Array:
    """L/D, with the heated diameter where one is given, so that the heat balance holds."""
    D = conditions.values.get("heated_diameter", conditions["inner_diameter"])
    return conditions.remember("length_ratio", lambda tube: tube["heated_length"] / D)


def density_ratio(conditions: Conditions) -> Array:
    """ρ_v/ρ_l."""
    saturation = conditions.saturation
    return conditions.remember("density_ratio", lambda _: saturation.vapour_density / saturation.liquid_density)


def evaporating_flux(conditions: Conditions) -> Array:
    """G Δh_v, which turns a boiling number into a heat flux; NaN without flow."""
    G, latent_heat = conditions["mass_flux"], conditions.saturation.latent_heat
    return conditions.remember("evaporating_flux", lambda _: np.where(G > 0, G * latent_heat, np.nan))


def flux_per_quality(conditions: Conditions) -> Array:
    """Eq. 1.47, the heat balance: the heat flux that raises the quality by 1 along the tube, G Δh_v D/(4 L)."""
    return conditions.remember("flux_per_quality", lambda tube: evaporating_flux(tube) / (4 * length_ratio(tube)))


def balanced_quality(conditions: Conditions, heat_flux: Array) -> Array:
    """The outlet quality at this heat flux."""
    return conditions["inlet_quality"] + heat_flux / flux_per_quality(conditions)


def local_quality(conditions: Conditions, heat_flux: Array) -> Array:
    """The outlet quality at which a model stated in that quality was evaluated."""
    if conditions.settings.evaluation == "measured_quality":
        return conditions["outlet_quality"]
    return balanced_quality(conditions, heat_flux)


def liquid_reynolds(conditions: Conditions) -> Array:
    """Eq. 1.48, G D/μ_l."""
    return conditions["mass_flux"] * conditions["inner_diameter"] / conditions.saturation.liquid_viscosity


def peclet(conditions: Conditions) -> Array:
    """Eq. 1.16, G D c_pl/λ_l."""
    fluid = conditions.saturation
    return (
        conditions["mass_flux"] * conditions["inner_diameter"] * fluid.liquid_heat_capacity / fluid.liquid_conductivity
    )


# A heat flux that would evaporate the whole flow cannot be that of a boiling crisis.
NOT_SUPERHEATED = Limit("outlet_quality", high=1.0, value=balanced_quality)
