"""Which of a control's changes are the operator's moves, and when each began."""

from itertools import pairwise

import numpy as np

from pipeline.segmentation.controls import Control
from schemas.arrays import Array

_CORNER = 6  # times its range before, by which a control must then move in half the time; a smooth peak gives 4
_WANDERS = 6  # times the scatter within holds, by which a level that was left gradually must change
_SMALL = 0.01  # of the power: a change that the supply may make by itself
_REVERSALS = 0.4  # of small changes; random ones reverse more often, an operator's approach hardly ever


def find_moves(control: Control, doubts_supply: bool = False) -> list[int]:
    """The bins at which it leaves a level. With `doubts_supply`, small changes to and fro are no moves."""
    bounds = _without_crests(control, _departures(control))
    if doubts_supply:
        bounds = _without_supply_jumps(control, bounds)
    bounds = _without_wander(control, _without_bumps(control, bounds))
    return [_onset(control, *bounds[index : index + 3]) for index in range(len(bounds) - 2)]


def _departures(control: Control) -> list[int]:
    """With both ends of the log."""
    fitted, found = control.fitted, [len(control.values)]
    for cut in reversed(control.cuts):  # each is judged up to the next
        limit = found[-2] if _leads_into(control, cut, found[-1]) else found[-1]
        # A sloping piece may begin on the level.
        is_joined = abs(fitted[cut] - fitted[cut - 1]) < min(3 * control.spread[cut], control.least_step[cut])
        first = cut + int(cut + 1 < found[-1] and is_joined)
        if _departs(control, first, limit):
            found.append(first)
    bounds = [0, *reversed(found)]
    return [0, *(cut for earlier, cut in pairwise(bounds) if not _gathers_speed(control, earlier, cut))]


def _gathers_speed(control: Control, earlier: int, cut: int) -> bool:
    """Whether it has not stopped since the `earlier` departure, and so only seems to depart again."""
    if not earlier or cut == len(control.fitted) or cut - earlier >= 2 * control.shortest:
        return False
    steps = np.diff(control.fitted[earlier - 1 : cut + 1])
    slowest = max(control.least_step[cut] / 8, 0.15 * np.abs(steps[[0, -1]]).min())
    return bool((steps * np.sign(steps[-1]) > slowest).all())


def _leads_into(control: Control, cut: int, following: int) -> bool:
    """Whether the change at `cut` is the first part of the move just after it."""
    if following == len(control.fitted) or following - cut >= 2 * control.shortest:
        return False
    own, onward = np.diff(control.fitted[[cut - 1, following - 1, following]])
    return bool(own * onward > 0 and abs(own) > control.least_step[cut] / 2)


