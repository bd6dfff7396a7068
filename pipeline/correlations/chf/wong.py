"""Wong's stratification factor, which turns a vertical tube's critical heat flux into a horizontal tube's."""

import numpy as np

from pipeline.correlations.base import GRAVITY, Conditions, Constants, Limit, Model, group_limit
from pipeline.correlations.chf import tube, vertical
from pipeline.correlations.chf.crisis import QUALITIES, critical_flux
from schemas.arrays import Array, Indices, Mask
from schemas.settings.models import ModelSettings

CONSTANTS = {"B53": 0.65, "C53": 1.11, "x53": 0.6, "A": -0.3470, "B": 0.2920, "C": -0.0556}
FRICTION, G_MAX_EXPONENT = 0.092, 0.556  # Eq. 1.60
EQUILIBRIUM_QUALITY = 0.2  # from here on, the actual quality is the equilibrium one
NUSSELT, STANTON = 455.0, 0.0065  # at the start of net vapour generation; they meet at Pe = 70,000
_NEARLY_DRY = 1 - 1e-9
# At low flow K_hor dips sharply just after the first vapour forms, so the search takes finer steps about x = 0.
_QUALITIES = np.union1d(QUALITIES, np.concatenate([-np.geomspace(1e-3, 0.1, 30), np.geomspace(1e-5, 0.02, 20)]))


def actual_quality(x: Array, Bo: Array, Pe: Array) -> Array:
    """The vapour's share of the flow, by Saha and Zuber (1974) below an equilibrium quality x of 0.2.

        x_a = (x − x_d e)/(1 − x_d e),   e = exp(x/x_d − 1),   x_d = −Bo min(Pe/455, 1/0.0065)

    Bo = q/(G Δh_v), and x_d is the quality at which net vapour first forms; before it, x_a is 0.
    """
    x_d = -Bo * np.minimum(Pe / NUSSELT, 1 / STANTON)
    lag = x_d * np.exp(np.minimum(x / x_d, 1) - 1)
    return np.where(x >= EQUILIBRIUM_QUALITY, x, np.maximum((x - lag) / (1 - lag), 0))


def wong(G: Array, D: Array, x_a: Array, rho_l: Array, rho_v: Array, mu_l: Array, mu_v: Array, k: Constants) -> Array:
    """K_hor, the horizontal over the vertical critical heat flux, Eq. 1.52–1.61, in SI units.

        K_hor = (G − G_min)/(G_max − G_min), kept within 0 and 1

    The flow is fully stratified below G_min and not at all above G_max. Without vapour (x_a = 0), K_hor is 1.
    Wong, Groeneveld and Cheng (1990), as given by Ohno (2000).
    """
    x = np.where(x_a > 0, np.minimum(x_a, _NEARLY_DRY), np.nan)
    chi = ((1 - x) / x) ** 0.9 * (mu_l / mu_v) ** 0.1 * (rho_v / rho_l) ** 0.5
    G_min = np.sqrt(GRAVITY * D * rho_v * (rho_l - rho_v)) / x / (k["B53"] + k["C53"] * chi ** k["x53"]) ** 2
    f_2 = np.exp(k["A"] + k["B"] * np.log(chi) + k["C"] * np.log(chi) ** 2)
    buoyancy = GRAVITY * D**1.2 * rho_l * (rho_l - rho_v)
    G_max = (buoyancy / (FRICTION * (1 - x) ** 1.8 * mu_l**0.2) * f_2**2) ** G_MAX_EXPONENT
    return np.select([x_a == 0, G_min >= G, G_max <= G], [1.0, 0.0, 1.0], (G - G_min) / (G_max - G_min))


def _base(settings: ModelSettings) -> Model:
    return vertical.choose(vertical.MODELS, settings.wong_base, "wong_base")


def _evaluation(settings: ModelSettings) -> str:
    # With any other base, the factor would see the outlet quality while the base saw the inlet quality.
    return settings.evaluation if settings.wong_base in vertical.LOCAL_MARGINS else "heat_balance"


def _upright(conditions: Conditions) -> Conditions:
    """The same flow in a vertical tube, evaluated as this model is."""
    upright = conditions.without("inclination")
    upright.settings = conditions.settings.model_copy(update={"evaluation": _evaluation(conditions.settings)})
    upright.memo = conditions.memo.setdefault("upright", {})
    return upright


def _heat_flux(conditions: Conditions, k: Constants) -> Array:
    upright, fluid = _upright(conditions), conditions.saturation
    vertical_margin = vertical.published_margin(_base(conditions.settings), upright)
    G, D, G_h = conditions["mass_flux"], conditions["inner_diameter"], tube.evaporating_flux(conditions)
    Pe = conditions.remember("peclet", tube.peclet)
    rho_l, rho_v, mu_l, mu_v = (
        fluid.liquid_density,
        fluid.vapour_density,
        fluid.liquid_viscosity,
        fluid.vapour_viscosity,
    )

    def margin(q: Array, x: Array, rows: Indices) -> Array:
        x_a = actual_quality(x, q / G_h[rows], Pe[rows])
        K_hor = wong(G[rows], D[rows], x_a, rho_l[rows], rho_v[rows], mu_l[rows], mu_v[rows], k)
        return vertical_margin(q / K_hor, x, rows)

    return critical_flux(upright, margin, _QUALITIES)


def _unavailable(conditions: Conditions) -> str | None:
    base = _base(conditions.settings)
    reason = base.unavailable(conditions)
    return reason and f"it corrects {base.name} (set by `wong_base`), and {reason}"


def _base_limits(conditions: Conditions, heat_flux: Array) -> dict[str, Mask]:
    return _base(conditions.settings).broken_limits(_upright(conditions), heat_flux)


MODELS = (
    tube.tube_model(
        name="wong",
        summary="Critical heat flux in horizontal tubes, as a factor on the look-up table or another vertical model",
        citation=f"Wong, Groeneveld and Cheng (1990), in {tube.THESIS}, Eq. 1.51–1.61",
        function=_heat_flux,
        constants=CONSTANTS,
        free=("A",),
        orientation=tube.HORIZONTAL,
        # The authors' own range was not found. On Hardik's data, at density ratios up to 0.014, it is 35 % low above
        # 1000 kg/(m² s) and up to 76 % low below; no data shows that it is better for low flows at higher pressure.
        limits=(group_limit("density_ratio", tube.density_ratio, 0.02), Limit("mass_flux", low=500)),
        more_limits=_base_limits,
        evaluation=_evaluation,
        unavailable=_unavailable,
    ),
)
