"""Flow boiling in tubes, from `ht`. Each model is evaluated at the given heat flux, never at the measured superheat."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pipeline.correlations.base import NOT_CONVERGED, Conditions, Limit, Model, group_limit, reduced_pressure_limit
from pipeline.correlations.chf.tube import ROUND_TUBE
from pipeline.correlations.flow import two_phase
from pipeline.correlations.flow.library import arguments_for, call, library_model, parameters_of
from pipeline.correlations.flow.tube_mean import as_liquid
from pipeline.correlations.flow.two_phase import ARGUMENTS, bore_limit, reynolds_limit
from schemas.arrays import Array

_MOST_STEPS = 60
_TOLERANCE = 1e-9  # of the heat flux; small enough for the differences by which uncertainty is propagated
_SLOPES = (0.05, 2.0, 10.0)  # the least, a usual and the largest d ln q/d ln ΔT of a boiling curve


def superheat_at(q: Array, heat_flux_at: Callable[[Array], Array]) -> Array:
    """The wall superheat at which the rising function `heat_flux_at` gives q.

    This is the secant method on logarithms, in which a boiling curve is nearly straight. Solved points are passed on
    as NaN, which costs the libraries no time. A step to where the function is undefined is halved.
    """
    superheat = np.where(q > 0, 1.0, np.nan)
    excess = np.log(heat_flux_at(superheat) / q)
    step = -excess / _SLOPES[1]
    for _ in range(_MOST_STEPS):
        if not (is_open := np.abs(excess) > _TOLERANCE).any():
            break
        trial = np.where(is_open, superheat * np.exp(step), np.nan)
        found = np.log(heat_flux_at(trial) / q)
        moved = np.isfinite(found)
        slope = np.clip((found - excess) / step, _SLOPES[0], _SLOPES[2])
        step = np.where(moved, -found / slope, step / 2)
        superheat, excess = np.where(moved, trial, superheat), np.where(moved, found, excess)
    return np.select([np.isnan(excess), np.abs(excess) > _TOLERANCE], [np.nan, NOT_CONVERGED], superheat)


def _coefficient_from(q: Array, superheat: Array, subcooling: Array | float = 0.0) -> Array:
    return np.where(superheat == NOT_CONVERGED, NOT_CONVERGED, q / (superheat + subcooling))


def _saturated(path: str, conditions: Conditions) -> Array:
    arguments = arguments_for(path, ARGUMENTS, conditions) | {"x": two_phase.quality(conditions)}
    if "q" in arguments:
        return call(path, **arguments)
    boiling = conditions.saturation.temperature
    pressure_at = partial(conditions.fluid.saturation_pressure, fraction=conditions.values.get("mole_fraction"))
    pressure = pressure_at(boiling) if "dPsat" in parameters_of(path) else None

    def heat_flux_at(superheat: Array) -> Array:
        rise = {} if pressure is None else {"dPsat": pressure_at(boiling + superheat) - pressure}
        return superheat * call(path, **arguments, **rise, Te=superheat)

    return _coefficient_from(conditions["heat_flux"], superheat_at(conditions["heat_flux"], heat_flux_at))


def _subcooled(path: str, conditions: Conditions) -> Array:
    """Liu and Winterton's form for subcooled boiling, in which each term has its own temperature difference.

        q² = (h_l (T_wall − T_fluid))² + (S h_pool (T_wall − T_sat))²

    At a quality of 0, the library's function gives √(h_l² + (S h_pool)²), and without superheat it gives h_l.
    """
    q, saturation = ARGUMENTS["q"](conditions), conditions.saturation
    subcooling = np.maximum(saturation.temperature - as_liquid(conditions)["fluid_temperature"], 0)
    arguments = arguments_for(path, ARGUMENTS, conditions) | {"x": np.zeros_like(q)}
    h_l = call(path, **arguments, Te=0.0)

    def beyond_convection(superheat: Array) -> Array:
        nucleate_squared = np.maximum(call(path, **arguments, Te=superheat) ** 2 - h_l**2, 0)
        return np.sqrt((h_l * (superheat + subcooling)) ** 2 + nucleate_squared * superheat**2) - h_l * subcooling

    surplus = q - h_l * subcooling  # what the liquid cannot carry with the wall at saturation
    return np.where(surplus <= 0, h_l, _coefficient_from(q, superheat_at(surplus, beyond_convection), subcooling))


def boiling_fields(limits: tuple[Limit, ...]) -> dict[str, Any]:
    """The fields that all models of flow boiling have in common."""
    return {
        "regimes": ("saturated_boiling",),
        "output": "heat_transfer_coefficient",
        "inputs": (*two_phase.INPUTS, "heat_flux"),
        "optional_inputs": ("inclination", "heated_diameter", "mole_fraction"),
        "limits": (*two_phase.with_quality(limits), two_phase.NO_GLIDE),
    }


_NOT_STRATIFIED = group_limit("Froude number of a horizontal tube", two_phase.liquid_froude, two_phase.STRATIFIED)


def _model(function: str, source: str, summary: str, *limits: Limit, **fields: Any) -> Model:
    """None of the library's functions allows for stratified flow."""
    fields = boiling_fields((*limits, _NOT_STRATIFIED)) | fields
    return library_model(f"ht.{function}", fields.pop("evaluate", _saturated), source, summary=summary, **fields)


