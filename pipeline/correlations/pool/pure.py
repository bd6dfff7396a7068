"""Nucleate pool boiling of pure fluids: three general correlations."""

from contextlib import suppress
from typing import Any

import numpy as np

from pipeline.correlations.base import GRAVITY, Conditions, Constants, Limit, Model, group_limit, reduced_pressure_limit
from pipeline.correlations.fluid_rules import NO_GLIDE, is_water, pure_only
from pipeline.correlations.pool.critical_flux import zuber
from pipeline.fluids.base import MissingPropertyError, Saturation
from schemas.arrays import Array
from schemas.settings.models import ModelSettings

MICROMETRE, GRAM = 1e-6, 1e-3
FAR_ABOVE_ZUBER = 2.5  # saturated pools on enhanced surfaces have been measured at 2.3

COOPER = {"C": 55.0, "n": 0.67, "p": 0.12, "r": 0.2, "l": 0.55, "m": 0.5}
COOPER_ROUGHNESS = 1 * MICROMETRE
R_A_OVER_R_P = 0.4  # the usual ratio of the two measures of roughness, by which the two defaults are one surface

# A factor, the contact angle in degrees, and the exponent of each group.
STEPHAN_ABDELSALAM = {
    "C": 0.23, "beta": 35.0, "x1": 0.674, "x2": 0.35, "x3": 0.0, "x4": 0.371, "x5": 0.297, "x6": 0.0, "x8": -1.73,
}  # fmt: skip
_NO_GROUPS = dict.fromkeys(("x2", "x3", "x4", "x5", "x6", "x8"), 0.0)
STEPHAN_ABDELSALAM_SETS = {
    "water": _NO_GROUPS | {"C": 0.246e7, "beta": 45.0, "x1": 0.673, "x3": 1.26, "x4": -1.58, "x8": 5.22},
    "hydrocarbon": _NO_GROUPS | {"C": 0.0546, "x1": 0.67, "x4": 0.248, "x5": 0.335, "x8": -4.33},
    "refrigerant": _NO_GROUPS | {"C": 207.0, "x1": 0.745, "x5": 0.581, "x6": 0.533},
}
FRITZ = 0.0146  # per degree of contact angle

# C multiplies the fluid's h_0; it is there to be refitted.
GORENFLO = {"C": 1.0, "F1": 1.2, "f1": 0.27, "F2": 2.5, "F3": 1.0, "f2": 1.0, "n0": 0.9, "N": 0.3, "n": 0.3, "r": 0.133}
GORENFLO_WATER = {"F1": 1.73, "F2": 6.1, "F3": 0.68, "f2": 2.0, "n": 0.15}
GORENFLO_FLUX, GORENFLO_ROUGHNESS = 2e4, 0.4 * MICROMETRE
# h_0 in W/(m² K), from the VDI Heat Atlas (1993) as tabulated in the `ht` package.
GORENFLO_REFERENCE = {
    "Water": 5600, "Ammonia": 7000, "CarbonDioxide": 5100, "SulfurHexafluoride": 3700, "CarbonTetrachloride": 3200,
    "R11": 2800, "R12": 4000, "R13": 3900, "R14": 4750, "R22": 3900, "R23": 4400, "R40": 4400,
    "R113": 2650, "R114": 3800, "R115": 3200, "R134a": 4500, "R227EA": 3800, "RC318": 4200,
    "Methane": 7000, "Ethane": 4500, "n-Propane": 4000, "n-Butane": 3600, "n-Pentane": 3400, "Isopentane": 2500,
    "n-Hexane": 3300, "n-Heptane": 3200, "Benzene": 2900, "Toluene": 2800,
    "Methanol": 5400, "Ethanol": 4400, "Acetone": 3300,
    "1-Propanol": 3800, "Isopropanol": 3000, "1-Butanol": 2600, "Isobutanol": 4500,
    "Oxygen": 9500, "Nitrogen": 10000, "Argon": 8200, "Neon": 20000, "Hydrogen": 24000, "Helium": 2000,
}  # fmt: skip


