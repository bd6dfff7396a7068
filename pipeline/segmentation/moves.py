"""Which of a control's changes are the operator's moves, and when each began."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from pipeline.segmentation.controls import Control
from pipeline.segmentation.noise import beyond_white
from schemas.arrays import Array

_NOISE = 3  # standard deviations on either side of a level, within which its noise stays
_CORNER = 6  # times its range before, by which a control must then move in half the time; a smooth peak gives 4
_SLOW_START = 0.25  # of the least step: enough to start the ramp of a condition that then goes far
_STILL_MOVING = 0.15  # of a move's speed at its ends: a control that is never slower has not stopped in between
_ABRUPT = 8  # times the scatter of one bin: a change within a few bins that no noise or wander makes
_TAIL = 0.35  # of the move before: a lagging or ringing supply adds less than this afterwards
_SOFT = 0.45  # of a change: a knob makes more of it within one bin, and a supply that settles makes less
_MOST = 0.75  # of a change: with this much, the control has all but arrived
_LOW, _HIGH = 0.15, 0.6  # shares of a crest's height, between which the speed of leaving it is measured
_ROUND = 4.5  # times that time of leaving: a hold dwells longer, and a sine's crest about 2 times as long
_SMALL = 0.01  # of the power: a change that the supply may make by itself
_REVERSALS = 0.4  # of small changes: random ones reverse more often, an operator's approach hardly ever
_FEWEST = 3  # changes, blocks or holds that can show a pattern
_WANDERS = 6  # times the scatter within holds, by which a level that was left gradually must change
_ONE_WAY = 0.8  # of a hold's path: if it ends this far from its start, it drifts and does not wander
_LEAST_CHANGE = 0.7  # of the least change: noise may make a true step look this small
_PLAIN = 3  # times the least change: a gradual move is plain by then
_ONSET_MARGIN = 1 / 8  # of the time until a move is plain: its onset is put this much earlier, to be safe
_MOST_ONSETS = 200  # bins that are tried as an onset; this bounds the cost


def find_moves(control: Control, doubts_supply: bool = False) -> list[int]:
    """The bins at which it leaves a level. With `doubts_supply`, small changes to and fro are no moves."""
    bounds = _without(partial(_is_crest, control), _without(partial(_is_tail, control), _departures(control)))
    if doubts_supply:
        bounds = _without_supply_jumps(control, bounds)
    bounds = _without(partial(_is_bump, control), bounds)
    bounds = _without(partial(_is_wander, control, _wander(control, bounds)), bounds)
    return [_onset(control, *around) for around in zip(bounds, bounds[1:], bounds[2:], strict=False)]


def _without(is_no_move: Callable[[int, int, int], bool], bounds: list[int]) -> list[int]:
    """Drops each bound for which `is_no_move(the last kept bound, this bound, the next bound)` is true."""
    kept = [0]
    for cut, stop in pairwise(bounds[1:]):
        if not is_no_move(kept[-1], cut, stop):
            kept.append(cut)
    return [*kept, bounds[-1]]


def _departures(control: Control) -> list[int]:
    """The cuts at which the control leaves a level, and both ends of the log."""
    fitted, found = control.fitted, [len(control.values)]
    for cut in reversed(control.cuts):  # each is judged up to the next, or beyond it if that follows at once
        limit = found[-2] if len(found) > 1 and found[-1] - cut < control.binned.turning else found[-1]
        # A sloping piece may begin on the level.
        is_joined = abs(fitted[cut] - fitted[cut - 1]) < min(_NOISE * control.spread[cut], control.least_step[cut])
        first = cut + int(cut + 1 < found[-1] and is_joined)
        if _departs(control, first, limit):
            found.append(first)
    bounds = [0, *reversed(found)]
    return [0, *(cut for earlier, cut in pairwise(bounds) if not _gathers_speed(control, earlier, cut))]


def _gathers_speed(control: Control, earlier: int, cut: int) -> bool:
    """Whether it has not stopped since the `earlier` departure, and so only seems to depart again."""
    if not earlier or cut == len(control.fitted) or cut - earlier >= control.binned.turning:
        return False
    steps = np.diff(control.fitted[earlier - 1 : cut + 1])
    return bool((steps * np.sign(steps[-1]) > _STILL_MOVING * np.abs(steps[[0, -1]]).min()).all())


def _departs(control: Control, cut: int, limit: int) -> bool:
    """Whether the control turns a corner at `cut`, over any length of time that ends before `limit`."""
    values, fitted = control.values, control.fitted
    length, level = control.binned.shortest, fitted[cut - 1]
    is_far = not control.is_power and control.moved(cut - 1, limit) > 2 * control.least[cut - 1]
    least = control.least_step[cut - 1] * (_SLOW_START if is_far else 1)
    while length <= cut:
        before, after = slice(cut - length, cut), slice(cut, min(cut + max(1, length // 2), limit))
        ranged = np.ptp(values[cut - length : cut - 1])  # the last bin may have caught the knob as it turned
        held = max(min(np.ptp(fitted[before]), ranged), ranged - 2 * _NOISE * control.spread[cut - 1])
        left = min(np.abs(fitted[after] - level).max(), np.abs(values[after] - level).max())
        if left > max(least, _CORNER * held):
            return True
        if after.stop == limit or held > max(left, least):  # it was moving before, and no slower
            break
        length *= 2
    return False


def _is_tail(control: Control, start: int, cut: int, stop: int) -> bool:
    """Whether a small, soft change is still part of the move before, from which the control had hardly come to rest."""
    size, earlier = control.moved(cut - 1, stop), control.moved(max(start - 1, 0), cut)
    sharpest = np.abs(np.diff(control.values[cut - 2 : cut + 2])).max(initial=0)
    if size > _TAIL * earlier or sharpest > max(_SOFT * size, _ABRUPT / 2 * control.signal.jitter):
        return False
    arrived = control.arrival(start, cut, size / 2)
    return cut - arrived < arrived - start or _FEWEST * (cut - start) < stop - cut


def _is_crest(control: Control, start: int, cut: int, stop: int) -> bool:
    """Whether the level that is left at `cut` was only the round turn of a controller that overshoots or rings."""
    onward = control.fitted[cut:stop] - control.fitted[cut - 1]
    direction = np.sign(onward[np.argmax(np.abs(onward) > control.least[cut - 1])])
    first, size, noise = max(start - 1, 0), float((direction * onward).max()), 2 * float(control.spread[cut - 1])
    line = direction * (control.values[first:stop] - control.fitted[cut - 1])
    if not len(came_from := np.flatnonzero(line[: cut - first] > _MOST * size + noise)):
        return False
    turn = int(came_from[-1] + np.argmin(line[came_from[-1] : cut - first + 1]))
    if abs(bottom := control.fitted[first + turn] - control.fitted[cut - 1]) > (1 - _MOST) * size + noise:
        return False
    line -= direction * bottom
    sides = [side[: 1 + np.argmax(side >= min(_MOST * size, side.max()))] for side in (line[turn::-1], line[turn:])]
    low, high = (
        [np.interp(share * size + noise, np.sort(side), np.arange(len(side))) for side in sides]
        for share in (_LOW, _HIGH)
    )
    return bool(sum(low) < _ROUND * (leaving := high[1] - low[1]) and leaving >= 1)


def _levels(control: Control, bounds: list[int]) -> Array:
    return np.array([control.values[(start + stop) // 2 : stop].mean() for start, stop in pairwise(bounds)])


def _without_supply_jumps(control: Control, bounds: list[int]) -> list[int]:
    """Other loads on the mains move the power to and fro, by much less than the operator's steps."""
    levels = _levels(control, bounds)
    changes = np.diff(levels) / np.maximum(np.maximum(levels[1:], levels[:-1]), np.finfo(float).tiny)
    is_small = np.abs(changes) < _SMALL
    signs = np.sign(changes[is_small])
    if np.count_nonzero(~is_small) < 2 or len(signs) < _FEWEST or np.mean(signs[1:] != signs[:-1]) < _REVERSALS:
        return bounds
    return [0, *np.array(bounds[1:-1])[~is_small].tolist(), bounds[-1]]


