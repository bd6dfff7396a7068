"""The mean of a local quantity over a tube in which the quality and the pressure change in a straight line."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from pipeline.correlations.base import Conditions
from schemas.arrays import Array

Local = Callable[[Conditions], Array]

_LIQUID_NODES, _TWO_PHASE_NODES = 2, 16
_SAME_ALONG = ("mass_flux", "inner_diameter", "tube_roughness", "mole_fraction")


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    """The nodes and weights of Gauss's rule on the interval from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def at_places(tube: Conditions, share: Array) -> Conditions:
    """The local conditions at shares of the length. `share` has a row for each tube and a column for each place."""
    ends = {
        "quality": (tube["inlet_quality"], tube["outlet_quality"]),
        "pressure": (tube["pressure"], tube.values.get("outlet_pressure", tube["pressure"])),
    }
    values = {name: inlet[:, None] + share * (outlet - inlet)[:, None] for name, (inlet, outlet) in ends.items()}
    values |= {name: np.broadcast_to(tube[name][:, None], share.shape) for name in _SAME_ALONG if name in tube.values}
    return replace(tube, values=values, memo={})


def as_liquid(local: Conditions) -> Conditions:
    """The same places with their `fluid_temperature`, which is NaN where the quality is above 0."""
    saturation = local.saturation
    enthalpy = (
        saturation.liquid_enthalpy + np.where(local["quality"] <= 0, local["quality"], np.nan) * saturation.latent_heat
    )
    temperature = local.fluid.temperature(local["pressure"], enthalpy, local.values.get("mole_fraction"))
    return replace(local, values={**local.values, "fluid_temperature": temperature}, memo={})


def tube_mean(tube: Conditions, of_liquid: Local, of_two_phase: Local) -> Array:
    """Average `of_liquid` over the subcooled length and `of_two_phase` over the rest.

    `tube` has `inlet_quality`, `outlet_quality`, the inlet's `pressure` and optionally `outlet_pressure`.
    """
    x_i, x_o = tube["inlet_quality"][:, None], tube["outlet_quality"][:, None]
    low, high = np.minimum(x_i, x_o), np.maximum(x_i, x_o)
    subcooled = np.select([high <= 0, low >= 0], [1.0, 0.0], low / (low - high))  # the share of the length

    def part(function: Local, from_low_end: Array, weights: Array, length: Array) -> Array:
        if not (length > 0).any():  # a liquid needs none of the vapour's properties
            return np.zeros(len(tube))
        share = np.where(length > 0, np.where(x_o >= x_i, from_low_end, 1 - from_low_end), np.nan)
        return np.where(length > 0, length * weights * function(at_places(tube, share)), 0.0).sum(axis=1)

    t, weights = _gauss(_LIQUID_NODES)
    liquid = part(lambda local: of_liquid(as_liquid(local)), subcooled * t, weights, subcooled)
    # The void fraction and the friction rise steeply with the first vapour. Nodes at t² lie closest there.
    t, weights = _gauss(_TWO_PHASE_NODES)
    two_phase = part(of_two_phase, subcooled + (1 - subcooled) * t**2, 2 * t * weights, 1 - subcooled)
    return np.where(high[:, 0] <= 1, liquid + two_phase, np.nan)
