"""How large the water drops on the plate are, and when they slide off: Eq. 1, 3 and 4 of Hayashi et al."""

import numpy as np

from pipeline.correlations.base import Constants
from schemas.arrays import Array

MILLIMETRE = 1e-3  # m

SIZE_CONSTANTS = {"C_N": 25.6, "n_r": -2.14}
RADIUS_CONSTANTS = {"K5": 4.0, "K6": 2.12}
# The paper's text has C_t = 1.89e4, with which no drop would ever be seen to leave.
PERIOD_CONSTANTS = {"C_t": 1.89e-4, "n_T": -0.9, "n_theta": -2.0, "n_X": -1.5}


def size_density(r: Array, k: Constants = SIZE_CONSTANTS) -> Array:
    """Drops per m² of plate and per m of radius, Eq. 1, with r in m.

        N(r) = 25.6 r^−2.14

    At r = 1 mm it is 6.73e7, or 67 drops per 100 cm² in a class 0.1 mm wide.
    """
    return k["C_N"] * r ** k["n_r"]


class SizeMoments:
    """∫ N(r) r^order dr up to the radius `largest`, for the orders 0, 1 and 2: the paper's sums over the drops."""

    def __init__(self, largest: Array, k: Constants = SIZE_CONSTANTS) -> None:
        self._largest, self._rises = largest, [k["n_r"] + order + 1 for order in range(3)]
        self._factors = k["C_N"] * np.array([largest**rise for rise in self._rises])

    def down_to(self, smallest: Array) -> Array:
        span = np.log(self._largest / smallest)
        return self._factors * np.array([_power_integral(rise, span) for rise in self._rises])


def departure_radius(dT: Array, sine: Array, X: Array, k: Constants = RADIUS_CONSTANTS) -> Array:
    """The radius in m at which a drop starts to slide, Eq. 3, with ΔT in K and X in m; 0 where none can hold on.

        r_c = [K5/sin θ − K6 (ΔT X/sin θ)^(1/2)]^(1/2) mm

    On a vertical plate at 25 K, 40 mm down, it is 1.371 mm.
    """
    return np.sqrt(np.maximum(k["K5"] / sine - k["K6"] * np.sqrt(dT * X / sine), 0)) * MILLIMETRE


def departure_period(dT: Array, sine: Array, X: Array, k: Constants = PERIOD_CONSTANTS) -> Array:
    """Area times time per departing drop in m² s, Eq. 4, with ΔT in K and X in m.

        t_c = 1.89e-4 ΔT^−0.9 (sin θ)^−2 X^−1.5

    On a vertical plate at 10 K, 10 mm down, it is 0.0238 m² s: a drop a minute from 4 cm².
    """
    return k["C_t"] * dT ** k["n_T"] * sine ** k["n_theta"] * X ** k["n_X"]


def band_departure_period(dT: Array, sine: Array, top: Array, bottom: Array, k: Constants = PERIOD_CONSTANTS) -> Array:
    """The period that Eq. 4 predicts for a whole band: the reciprocal of its mean rate of departure."""
    at_one_metre = departure_period(dT, sine, np.ones_like(top), k)
    rise = 1 - k["n_X"]
    return at_one_metre * (bottom - top) / (bottom**rise * _power_integral(rise, np.log(bottom / top)))


def _power_integral(rise: float, span: Array) -> Array:
    """∫ x^(rise − 1) dx from exp(−span) to 1, in a form that stays smooth as a refit takes `rise` through 0."""
    return np.expm1(-rise * span) / -rise if rise else span
