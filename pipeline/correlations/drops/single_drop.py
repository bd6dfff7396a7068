"""Heat flow into one water drop that rests on hot steel."""

from dataclasses import dataclass

import numpy as np

from pipeline.correlations.base import Conditions, Constants, Limit, Model
from pipeline.correlations.fluid_rules import water_only
from schemas.arrays import Array
from schemas.errors import DataError
from schemas.units import ZERO_CELSIUS

CITATION = "Moriyama (received 1973), Tetsu-to-Hagané"
CALORIE = 4.184  # J
CENTIMETRE = 0.01  # m

CONSTANTS = {"a": 0.00216, "c": 8.821, "b": -3.8949}  # for cal/s, °C and cm

LEIDENFROST, LEIDENFROST_LARGE = ZERO_CELSIUS + 300, ZERO_CELSIUS + 375
LARGE_RADIUS = 0.25 * CENTIMETRE
# Drops of one size differ by up to 5 % in weight; the paper's nearest two sizes differ by 10 % in radius.
SIZE_GAP = 0.03


def moriyama_drop(T_s: Array, r_0: Array, k: Constants = CONSTANTS) -> Array:
    """The mean heat flow Q into a drop in cal/s, Eq. 3.

        ln Q = a T_s + c r_0 + b

    T_s is the surface temperature in °C and r_0 the radius of the equal sphere in cm.
    A drop of 0.2 cm on steel at 500 °C takes 0.350 cal/s. From Moriyama (1973).
    """
    return np.exp(k["a"] * T_s + k["c"] * r_0 + k["b"])


def film_boiling_temperature(drop_radius: Array) -> Array:
    """The coolest surface, in K, on which Moriyama saw a drop of this radius, in m, float on its vapour."""
    return np.where(drop_radius > LARGE_RADIUS, LEIDENFROST_LARGE, LEIDENFROST)


def paper_units(conditions: Conditions) -> tuple[Array, Array]:
    """T_s in °C and r_0 in cm."""
    return conditions["surface_temperature"] - ZERO_CELSIUS, conditions["drop_radius"] / CENTIMETRE


@dataclass(frozen=True)
class SizeLine:
    """Eq. 2 for the drops of one size: ln Q = slope · T_s + intercept, in the paper's units."""

    radius: float
    slope: float
    intercept: float


def size_lines(conditions: Conditions, heat_rate: Array) -> list[SizeLine]:
    """A line for each drop size. A new size starts wherever the sorted radii jump by more than 3 %."""
    T_s, r_0 = paper_units(conditions)
    order = np.argsort(r_0)
    lines = []
    for rows in np.split(order, np.flatnonzero(np.diff(np.log(r_0[order])) > SIZE_GAP) + 1):
        radius = float(r_0[rows].mean())
        if np.ptp(T_s[rows]) < 1:
            raise DataError(
                f"The two-stage fit needs each drop size at two or more surface temperatures, but the drops of "
                f"{10 * radius:.3g} mm radius have one. Exclude them, or fit by least squares."
            )
        slope, intercept = np.polyfit(T_s[rows], np.log(heat_rate[rows] / CALORIE), 1)
        lines.append(SizeLine(radius, float(slope), float(intercept)))
    return lines


def two_stage_fit(conditions: Conditions, heat_rate: Array) -> dict[str, float]:
    """The paper's fit: a is the mean slope of the sizes' lines; c and b are their intercepts' line against radius."""
    lines = size_lines(conditions, heat_rate)
    if len(lines) < 2:
        raise DataError(
            "The two-stage fit needs two or more drop sizes, with a gap of over 3 % between their radii. "
            "Fit by least squares instead."
        )
    c, b = np.polyfit([line.radius for line in lines], [line.intercept for line in lines], 1)
    return {"a": float(np.mean([line.slope for line in lines])), "c": float(c), "b": float(b)}


def _heat_rate(conditions: Conditions, k: Constants) -> Array:
    return moriyama_drop(*paper_units(conditions), k) * CALORIE


def _large_drop_surface(conditions: Conditions, _: Array) -> Array:
    return np.where(conditions["drop_radius"] > LARGE_RADIUS, conditions["surface_temperature"], np.nan)


MODELS = (
    Model(
        name="moriyama_drop",
        regimes=("drop_evaporation",),
        output="heat_rate",
        inputs=("surface_temperature", "drop_radius"),
        function=_heat_rate,
        constants=CONSTANTS,
        citation=f"{CITATION}, Eq. 3",
        summary="Heat flow into one water drop in film boiling on hot steel; constants for cal/s, °C and cm",
        limits=(
            Limit("surface_temperature", low=LEIDENFROST),
            Limit("surface_temperature_under_large_drop", low=LEIDENFROST_LARGE, value=_large_drop_surface),
            Limit("drop_radius", 0.0012, 0.0027),  # Table 1, with the 5 % scatter of the weights
        ),
        unavailable=water_only,
        fit_methods={"two_stage": two_stage_fit},
    ),
)
