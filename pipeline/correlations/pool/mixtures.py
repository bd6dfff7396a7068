"""Nucleate pool boiling of binary mixtures. Equation numbers are those of Inoue and Monde.

Each model lowers the ideal coefficient h_id = q/ΔT_id by a penalty: h = h_id/(1 + penalty).
Each function below returns that penalty, and is the same whichever component is listed first.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from pipeline.correlations.base import Conditions, Constants, Limit, Model
from pipeline.correlations.components import (
    Component,
    component_limits,
    mole_average,
    predict_components,
    pure_conditions,
    unavailable_for_components,
)
from pipeline.correlations.fluid_rules import is_halocarbon
from pipeline.correlations.pool import boiling_curve, pure
from schemas.arrays import Array, Mask

PAPER = "Inoue and Monde, Correlation of heat transfer coefficient during pool boiling in ammonia/water mixtures"
BAR = 1e5

STEPHAN_KORNER = {"A0": 3.10, "P0": 0.88, "P1": 0.12}
SCHLUNDER = {"B0": 1.0, "D": 2e-4}  # D in m/s
INOUE = {"k1": 0.75, "k2": 0.75e-5}  # k2 in m²/W
EQ_4_SETS = {"ammonia_water": {"K_i": 0.15, "K_St": 0.65}, "r22_r11": {"K_i": 0.85, "K_St": 0.20}}
EQ_5_SETS = {"ammonia_water": {"K_i": 0.15, "K_Sh": 0.25}, "r22_r11": {"K_i": 0.96, "K_Sh": 0.13}}
# The mixtures behind those sets, and their heat fluxes (Fig. 4 and 5).
_MEASURED = {
    frozenset({"Ammonia", "Water"}): Limit("heat_flux", 400e3, 1500e3),
    frozenset({"R22", "R11"}): Limit("heat_flux", 70e3, 600e3),
}
_PURE_MODELS = {model.name: model for model in (*pure.MODELS, *boiling_curve.MODELS)}


def stephan_korner(y_x: Array, P: Array, k: Constants = STEPHAN_KORNER) -> Array:
    """Eq. 1: A0 (y_1 − x_1) (0.88 + 0.12 P), with P in bar. y_1 − x_1 = 0.5 at 1 bar gives 1.55.

    Stephan and Körner (1969), as given by Inoue and Monde.
    """
    return k["A0"] * y_x * (k["P0"] + k["P1"] * P)


def schlunder(y_x: Array, q: Array, rho_H: Array, dT_S: Array, dT_id: Array, k: Constants = SCHLUNDER) -> Array:
    """Eq. 2: (y_1 − x_1) (1 − exp(−B0 q/(D ρ_l H_fg))) (T_S2 − T_S1)/ΔT_id, in SI units.

    rho_H is the mixture's ρ_l H_fg, and dT_S the gap between the pure fluids' boiling points.
    Schlünder (1983), as given by Inoue and Monde.
    """
    return y_x * -np.expm1(-k["B0"] * q / (k["D"] * rho_H)) * dT_S / dT_id


def inoue(q: Array, dT_E: Array, dT_id: Array, k: Constants = INOUE) -> Array:
    """Eq. 3: k ΔT_E/ΔT_id with k = 1 − 0.75 exp(−0.75×10⁻⁵ q), in SI units. k is 0.646 at 100 kW/m².

    ΔT_E is the dew minus the bubble temperature. Inoue, Kawae and Monde (1998), as given by Inoue and Monde.
    """
    return (1 - k["k1"] * np.exp(-k["k2"] * q)) * dT_E / dT_id


def _base(conditions: Conditions) -> Model:
    return _PURE_MODELS[conditions.settings.pure_boiling]


def _components(conditions: Conditions) -> list[Component]:
    def predict(mixture: Conditions) -> list[Component]:
        return predict_components(_base(mixture), mixture, [pure_conditions(mixture, index) for index in range(2)])

    return conditions.remember("pool_components", predict)


def _ideal_superheat(conditions: Conditions) -> Array:
    """ΔT_id = x_1 q/h_1 + x_2 q/h_2, with each pure fluid at the mixture's pressure and heat flux."""
    components = _components(conditions)
    return mole_average(components, [conditions["heat_flux"] / component.prediction.values for component in components])


def _fraction_gap(conditions: Conditions) -> Array:
    """y_1 − x_1 of the more volatile component, which is the one that the vapour is richer in."""
    return np.abs(conditions.saturation.vapour_fraction - conditions["mole_fraction"])


def _eq_1(conditions: Conditions, k: Constants) -> Array:
    return stephan_korner(_fraction_gap(conditions), conditions["pressure"] / BAR, k)


