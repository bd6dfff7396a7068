"""A control without the regular swings that nobody set, such as a pump's or a thermostat's."""

from itertools import groupby

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from schemas.arrays import Array, Indices

_FEWEST_LEGS = 6  # rises and falls: three periods show that a swing is regular, and two are too few to compare
_LEGS = 4  # in two periods, which are compared and averaged together; this is no threshold
_LIKE_PERIOD, _LIKE_SIZE = 1.4, 2.0  # ratios from one leg to the next, within which a swing is regular
_DYING = 0.85  # ratio of sizes that, kept up, is a controller's ringing
_STEEP = 6  # times a leg's mean slope: a step within it. A sine reaches π/2
_WITHIN = 0.65  # of a swing's size: the distance from its mean within which a bin beyond its ends still belongs to it


def without_waves(values: Array, least: Array, longest_square: float) -> tuple[Array, Array]:
    """The values, averaged over whole periods wherever they swing by more than `least`; and the swing's size.

    Steps to and fro are a swing only if their period is within `longest_square` bins. Slower ones are holds.
    """
    calm, sizes = values.copy(), np.zeros(len(values))
    turns = _turning_points(values, least)
    if len(turns) <= _FEWEST_LEGS:
        return calm, sizes
    legs, lengths, span = np.diff(values[turns]), np.diff(turns), values[turns[0] : turns[-1]]
    # Where a leg passes its middle is far better defined than where it turns.
    beyond = (span - np.repeat(values[turns[:-1]] + legs / 2, lengths)) * np.repeat(legs, lengths) > 0
    middles = turns[1:] - np.add.reduceat(beyond, turns[:-1] - turns[0], dtype=np.intp)
    legs, periods = np.abs(legs), middles[2:] - middles[:-2]
    steepest = np.maximum.reduceat(np.abs(np.diff(values[: turns[-1] + 1])), turns[:-1])
    is_smooth = steepest < _STEEP * legs / lengths
    # [i] is about the legs i to i + 3.
    is_regular = _alike(periods + 2, _LIKE_PERIOD) & sliding_window_view(_alike(legs, _LIKE_SIZE), _LEGS - 1).all(
        axis=1
    )
    is_regular &= sliding_window_view(is_smooth, _LEGS).all(axis=1) | (periods[1:] <= longest_square)
    is_regular &= ~sliding_window_view(legs[1:] < _DYING * legs[:-1], _LEGS - 1).all(axis=1)
    sums = np.append(0.0, np.cumsum(values))
    for regular, group in groupby(range(len(is_regular)), is_regular.__getitem__):
        if regular and len(run := list(group)) + _LEGS > _FEWEST_LEGS:
            own = slice(run[0], run[-1] + _LEGS)
            at = middles[own]
            means = (sums[at[_LEGS:]] - sums[at[:-_LEGS]]) / (at[_LEGS:] - at[:-_LEGS])
            reach = int(at[2] - at[0])  # up to a period beyond each end swings too
            bins = np.arange(max(at[0] - reach, 0), min(at[-1] + reach, len(values)))
            level, size = np.interp(bins, (at[_LEGS:] + at[:-_LEGS]) / 2, means), np.interp(bins, at, legs[own])
            swings = ((bins >= at[0]) & (bins <= at[-1])) | (np.abs(values[bins] - level) < _WITHIN * size)
            calm[bins[swings]], sizes[bins[swings]] = level[swings], size[swings]
    return calm, sizes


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
