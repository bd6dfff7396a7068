"""A control without the regular swings that nobody set, such as a pump's or a thermostat's."""

from itertools import groupby

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from schemas.arrays import Array, Indices

_FEWEST_LEGS = 6  # rises and falls
_LIKE_PERIOD, _LIKE_SIZE = 1.4, 2.0  # ratios from one leg to the next
_DYING = 0.85  # and one that, kept up, is a controller's ringing
_STEEP = 6  # times a leg's mean slope: a step within it. A sine reaches π/2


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
    is_smooth = steepest < np.maximum(_STEEP * legs / lengths, least[turns[:-1]])
    # [i] is about the legs i to i + 3.
    is_regular = _alike(periods + 2, _LIKE_PERIOD) & sliding_window_view(_alike(legs, _LIKE_SIZE), 3).all(axis=1)
    is_regular &= sliding_window_view(is_smooth, 4).all(axis=1) | (periods[1:] <= longest_square)
    is_regular &= ~sliding_window_view(legs[1:] < _DYING * legs[:-1], 3).all(axis=1)
    sums = np.append(0.0, np.cumsum(values))
    for regular, group in groupby(range(len(is_regular)), is_regular.__getitem__):
        if regular and len(run := list(group)) + 3 >= _FEWEST_LEGS:
            own = slice(run[0], run[-1] + 4)
            at = middles[own]
            means = (sums[at[4:]] - sums[at[:-4]]) / (at[4:] - at[:-4])
            reach = int(at[2] - at[0])  # up to a period beyond each end swings too
            bins = np.arange(max(at[0] - reach, 0), min(at[-1] + reach, len(values)))
            level, size = np.interp(bins, (at[4:] + at[:-4]) / 2, means), np.interp(bins, at, legs[own])
            swings = ((bins >= at[0]) & (bins <= at[-1])) | (np.abs(values[bins] - level) < 0.65 * size)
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
