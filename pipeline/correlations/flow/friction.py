"""The frictional pressure gradient of two-phase flow in tubes, from `fluids`."""

import math

from pipeline.correlations.base import Conditions, Limit, Model, group_limit, reduced_pressure_limit
from pipeline.correlations.flow import single_phase, two_phase
from pipeline.correlations.flow.library import arguments_for, call, library_model
from pipeline.correlations.flow.tube_mean import tube_mean
from pipeline.correlations.flow.two_phase import ARGUMENTS, bore_limit, reynolds_limit
from schemas.arrays import Array

_ENDS = ("inlet_quality", "outlet_quality")


def _is_whole_tube(conditions: Conditions) -> bool:
    """Whether a row describes a tube from its inlet to its outlet, and not one place in it."""
    return all(name in conditions.values for name in _ENDS) and "position" not in conditions.values


def _gradient(path: str, conditions: Conditions) -> Array:
    """The library's pressure drop is that over 1 m. A tube's subcooled length has the friction of a liquid."""

    def local(at: Conditions) -> Array:
        return call(path, **arguments_for(path, ARGUMENTS, at))

    def of_liquid(at: Conditions) -> Array:
        return single_phase.friction_factor(at) * single_phase.dynamic_gradient(at)

    return tube_mean(conditions, of_liquid, local) if _is_whole_tube(conditions) else local(conditions)


def _highest_quality(conditions: Conditions) -> Array:
    if not _is_whole_tube(conditions):
        return conditions["quality"]
    return conditions["outlet_quality"].clip(min=conditions["inlet_quality"])


def _viscosity_ratio(conditions: Conditions) -> Array:
    return conditions.saturation.liquid_viscosity / conditions.saturation.vapour_viscosity


def _model(function: str, source: str, about: str, *limits: Limit, by_default: bool = False) -> Model:
    return library_model(
        f"fluids.{function}",
        _gradient,
        source,
        summary=f"Two-phase friction {about}",
        regimes=("two_phase_flow",),
        output="frictional_pressure_gradient",
        inputs=two_phase.INPUTS,
        optional_inputs=("tube_roughness", "mole_fraction", *_ENDS, "outlet_pressure", "position"),
        limits=(group_limit("quality", _highest_quality, 0.0, 1.0), *limits),
        by_default=by_default,
    )


_USUAL, _SMALL = "in ordinary tubes", "in small tubes"
_TURBULENT = reynolds_limit(2000)

MODELS = (
    _model(
        "Friedel",
        "Friedel (1979)",
        f"{_USUAL}, horizontal or in upflow",
        bore_limit(4, math.inf),
        group_limit("viscosity of the liquid over that of the vapour", _viscosity_ratio, -math.inf, 1000),
        by_default=True,
    ),
    _model(
        "Muller_Steinhagen_Heck",
        "Müller-Steinhagen and Heck (1986)",
        f"{_USUAL}, between that of the liquid and of the vapour",
        bore_limit(4, 392),
        reynolds_limit(100),
        by_default=True,
    ),
    _model(
        "Kim_Mudawar",
        "Kim and Mudawar (2012)",
        f"{_SMALL}, for adiabatic and condensing flow",
        bore_limit(0.0695, 6.22),
        Limit("mass_flux", 4, 8528),
        reduced_pressure_limit(0.0052, 0.91),
        reynolds_limit(-math.inf, 89_798),
        by_default=True,
    ),
    _model("Baroczy_Chisholm", "Baroczy (1966), as fitted by Chisholm", _USUAL, _TURBULENT),
    _model("Chisholm", "Chisholm (1973)", f"{_USUAL}, for evaporating flow", _TURBULENT),
    _model("Gronnerud", "Grønnerud (1972)", f"{_USUAL}, for refrigerant evaporators", _TURBULENT),
    _model("Jung_Radermacher", "Jung and Radermacher (1989)", f"{_USUAL}, for annular flow boiling", _TURBULENT),
    _model("Lockhart_Martinelli", "Lockhart and Martinelli (1949)", "in horizontal tubes", bore_limit(1.49, 25.83)),
    _model(
        "Lombardi_Pedrocchi", "Lombardi and Pedrocchi (1972)", f"{_USUAL}, for upflow", Limit("mass_flux", 500, 5000)
    ),
    _model("Theissing", "Theissing (1980)", _USUAL, _TURBULENT),
    _model(
        "Wang_Chiang_Lu", "Wang, Chiang and Lu (1997)", "of refrigerants in a 6.5 mm tube", Limit("mass_flux", 50, 700)
    ),
    _model("Chen_Friedel", "Chen, Yang, Chang and Wang (2001)", f"{_SMALL}: Friedel's, corrected", bore_limit(1, 9)),
    _model("Hwang_Kim", "Hwang and Kim (2006)", "in tubes below 1 mm", bore_limit(0.244, 0.792)),
    _model("Mishima_Hibiki", "Mishima and Hibiki (1996)", f"{_SMALL}, fitted to air and water", bore_limit(1, 4)),
    _model(
        "Tran", "Tran, Chyu, Wambsganss and France (2000)", f"{_SMALL}, for boiling refrigerants", bore_limit(2.4, 2.92)
    ),
    _model("Xu_Fang", "Xu and Fang (2013)", "of condensing flow", bore_limit(0.1, 10.07), Limit("mass_flux", 20, 800)),
    _model(
        "Yu_France",
        "Yu, France, Wambsganss and Hull (2002)",
        "of boiling water in a 3 mm tube",
        Limit("mass_flux", 50, 200),
        Limit("pressure", 1.5e5, 2.5e5),
    ),
    _model(
        "Zhang_Hibiki_Mishima",
        "Zhang, Hibiki and Mishima (2010)",
        f"{_SMALL}, for adiabatic flow",
        bore_limit(0.07, 6.25),
    ),
    _model(
        "Zhang_Webb",
        "Zhang and Webb (2001)",
        f"{_SMALL}, for refrigerants",
        bore_limit(1, 7),
        reduced_pressure_limit(0.2, 1),
    ),
)
