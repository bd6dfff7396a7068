"""What the two-phase models share: the libraries' arguments for a saturated flow, and common limits."""

import math

import numpy as np

from pipeline.correlations.base import GRAVITY, Conditions, Limit, group_limit
from pipeline.correlations.chf.tube import HORIZONTAL, liquid_reynolds
from pipeline.correlations.flow.library import Arguments
from pipeline.fluids.pure.fluid import SLIGHT_GLIDE
from schemas.arrays import Array

INPUTS = ("pressure", "mass_flux", "inner_diameter", "quality")
MILLIMETRE = 1e-3
STRATIFIED = 0.05  # the liquid's Froude number below which the top of a horizontal tube is not wetted
_JUST_SUPERHEATED = 0.01  # K; `Saturation` lacks two properties of the vapour, so they are read this far above it


def mass_flux(conditions: Conditions) -> Array:
    """The mass flux; NaN without flow."""
    return np.where(conditions["mass_flux"] > 0, conditions["mass_flux"], np.nan)


def quality(conditions: Conditions) -> Array:
    """The quality; NaN for subcooled liquid and superheated vapour."""
    x = conditions["quality"]
    return np.where((x >= 0) & (x <= 1), x, np.nan)


def roughness(conditions: Conditions) -> Array:
    """A tube is smooth unless its roughness is given."""
    return conditions.values.get("tube_roughness", np.zeros_like(conditions["inner_diameter"]))


def liquid_froude(conditions: Conditions) -> Array:
    """G²/(ρ_l² g D) of a horizontal tube. It is NaN for any other, and if the inclination is not known."""
    is_horizontal = np.abs(conditions.values.get("inclination", np.nan)) <= HORIZONTAL.most_steep
    velocity = conditions["mass_flux"] / conditions.saturation.liquid_density
    return np.where(is_horizontal, velocity**2 / (GRAVITY * conditions["inner_diameter"]), np.nan)


def _vapour(name: str, conditions: Conditions) -> Array:
    temperature = conditions.saturation.dew_temperature + _JUST_SUPERHEATED
    return conditions.fluid.single_phase(name, conditions["pressure"], temperature)


ARGUMENTS: Arguments = {
    # The libraries take a mass flow, and divide it by the area of a circle again.
    "m": lambda at: mass_flux(at) * math.pi / 4 * at["inner_diameter"] ** 2,
    "x": quality,
    "D": lambda at: at["inner_diameter"],
    "roughness": roughness,
    "q": lambda at: np.where(at["heat_flux"] > 0, at["heat_flux"], np.nan),
    "P": lambda at: at["pressure"],
    "Psat": lambda at: at["pressure"],
    "Pc": lambda at: at["pressure"] / at.saturation.reduced_pressure,
    "MW": lambda at: 1000 * at.saturation.molar_mass,
    "rhol": lambda at: at.saturation.liquid_density,
    "rhog": lambda at: at.saturation.vapour_density,
    "mul": lambda at: at.saturation.liquid_viscosity,
    "mug": lambda at: at.saturation.vapour_viscosity,
    "kl": lambda at: at.saturation.liquid_conductivity,
    "kg": lambda at: _vapour("conductivity", at),
    "Cpl": lambda at: at.saturation.liquid_heat_capacity,
    "Cpg": lambda at: _vapour("specific_heat", at),
    "Hvap": lambda at: at.saturation.latent_heat,
    "sigma": lambda at: at.saturation.surface_tension,
}

ANY_QUALITY = Limit("quality", 0.0, 1.0)
# Mass transfer slows the boiling and condensation of a mixture or a blend, which these models leave out.
NO_GLIDE = group_limit(
    "glide", lambda at: at.saturation.dew_temperature - at.saturation.temperature, -math.inf, SLIGHT_GLIDE
)


def bore_limit(low: float, high: float) -> Limit:
    """The ends are in mm."""
    return Limit("inner_diameter", low * MILLIMETRE, high * MILLIMETRE)


def reynolds_limit(low: float, high: float = math.inf) -> Limit:
    """A limit on G D/μ_l, the Reynolds number of the whole flow as liquid."""
    return group_limit("liquid_reynolds_number", liquid_reynolds, low, high)


def with_quality(limits: tuple[Limit, ...]) -> tuple[Limit, ...]:
    """A model without a narrower limit on the quality holds from 0 to 1."""
    return limits if any(limit.name == "quality" for limit in limits) else (ANY_QUALITY, *limits)
