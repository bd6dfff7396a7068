"""The critical heat flux of a binary mixture, from those of its components."""

from typing import Any

import numpy as np

from pipeline.correlations.base import NOT_CONVERGED, Conditions, Constants, Model
from pipeline.correlations.chf import konkov, merilo, tube, vertical, wong
from pipeline.correlations.components import (
    Component,
    component_limits,
    mole_average,
    predict_components,
    pure_conditions,
    unavailable_for_components,
)
from pipeline.correlations.fluid_rules import is_halocarbon
from schemas.arrays import Array, Mask

CONSTANTS = {"K": 3.2e5, "W": 6.9, "y_K": 3.0, "y_W": 1.5, "re_W": 0.4}
_BASES = (*vertical.MODELS, *merilo.MODELS, *wong.MODELS, konkov.KEFER)


def collier(y_x: Array, Re_2: Array, T_1: Array, T_mix: Array, k: Constants = CONSTANTS) -> Array:
    """χ, the share by which mass transfer raises a mixture's critical heat flux over the linear value, Eq. 1.69.

        χ = K |y − x|³/Re_2 + W |y − x|^1.5/Re_2^0.4 · T_1/(T_mix − T_1)

    y_x is |y − x| in mole fractions, Re_2 the less volatile liquid's Reynolds number, and T_1 and T_mix the
    saturation temperatures of the more volatile liquid and the mixture in K. NaN where the mixture boils below T_1.
    y_x = 0.25, Re_2 = 1e5, T_1 = 300 K and T_mix = 325 K give 0.1535. Collier and Thome, as given by Ohno (2000).
    """
    temperatures = np.where(T_mix > T_1, T_1 / (T_mix - T_1), np.nan)
    return k["K"] * y_x ** k["y_K"] / Re_2 + k["W"] * y_x ** k["y_W"] / Re_2 ** k["re_W"] * temperatures


def _base(conditions: Conditions) -> Model:
    return vertical.choose(_BASES, conditions.settings.mixture_base, "mixture_base")


def _at_equal_subcooling(mixture: Conditions) -> list[Conditions]:
    """Each pure component with the mixture's inlet subcooling in kelvins. A two-phase inlet keeps its quality."""
    p, x_i, x_1 = mixture["pressure"], mixture["inlet_quality"], mixture["mole_fraction"]
    bubble = mixture.saturation
    inlet_enthalpy = np.where(x_i < 0, bubble.liquid_enthalpy + x_i * bubble.latent_heat, np.nan)
    subcooling = np.maximum(bubble.temperature - mixture.fluid.temperature(p, inlet_enthalpy, x_1), 0)
    components = []
    for index in range(2):
        fluid = mixture.fluid.component(index)
        pure = fluid.saturation(p)
        quality = (fluid.liquid("enthalpy", p, pure.temperature - subcooling) - pure.liquid_enthalpy) / pure.latent_heat
        component = pure_conditions(mixture, index, {"inlet_quality": np.where(x_i < 0, np.minimum(quality, 0), x_i)})
        component.settings = mixture.settings.model_copy(update={"evaluation": "heat_balance"})
        components.append(component)
    return components


def _components(conditions: Conditions) -> list[Component]:
    return conditions.remember(
        "chf_components", lambda mixture: predict_components(_base(mixture), mixture, _at_equal_subcooling(mixture))
    )


def _linear(conditions: Conditions, k: Constants) -> Array:
    """Eq. 1.68."""
    components = _components(conditions)
    return mole_average(components, [component.prediction.values for component in components])


def _collier(conditions: Conditions, k: Constants) -> Array:
    """Eq. 1.67."""
    first, second = (component.conditions for component in _components(conditions))
    T_first, T_second = first.saturation.temperature, second.saturation.temperature
    Re_2 = np.where(T_first <= T_second, tube.liquid_reynolds(second), tube.liquid_reynolds(first))
    x, bubble = conditions["mole_fraction"], conditions.saturation
    chi = collier(np.abs(bubble.vapour_fraction - x), Re_2, np.minimum(T_first, T_second), bubble.temperature, k)
    linear = _linear(conditions, k)
    return np.where((x == 0) | (x == 1) | (linear == NOT_CONVERGED), linear, linear * (1 + chi))


def _covers(conditions: Conditions) -> Mask:
    covers = _base(conditions).covers
    return covers(conditions) if covers else np.ones(len(conditions), bool)


def _unfounded_rise(conditions: Conditions, k: Constants) -> dict[str, Mask]:
    """Three studies of refrigerants in long tubes found no such rise (Ohno, section 1.2.4)."""
    x = conditions["mole_fraction"]
    borrowed = k == CONSTANTS and is_halocarbon(conditions.fluid)
    return {"outside_range:refrigerant mixtures have not shown Collier's rise": borrowed & (x > 0) & (x < 1)}


def _model(**fields: Any) -> Model:
    return Model(
        regimes=("tube_crisis",),
        critical_only=True,
        output="heat_flux",
        inputs=(*tube.INPUTS, "mole_fraction"),
        optional_inputs=("inclination",),
        more_limits=lambda conditions, _: component_limits(_components(conditions)),
        unavailable=lambda conditions: unavailable_for_components(_base(conditions), conditions, "mixture_base"),
        covers=_covers,
        evaluation=tube.by_heat_balance,
        **fields,
    )


MODELS = (
    _model(
        name="mixture_linear",
        summary="Critical heat flux of a mixture, linear in mole fraction between its components'",
        citation=f"{tube.THESIS}, Eq. 1.68",
        function=_linear,
        constants={},
        free=(),
    ),
    _model(
        name="collier",
        summary="Critical heat flux of a mixture: the linear value, raised for mass transfer",
        citation=f"Collier and Thome, in {tube.THESIS}, Eq. 1.67–1.70",
        function=_collier,
        constants=CONSTANTS,
        free=("W",),
        constant_limits=_unfounded_rise,
    ),
)
