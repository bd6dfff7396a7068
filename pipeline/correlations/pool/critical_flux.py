"""The critical heat flux of a pool: Zuber's formula, and four corrections for the heater and for subcooling."""

import math
from typing import Any

import numpy as np

from pipeline.correlations.base import GRAVITY, Conditions, Constants, Limit, Model, group_limit
from pipeline.correlations.fluid_rules import pure_only
from pipeline.fluids.base import Saturation
from schemas.arrays import Array

ZUBER = {"K": 0.131}
KANDLIKAR = {"C": 1.0}
IVEY_MORRIS = ZUBER | {"A": 0.1, "n": 0.75}
VISHNEV = ZUBER | {"phi_0": 190.0}  # in degrees
SUN_LIENHARD = ZUBER | {"A": 0.89, "B": 2.27, "b": 3.44}

NEARLY_SATURATED = 3.0  # K of subcooling; more raises the critical heat flux well above that of a saturated pool
NEARLY_LEVEL = math.radians(2)  # a heater that is tilted by no more than this counts as facing up


def zuber(fluid: Saturation, k: Constants = ZUBER) -> Array:
    """The critical heat flux, in SI units.

        q_Z = K Δh_v √ρ_v (σ g (ρ_l − ρ_v))^(1/4)

    Water at 1 atm gives 1.108 MW/m². Zuber (1959), as handbooks and the `ht` package give it.
    """
    rho_l, rho_v = fluid.liquid_density, fluid.vapour_density
    return k["K"] * fluid.latent_heat * np.sqrt(rho_v) * (fluid.surface_tension * GRAVITY * (rho_l - rho_v)) ** 0.25


def kandlikar(fluid: Saturation, beta: Array, phi: Array | float, k: Constants = KANDLIKAR) -> Array:
    """Zuber's form, with a K that follows from the receding contact angle β and the heater's angle φ, in radians.

        K = (1 + cos β)/16 · √(2/π + (π/4)(1 + cos β) cos φ)

    Water at 1 atm with β = φ = 0 gives 1.571 MW/m². Kandlikar (2001), from secondary sources.
    """
    wetting = 1 + np.cos(beta)
    K = wetting / 16 * np.sqrt(2 / np.pi + np.pi / 4 * wetting * np.cos(phi))
    return K * zuber(fluid, {"K": k["C"]})


def ivey_morris(fluid: Saturation, dT_sub: Array, k: Constants = IVEY_MORRIS) -> Array:
    """q = q_Z (1 + 0.1 (ρ_l/ρ_v)^0.75 c_pl ΔT_sub/Δh_v), in SI units.

    Water at 1 atm and 20 K of subcooling gives 2.158 MW/m². Ivey and Morris (1962), from secondary sources.
    """
    jakob = fluid.liquid_heat_capacity * dT_sub / fluid.latent_heat
    return zuber(fluid, k) * (1 + k["A"] * (fluid.liquid_density / fluid.vapour_density) ** k["n"] * jakob)


def vishnev(fluid: Saturation, phi: Array, k: Constants = VISHNEV) -> Array:
    """q = q_Z √((190° − φ)/190°), where φ is given in radians and is 0 for a heater that faces up.

    Water at 1 atm and 120° gives 0.673 MW/m². Vishnev (1974), from secondary sources.
    """
    return zuber(fluid, k) * np.sqrt(1 - np.degrees(phi) / k["phi_0"])


def sun_lienhard(fluid: Saturation, diameter: Array, k: Constants = SUN_LIENHARD) -> Array:
    """q = q_Z (0.89 + 2.27 exp(−3.44 √R′)), where R′ is the cylinder's radius over the capillary length.

    Water at 1 atm on a tube of 4 mm gives 1.103 MW/m². Sun and Lienhard (1970), as textbooks give it.
    """
    return zuber(fluid, k) * (k["A"] + k["B"] * np.exp(-k["b"] * np.sqrt(_reduced_radius(fluid, diameter))))


