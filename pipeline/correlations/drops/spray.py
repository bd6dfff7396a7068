"""Spray cooling of hot steel in film boiling."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.correlations.base import Conditions, Constants, Limit, Model, group_limit
from pipeline.correlations.drops import single_drop
from pipeline.correlations.drops.single_drop import CALORIE, CENTIMETRE, CITATION, LEIDENFROST
from pipeline.correlations.fluid_rules import water_only
from schemas.arrays import Array
from schemas.units import ZERO_CELSIUS

DENSITY, SURFACE_TENSION = 1.0, 58.84  # g/cm³ and dyn/cm, of water at 100 °C as the paper takes it
BREAKUP_WEBER = 80.0
TANAKA_CONSTANTS = {"C": 12.8, "n": 0.7}  # for cal/(cm² s) and cm³/(cm² s)
BOILING_POINT = ZERO_CELSIUS + 100  # K
_FLUX_UNIT = CALORIE / CENTIMETRE**2  # cal/(cm² s) in W/m²
# Eq. 4 and 8 multiply to a factor of 0.0014066, which Eq. 9 prints as 0.0014. The printed value is the model.
_ROUNDING = 0.0014 / 0.0014066
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def weber_number(v: Array, r_0: Array) -> Array:
    """Eq. 5: We = 2 ρ v² r_0/σ, with v in cm/s and r_0 in cm. A drop breaks up on landing from We = 80."""
    return 2 * DENSITY * v**2 * r_0 / SURFACE_TENSION


def residence_time(r_0: Array) -> Array:
    """Eq. 6: a drop of radius r_0 in cm stays on the surface for τ = π √(ρ r_0³/(2σ)) seconds."""
    return np.pi * np.sqrt(DENSITY * r_0**3 / (2 * SURFACE_TENSION))


def moriyama_spray(w: Array, T_s: Array, r_0: Array, k: Constants = single_drop.CONSTANTS) -> Array:
    """The heat flux under a spray of equal drops in cal/(cm² s), Eq. 7–9.

        q = n τ Q = 0.0014 w r_0^(−3/2) exp(a T_s + c r_0),   n = 3 w/(4 π r_0³)

    w is the water's flux in cm³/(cm² s), T_s in °C and r_0 in cm. The factor 0.0014 is proportional to exp(b).
    w = 1, 800 °C and r_0 = 0.02 give 3.324. From Moriyama (1973).
    """
    n = 3 * w / (4 * np.pi * r_0**3)
    return _ROUNDING * n * residence_time(r_0) * single_drop.moriyama_drop(T_s, r_0, k)


def tanaka_spray(w: Array, k: Constants = TANAKA_CONSTANTS) -> Array:
    """Eq. 10: q = 12.8 w^0.7 in cal/(cm² s), with w in cm³/(cm² s). Tanaka et al. (1965), as given by Moriyama."""
    return k["C"] * w ** k["n"]


def mean_coefficient(heat_flux: Callable[[Array], Array], T_1: Array, T_2: Array) -> Array:
    """Eq. 11: the mean of q(T_s)/(T_s − 100 °C) from T_1 to T_2, in SI units. NaN unless both are above 100 °C."""
    start, span = T_1 - BOILING_POINT, np.log((T_2 - BOILING_POINT) / (T_1 - BOILING_POINT))
    # In u = ln(T_s − 100 °C) the integrand is q alone, which is smooth.
    fluxes = [heat_flux(BOILING_POINT + start * np.exp(span * (node + 1) / 2)) for node in _NODES]
    log_mean_difference = np.where(span == 0, start, start * np.expm1(span) / span)
    return np.where(start > 0, np.average(fluxes, axis=0, weights=_WEIGHTS) / log_mean_difference, np.nan)


def _moriyama_flux(conditions: Conditions, k: Constants) -> Array:
    return moriyama_spray(conditions["spray_flux"] / CENTIMETRE, *single_drop.paper_units(conditions), k) * _FLUX_UNIT


def _tanaka_flux(conditions: Conditions, k: Constants) -> Array:
    return tanaka_spray(conditions["spray_flux"] / CENTIMETRE, k) * _FLUX_UNIT


def _weber_number(conditions: Conditions) -> Array:
    velocity = conditions.values.get("drop_velocity", np.full(len(conditions), np.nan))
    return weber_number(velocity / CENTIMETRE, conditions["drop_radius"] / CENTIMETRE)


def _averaged(model: Model) -> Model:
    """The model of a spray's mean heat transfer coefficient, from that of its heat flux."""

    def coefficient(conditions: Conditions, k: Constants) -> Array:
        def heat_flux(T_s: Array) -> Array:
            return model.function(replace(conditions, values={**conditions.values, "surface_temperature": T_s}), k)

        return mean_coefficient(heat_flux, conditions["surface_temperature"], conditions["final_surface_temperature"])

    inputs = tuple(dict.fromkeys((*model.inputs, "surface_temperature", "final_surface_temperature")))
    return replace(
        model,
        name=f"{model.name}_mean",
        output="heat_transfer_coefficient",
        inputs=inputs,
        optional_inputs=tuple(name for name in model.optional_inputs if name not in inputs),
        function=coefficient,
        citation=f"{model.citation} and 11",
        summary=f"Mean heat transfer coefficient of {model.name} over a range of surface temperature",
        limits=(*model.limits, Limit("final_surface_temperature", low=LEIDENFROST)),
    )


_MORIYAMA = Model(
    name="moriyama_spray",
    regimes=("spray_film_boiling",),
    output="heat_flux",
    inputs=("spray_flux", "surface_temperature", "drop_radius"),
    optional_inputs=("drop_velocity",),
    function=_moriyama_flux,
    constants=single_drop.CONSTANTS,
    free=("a", "b"),  # one nozzle gives one size of drop, so c cannot be fitted
    constants_from="moriyama_drop",
    citation=f"{CITATION}, Eq. 5–9",
    summary="Heat flux under a water spray, from the single drop; several times below measured sprays",
    limits=(
        Limit("surface_temperature", low=LEIDENFROST),
        Limit("drop_radius", high=single_drop.LARGE_RADIUS),
        group_limit("weber_number", _weber_number, -np.inf, BREAKUP_WEBER),
    ),
    unavailable=water_only,
)
_TANAKA = Model(
    name="tanaka_spray",
    regimes=("spray_film_boiling",),
    output="heat_flux",
    inputs=("spray_flux",),
    optional_inputs=("surface_temperature", "drop_radius"),
    function=_tanaka_flux,
    constants=TANAKA_CONSTANTS,
    citation=f"Tanaka et al. (1965), in {CITATION}, Eq. 10",
    summary="Heat flux under a water spray, from its flux alone; constants for cal/(cm² s) and cm³/(cm² s)",
    limits=(Limit("surface_temperature", low=LEIDENFROST), Limit("drop_radius", 200e-6, 378e-6)),
    unavailable=water_only,
)
MODELS = (_MORIYAMA, _averaged(_MORIYAMA), _TANAKA, _averaged(_TANAKA))
