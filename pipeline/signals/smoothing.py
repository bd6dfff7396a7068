"""A signal's value and slope at an instant, from a local polynomial as wide as the signal's own shape allows."""

import math
from dataclasses import dataclass

import numpy as np

from pipeline.signals.noise_spectrum import NoiseSpectrum
from schemas.arrays import Array

FEWEST = 5  # samples for a cubic that leaves a residual
_BLOCKS = 48  # a wide window is averaged down to about this many values
_NOISE_FREEDOM = 10  # degrees of freedom of the noise, which is estimated from the whole signal
_AGREEMENT = 3.0  # standard uncertainties
_GROWTH, _STEPS_BACK = math.sqrt(2), 2  # from one width to the next, and the steps that halve a width


@dataclass(frozen=True)
class LocalFit:
    """A value and a slope. Their standard uncertainties cover the noise, and what the polynomial does not follow."""

    value: float = math.nan
    slope: float = math.nan
    value_uncertainty: float = math.nan
    slope_uncertainty: float = math.nan
    degrees_of_freedom: float = math.nan
    slope_noise: float = math.nan  # the part of the slope's uncertainty that noise alone explains


def _blocks(values: Array, size: int) -> Array:
    """The means of blocks of `size` values. Values that do not fill a block are left out at both ends."""
    skipped = len(values) % size // 2
    return values[skipped : skipped + len(values) // size * size].reshape(-1, size).mean(axis=1)


class Smoother:
    """Fits polynomials to windows of a signal. No window may hold a gap. The noise is estimated within `active`."""

    def __init__(self, time: Array, values: Array, active: slice = slice(None)) -> None:
        self.time, self.values, self.noise = time, values, NoiseSpectrum(values[active])

    def fit(self, start: int, stop: int, centre: float, degree: int = 3) -> LocalFit:
        """Fits by least squares, as the filter of Savitzky and Golay (1964) does, but on the samples' own times."""
        size = max(1, (stop - start) // _BLOCKS)
        time, values = (_blocks(samples[start:stop], size) for samples in (self.time, self.values))
        if len(np.unique(time)) < degree + 2:
            return LocalFit()
        reach = float(np.abs(time - centre).max())
        design = np.vander((time - centre) / reach, degree + 1, increasing=True)
        weights, level = np.linalg.pinv(design), values[len(values) // 2]
        coefficients = weights @ (values - level)
        freedom = len(time) - degree - 1
        noise = self.noise.covariance(len(time), size)
        misfit = float(np.sum((values - level - design @ coefficients) ** 2))
        expected = float(np.trace(noise) - np.sum(design * (noise @ weights.T)))
        rows = weights[:2] / [[1], [reach]]
        from_noise = np.maximum(np.sum(rows @ noise * rows, axis=1), 0)
        # Whatever the noise does not explain of the residuals is taken as further, independent noise.
        of_value, of_slope = np.sqrt(from_noise + max(misfit - expected, 0) / freedom * np.sum(rows**2, axis=1))
        freedom = freedom if misfit > _AGREEMENT**2 * expected else max(freedom, _NOISE_FREEDOM)
        value, slope = level + coefficients[0], coefficients[1] / reach
        return LocalFit(value, slope, of_value, of_slope, freedom, math.sqrt(from_noise[1]))

    def half_width(self, sample: int, least: int, most: int) -> int:
        """The window about `sample` is widened while its slope agrees with those of all narrower ones.

        This is the intersection of confidence intervals of Goldenshluger and Nemirovski (1997). The last window that
        agrees is already biased by more than its noise, so one half as wide is taken.
        """
        low, high, agreed, width = -math.inf, math.inf, list[int](), float(min(least, most))
        while (half := min(round(width), most)) not in agreed[-1:] or half < most:
            width *= _GROWTH
            found = self.fit(
                sample - half, sample + half + 1, (self.time[sample - half] + self.time[sample + half]) / 2
            )
            if math.isnan(found.slope) and half < most:
                continue
            margin = _AGREEMENT * found.slope_noise
            low, high = max(low, found.slope - margin), min(high, found.slope + margin)
            if low > high:
                break
            agreed.append(half)
        return agreed[max(0, len(agreed) - 1 - _STEPS_BACK)]