def cooper(q: Array, p_r: Array, M: Array, R_p: float = 1.0, k: Constants = COOPER) -> Array:
    """The heat transfer coefficient in W/(m² K).

        h = 55 q^0.67 p_r^(0.12 − 0.2 log₁₀ R_p) (−log₁₀ p_r)^−0.55 M^−0.5

    q is in W/m², p_r is the reduced pressure, M the molar mass in g/mol and R_p the roughness in µm.
    Water at 1 atm and 100 kW/m² gives 9.53 kW/(m² K). Cooper (1984), as given by the `ht` package.
    """
    pressure = p_r ** (k["p"] - k["r"] * np.log10(R_p)) * (-np.log10(p_r)) ** -k["l"]
    return k["C"] * q ** k["n"] * pressure * M ** -k["m"]


def stephan_abdelsalam(q: Array, fluid: Saturation, k: Constants = STEPHAN_ABDELSALAM) -> Array:
    """The heat transfer coefficient, in SI units. The default constants are those for all fluids.

        h d/λ_l = 0.23 X1^0.674 X2^0.35 X4^0.371 X5^0.297 X8^−1.73

    d is the diameter of a departing bubble and a the liquid's thermal diffusivity.
    Water at 1 atm and 100 kW/m² gives 8.44 kW/(m² K). Stephan and Abdelsalam (1980), as given by the `ht` package.
    """
    rho_l, rho_v, sigma, T = fluid.liquid_density, fluid.vapour_density, fluid.surface_tension, fluid.temperature
    lambda_l, c_p = fluid.liquid_conductivity, fluid.liquid_heat_capacity
    d = FRITZ * k["beta"] * np.sqrt(2 * sigma / (GRAVITY * (rho_l - rho_v)))
    a = lambda_l / (rho_l * c_p)
    groups = {
        "x1": q * d / (lambda_l * T),
        "x2": a**2 * rho_l / (sigma * d),
        "x3": c_p * T * d**2 / a**2,
        "x4": fluid.latent_heat * d**2 / a**2,
        "x5": rho_v / rho_l,
        "x8": (rho_l - rho_v) / rho_l,
    }
    if k["x6"]:  # only the refrigerants' form needs a viscosity
        groups["x6"] = c_p * fluid.liquid_viscosity / lambda_l
    return k["C"] * np.prod([X ** k[name] for name, X in groups.items()], axis=0) * lambda_l / d


def gorenflo(q: Array, p_r: Array, h_0: float, R_a: float = GORENFLO_ROUGHNESS, k: Constants = GORENFLO) -> Array:
    """The heat transfer coefficient in SI units, from the fluid's h_0 at p_r = 0.1, 20 kW/m² and R_a = 0.4 µm.

        h = h_0 F (q/q_0)ⁿ (R_a/R_a0)^0.133,   F = 1.2 p_r^0.27 + (2.5 + 1/(1 − p_r)) p_r,   n = 0.9 − 0.3 p_r^0.3

    Water has its own F and n, and gives 3.04 kW/(m² K) at 3 bar and 20 kW/m².
    Gorenflo (VDI Heat Atlas, 1993), as given by the `ht` package.
    """
    F = k["F1"] * p_r ** k["f1"] + (k["F2"] + k["F3"] / (1 - p_r)) * p_r ** k["f2"]
    n = k["n0"] - k["N"] * p_r ** k["n"]
    return k["C"] * h_0 * F * (q / GORENFLO_FLUX) ** n * (R_a / GORENFLO_ROUGHNESS) ** k["r"]


def boiling_flux(conditions: Conditions) -> Array:
    """The heat flux; NaN where nothing boils, because there is no heating or no saturation state."""
    q = conditions["heat_flux"]
    return np.where((q > 0) & np.isfinite(conditions.saturation.temperature), q, np.nan)


def _molar_mass(conditions: Conditions) -> Array:
    return conditions.saturation.molar_mass


