"""The surface flux and temperature of a body, from the temperatures measured inside it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from pipeline.conduction.body import NODES, Body
from pipeline.conduction.regularisation import local_step_sizes, regularised
from pipeline.conduction.time_grid import mean_readings, time_grid
from schemas.arrays import Array

_FEWEST_PASSES, _MOST_PASSES = 4, 12
_SETTLED = 0.003  # the largest relative change of a property between two passes, averaged over the body and the time
# Of the range of temperature: what a deeper sensor is taken to miss by in the first pass, and at least in any pass
_FIRST_MISFIT, _LEAST_MISFIT = 0.01, 0.002
_SAME_DEPTH = 1.2  # a sensor within this ratio of the least depth does not count as deeper
_BLOCKS_ALIKE = 50  # a misfit is smooth, so about this many neighbouring blocks share one error
_NEAR_PEAK = 0.75  # of the peak's flux: the level at which its duration is measured
_SHORTEST_PEAK = 0.1  # diffusion times; quicker changes do not reach a sensor (Beck, Blackwell and St. Clair, 1985)
_FEWEST_SAMPLES = 1.75  # within the peak's duration; with fewer, simulated peaks came out 15 % or more too low


@dataclass(frozen=True)
class Effect:
    """What an error does to the results, at each time of the grid."""

    flux: Array  # W/m²
    surface_temperature: Array  # K


class InverseSolution:
    """Solves the inverse problem over the whole history. The body must be at one temperature at the first sample.

    `samples` holds the times and the temperatures of each sensor's samples. Each pass takes the properties at the
    temperatures of the pass before, which makes it linear. The readings hold those temperatures nearly fixed, so a few
    passes are enough.
    """

    def __init__(self, body: Body, samples: Sequence[tuple[Array, Array]], smoothing: float = 1.0) -> None:
        self.body, (time, leading) = body, samples[int(body.sensor_depths.argmin())]
        self.grid = time_grid(time, leading)
        self.readings = [mean_readings(self.grid, *sensor) for sensor in samples]
        self._sample_times = time
        count, sensors = len(self.grid.time), len(samples)
        self.field = np.repeat(np.interp(self.grid.time, time, leading)[:, None], NODES, axis=1)  # [time, node]
        step_sizes = np.ones(count - 1)
        misfits = [_FIRST_MISFIT * float(np.ptp(leading))] * sensors
        for number in range(1, _MOST_PASSES + 1):
            self._noise_factors = self._factors_of_noise(misfits)
            self._properties_at = self.field
            pulses = body.temperature_changes(self.grid.time, np.eye(count), self.field)
            self._response = self._response_of(pulses)
            measured = self._whitened([sensor.temperature for sensor in self.readings])
            self._estimator = regularised(self._response, measured, step_sizes, smoothing)
            self._unknowns = self._estimator.gain @ measured
            self.flux = self._unknowns[sensors:]
            self.field = self._unknowns[:sensors].mean() + pulses @ self.flux
            self.is_converged = self._property_change() < _SETTLED
            if self.is_converged and number >= _FEWEST_PASSES:
                break
            step_sizes, misfits = local_step_sizes(self.flux), self._misfits()
        self._to_surface = np.hstack([np.full((count, sensors), 1 / sensors), pulses[:, 0]])
        self._changes = pulses @ self.flux

    def _factors_of_noise(self, misfits: Sequence[float]) -> list[Array]:
        """The Cholesky factor of each sensor's covariance. A deeper sensor counts less, the worse it fits.

        Otherwise a small error in a property or a depth would make the flux swing wildly in order to meet all sensors.
        """
        is_deeper = self.body.sensor_depths > _SAME_DEPTH * self.body.sensor_depths.min()
        variances = is_deeper * _BLOCKS_ALIKE * np.square(misfits)
        pairs = zip(self.readings, variances, strict=True)
        return [cholesky(sensor.covariance + extra * np.eye(len(sensor.time)), lower=True) for sensor, extra in pairs]

    def _misfits(self) -> list[float]:
        """For each sensor, the standard deviation of its residuals."""
        return [
            float(max(np.std(sensor.temperature - recomputed), _LEAST_MISFIT * np.ptp(sensor.temperature)))
            for sensor, recomputed in zip(self.readings, self.recomputed(), strict=True)
        ]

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
        """What a slightly different body and small changes of the mean readings do to the results and residuals."""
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

    def resolves(self, peak: int) -> bool:
        """Whether the peak at this time of the grid lasts long enough for the sensor's depth and its sampling rate."""
        time, level = self.grid.time, _NEAR_PEAK * self.flux[peak]
        low = np.flatnonzero(self.flux < level)
        before, after = low[low < peak][-1:], low[low > peak][:1]
        start, end = (
            np.interp(level, self.flux[[at[0], at[0] + side]], time[[at[0], at[0] + side]]) if len(at) else time[edge]
            for at, side, edge in ((before, 1, 0), (after, -1, -1))
        )
        samples = np.diff(np.interp([start, end], self._sample_times, np.arange(len(self._sample_times)))).item()
        return end - start > _SHORTEST_PEAK * self.diffusion_time(peak) and samples > _FEWEST_SAMPLES

    def diffusion_time(self, moment: int) -> float:
        """d²/α in s, for the sensor that is nearest to the surface."""
        return float(self.body.sensor_depths.min() ** 2 / self.body.diffusivity(self.surface_temperature[moment]))
