"""A signal's value and slope at an instant, from a local polynomial as wide as the signal's own shape allows."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.signals.bad_samples import MAD_TO_SIGMA
from schemas.arrays import Array

FEWEST = 5  # samples for a cubic that leaves a residual
_BLOCKS = 48  # a wide window is averaged down to about this many values
_NOISE_BLOCKS = 40  # fewer would show the signal's shape more than its noise
_LEVELLING = 1.5  # from one size of block to twice that
_AGREEMENT = 3.0  # standard uncertainties
_GROWTH, _STEPS_BACK = math.sqrt(2), 2


@dataclass(frozen=True)
class LocalFit:
    """With the standard uncertainties that noise, and whatever else the polynomial does not follow, leave."""

    value: float = math.nan
    slope: float = math.nan
    value_uncertainty: float = math.nan
    slope_uncertainty: float = math.nan
    degrees_of_freedom: float = math.nan
    slope_noise: float = math.nan  # the part of the slope's uncertainty that noise alone explains


def _blocks(values: Array, size: int) -> Array:
    """What does not fill a block is left out at both ends."""
    skipped = len(values) % size // 2
    return values[skipped : skipped + len(values) // size * size].reshape(-1, size).mean(axis=1)


class Smoother:
    """Of samples without gaps. The noise is judged within the samples `active`."""

    def __init__(self, time: Array, values: Array, active: slice = slice(None)) -> None:
        self.time, self.values, self._active = time, values, values[active]

    @cached_property
    def noise(self) -> float:
        """The scatter of one sample, were all the noise independent.

        Hum and filtered or rounded readings show only in the means of several samples, so blocks of every size are
        asked. Where their scatter grows fast with their size, it is the signal's own shape.
        """
        values = self._active
        if len(values) < FEWEST:
            return 0.0
        sizes = 2 ** np.arange(max(1, len(values) // _NOISE_BLOCKS).bit_length())
        # Fourth differences leave nothing of a cubic, and their variance is 70 times the noise's.
        roughness = [np.median(np.abs(np.diff(_blocks(values, size), 4))) for size in sizes.tolist()]
        levels = MAD_TO_SIGMA * np.array(roughness) * np.sqrt(sizes / 70)
        changes = np.abs(np.diff(values))
        shows_digit = 0 < np.count_nonzero(changes) < 0.75 * len(changes)
        rounding = changes[changes > 0].min() / math.sqrt(12) if shows_digit else 0.0
        return float(max(levels[0], rounding, *levels[:-1][levels[1:] < _LEVELLING * levels[:-1]]))

    def fit(self, start: int, stop: int, centre: float, degree: int = 3) -> LocalFit:
        """By least squares, as in the filter of Savitzky and Golay (1964), but on the samples' own times."""
        size = max(1, (stop - start) // _BLOCKS)
        time, values = (_blocks(each[start:stop], size) for each in (self.time, self.values))
        if len(np.unique(time)) < degree + 2:
            return LocalFit()
        reach = float(np.abs(time - centre).max())
        design = np.vander((time - centre) / reach, degree + 1, increasing=True)
        weights, level = np.linalg.pinv(design), values[len(values) // 2]
        coefficients = weights @ (values - level)
        freedom = len(time) - degree - 1
        misfit = math.sqrt(np.sum((values - level - design @ coefficients) ** 2) / freedom)
        noise = self.noise / math.sqrt(size)
        of_value, of_slope = np.linalg.norm(weights[:2], axis=1) * [1, 1 / reach]
        scatter = max(misfit, noise)
        freedom = freedom if misfit > _AGREEMENT * noise else max(freedom, _NOISE_BLOCKS // 4)
        value, slope = level + coefficients[0], coefficients[1] / reach
        return LocalFit(value, slope, scatter * of_value, scatter * of_slope, freedom, noise * of_slope)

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
