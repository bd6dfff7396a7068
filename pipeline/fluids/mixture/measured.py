"""A model of a mixture, corrected so that it passes through a lab's own bubble and dew points."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from pipeline.fluids.mixture.base import States
from pipeline.fluids.pure.table_file import parse_columns, table_bytes
from schemas.arrays import Array, Mask
from schemas.errors import ConfigError

_FRACTIONS = ("mole_fraction", "mass_fraction", "vapour_fraction")
_UNITS = {"pressure": "Pa", "bubble_temperature": "K", "dew_temperature": "K", **dict.fromkeys(_FRACTIONS, "")}
_CORRECTED = {
    "temperature": "bubble_temperature",
    "dew_temperature": "dew_temperature",
    "vapour_fraction": "vapour_fraction",
}
_PRESSURE_MARGIN, _FRACTION_MARGIN = 0.1, 0.05  # a state further from the measurements is flagged
_PRESSURE_WEIGHT = 0.2  # doubling the pressure counts as a step of 0.14 in composition


def read_equilibrium(path: Path, states: States, swapped: bool) -> dict[str, Array]:
    """Read the rows with 0 < x < 1. If `swapped`, the file's fractions are those of the model's second component."""
    columns = parse_columns(table_bytes(path), str(path), _UNITS, may_be_zero=_FRACTIONS)
    given = [name for name in ("mole_fraction", "mass_fraction") if name in columns]
    if len(given) != 1 or not {"pressure", "bubble_temperature"} <= columns.keys():
        raise ConfigError(
            f"{path}: a pair's table needs the columns pressure, bubble_temperature, and mole_fraction or "
            "mass_fraction. It may also have dew_temperature and vapour_fraction."
        )
    for name in columns.keys() & _FRACTIONS:
        if (columns[name] > 1).any():
            raise ConfigError(f"{path}: {name} is above 1. For percentages, head the column '{name} [%]'.")
        columns[name] = 1 - columns[name] if swapped else columns[name]
    x = columns.pop(given[0])
    if np.isnan(x + columns["pressure"]).any():
        raise ConfigError(f"{path}: every row needs its pressure and its {given[0]}.")
    columns["mole_fraction"] = x if given[0] == "mole_fraction" else _by_moles(x, states)
    mixed = (x > 0) & (x < 1)
    if not np.isfinite(columns["bubble_temperature"][mixed]).any():
        raise ConfigError(f"{path}: no row gives a bubble point between the two pure fluids.")
    return {name: values[mixed] for name, values in columns.items()}


class Measured(States):
    """A corrected model. Each correction is x (1 − x) times an interpolated factor, so it is zero for a pure fluid."""

    def __init__(self, model: States, path: Path, swapped: bool) -> None:
        self.components, self._model, self._path = model.components, model, path
        self._columns = columns = read_equilibrium(path, model, swapped)
        p, x = columns["pressure"], columns["mole_fraction"]
        points = {name: (p, x, columns[column]) for name, column in _CORRECTED.items() if column in columns}
        if "vapour_fraction" in columns and "dew_temperature" not in columns:
            points["dew_temperature"] = p, columns["vapour_fraction"], columns["bubble_temperature"]
        self._factors = {name: factor for name, point in points.items() if (factor := self._fit(name, *point))}

    def _fit(self, name: str, p: Array, x: Array, measured: Array) -> Callable[[Array], Array] | None:
        from scipy.interpolate import RBFInterpolator

        given = np.isfinite(measured) & (x > 0) & (x < 1)
        if not given.any():
            return None
        p, x = p[given], x[given]
        factors = (measured[given] - self._model.saturated(name, p, x)) / (x * (1 - x))
        if np.isnan(factors).any():
            raise ConfigError(
                f"{self._path}: the pair has no two phases at {p[np.isnan(factors)][0]:g} Pa. Check that row."
            )
        places, place_of, repeats = np.unique(_place(p, x), axis=0, return_inverse=True, return_counts=True)
        return RBFInterpolator(places, np.bincount(place_of, factors) / repeats, kernel="linear")

    def _correction(self, name: str, p: Array, x: Array) -> Array:
        if name not in self._factors:
            return np.zeros(p.shape)
        return x * (1 - x) * self._factors[name](_place(p, x))

    def origin(self, name: str) -> str:
        corrected = name == "saturation_curve" or name in self._factors
        return f"table {self._path.name}, between its rows along " * corrected + self._model.origin(name)

    def critical_temperature(self, x: Array) -> Array:
        return self._model.critical_temperature(x)

    def saturated(self, name: str, p: Array, x: Array) -> Array:
        if name.startswith("liquid_"):
            return self.liquid(name.removeprefix("liquid_"), p, self.saturated("temperature", p, x), x)
        values = self._model.saturated(name, p, x) + self._correction(name, p, x)
        if name == "dew_temperature":
            return np.maximum(values, self.saturated("temperature", p, x))
        return np.clip(values, 0, 1) if name == "vapour_fraction" else values

    def bubble_pressure(self, T: Array, x: Array) -> Array:
        p = self._model.bubble_pressure(T, x)
        for _ in range(5):  # the correction hardly changes with pressure
            p = self._model.bubble_pressure(T - self._correction("temperature", p, x), x)
        return p

    def liquid_range(self, p: Array, x: Array) -> tuple[Array, Array]:
        lowest, boiling = self._model.liquid_range(p, x)
        return lowest, boiling + self._correction("temperature", p, x)

    def liquid(self, name: str, p: Array, T: Array, x: Array) -> Array:
        return self._model.liquid(name, self._liquid_pressure(p, x), T, x)

    def gas(self, name: str, p: Array, T: Array, x: Array) -> Array:
        return self._model.gas(name, p, T, x)

    def temperature(self, p: Array, h: Array, x: Array) -> Array:
        above = h - self.saturated("liquid_enthalpy", p, x)
        quality = np.clip(above / self._model.saturated("latent_heat", p, x), 0, 1)
        bubble, dew = (
            self.saturated(name, p, x) - self._model.saturated(name, p, x)
            for name in ("temperature", "dew_temperature")
        )
        heated = self._model.temperature(p, self._model.saturated("liquid_enthalpy", p, x) + np.maximum(above, 0), x)
        liquid = self._model.temperature(self._liquid_pressure(p, x), h, x)
        return np.where(above >= 0, heated + bubble + quality * (dew - bubble), liquid)

    def _liquid_pressure(self, p: Array, x: Array) -> Array:
        """The pressure at which the uncorrected model stays liquid up to the measured bubble point."""
        return np.fmax(p, self._model.bubble_pressure(self.saturated("temperature", p, x), x))

    def doubts(self, p: Array, x: Array) -> dict[str, Mask]:
        given = np.isfinite(self._columns["bubble_temperature"])
        pressures, fractions = (self._columns[name][given] for name in ("pressure", "mole_fraction"))
        beyond = (p < (1 - _PRESSURE_MARGIN) * pressures.min()) | (p > (1 + _PRESSURE_MARGIN) * pressures.max())
        beyond |= (x < fractions.min() - _FRACTION_MARGIN) | (x > fractions.max() + _FRACTION_MARGIN)
        return {f"mixture_unchecked:beyond the rows of {self._path.name}": beyond}


def _by_moles(w: Array, states: States) -> Array:
    first, second = (component.facts.molar_mass for component in states.components)
    return w * second / (w * second + (1 - w) * first)


def _place(p: Array, x: Array) -> Array:
    return np.column_stack([_PRESSURE_WEIGHT * np.log(p), x])
