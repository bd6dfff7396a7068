"""The dryout quality of water: Kon'kov for vertical tubes, and Kefer's correction for the others."""

from collections.abc import Callable

import numpy as np

from pipeline.correlations.base import GRAVITY, Conditions, Constants, Limit
from pipeline.correlations.chf import tube
from pipeline.correlations.chf.crisis import HIGHEST_FLUX, Margin, critical_flux
from pipeline.correlations.fluid_rules import water_only
from schemas.arrays import Array, Indices

CONSTANTS = {
    "C36": 25.6, "p36": 0.01715, "C37": 46.0, "p37": -0.00255, "C38": 76.6, "p38": -0.00795,
    "q": 1 / 8, "g": 1 / 3, "d": 0.07,
}  # fmt: skip
KEFER_CONSTANTS = {"C66": 16.0, "B66": 2.0}
LOW_PRESSURE, HIGH_PRESSURE = 29.4, 98.0  # bar
BAR, MILLIMETRE = 1e5, 1e-3


def konkov(q: Array, G: Array, D: Array, p: Array, k: Constants = CONSTANTS) -> Array:
    """The critical quality of water in a vertical tube, Eq. 1.36–1.38.

        x_c = C q^(−1/8) G^(−1/3) D^(−0.07) exp(c p)

    q in W/m², G in kg/(m² s), D in mm and p in bar; C and c change at 29.4 and 98 bar.
    At 417 kW/m², 1000 kg/(m² s), 10 mm and 140 bar, x_c is 0.425. Kon'kov (1965), as given by Ohno (2000).
    """
    regions = [p <= LOW_PRESSURE, p <= HIGH_PRESSURE]
    C, c = np.select(regions, [k["C36"], k["C37"]], k["C38"]), np.select(regions, [k["p36"], k["p37"]], k["p38"])
    return C * q ** -k["q"] * G ** -k["g"] * D ** -k["d"] * np.exp(c * p)


def kefer(x_m: Array, G: Array, D: Array, theta: Array, rho_l: Array, rho_v: Array, k: Constants) -> Array:
    """The quality at which the top of an inclined tube dries, from that of a vertical tube x_m, Eq. 1.64–1.66.

        x_top = x_m − Δx/2,   Δx = 16/(2 + Fr)²,   Fr = G x_m/√(ρ_v (ρ_l − ρ_v) g D cos θ)

    In SI units, with θ from the horizontal. At Fr = 6 the top dries 0.125 before x_m.
    Kefer et al. (1989), as given by Ohno (2000), whose q in Eq. 1.65 is read as g.
    """
    Fr = G * x_m / np.sqrt(rho_v * (rho_l - rho_v) * GRAVITY * D * np.abs(np.cos(theta)))
    return x_m - k["C66"] / (k["B66"] + Fr) ** 2 / 2


def _vertical_quality(conditions: Conditions, k: Constants) -> Callable[[Array, Indices], Array]:
    # Without a saturation state there is no quality, though the formula would give one.
    p = np.where(conditions.saturation.latent_heat > 0, conditions["pressure"] / BAR, np.nan)
    at_unit_flux = konkov(np.ones_like(p), conditions["mass_flux"], conditions["inner_diameter"] / MILLIMETRE, p, k)
    return lambda q, rows: at_unit_flux[rows] * q ** -k["q"]


def margin(conditions: Conditions, k: Constants) -> Margin:
    x_c = _vertical_quality(conditions, k)
    if conditions.settings.evaluation == "measured_quality":
        # q goes as x⁻⁸, so no real heat flux brings x_c down to a low or subcooled quality.
        lowest = x_c(np.array(HIGHEST_FLUX), np.arange(len(conditions)))
        return lambda q, x, rows: np.where(x > lowest[rows], x_c(q, rows) - x, np.nan)
    return lambda q, x, rows: x_c(q, rows) - x


def _kefer_flux(conditions: Conditions, k: Constants) -> Array:
    x_m = _vertical_quality(conditions, k)
    G, D, fluid = conditions["mass_flux"], conditions["inner_diameter"], conditions.saturation
    theta = conditions.values.get("inclination", np.zeros(len(conditions)))
    rho_l, rho_v = fluid.liquid_density, fluid.vapour_density
    return critical_flux(
        conditions,
        lambda q, x, rows: kefer(x_m(q, rows), G[rows], D[rows], theta[rows], rho_l[rows], rho_v[rows], k) - x,
    )


_SATURATED = Limit("outlet_quality", 0.0, 1.0, tube.local_quality)
_LIMITS = (
    Limit("pressure", 4.9e5, 196e5),
    Limit("mass_flux", 200, 5000),
    Limit("inner_diameter", 0.004, 0.032),
    Limit("heat_flux", high=1.2e6, value=lambda _, heat_flux: heat_flux),
    _SATURATED,
)
# Kefer, Köhler and Kastner (1989) state this range themselves.
_KEFER_LIMITS = (
    Limit("pressure", 2.5e6, 20e6),
    Limit("mass_flux", 300, 2500),
    Limit("inner_diameter", 0.0125, 0.0243),
    Limit("heat_flux", 75e3, 600e3, lambda _, heat_flux: heat_flux),
    _SATURATED,
)

KONKOV = tube.tube_model(
    name="konkov",
    summary="Dryout of water in vertical tubes; constants for W/m², kg/(m² s), mm and bar",
    citation=f"Kon'kov (1965), in {tube.THESIS}, Eq. 1.36–1.38",
    function=lambda conditions, k: critical_flux(conditions, margin(conditions, k)),
    constants=CONSTANTS,
    free=("C36", "C37", "C38"),
    orientation=tube.VERTICAL,
    limits=_LIMITS,
    evaluation=tube.as_chosen,
    unavailable=water_only,
)
KEFER = tube.tube_model(
    name="kefer",
    summary="Dryout of water at the top of inclined tubes; horizontal if no inclination is given",
    citation=f"Kefer et al. (1989), in {tube.THESIS}, Eq. 1.64–1.66",
    function=_kefer_flux,
    constants=KEFER_CONSTANTS | CONSTANTS,
    free=("C66",),
    orientation=tube.NOT_VERTICAL,
    limits=_KEFER_LIMITS,
    evaluation=tube.as_chosen,
    unavailable=water_only,
)
MODELS = (KONKOV, KEFER)
