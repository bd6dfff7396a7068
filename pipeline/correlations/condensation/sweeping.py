"""The sweeping-drop model of Hayashi et al., Eq. 5–15, integrated along the plate.

Arrays have a row for each point and a column for each place down the plate. The subscript f is the organic film's,
and d the water drops'.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.correlations.base import GRAVITY, NOT_CONVERGED, Constants
from pipeline.correlations.condensation.condensate import Liquid
from pipeline.correlations.condensation.drop_laws import (
    PERIOD_CONSTANTS,
    RADIUS_CONSTANTS,
    SIZE_CONSTANTS,
    SizeMoments,
    departure_period,
    departure_radius,
)
from pipeline.correlations.condensation.films import Plate, channelling, nusselt
from schemas.arrays import Array, Mask

# C_S is a factor on Eq. 5 that the paper does not have; delta_s is δ' on a vertical plate.
PRINTED = {
    **SIZE_CONSTANTS,
    **RADIUS_CONSTANTS,
    **PERIOD_CONSTANTS,
    **{"U_d": 0.03, "C_S": 1.0, "delta_s": 50e-6, "f": 0.01, "F": 0.2},
}

# The shear stresses on the wall and on a drop, in units of μ u/δ. The first is that of Nusselt's parabolic profile;
# the second is the paper's, from below its Eq. 2.
WALL_SHEAR, DROP_SHEAR = 3.0, 2.0

_CELLS = 96
_MAX_ITERATIONS = 200
_FRESH_SLOPES = 5  # after so many iterations the slope hardly moves, and is renewed only that often
_TOLERANCE = 1e-11  # on ln δ; far below the steps of a fit's finite differences
_CLOSE = 0.1  # in ln δ
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class Case:
    """The points, each array a column vector."""

    plate: Plate
    organic: Liquid
    water: Liquid
    M_d: Array

    @cached_property
    def latent_heat(self) -> Array:
        return (1 - self.M_d) * self.organic.latent_heat + self.M_d * self.water.latent_heat

    @cached_property
    def drops(self) -> Array:
        """1, or 0 where there is no water to form drops."""
        return np.sign(self.M_d)


def swept_fraction(case: Case, X: Array, k: Constants) -> Array:
    """S(X) = C_S (X/U_d) ∫₀ˣ 2 r_c/t_c dX, Eq. 5 and 6. Beyond the start of channelling it exceeds 1."""
    # With x = X s², the integrand is smooth in s.
    s, w = (_GAUSS_NODES[:, None, None] + 1) / 2, _GAUSS_WEIGHTS[:, None, None]
    return X * np.sum(w * s * X * _sweep_rate(case, X * s**2, k), axis=0)


def _sweep_rate(case: Case, X: Array, k: Constants) -> Array:
    place = case.plate.subcooling, case.plate.sine, X
    return case.drops * k["C_S"] * 2 * departure_radius(*place, k) / departure_period(*place, k) / k["U_d"]


def film_drop_length(case: Case, k: Constants) -> Array:
    """X_crit, where S reaches 1, or the plate's length if it does not."""
    X = case.plate.length
    # Newton's method on ln S against ln X, which is nearly straight. SciPy's cannot stop a step at the plate's end.
    for _ in range(8):
        S = swept_fraction(case, X, k)
        slope = 1 + X**2 * _sweep_rate(case, X, k) / S
        X = np.fmin(case.plate.length, X * S ** (-1 / slope))
    return X


