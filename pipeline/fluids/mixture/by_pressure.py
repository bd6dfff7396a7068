"""Use a solution's activity model at low pressure and its equation of state at high pressure, with a smooth change."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from pipeline.fluids.mixture.base import States
from pipeline.fluids.mixture.solution import LiquidSolution
from pipeline.fluids.numerics import on_rows
from schemas.arrays import Array, Mask

_START, _END = 1.5e6, 2.5e6  # Pa


class ByPressure(States):
    def __init__(self, solution: LiquidSolution, equation: Callable[[], States], equation_origin: str) -> None:
        self.components = solution.components
        self._low, self._make_high, self._high_origin = solution, equation, equation_origin

    @cached_property
    def _high(self) -> States:
        return self._make_high()  # tracing its envelope takes seconds

    def _joined(self, p: Array, ask: Callable[..., Array], *columns: Array) -> Array:
        t = np.clip((p - _START) / (_END - _START), 0, 1)
        weight = t**2 * (3 - 2 * t)
        low = on_rows(weight < 1, lambda *rows: ask(self._low, *rows), *columns)
        high = on_rows(weight > 0, lambda *rows: ask(self._high, *rows), *columns)
        return np.select([weight == 0, weight == 1], [low, high], (1 - weight) * low + weight * high)

    def origin(self, name: str) -> str:
        return f"{self._low.origin(name)}; from {_START / 1e6:g} MPa up, led into {self._high_origin}"

    def critical_temperature(self, x: Array) -> Array:
        return self._low.critical_temperature(x)

    def saturated(self, name: str, p: Array, x: Array) -> Array:
        return self._joined(p, lambda states, p, x: states.saturated(name, p, x), p, x)

    def bubble_pressure(self, T: Array, x: Array) -> Array:
        rough = np.where(self._low.activity.highest <= T, _END, self._low.bubble_pressure(T, x))
        return self._joined(rough, lambda states, T, x: states.bubble_pressure(T, x), T, x)

    def liquid_range(self, p: Array, x: Array) -> tuple[Array, Array]:
        boiling = self._joined(p, lambda states, p, x: states.liquid_range(p, x)[1], p, x)
        return np.full(x.shape, self._low.activity.lowest), boiling

    def liquid(self, name: str, p: Array, T: Array, x: Array) -> Array:
        return self._joined(p, lambda states, *row: states.liquid(name, *row), p, T, x)

    def temperature(self, p: Array, h: Array, x: Array) -> Array:
        return self._joined(p, lambda states, *row: states.temperature(*row), p, h, x)

    def doubts(self, p: Array, x: Array) -> dict[str, Mask]:
        return self._low.doubts(p, x)
