"""The times at which the surface flux is sought, and the sensors' mean readings around them.

The times lie close together where the temperature changes quickly. Their number does not grow with the log's length,
so a long log costs only the time that it takes to average it.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.signals.gaps import find_gaps
from pipeline.signals.noise_spectrum import NoiseSpectrum
from schemas.arrays import Array, Indices, Mask

_STEPS_IN_RANGE = 200  # across the sensor's range of temperature
_STEPS_IN_LOG = 40  # across the log's duration, where the temperature is steady
_NOISES_IN_STEP = 6  # standard deviations; a smaller change of temperature may be noise
_GROWTH = 0.15  # the most by which a time step exceeds its neighbour, since the flux changes before the sensor does
_MOST_TIMES = 450  # the work grows as the cube of this number
# The most time steps between two samples, and in a gap. No reading decides them, so more would only cost time.
_STEPS_BETWEEN_SAMPLES, _STEPS_IN_GAP = 4.0, 12.0
_LEAST_MOVING_SHARE = 0.25  # of the samples; if fewer follow the rest at the start, the noise is estimated from all
_LEAST_NOISE = 2e-5  # of the range of temperature; about the error of the finite volumes, which must not be fitted


@dataclass(frozen=True)
class TimeGrid:
    time: Array  # s
    in_gap: Mask

    @property
    def edges(self) -> Array:
        """The times at which the block of samples around each time begins, and at which the last one ends."""
        return np.concatenate(
            [self.time[:1], (self.time[1:] + self.time[:-1]) / 2, [np.nextafter(self.time[-1], np.inf)]]
        )


@dataclass(frozen=True)
class MeanReadings:
    """One sensor's mean in each block that holds samples of it."""

    time: Array
    temperature: Array
    covariance: Array  # of the noise in those means
    from_grid: Array  # [block, time of the grid]: the weights that interpolate to the means' own times


def time_grid(time: Array, temperature: Array) -> TimeGrid:
    """Choose the times from the samples of the sensor that is nearest to the surface."""
    gaps = find_gaps(time)
    most = np.full(len(time) - 1, _STEPS_BETWEEN_SAMPLES)
    most[gaps - 1] = _STEPS_IN_GAP
    steps = np.minimum(np.diff(time) / _wanted_steps(time, temperature)[1:], most)  # in each interval between samples
    steps *= min(1, _MOST_TIMES / steps.sum())
    starts = _block_starts(steps, gaps[-_MOST_TIMES:])
    centres = (time[starts] + time[np.append(starts[1:], len(time)) - 1]) / 2
    # A flux that could bend only at the samples would oscillate in order to fit them.
    counts = np.round(steps).astype(np.intp) - 1
    between = [np.linspace(time[row], time[row + 1], counts[row] + 2)[1:-1] for row in np.flatnonzero(counts > 0)]
    times = np.unique(np.concatenate([centres, *between]))
    following = np.searchsorted(time, times)
    return TimeGrid(times, np.isin(following, gaps) & (time[following] > times))


def _block_starts(steps: Array, gaps: Indices) -> Indices:
    """The first and the last sample are blocks of their own, so that the grid spans the log."""
    block = np.floor(np.cumsum(np.minimum(steps, 1)) + 0.5)
    return np.unique(np.concatenate([[0, 1, len(block)], 2 + np.flatnonzero(np.diff(block)), gaps]))


def _wanted_steps(time: Array, temperature: Array) -> Array:
    """At each sample, the time in which the temperature changes by a step, found with ever wider windows."""
    noise = NoiseSpectrum(temperature).covariance(1, 1).item() ** 0.5
    step = np.ptp(temperature) / _STEPS_IN_RANGE
    samples, wanted = np.arange(len(time)), np.full(len(time), np.inf)
    for reach in 2 ** np.arange(len(time).bit_length()):
        before, after = np.maximum(samples - reach, 0), np.minimum(samples + reach, len(time) - 1)
        change = np.abs(temperature[after] - temperature[before])
        found = np.isinf(wanted) & (change > max(step, _NOISES_IN_STEP * noise))
        wanted[found] = (time[after] - time[before])[found] * step / change[found]
    wanted, ramp = np.minimum(wanted, np.ptp(time) / _STEPS_IN_LOG), _GROWTH * time
    forward = np.minimum.accumulate(wanted - ramp) + ramp
    return np.minimum.accumulate((forward + ramp)[::-1])[::-1] - ramp


def mean_readings(grid: TimeGrid, time: Array, temperature: Array) -> MeanReadings:
    """Average one sensor's samples over the blocks of the grid."""
    edges = np.unique(np.searchsorted(time, grid.edges))
    within, edges, counts = slice(edges[0], edges[-1]), edges - edges[0], np.diff(edges)
    values = temperature[within]
    times, means = (np.add.reduceat(samples, edges[:-1]) / counts for samples in (time[within], values))
    # A body at rest may read one digit for a long time, which would hide the noise.
    moving = np.flatnonzero(np.abs(values - values[0]) > np.ptp(values) / _STEPS_IN_RANGE)
    noise = NoiseSpectrum(values[moving[0] :] if len(moving) > _LEAST_MOVING_SHARE * len(values) else values)
    covariance = noise.covariance_of_blocks(edges) + (_LEAST_NOISE * np.ptp(values)) ** 2 * np.eye(len(counts))
    position = np.interp(times, grid.time, np.arange(len(grid.time)))
    return MeanReadings(
        times, means, covariance, np.maximum(1 - np.abs(position[:, None] - np.arange(len(grid.time))), 0)
    )