def _reduced_radius(fluid: Saturation, diameter: Array) -> Array:
    return diameter / 2 * np.sqrt(GRAVITY * (fluid.liquid_density - fluid.vapour_density) / fluid.surface_tension)


def _subcooling(conditions: Conditions) -> Array:
    return conditions.saturation.temperature - conditions.values.get("liquid_temperature", np.nan)


def _cylinder_diameter(conditions: Conditions) -> Array:
    return conditions.values.get("cylinder_diameter", np.full(len(conditions), np.nan))


_SATURATED = group_limit("subcooling", _subcooling, -math.inf, NEARLY_SATURATED)
_FACING_UP = Limit("heater_angle", high=NEARLY_LEVEL)
_FLAT = group_limit("not a flat heater: cylinder_diameter", _cylinder_diameter, -math.inf, 0)


def _model(needs: tuple[str, ...] = (), **fields: Any) -> Model:
    """Each model reads what the rig says about the pool and the heater, so that it can flag what it does not cover."""
    about_the_rig = ("liquid_temperature", "heater_angle", "cylinder_diameter")
    return Model(
        regimes=("pool_crisis",),
        output="heat_flux",
        inputs=("pressure", *needs),
        optional_inputs=tuple(name for name in about_the_rig if name not in needs),
        critical_only=True,
        unavailable=pure_only,
        **fields,
    )


MODELS = (
    _model(
        name="zuber",
        summary="Critical heat flux of a pure fluid in a saturated pool, on a large heater that faces up",
        citation="Zuber (1959), AEC report AECU-4439",
        function=lambda conditions, k: zuber(conditions.saturation, k),
        constants=ZUBER,
        constant_sets={"lienhard_dhir": {"K": 0.149}, "kutateladze": {"K": 0.16}},
        limits=(_SATURATED, _FACING_UP, _FLAT),
    ),
    _model(
        ("contact_angle",),
        name="kandlikar",
        summary="Critical heat flux in a saturated pool, from the contact angle and the heater's angle",
        citation="Kandlikar (2001), J. Heat Transfer 123, 1071, from secondary sources",
        function=lambda at, k: kandlikar(at.saturation, at["contact_angle"], at.values.get("heater_angle", 0.0), k),
        constants=KANDLIKAR,
        limits=(_SATURATED, Limit("heater_angle", high=math.pi / 2 + NEARLY_LEVEL), _FLAT),
    ),
    _model(
        ("liquid_temperature",),
        name="ivey_morris",
        summary="Critical heat flux in a subcooled pool",
        citation="Ivey and Morris (1962), UKAEA report AEEW-R 137, from secondary sources",
        function=lambda at, k: ivey_morris(at.saturation, np.maximum(_subcooling(at), 0), k),
        constants=IVEY_MORRIS,
        free=("K", "A"),
        limits=(group_limit("subcooling", _subcooling, -NEARLY_SATURATED), _FACING_UP, _FLAT),
    ),
    _model(
        ("heater_angle",),
        name="vishnev",
        summary="Critical heat flux in a saturated pool, on a flat heater at any angle",
        citation="Vishnev (1974), from secondary sources",
        function=lambda at, k: vishnev(at.saturation, at["heater_angle"], k),
        constants=VISHNEV,
        free=("K",),
        limits=(_SATURATED, _FLAT),
    ),
    _model(
        ("cylinder_diameter",),
        name="sun_lienhard",
        summary="Critical heat flux in a saturated pool, on a horizontal tube or wire",
        citation="Sun and Lienhard (1970), Int. J. Heat Mass Transfer 13, 1425, from secondary sources",
        function=lambda at, k: sun_lienhard(at.saturation, at["cylinder_diameter"], k),
        constants=SUN_LIENHARD,
        free=("K",),
        limits=(
            _SATURATED,
            _FACING_UP,
            group_limit(
                "radius over the capillary length",
                lambda at: _reduced_radius(at.saturation, at["cylinder_diameter"]),
                0.15,
            ),
        ),
    ),
)
