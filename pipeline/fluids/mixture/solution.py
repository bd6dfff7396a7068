"""A liquid solution at low pressure: y_i p = x_i γ_i p_sat,i, with volumes and enthalpies that simply add."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from pipeline.fluids.mixture.activity import Activity
from pipeline.fluids.mixture.base import States
from pipeline.fluids.numerics import continued, invert, on_rows
from pipeline.fluids.pure.tabulated import Tabulated
from schemas.arrays import Array, Mask

LOW_PRESSURE = 1e6  # Pa; above it the vapour is too far from ideal for the equilibrium to be trusted
_EQUILIBRIUM = ("saturation_curve", "dew_temperature", "vapour_fraction")


class LiquidSolution(States):
    def __init__(self, activity: Activity, components: Sequence[Tabulated]) -> None:
        self.activity, self.components = activity, components
        self._last_liquids = lru_cache(maxsize=16)(self._solve_dew)

    def origin(self, name: str) -> str:
        if name in _EQUILIBRIUM:
            return f"{self.activity.origin}, with the components' vapour pressures and an ideal vapour"
        return "the components', mixed ideally"

    def critical_temperature(self, x: Array) -> Array:
        return self._mole_average("critical_temperature", x)

    def saturated(self, name: str, p: Array, x: Array) -> Array:
        if name == "reduced_pressure":
            return p / self._mole_average("critical_pressure", x)
        if name == "dew_temperature":
            return self._bubble_point(p, self._last_liquid(p, x))
        T = self._bubble_point(p, x)
        match name:
            case "temperature":
                return T
            case "vapour_fraction":
                return self._vapour(T, x)
            case "vapour_density":
                return self._vapour_density(T, p, self._vapour(T, x))
            case "latent_heat":
                h_v = self._vapour_enthalpy(self.saturated("dew_temperature", p, x), x)
                return h_v - self._liquid("enthalpy", T, p, x)
        return self._liquid(name.removeprefix("liquid_"), T, p, x)

    def bubble_pressure(self, T: Array, x: Array) -> Array:
        return self._partial_pressures(self._where_liquid(T), x).sum(axis=0)

    def liquid_range(self, p: Array, x: Array) -> tuple[Array, Array]:
        return np.full(x.shape, self.activity.lowest), self._bubble_point(p, x)

    def liquid(self, name: str, p: Array, T: Array, x: Array) -> Array:
        return continued(partial(self._liquid, name), T, *self.liquid_range(p, x), p, x)

    def temperature(self, p: Array, h: Array, x: Array) -> Array:
        """The temperature at an enthalpy. It is NaN for superheated vapour."""
        lowest, bubble = self.liquid_range(p, x)
        h_l = self._liquid("enthalpy", bubble, p, x)
        subcooled = on_rows(h < h_l, partial(invert, partial(self._liquid, "enthalpy")), h, lowest, bubble, p, x)
        return np.where(h < h_l, subcooled, on_rows(h >= h_l, self._flash, p, h, x))

    def doubts(self, p: Array, x: Array) -> dict[str, Mask]:
        return {
            "two_liquids": self.activity.splits(self._bubble_point(p, x), x),
            f"mixture_unchecked:above {LOW_PRESSURE / 1e6:g} MPa": p > LOW_PRESSURE,
        }

    def _flash(self, p: Array, h: Array, x: Array) -> Array:
        """Solve for the remaining liquid, whose composition lies between x and that of the last drop."""

        def state(progress: Array, p: Array, x: Array, last: Array) -> tuple[Array, Array]:
            x_l = x + progress * (last - x)
            T = self._bubble_point(p, x_l)
            y, w = self._vapour(T, x_l), self.mass_fraction
            # At an azeotrope the lever rule is 0/0.
            gap = np.where(np.abs(y - x_l) > 1e-7, w(y) - w(x_l), np.nan)
            share = np.where(np.isnan(gap), progress, (w(x) - w(x_l)) / gap)
            return T, (1 - share) * self._liquid("enthalpy", T, p, x_l) + share * self._vapour_enthalpy(T, y)

        columns = p, x, self._last_liquid(p, x)
        progress = invert(lambda *row: state(*row)[1], h, np.zeros(h.shape), np.ones(h.shape), *columns)
        return state(progress, *columns)[0]

    def _mole_average(self, name: str, x: Array) -> Array:
        return x * self.components[0].constant(name) + (1 - x) * self.components[1].constant(name)

    def _where_liquid(self, T: Array) -> Array:
        return np.where((self.activity.lowest <= T) & (self.activity.highest > T), T, np.nan)

    def _partial_pressures(self, T: Array, x: Array) -> Array:
        pure = [_vapour_pressure(component, T) for component in self.components]
        return np.array([x, 1 - x]) * np.exp(self.activity.logarithms(T, x)) * pure

    def _vapour(self, T: Array, x: Array) -> Array:
        first, second = self._partial_pressures(T, x)
        return first / (first + second)

    def _any_bubble_point(self, p: Array, x: Array) -> Array:
        """The bubble point, even outside the range in which both components can be liquid. Root finding needs that."""

        def log_pressure(coldness: Array, x: Array) -> Array:  # nearly straight
            return np.log(self._partial_pressures(-1 / coldness, x).sum(axis=0))

        ends = (np.full(p.shape, -1 / T) for T in (0.5 * self.activity.lowest, 3 * self.activity.highest))
        return -1 / invert(log_pressure, np.log(p), *ends, x)

    def _bubble_point(self, p: Array, x: Array) -> Array:
        return self._where_liquid(self._any_bubble_point(p, x))

    def _last_liquid(self, p: Array, y: Array) -> Array:
        """The liquid in equilibrium with a vapour at its dew point."""
        return self._last_liquids(p.tobytes(), y.tobytes())

    def _solve_dew(self, pressures: bytes, vapours: bytes) -> Array:
        p, y = np.frombuffer(pressures), np.frombuffer(vapours)
        ends = np.zeros(p.shape), np.ones(p.shape)
        return invert(lambda x, p: self._vapour(self._any_bubble_point(p, x), x), y, *ends, p)

    def _liquid(self, name: str, T: Array, p: Array, x: Array) -> Array:
        first, second = (component.liquid(f"liquid_{name}", T, p) for component in self.components)
        w = self.mass_fraction(x)
        return 1 / (w / first + (1 - w) / second) if name == "density" else w * first + (1 - w) * second

    def _vapour_enthalpy(self, T: Array, y: Array) -> Array:
        first, second = (
            sum(component.saturated(name, T) for name in ("liquid_enthalpy", "latent_heat"))
            for component in self.components
        )
        w = self.mass_fraction(y)
        return w * first + (1 - w) * second

    def _vapour_density(self, T: Array, p: Array, y: Array) -> Array:
        """Each component keeps the compressibility of its own saturated vapour at this pressure."""
        volume = np.zeros(p.shape)
        for component, w in zip(self.components, (self.mass_fraction(y), 1 - self.mass_fraction(y)), strict=True):
            boiling = component.boiling_point(p)
            volume += w * T / (boiling * component.saturated("vapour_density", boiling))
        return 1 / volume


def _vapour_pressure(component: Tabulated, T: Array) -> Array:
    """The vapour pressure, extended beyond the saturation curve with ln p linear in 1/T."""
    facts = component.facts
    low, high = facts.lowest_temperature, facts.critical_temperature
    slope = np.log(facts.critical_pressure / facts.lowest_pressure) / (1 / low - 1 / high)
    edge = np.clip(T, low, 0.9999 * high)
    return component.saturated("pressure", edge) * np.exp(slope * (1 / edge - 1 / T))