def _smoothing_depth(settings: ModelSettings) -> float:
    """Cooper's R_p."""
    from_mean = (settings.gorenflo_roughness or GORENFLO_ROUGHNESS) / R_A_OVER_R_P
    return settings.cooper_roughness or settings.roughness or from_mean


def _mean_roughness(settings: ModelSettings) -> float:
    """Gorenflo's R_a."""
    from_depth = (settings.cooper_roughness or COOPER_ROUGHNESS) * R_A_OVER_R_P
    return settings.gorenflo_roughness or settings.roughness or from_depth


def _cooper(conditions: Conditions, k: Constants) -> Array:
    R_p = _smoothing_depth(conditions.settings) / MICROMETRE
    p_r = conditions.saturation.reduced_pressure
    return cooper(boiling_flux(conditions), p_r, _molar_mass(conditions) / GRAM, R_p, k)


def _gorenflo(conditions: Conditions, k: Constants) -> Array:
    h_0 = GORENFLO_REFERENCE.get(conditions.fluid.name, np.nan)
    R_a = _mean_roughness(conditions.settings)
    return gorenflo(boiling_flux(conditions), conditions.saturation.reduced_pressure, h_0, R_a, k)


def _without_reference(conditions: Conditions) -> str | None:
    name = conditions.fluid.name
    return None if name in GORENFLO_REFERENCE else f"Gorenflo's table has no reference coefficient for {name}"


def _over_critical_flux(conditions: Conditions) -> Array:
    """NaN for a mixture, whose components are checked instead, and for a fluid that lacks Zuber's properties."""
    with suppress(MissingPropertyError):
        if not conditions.fluid.is_mixture:
            return conditions["heat_flux"] / zuber(conditions.saturation)
    return np.full(len(conditions), np.nan)


def pool_model(
    inputs: tuple[str, ...] = ("pressure", "heat_flux"), limits: tuple[Limit, ...] = (), **fields: Any
) -> Model:
    """A model of nucleate boiling, which ends at the critical heat flux."""
    limits += (
        group_limit("heat_flux over Zuber's critical heat flux", _over_critical_flux, -np.inf, FAR_ABOVE_ZUBER),
        NO_GLIDE,
    )
    return Model(regimes=("pool_boiling",), output="heat_transfer_coefficient", inputs=inputs, limits=limits, **fields)


MODELS = (
    pool_model(
        name="cooper",
        summary="Nucleate boiling of a pure fluid, from its reduced pressure and molar mass",
        citation="Cooper (1984), Inst. Chem. Eng. Symp. Ser. 86, 785",
        function=_cooper,
        constants=COOPER,
        free=("C", "n"),
        limits=(reduced_pressure_limit(0.001, 0.9), group_limit("molar_mass", _molar_mass, 2 * GRAM, 200 * GRAM)),
        unavailable=pure_only,
    ),
    pool_model(
        name="stephan_abdelsalam",
        summary="Nucleate boiling of a pure fluid, from its properties; the form for all fluids by default",
        citation="Stephan and Abdelsalam (1980), Int. J. Heat Mass Transfer 23, 73",
        function=lambda conditions, k: stephan_abdelsalam(boiling_flux(conditions), conditions.saturation, k),
        constants=STEPHAN_ABDELSALAM,
        constant_sets=STEPHAN_ABDELSALAM_SETS,
        free=("C", "x1"),
        limits=(reduced_pressure_limit(1e-4, 0.97),),
        unavailable=pure_only,
    ),
    pool_model(
        name="gorenflo",
        summary="Nucleate boiling of a pure fluid, scaled from its tabulated coefficient at a reference state",
        citation="Gorenflo, VDI Heat Atlas (1993)",
        function=_gorenflo,
        constants=GORENFLO,
        constant_sets={"water": GORENFLO_WATER},
        default_set=lambda conditions: "water" if is_water(conditions.fluid) else None,
        free=("C", "n0"),
        limits=(reduced_pressure_limit(0.0005, 0.95),),
        unavailable=lambda conditions: pure_only(conditions) or _without_reference(conditions),
    ),
)
