"""A user's own properties of the saturated fluid, interpolated smoothly and never extrapolated."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from pipeline.fluids.numerics import invert, on_rows
from pipeline.fluids.pure.source import CONSTANT_UNITS, PropertySource
from pipeline.fluids.pure.table_file import parse_table, table_bytes
from schemas.arrays import Array

_ARRHENIUS = ("pressure", "vapour_density", "liquid_viscosity")  # nearly straight as a logarithm against 1/T
_ROUNDING = 1e-9  # K; a table's first and last rows stay inside it after a change of unit


def load_table(path: Path, is_known: bool, has_equation: bool) -> "UserTable":
    """Read a user's table. `is_known`: a library has the fluid. `has_equation`: it has its own equation of state."""
    return _table(table_bytes(path), path, is_known, has_equation)


@lru_cache(maxsize=32)
def _table(content: bytes, path: Path, is_known: bool, has_equation: bool) -> "UserTable":
    columns = parse_table(content, str(path))
    whole_fluid = not is_known or ("pressure" in columns and not has_equation)
    return UserTable(columns, f"table {path.name}", whole_fluid)


class UserTable(PropertySource):
    def __init__(self, columns: dict[str, Array], origin: str, whole_fluid: bool) -> None:
        from scipy.interpolate import PchipInterpolator

        self._origins = {name: origin for name in columns if name != "temperature"}
        self._constants: dict[str, float] = {}
        self._curves: dict[str, PchipInterpolator] = {}
        self._spans: dict[str, tuple[float, float]] = {}
        for name in self._origins:
            given = np.isfinite(columns[name])
            values = columns[name][given]
            if name in CONSTANT_UNITS or "temperature" not in columns:
                self._constants[name] = float(values[0])
                continue
            T = columns["temperature"][given]
            self._spans[name] = T[0], T[-1]
            self._curves[name] = PchipInterpolator(*((-1 / T, np.log(values)) if name in _ARRHENIUS else (T, values)))
        if whole_fluid and "liquid_enthalpy" not in columns and "liquid_heat_capacity" in self._curves:
            self._curves["liquid_enthalpy"] = self._curves["liquid_heat_capacity"].antiderivative()
            self._spans["liquid_enthalpy"] = self._spans["liquid_heat_capacity"]
            self._origins["liquid_enthalpy"] = f"{origin} (heat capacity, integrated)"

    @property
    def origins(self) -> dict[str, str]:
        return self._origins

    def constant(self, name: str) -> float:
        return self._constants[name]

    def span(self, name: str) -> tuple[float, float]:
        return self._spans.get(name, (0.0, np.inf))

    def highest_pressure(self) -> float:
        return float(self.saturated("pressure", np.array(self.span("pressure")))[-1])

    def saturated(self, name: str, temperature: Array) -> Array:
        low, high = self.span(name)
        inside = (temperature > max(low - _ROUNDING, 0)) & (temperature < high + _ROUNDING)
        if name in self._constants:
            return np.where(inside, self._constants[name], np.nan)
        curve = self._curves[name]
        return on_rows(inside, lambda T: np.exp(curve(-1 / T)) if name in _ARRHENIUS else curve(T), temperature)

    def boiling_point(self, pressure: Array) -> Array:
        low, high = (np.full(pressure.shape, end) for end in self.span("pressure"))
        target = on_rows(pressure > 0, np.log, pressure)
        return invert(lambda T: np.log(self.saturated("pressure", T)), target, low, high)
