"""The surface flux and temperature of a body, from the temperatures measured inside it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from pipeline.conduction.body import NODES, Body
from pipeline.conduction.regularisation import local_step_sizes, regularised
from pipeline.conduction.time_grid import MeanReadings, TimeGrid, mean_readings, time_grid
from schemas.arrays import Array

_FEWEST_PASSES, _MOST_PASSES = 4, 12
_SETTLED = 0.003  # the largest relative change of a property between two passes, averaged over the body and the time


@dataclass(frozen=True)
class Effect:
    """What an error does to the results, at each time of the grid."""

    flux: Array  # W/m²
    surface_temperature: Array  # K


class InverseSolution:
    """Solves the inverse problem over the whole history. The body must be at one temperature at the first sample.

    `temperatures` is [sensor, sample], with NaN where a sensor has no sample. Each pass takes the properties at the
    temperatures of the pass before, which makes it linear. The readings pin those temperatures, so few passes are needed.
    """

    def __init__(self, body: Body, time: Array, temperatures: Array, smoothing: float = 1.0) -> None:
        self.body, leading = body, _leading_temperature(body, time, temperatures)
        self.grid: TimeGrid = time_grid(time, leading)
        self.readings: list[MeanReadings] = [mean_readings(self.grid, time, sensor) for sensor in temperatures]
        self._noise_factors = [cholesky(sensor.covariance, lower=True) for sensor in self.readings]
        self._measured = self._whitened([sensor.temperature for sensor in self.readings])
        count, sensors = len(self.grid.time), len(temperatures)
        self.field = np.repeat(np.interp(self.grid.time, time, leading)[:, None], NODES, axis=1)  # [time, node]
        step_sizes = np.ones(count - 1)
        for number in range(1, _MOST_PASSES + 1):
            self._properties_at = self.field
            pulses = body.temperature_changes(self.grid.time, np.eye(count), self.field)
            self._response = self._response_of(pulses)
            self._estimator = regularised(self._response, self._measured, step_sizes, smoothing)
            self._unknowns = self._estimator.gain @ self._measured
            self.flux = self._unknowns[sensors:]
            self.field = self._unknowns[:sensors].mean() + pulses @ self.flux
            self.is_converged = self._property_change() < _SETTLED
            if self.is_converged and number >= _FEWEST_PASSES:
                break
            step_sizes = local_step_sizes(self.flux)
        self._to_surface = np.hstack([np.full((count, sensors), 1 / sensors), pulses[:, 0]])
        self._changes = pulses @ self.flux

    def _whitened(self, by_sensor: Sequence[Array]) -> Array:
        """Join the sensors' rows, transformed so that their noise is white and of unit variance."""
        pairs = zip(self._noise_factors, by_sensor, strict=True)
        return np.concatenate(
            [solve_triangular(factor, rows, lower=True, check_finite=False) for factor, rows in pairs]
        )

    def _at_sensors(self, body: Body, field: Array) -> list[Array]:
        pairs = zip(self.readings, body.sensor_weights, strict=True)
        return [sensor.from_grid @ np.tensordot(field, weights, (1, 0)) for sensor, weights in pairs]

    def _response_of(self, pulses: Array) -> Array:
        """Each sensor has an initial reading of its own, so that an offset between two is not taken for a flux."""
        own_start = np.eye(len(self.readings))
        pairs = zip(own_start, self._at_sensors(self.body, pulses), strict=True)
        return self._whitened([np.hstack([np.tile(start, (len(rows), 1)), rows]) for start, rows in pairs])

    def _property_change(self) -> float:
        changes = []
        for values in (self.body.conductivity, self.body.heat_capacity):
            old, new = (np.interp(at, self.body.table_temperature, values) for at in (self._properties_at, self.field))
            changes.append(np.abs(new / old - 1).mean())
        return float(max(changes))

    def _effect(self, change: Array) -> Effect:
        return Effect(change[len(self.readings) :], self._to_surface @ change)

    @property
    def surface_temperature(self) -> Array:
        return self.field[:, 0]

    def recomputed(self) -> list[Array]:
        """The temperatures that the flux gives at each sensor, at the times of its mean readings."""
        return self._at_sensors(self.body, self.field)

    def noise_effects(self) -> Effect:
        """[time, error]: the effects of the independent parts of the noise, each of one standard deviation."""
        return self._effect(self._estimator.gain)

    def smoothing_effects(self) -> Effect:
        """[time, error]: what the smoothing would take from each step of a flux that is as rough as this one."""
        walk = self._estimator.walk
        return self._effect(walk - self._estimator.gain @ (self._response @ walk))

    def flattening(self) -> Effect:
        """What the smoothing would take from the flux that was found, if that were the true one."""
        return self._effect(self._unknowns - self._estimator.gain @ (self._response @ self._unknowns))

    def effect_of(self, body: Body, reading_changes: Sequence[Array]) -> tuple[Effect, list[Array]]:
        """The effect of a slightly different body and of small changes of the mean readings, and that on the residuals."""
        changes = body.temperature_changes(self.grid.time, self.flux[:, None], self._properties_at)[:, :, 0]
        before, after = self._at_sensors(self.body, self._changes), self._at_sensors(body, changes)
        misfit = [shift + old - new for shift, old, new in zip(reading_changes, before, after, strict=True)]
        change = self._estimator.gain @ self._whitened(misfit)
        effect, sensors = self._effect(change), len(self.readings)
        fitted = np.split(self._response @ change, np.cumsum([len(part) for part in misfit])[:-1])
        residuals = [
            part - factor @ rows + start - change[:sensors].mean()
            for part, factor, rows, start in zip(misfit, self._noise_factors, fitted, change[:sensors], strict=True)
        ]
        return Effect(effect.flux, effect.surface_temperature + changes[:, 0] - self._changes[:, 0]), residuals


def _leading_temperature(body: Body, time: Array, temperatures: Array) -> Array:
    """The temperature of the sensor that is nearest to the surface, interpolated where only others have samples."""
    values = temperatures[body.sensor_depths.argmin()]
    valid = ~np.isnan(values)
    return np.interp(time, time[valid], values[valid])
