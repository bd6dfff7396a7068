"""The lab's own pure-fluid boiling curves as a model."""

import numpy as np

from pipeline.correlations.base import Conditions, Constants, Limit
from pipeline.correlations.fluid_rules import pure_only
from pipeline.correlations.pool.pure import boiling_flux, pool_model
from pipeline.fluids import canonical_names
from schemas.arrays import Array, Mask
from schemas.errors import ConfigError
from schemas.settings.models import BoilingCurve

PRESSURE_MARGIN = 0.03  # a pressure this near to a curve's counts as the same


def boiling_curve(q: Array, p: Array, curves: list[BoilingCurve]) -> Array:
    """h = C qⁿ in SI units, from curves in order of pressure.

    Between two curves ln h is linear in ln p; outside their pressures, the nearest curve is used.
    """
    ln_p, nodes = np.log(p), np.log([curve.pressure for curve in curves])
    C = np.exp(np.interp(ln_p, nodes, np.log([curve.C for curve in curves])))
    return C * q ** np.interp(ln_p, nodes, [curve.n for curve in curves])


def _is_for(curve: BoilingCurve, name: str) -> bool:
    try:
        return canonical_names(curve.fluid, own=[name]) == (name,)
    except ConfigError:  # it may be the other component, known only from the user's property table
        return False


def _select(conditions: Conditions) -> list[BoilingCurve]:
    name = conditions.fluid.name
    curves = [curve for curve in conditions.settings.boiling_curves if _is_for(curve, name)]
    if len({curve.pressure for curve in curves}) < len(curves):
        raise ConfigError(f"[[models.boiling_curves]] has two curves for {name} at one pressure. Keep one of them.")
    return sorted(curves, key=lambda curve: curve.pressure)


def _curves(conditions: Conditions) -> list[BoilingCurve]:
    return conditions.remember("boiling_curves", _select)


def _without_curve(conditions: Conditions) -> str | None:
    if _curves(conditions):
        return None
    given = ", ".join(dict.fromkeys(repr(curve.fluid) for curve in conditions.settings.boiling_curves))
    reason = f"it needs a curve for {conditions.fluid.name} under [[models.boiling_curves]]"
    return f"{reason}, which has only {given}" if given else reason


def _coefficient(conditions: Conditions, k: Constants) -> Array:
    if reason := _without_curve(conditions):
        raise ConfigError(f"boiling_curve cannot be evaluated: {reason}.")
    return k["factor"] * boiling_curve(boiling_flux(conditions), conditions["pressure"], _curves(conditions))


def _beyond_curves(conditions: Conditions, predicted: Array) -> dict[str, Mask]:
    curves = _curves(conditions)
    limit = Limit("pressure", curves[0].pressure * (1 - PRESSURE_MARGIN), curves[-1].pressure * (1 + PRESSURE_MARGIN))
    return limit.broken(conditions, predicted)


MODELS = (
    pool_model(
        name="boiling_curve",
        summary="Nucleate boiling of a pure fluid, from the lab's own curves h = C qⁿ",
        citation="The curves under [[models.boiling_curves]]",
        function=_coefficient,
        constants={"factor": 1.0},
        more_limits=_beyond_curves,
        unavailable=lambda conditions: pure_only(conditions) or _without_curve(conditions),
    ),
)