class FilmDropRegion:
    """The plate above X_crit, in cells that are finest at both ends, where δ changes fastest."""

    def __init__(self, case: Case, k: Constants) -> None:
        self.case, self.k = case, k
        self.length = film_drop_length(case, k)
        angle = (np.arange(_CELLS) + 0.5) * np.pi / 2 / _CELLS
        self.X = self.length * np.sin(angle) ** 4
        self.dX = self.length * 4 * np.sin(angle) ** 3 * np.cos(angle) * np.pi / 2 / _CELLS
        self.S = swept_fraction(case, self.X, k)
        self.r_c = departure_radius(case.plate.subcooling, case.plate.sine, self.X, k)
        self._moments = SizeMoments(self.r_c, k)
        self._delta: Array | None = None
        self._sums: Array = np.empty(0)

    def over_drops(self, order: int, delta: Array) -> Array:
        """Σ N r^order over the drops, from the film's thickness up to r_c. The latest film's sums are kept."""
        if delta is not self._delta:
            self._delta, self._sums = delta, self.case.drops * self._moments.down_to(np.minimum(delta, self.r_c))
        return self._sums[order]

    def film_share(self, delta: Array) -> Array:
        """The share of the unswept area that is not under drops."""
        return 1 - np.pi * self.over_drops(2, delta)

    def coefficient(self, delta: Array) -> Array:
        """q_mx/ΔT, Eq. 7 and 9–11."""
        case, S = self.case, self.S
        lambda_f, lambda_d = case.organic.conductivity, case.water.conductivity
        lambda_m = (1 - case.M_d) * lambda_f + case.M_d * lambda_d
        film = self.film_share(delta) * lambda_f / delta
        drops = np.pi * self.over_drops(1, delta) * 3 * lambda_d / 2
        return (1 - S) * (film + drops) + S * lambda_m * case.plate.sine / self.k["delta_s"]

    def flow_fed(self, delta: Array) -> Array:
        """u δ by the mass balance, Eq. 12."""
        case = self.case
        m_f = (1 - case.M_d) * self.coefficient(delta) * case.plate.subcooling / case.latent_heat
        gain = m_f / ((1 - self.S) * self.film_share(delta) * case.organic.density) * self.dX
        return np.cumsum(gain, axis=1) - gain / 2

    def flow_drained(self, delta: Array) -> Array:
        """u δ by the momentum balance, Eq. 13, per unswept area: weight = linear · u + quadratic · u²."""
        film, share = self.case.organic, self.film_share(delta)
        weight = GRAVITY * (film.density - film.vapour_density) * delta * share * self.case.plate.sine
        linear = film.viscosity * (WALL_SHEAR * share / delta + DROP_SHEAR * 2 * np.pi * self.over_drops(1, delta))
        quadratic = self.k["f"] * self.over_drops(0, delta)
        return delta * 2 * weight / (linear + np.sqrt(linear**2 + 4 * quadratic * weight))

    def film_thickness(self) -> tuple[Array, Mask]:
        """δ at which the two balances agree, NaN where there is none, and the points that did not converge."""
        plate, film = self.case.plate, self.case.organic
        delta = film.conductivity / (0.75 * nusselt(plate, film)) * (self.X / plate.length) ** 0.25
        # Eq. 1 must leave room for a film, and Eq. 3 must let drops hold on.
        defined = ((self.film_share(delta) > 0) & (self.r_c > 0)).all(axis=1, keepdims=True)
        delta = np.where(defined, delta, np.nan)
        earlier = None
        for iteration in range(_MAX_ITERATIONS):
            # Newton's step in each cell, taking the flow fed to fall as 1/δ, as in Nusselt's film.
            drained, fed = self.flow_drained(delta), self.flow_fed(delta)
            if iteration < _FRESH_SLOPES or iteration % _FRESH_SLOPES == 0:
                slope = np.log(self.flow_drained(delta * 1.001) / drained) / np.log(1.001)
            step = np.log(fed / drained) / (np.maximum(slope, 2) + 1)
            stepped = delta * np.exp(step)
            if not (np.abs(step) > _TOLERANCE).any():
                break
            delta = _accelerated(stepped, step, *earlier) if earlier else stepped
            earlier = stepped, step
        unsolved = defined & ~(np.abs(step) <= _TOLERANCE).all(axis=1, keepdims=True)
        return np.where(unsolved, np.nan, stepped), unsolved


def _accelerated(delta: Array, step: Array, last_delta: Array, last_step: Array) -> Array:
    """Anderson's mixing of the last two iterates, once a point is close. It saves a third of the iterations."""
    change = step - last_step
    weight = np.vecdot(step, change) / np.maximum(np.vecdot(change, change), 1e-300)
    is_close = np.abs(last_step).max(axis=1) < _CLOSE
    return delta - np.where(is_close, np.clip(weight, -1, 1), 0.0)[:, None] * (delta - last_delta)


def sweeping_drops(case: Case, k: Constants) -> Array:
    """The plate's mean coefficient in W/(m² K), Eq. 14 and 15.

        h = [∫ q_mx dX above X_crit + F ∫ q_cx dX below it] / (L ΔT)

    The streaks below X_crit carry on with the condensate formed above. In Nusselt's films the heat taken up to a
    place, to the power 4/3, grows in proportion to the distance, which gives the second integral.
    """
    region = FilmDropRegion(case, k)
    delta, unsolved = region.film_thickness()
    L = case.plate.length
    above = np.sum(region.coefficient(delta) * region.dX, axis=1, keepdims=True) / L
    streaks = channelling(case.plate, case.organic, case.water, case.M_d)
    below = (above ** (4 / 3) + streaks ** (4 / 3) * (1 - region.length / L)) ** 0.75 - above
    return np.where(unsolved, NOT_CONVERGED, above + k["F"] * below)[:, 0]