def _eq_2(conditions: Conditions, k: Constants) -> Array:
    T_first, T_second = (component.conditions.saturation.temperature for component in _components(conditions))
    rho_H = conditions.saturation.liquid_density * conditions.saturation.latent_heat
    y_x, dT_S = _fraction_gap(conditions), np.abs(T_second - T_first)
    return schlunder(y_x, conditions["heat_flux"], rho_H, dT_S, _ideal_superheat(conditions), k)


def _eq_3(conditions: Conditions, k: Constants) -> Array:
    """With the weight that Eq. 4 and 5 give it, which is 1 in Eq. 3 itself."""
    dT_E = conditions.saturation.dew_temperature - conditions.saturation.temperature
    return k["K_i"] * inoue(conditions["heat_flux"], dT_E, _ideal_superheat(conditions), k)


def _eq_4(conditions: Conditions, k: Constants) -> Array:
    return _eq_3(conditions, k) + k["K_St"] * _eq_1(conditions, k)


def _eq_5(conditions: Conditions, k: Constants) -> Array:
    return _eq_3(conditions, k) + k["K_Sh"] * _eq_2(conditions, k)


def _nearest_set(conditions: Conditions) -> str:
    """The paper finds ΔT_E to govern halocarbon mixtures, and y_1 − x_1 ammonia/water."""
    return "r22_r11" if is_halocarbon(conditions.fluid) else "ammonia_water"


def _beyond_measurements(conditions: Conditions, predicted: Array) -> dict[str, Mask]:
    if limit := _MEASURED.get(frozenset(conditions.fluid.components)):
        return limit.broken(conditions, predicted)
    return {"outside_range:no constants are published for this mixture": np.ones(len(conditions), bool)}


def _beyond_refrigerants(conditions: Conditions, k: Constants) -> dict[str, Mask]:
    """Stephan and Körner found A0 from 0.43 to 3.56 over 18 mixtures."""
    borrowed = k["A0"] == STEPHAN_KORNER["A0"] and not is_halocarbon(conditions.fluid)
    return {"outside_range:the default A0 was fitted to halocarbon refrigerants": np.full(len(conditions), borrowed)}


def _model(
    penalty: Callable[[Conditions, Constants], Array],
    own_limits: Callable[[Conditions, Array], dict[str, Mask]] = lambda conditions, predicted: {},
    **fields: Any,
) -> Model:
    def coefficient(conditions: Conditions, k: Constants) -> Array:
        x = conditions["mole_fraction"]
        h_id = conditions["heat_flux"] / _ideal_superheat(conditions)
        return h_id / (1 + np.where((x == 0) | (x == 1), 0, penalty(conditions, k)))

    return pure.pool_model(
        inputs=("pressure", "heat_flux", "mole_fraction"),
        function=coefficient,
        more_limits=lambda conditions, h: component_limits(_components(conditions)) | own_limits(conditions, h),
        unavailable=lambda conditions: unavailable_for_components(_base(conditions), conditions, "pure_boiling"),
        **fields,
    )


MODELS = (
    _model(
        _eq_1,
        name="stephan_korner",
        summary="Nucleate boiling of a binary mixture, from y − x and the pressure",
        citation=f"Stephan and Körner (1969), in {PAPER}, Eq. 1",
        constants=STEPHAN_KORNER,
        constant_limits=_beyond_refrigerants,
        free=("A0",),
        limits=(Limit("pressure", 1 * BAR, 10 * BAR),),
    ),
    _model(
        _eq_2,
        name="schlunder",
        summary="Nucleate boiling of a binary mixture, from y − x and mass transfer in the liquid",
        citation=f"Schlünder (1983), in {PAPER}, Eq. 2",
        constants=SCHLUNDER,
        free=("B0",),
    ),
    _model(
        _eq_3,
        name="inoue",
        summary="Nucleate boiling of a binary mixture, from its boiling range",
        citation=f"Inoue, Kawae and Monde (1998), in {PAPER}, Eq. 3",
        constants={"K_i": 1.0} | INOUE,
        free=("K_i",),  # k1 and k2 have almost no effect at high heat flux
    ),
    _model(
        _eq_4,
        _beyond_measurements,
        name="inoue_monde_4",
        summary="Nucleate boiling of a binary mixture: the penalties of inoue and stephan_korner, weighted",
        citation=f"{PAPER}, Eq. 4",
        constants=EQ_4_SETS["ammonia_water"] | STEPHAN_KORNER | INOUE,
        constant_sets=EQ_4_SETS,
        default_set=_nearest_set,
        free=("K_i", "K_St"),
    ),
    _model(
        _eq_5,
        _beyond_measurements,
        name="inoue_monde_5",
        summary="Nucleate boiling of a binary mixture: the penalties of inoue and schlunder, weighted",
        citation=f"{PAPER}, Eq. 5",
        constants=EQ_5_SETS["ammonia_water"] | SCHLUNDER | INOUE,
        constant_sets=EQ_5_SETS,
        default_set=_nearest_set,
        free=("K_i", "K_Sh"),
    ),
)
