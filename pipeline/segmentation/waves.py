"""A control without the regular swings that nobody set, such as a pump's or a thermostat's."""

from itertools import groupby

import numpy as np

from pipeline.signals.bad_samples import pulse_starts
from schemas.arrays import Array, Indices

_FEWEST_LEGS = 6  # rises and falls
_LIKE_PERIOD, _LIKE_SIZE = 1.4, 2.0  # ratios from one leg to the next
_STEEP = 6  # times a leg's mean slope: a step within it. A sine reaches π/2
_PULSES_AVERAGED = 8


def without_waves(values: Array, least: Array) -> tuple[Array, Array]:
    """The values, averaged over whole periods wherever they swing by more than `least`; and the swing's size."""
    calm, sizes = values.copy(), np.zeros(len(values))
    turns = _turning_points(values, least)
    if len(turns) <= _FEWEST_LEGS:
        return calm, sizes
    legs, lengths = np.abs(np.diff(values[turns])), np.diff(turns)
    steepest = np.maximum.reduceat(np.abs(np.diff(values[: turns[-1] + 1])), turns[:-1])
    is_smooth = steepest < np.maximum(_STEEP * legs / lengths, least[turns[:-1]])
    periods = lengths[1:] + lengths[:-1]
    is_regular = _alike(periods + 2, _LIKE_PERIOD) & _alike(legs, _LIKE_SIZE)[1:] & _alike(legs, _LIKE_SIZE)[:-1]
    is_regular &= is_smooth[:-2] & is_smooth[1:-1] & is_smooth[2:]  # [i] is about the legs i to i + 2
    sums = np.append(0.0, np.cumsum(values))
    for regular, group in groupby(range(len(is_regular)), is_regular.__getitem__):
        if regular and len(run := list(group)) + 2 >= _FEWEST_LEGS:
            at = turns[run[0] : run[-1] + 4]
            bins = np.arange(at[0], at[-1] + 1)
            means = (sums[at[4:]] - sums[at[:-4]]) / (at[4:] - at[:-4])
            calm[bins] = np.interp(bins, (at[4:] + at[:-4]) / 2, means)
            # The part of a period beyond each end swings too.
            reach = int(at[2] - at[0]) // 2
            for ends, mean in ((np.arange(max(at[0] - reach, 0), at[0]), means[0]),
                               (np.arange(at[-1] + 1, min(at[-1] + reach, len(values))), means[-1])):  # fmt: skip
                nearest = legs[run[0] if len(ends) and ends[0] < at[0] else run[-1] + 2]
                inside = ends[np.abs(values[ends] - mean) < 0.65 * nearest]
                calm[inside], sizes[inside] = mean, nearest
            sizes[bins] = np.interp(bins, at[1:], legs[run[0] : run[-1] + 3])
    return calm, sizes


def unchopped(power: Array) -> Array:
    """The mean power of a heater that a relay switches on and off. Any other power is returned as it is."""
    if not len(starts := pulse_starts(power)):
        return power
    width = 1 + 2 * int(_PULSES_AVERAGED * np.quantile(np.diff(starts), 0.9) / 2)
    for _ in range(2):
        sums = np.cumsum(np.pad(power, (width // 2 + 1, width // 2), "reflect"))
        power = (sums[width:] - sums[:-width]) / width
    return power


def _alike(sizes: Array | Indices, ratio: float) -> np.ndarray:
    return (sizes[1:] < ratio * sizes[:-1]) & (sizes[:-1] < ratio * sizes[1:])


def _turning_points(values: Array, least: Array) -> Indices:
    """Peaks and troughs in turn, each more than `least` from the next."""
    moving = np.flatnonzero(np.diff(values))
    rising = np.diff(values)[moving] > 0
    places = np.concatenate([[0], moving[1:][rising[1:] != rising[:-1]], [len(values) - 1]])
    turns, low, high, direction = [], 0, 0, 0
    heights, needed = values[places].tolist(), least[places].tolist()
    for index, height in enumerate(heights):
        low, high = index if height < heights[low] else low, index if height > heights[high] else high
        if direction <= 0 and height - heights[low] > needed[index]:
            turns.append(low)
            high, direction = index, 1
        elif direction >= 0 and heights[high] - height > needed[index]:
            turns.append(high)
            low, direction = index, -1
    return places[turns[1:]]  # the first is only where the log began
