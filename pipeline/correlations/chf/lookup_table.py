"""Groeneveld's look-up table for vertical tubes, with its diameter and length factors."""

import numpy as np

from pipeline.correlations.base import Conditions, Constants, Limit, group_limit
from pipeline.correlations.chf import tube
from pipeline.correlations.chf.crisis import Margin, critical_flux
from pipeline.correlations.chf.table_file import LookupTable, read_table
from pipeline.correlations.chf.water_scaling import water_equivalent
from schemas.arrays import Array, Indices, Mask
from schemas.errors import ConfigError

# C multiplies the whole table; it is there to be refitted.
CONSTANTS = {"C": 1.0, "d42": -0.5, "K1_wide": 0.57, "a43": 2.0}
TABLE_DIAMETER, WIDE_TUBE = 0.008, 0.025  # m
SHORT_TUBE = 5.0  # L/D
_NO_TABLE = "it needs the file of the look-up table, named by `lookup_table` under [models]"


def diameter_factor(D: Array, k: Constants = CONSTANTS) -> Array:
    """Eq. 1.42: K1 = (D/8 mm)^(−1/2), and 0.57 above 25 mm. D is in m; 2 mm gives 2.

    Groeneveld et al., as given by Ohno (2000), with the exponent's sign reversed.
    """
    return np.where(D > WIDE_TUBE, k["K1_wide"], (D / TABLE_DIAMETER) ** k["d42"])


def length_factor(L_D: Array, x: Array, R: Array, k: Constants = CONSTANTS) -> Array:
    """Eq. 1.43 and 1.44: K2 = exp((D/L) exp(2α)) from L/D = 5, and 1 in shorter tubes.

    α = x/(x + R (1 − x)) is the homogeneous void fraction, 0 when subcooled, with R = ρ_v/ρ_l.
    L/D = 10 gives 1.105 when subcooled. Groeneveld et al., as given by Ohno (2000).
    """
    x = np.clip(x, 0, 1)
    alpha = x / (x + R * (1 - x))
    return np.where(L_D >= SHORT_TUBE, np.exp(np.exp(k["a43"] * alpha) / L_D), 1.0)


def _read(conditions: Conditions) -> LookupTable:
    if conditions.settings.lookup_table is None:
        raise ConfigError(f"lookup_table cannot be evaluated: {_NO_TABLE}.")
    return read_table(conditions.folder / conditions.settings.lookup_table)


def margin(conditions: Conditions, k: Constants) -> Margin:
    table, water = conditions.remember("lookup_table", _read), water_equivalent(conditions)
    curves = conditions.remember("lookup_curves", lambda _: table.curves(water.pressure, water.mass_flux))
    L_D, R = tube.length_ratio(conditions), tube.density_ratio(conditions)
    factor = k["C"] * diameter_factor(conditions["inner_diameter"], k) * water.flux_ratio

    def over_heat_flux(q: Array, x: Array, rows: Indices) -> Array:
        return factor[rows] * length_factor(L_D[rows], x, R[rows], k) * table.along(curves, rows, x) / q - 1

    return over_heat_flux


def _beyond_table(conditions: Conditions, heat_flux: Array) -> dict[str, Mask]:
    table, water = conditions.remember("lookup_table", _read), water_equivalent(conditions)
    axes = {
        "pressure of water": (water.pressure, table.pressure),
        "mass_flux of water": (water.mass_flux, table.mass_flux),
        "outlet_quality": (tube.local_quality(conditions, heat_flux), table.quality),
    }
    flags = {}
    for name, (values, nodes) in axes.items():
        flags[f"outside_range:{name} < {nodes[0]:g}, the table's edge"] = values < nodes[0]
        flags[f"outside_range:{name} > {nodes[-1]:g}, the table's edge"] = values > nodes[-1]
    return flags


LOOKUP_TABLE = tube.tube_model(
    name="lookup_table",
    summary="Critical heat flux in vertical tubes from the user's look-up table, scaled from water to any fluid",
    citation=f"Groeneveld et al., in {tube.THESIS}, Eq. 1.39–1.45",
    function=lambda conditions, k: critical_flux(conditions, margin(conditions, k)),
    constants=CONSTANTS,
    free=("C",),
    orientation=tube.VERTICAL,
    limits=(Limit("inner_diameter", low=0.002), group_limit("length_ratio", tube.length_ratio, SHORT_TUBE)),
    more_limits=_beyond_table,
    evaluation=tube.as_chosen,
    unavailable=lambda conditions: None if conditions.settings.lookup_table else _NO_TABLE,
)
MODELS = (LOOKUP_TABLE,)