def _is_bump(control: Control, start: int, cut: int, stop: int) -> bool:
    """Whether a change is small, and the levels on both sides of it drift by about as much."""
    drift = min(control.moved((start + cut) // 2, cut), 2 * control.moved((cut + stop) // 2, stop))
    is_small = control.moved(cut - 1, stop) < _PLAIN * control.signal.tolerance(control.fitted[cut])
    return is_small and abs(control.fitted[(cut + stop) // 2] - control.fitted[cut - 1]) < 2 * drift


def _wander(control: Control, bounds: list[int]) -> float:
    """The slow scatter within the holds, in units of the least change. No shorter stretch can show it."""
    size, scatters = control.binned.shortest, list[float]()
    for start, stop in pairwise(bounds):
        if (count := int(_MOST * (stop - start)) // size) >= _FEWEST and control.values[stop - 1]:
            values = control.values[stop - count * size : stop]
            blocks = values.reshape(count, size).mean(axis=1)
            if abs(blocks[-1] - blocks[0]) < _ONE_WAY * np.abs(np.diff(blocks)).sum():
                slow = beyond_white(blocks.var(ddof=1), np.mean(np.diff(values) ** 2) / 2 / size)
                scatters += [slow / control.least[stop - 1]] * count
    return float(np.median(scatters)) if len(set(scatters)) >= _FEWEST else 0.0


def _is_wander(control: Control, wander: float, start: int, cut: int, stop: int) -> bool:
    """Whether a change was gradual, and leads to a level that the control also reaches by wandering."""
    near, least = control.values[max(cut - 2, 0) : cut + 2], control.least[cut - 1]
    if abs(near[-1] - near[0]) > max(least / 2, _ABRUPT * control.signal.jitter):
        return False
    return bool(np.ptp(_levels(control, [start, cut, stop])) <= max(_WANDERS * wander, _LEAST_CHANGE) * least)


def _onset(control: Control, start: int, cut: int, stop: int) -> int:
    """A gradual move shows late. It began where a line through its first part meets the level."""
    level = control.fitted[cut - 1]
    distance = np.abs(control.fitted[cut:stop] - level)
    if distance[0] > _MOST * distance.max() and abs(control.values[cut - 1] - level) < 2 * control.spread[cut - 1]:
        return cut
    plain = int(np.argmax(distance >= min(_PLAIN * control.least[cut - 1], _MOST * distance.max())))
    if not (reach := min(_PLAIN * plain + control.binned.turning, (cut - start) // _PLAIN)):
        return cut
    values = control.values[cut - 2 * reach : cut + plain + 1]
    stride = 1 + len(values) // _MOST_ONSETS
    values, bins = values[::-stride] - values.mean(), np.arange(cut + plain, cut - 2 * reach - 1, -stride)
    lasts = np.arange(cut - reach, cut + max(plain, 1), stride)  # bins that are tried as the last of the level
    shapes = np.vstack([np.maximum(bins - lasts[:, None], 0), bins >= cut]).astype(float)
    shapes -= shapes.mean(axis=1, keepdims=True)
    best = int(np.argmax((shapes @ values) ** 2 / np.maximum((shapes**2).sum(axis=1), np.finfo(float).tiny)))
    goes_on = (shapes[best] @ values) * (control.fitted[cut + plain] - level) > 0
    if best == len(lasts) or not goes_on:  # a step fits better, or the line is that of an earlier ramp
        return cut
    return min(cut, int(lasts[best]) + 1 - int(_ONSET_MARGIN * (cut + plain - lasts[best])))