# The measurements that Winterton's correlations were fitted to
WINTERTON_DATA = (
    Limit("mass_flux", 12.4, 8179),
    Limit("heat_flux", 349, 2.62e6),
    bore_limit(2.95, 32),
    reduced_pressure_limit(0.0023, 0.895),
)
_CHEN_DATA = (Limit("quality", 0.01, 0.71), Limit("pressure", 0.55e5, 34.8e5), Limit("heat_flux", 6.2e3, 2.4e6))
_SMALL = "Saturated flow boiling in small tubes"

MODELS = (
    _model(
        "Liu_Winterton",
        "Liu and Winterton (1991)",
        "Saturated flow boiling in tubes and annuli",
        Limit("quality", 0.0, 0.948),
        *WINTERTON_DATA,
        by_default=True,
    ),
    _model(
        "Liu_Winterton",
        "Liu and Winterton (1991)",
        "Subcooled flow boiling in tubes and annuli",
        Limit("quality", high=0.0),
        *WINTERTON_DATA,
        name="liu_winterton_subcooled",
        evaluate=_subcooled,
        regimes=("subcooled_boiling",),
        by_default=True,
    ),
    _model(
        "Chen_Edelstein",
        "Chen (1966), in the form of Edelstein, Pérez and Chen (1984)",
        "Saturated flow boiling, as the sum of convection and nucleate boiling",
        *_CHEN_DATA,
        by_default=True,
    ),
    _model(
        "Chen_Bennett",
        "Bennett and Chen (1980)",
        "Saturated flow boiling: Chen's sum, with an effect of the Prandtl number",
        *_CHEN_DATA,
    ),
    _model(
        "Lazarek_Black",
        "Lazarek and Black (1982)",
        f"{_SMALL}, fitted to R113 in one of 3.1 mm",
        Limit("quality", 0.0, 0.6),
        Limit("mass_flux", 125, 750),
        Limit("heat_flux", 14e3, 380e3),
        reynolds_limit(860, 5500),
        ROUND_TUBE,
    ),
    _model("Li_Wu", "Li and Wu (2010)", f"{_SMALL}, from the Bond number", bore_limit(0.19, 3.1)),
    _model("Sun_Mishima", "Sun and Mishima (2009)", f"{_SMALL}, from the Weber number", bore_limit(0.21, 6.05)),
    _model(
        "Thome",
        "Thome, Dupont and Jacobi (2004)",
        f"{_SMALL}, by evaporation of the film around long bubbles",
        Limit("quality", 0.01, 0.99),
        Limit("mass_flux", 50, 564),
        Limit("heat_flux", 5e3, 178e3),
        bore_limit(0.7, 3.1),
    ),
)