def _departs(control: Control, cut: int, limit: int) -> bool:
    values, fitted = control.values, control.fitted
    length, level = control.shortest, fitted[cut - 1]
    # A condition may be ramped so slowly that it takes longer than the hold before to change notably.
    is_far = not control.is_power and control.moved(cut - 1, limit) > 2 * control.least[cut - 1]
    least = max(control.least_step[cut - 1] / 4, 4 * control.spread[cut - 1]) if is_far else np.inf
    least = min(least, control.least_step[cut - 1])
    while length <= cut:
        before, after = slice(cut - length, cut), slice(cut, min(cut + max(1, length // 2), limit))
        # The last bin may have caught the knob as it turned.
        ranged = np.ptp(values[cut - length : cut - 1])
        held = max(min(np.ptp(fitted[before]), ranged), ranged - 6 * control.spread[cut - 1])
        left = min(np.abs(fitted[after] - level).max(), np.abs(values[after] - level).max())
        if left > max(least, _CORNER * held):
            return True
        if after.stop == limit or held > max(left, least):  # it was moving before, and no slower
            break
        length *= 2
    return False


def _is_abrupt(control: Control, cut: int) -> bool:
    """Whether it was done within a bin or two, and far beyond the noise of so short a time."""
    near = control.values[max(cut - 2, 0) : cut + 2]
    return abs(near[-1] - near[0]) > max(control.least[cut - 1] / 2, 8 * control.signal.jitter)


def _without_crests(control: Control, bounds: list[int]) -> list[int]:
    kept = [0]
    for cut, stop in pairwise(bounds[1:]):
        if not (_is_tail(control, kept[-1], cut, stop) or _is_crest(control, kept[-1], cut, stop)):
            kept.append(cut)
    return [*kept, bounds[-1]]


def _is_tail(control: Control, start: int, cut: int, stop: int) -> bool:
    """Whether a small, soft change is still part of the move before, from which the control had hardly come to rest."""
    size, earlier = control.moved(cut - 1, stop), control.moved(max(start - 1, 0), cut)
    if size > 0.35 * earlier:
        return False
    if np.abs(np.diff(control.values[cut - 2 : cut + 2])).max(initial=0) > max(0.45 * size, 5 * control.signal.jitter):
        return False
    arrived = control.arrival(start, cut, size / 2)
    return cut - arrived < arrived - start or (size < 0.1 * earlier and 3 * (cut - start) < stop - cut)


def _is_crest(control: Control, start: int, cut: int, stop: int) -> bool:
    """Whether the level that is left at `cut` was only the turn of a controller that overshoots or rings.

    Such a turn is round, and is left no faster than it was reached. A hold is flat, or is left with a kink.
    """
    onward = control.fitted[cut:stop] - control.fitted[cut - 1]
    direction = np.sign(onward[np.argmax(np.abs(onward) > control.least[cut - 1])])
    first = max(start - 1, 0)
    line = direction * control.values[first:stop]
    size, spread = float((direction * onward).max()), float(control.spread[cut - 1])
    come_from = np.flatnonzero(line[: cut - first] > direction * control.fitted[cut - 1] + 0.8 * size + 2 * spread)
    if not len(come_from) or come_from[-1] + 1 >= cut - first:
        return False
    turn = int(come_from[-1] + np.argmin(line[come_from[-1] : cut - first + 1]))
    if abs(control.fitted[first + turn] - control.fitted[cut - 1]) > 0.2 * size + 2 * spread:
        return False
    line = line - direction * control.fitted[first + turn]
    size = max(size, float(line[turn:].max()) - 3 * spread)

    sides = [side[: 1 + np.argmax(side >= min(0.8 * size, side.max()))] for side in (line[turn::-1], line[turn:])]

    def times(share: float) -> Array:
        """From the turn until the line is this far from it: backwards and forwards."""
        return np.array([_crossing(side, share * size + 2 * spread) for side in sides])

    dwell, (coming, going) = times(0.15).sum(), times(0.6) - times(0.15)
    is_flat = size > 40 * spread and times(0.0375).sum() > 0.72 * dwell
    return not is_flat and going >= max(0.7 * coming, 0.9) and dwell < min(4.5 * going, 7 * coming)


def _crossing(line: Array, height: float) -> float:
    """How many bins the line spends below this height."""
    return float(np.interp(height, np.sort(line), np.arange(len(line))))


def _levels(control: Control, bounds: list[int]) -> Array:
    return np.array([control.values[(start + stop) // 2 : stop].mean() for start, stop in pairwise(bounds)])


def _without_supply_jumps(control: Control, bounds: list[int]) -> list[int]:
    """Other loads on the mains move the power to and fro, by much less than the operator's steps."""
    levels = _levels(control, bounds)
    changes = np.diff(levels) / np.maximum(np.maximum(levels[1:], levels[:-1]), 1e-300)
    large = np.abs(changes[np.abs(changes) > _SMALL])
    if len(large) < 2:
        return bounds
    is_small = np.abs(changes) < min(_SMALL, np.median(large) / 4)
    signs = np.sign(changes[is_small])
    if len(signs) < 3 or np.mean(signs[1:] != signs[:-1]) < _REVERSALS:
        return bounds
    return [0, *np.array(bounds[1:-1])[~is_small].tolist(), bounds[-1]]


def _without_bumps(control: Control, bounds: list[int]) -> list[int]:
    """A small change is no move where the levels on both sides of it drift by as much."""
    kept = [0]
    for cut, stop in pairwise(bounds[1:]):
        drift = min(control.moved((kept[-1] + cut) // 2, cut), 2 * control.moved((cut + stop) // 2, stop))
        is_small = control.moved(cut - 1, stop) < 3 * control.signal.tolerance(control.fitted[cut])
        if not (is_small and abs(control.fitted[(cut + stop) // 2] - control.fitted[cut - 1]) < 2 * drift):
            kept.append(cut)
    return [*kept, bounds[-1]]


def _without_wander(control: Control, bounds: list[int]) -> list[int]:
    """Once the holds are known, their own scatter shows the slowest wander, which no shorter stretch can."""
    size, scatters, lengths = control.shortest, [], []
    for start, stop in pairwise(bounds):
        if (count := (stop - start) * 2 // 3 // size) >= 3 and control.values[stop - 1]:
            blocks = control.values[stop - count * size : stop].reshape(count, size).mean(axis=1)
            drift = abs(blocks[-1] - blocks[0])
            if drift < 0.8 * np.abs(np.diff(blocks)).sum():  # and not on its way somewhere
                white = np.mean(np.diff(control.values[stop - count * size : stop]) ** 2) / 2 / size
                scatters.append(max(blocks.var(ddof=1) - 1.5 * white, 0) ** 0.5 / control.least[stop - 1])
                lengths.append(count)
    if len(scatters) < 3:
        return bounds
    least = max(_WANDERS * float(np.median(np.repeat(scatters, lengths))), 0.7) * control.least
    kept = [0]
    for cut, stop in pairwise(bounds[1:]):
        before, after = _levels(control, [kept[-1], cut, stop])
        strayed = np.abs(control.fitted[cut:stop] - before).max()
        if _is_abrupt(control, cut) or abs(after - before) > least[cut - 1] or strayed > 4 * least[cut - 1]:
            kept.append(cut)
    return [*kept, bounds[-1]]


def _onset(control: Control, start: int, cut: int, stop: int) -> int:
    """A gradual move shows late. It began where a line through its first part meets the level."""
    level, least = control.fitted[cut - 1], control.least[cut - 1]
    distance = np.abs(control.fitted[cut:stop] - level)
    if distance[0] > 0.7 * distance.max() and abs(control.values[cut - 1] - level) < 2 * control.spread[cut - 1]:
        return cut
    plain = int(np.argmax(distance >= min(3 * least, 0.7 * distance.max())))
    reach = min(3 * plain + 2 * control.shortest, (cut - start) // 3)
    if reach < 2:
        return cut
    values = control.values[cut - 2 * reach : cut + plain + 1]
    stride = 1 + len(values) // 200
    values, bins = values[::-stride] - values.mean(), np.arange(cut + plain, cut - 2 * reach - 1, -stride)
    lasts = np.arange(cut - reach, cut + max(plain, 1), stride)  # of the level
    shapes = np.vstack([np.maximum(bins - lasts[:, None], 0), bins >= cut]).astype(float)
    shapes -= shapes.mean(axis=1, keepdims=True)
    best = int(np.argmax((shapes @ values) ** 2 / np.maximum((shapes**2).sum(axis=1), 1e-9)))
    goes_on = (shapes[best] @ values) * (control.fitted[cut + plain] - level) > 0
    if best == len(lasts) or not goes_on:  # a step fits better, or the line is that of an earlier ramp
        return cut
    last = int(lasts[best])
    return min(cut, max(last + 1 - (cut + plain - last) // 8, cut - reach))
