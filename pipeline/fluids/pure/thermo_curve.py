"""One property of thermo's as a function of temperature, continued beyond the limits of its fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

# thermo's methods that rest on measurements, best first. Each of its other methods is a narrow fit or an estimate.
_WIDE_FITS = ("VDI_PPDS", "DIPPR_PERRY_8E", "VDI_TABULAR")
REFERENCE_FIT = "REFPROP_FIT"  # no handbook is better, even a little beyond its limits
_LARGEST_MISMATCH = 0.25  # between two methods where they meet; beyond it one of them is wrong
_LARGEST_GAP = 0.06  # of the critical temperature, between the limits of two methods
_LEAST_GAIN = 0.02  # of the critical temperature; a method that goes no further than this is not worth a join
_PPDS_CONDUCTIVITY_END = 0.9  # of the critical temperature; thermo states no limit for these polynomials
_GUGGENHEIM = 11 / 9  # surface tension falls with this power of the distance from the critical point


@dataclass(frozen=True)
class _Continuation:
    method: str
    factor: float  # makes it meet the main fit without a step
    limit: float


class ThermoCurve:
    """thermo's preferred method within its limits, and beyond them a handbook's fit that is scaled to meet it.

    Outside `limits`, no method is valid, and the value is an extrapolation.
    """

    def __init__(self, correlation: Any, critical_temperature: float) -> None:
        self._main, self._critical = correlation, critical_temperature
        self._is_surface_tension = type(correlation).__name__ == "SurfaceTension"
        self.joins = self._limits_of(correlation.method)
        if self._is_surface_tension:
            self.joins = self.joins[0], self._end_of_falling(*self.joins)
        self._colder, self._warmer = (self._continuation(side) for side in (0, 1))
        low, high = self.joins
        self.limits = (self._colder.limit if self._colder else low, self._warmer.limit if self._warmer else high)

    @property
    def methods(self) -> str:
        """The names of the methods, for the record of sources."""
        parts = (("below", self._colder, self.joins[0]), ("above", self._warmer, self.joins[1]))
        others = [f"{part.method} {side} {join:.0f} K" for side, part, join in parts if part]
        return ", ".join([self._main.method, *others])

    def __call__(self, T: float) -> float:
        end = self.limits[1]
        if self._is_surface_tension and end < T < self._critical:
            return self(end) * ((self._critical - T) / (self._critical - end)) ** _GUGGENHEIM
        start = self.limits[0]
        if type(self._main).__name__ == "ViscosityGas" and start > T:
            return self(start) * T / start  # thermo's own extrapolation jumps to a floor of 10 µPa s
        part = self._colder if self.joins[0] > T else self._warmer if self.joins[1] < T else None
        if part:
            return part.factor * self._by_method(part.method, T)
        return self._main.T_dependent_property(T) or np.nan

    def _by_method(self, method: str, T: float) -> float:
        """Beyond the method's limits, the value goes on changing by the same factor for each kelvin."""
        edge = float(np.clip(T, *self._limits_of(method)))
        value = self._main.calculate(edge, method)
        if edge != T:
            value *= (value / self._main.calculate(edge - np.sign(T - edge), method)) ** abs(T - edge)
        return value

    def _end_of_falling(self, low: float, high: float) -> float:
        """Cut off the end of a narrow fit of surface tension if it levels out there, as tert-butanol's does."""
        for T in np.arange(min(high, 0.9 * self._critical), low + 1, -1.0):
            value, before = (self._main.calculate(at, self._main.method) for at in (T, T - 1))
            if (before - value) * (self._critical - T) > 0.5 * _GUGGENHEIM * value:
                return high if min(high, 0.9 * self._critical) == T else float(T)
        return high

    def _limits_of(self, method: str) -> tuple[float, float]:
        low, high = self._main.T_limits.get(method, (0.0, self._critical))
        if method == "VDI_PPDS" and type(self._main).__name__ == "ThermalConductivityLiquid":
            high = _PPDS_CONDUCTIVITY_END * self._critical
        return low, high

    def _continuation(self, side: int) -> _Continuation | None:
        """Find the method that goes on from the lower (0) or the upper (1) limit of the main fit."""
        join, gap, gain = self.joins[side], _LARGEST_GAP * self._critical, _LEAST_GAIN * self._critical
        if self._main.method == REFERENCE_FIT or not 0 < join < self._critical - gain:
            return None
        for method in (method for method in _WIDE_FITS if method in self._main.all_methods):
            low, high = self._limits_of(method)
            goes_further = high > join + gain if side else low < join - gain
            if goes_further and low - gap < join < high + gap:
                factor = self._main.calculate(join, self._main.method) / self._by_method(method, join)
                if abs(factor - 1) < _LARGEST_MISMATCH:
                    return _Continuation(method, factor, (low, high)[side])
        return None
