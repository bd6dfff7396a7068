"""Which points are scored: the sound ones, less those that the user excludes, with those that the user takes back."""

from collections.abc import Sequence

import numpy as np

from pipeline.reduction.flags import Flags
from pipeline.segmentation.moments import rows_between, seconds
from pipeline.signals.series import Series, Window
from schemas.arrays import Mask
from schemas.errors import DataError
from schemas.settings.points import ChosenPoints
from schemas.settings.rig import Rig
from schemas.vocabulary import UNSOUND


def accepted_points(flags: Flags, rig: Rig, series: Series, windows: Sequence[Window]) -> Mask:
    """The points that are scored if their experiment's rules allow it. The user's choices are added to `flags`."""
    for key, code, choices in (("exclude", "excluded", rig.exclude), ("include", "included", rig.include)):
        for number, choice in enumerate(choices, 1):
            chosen = _chosen(
                choice, key if choice.point is not None else f"{key}[{number}]", flags.shape[0], series, windows
            )
            flags.add([(f"{code}:{choice.reason}", chosen)])
    refused = [code for code in UNSOUND if code not in rig.scoring.allow]
    is_sound = ~flags.anywhere(*refused) if refused else np.ones(flags.shape, bool)
    return (is_sound | flags.anywhere("included")) & ~flags.anywhere("excluded")


def _chosen(choice: ChosenPoints, key: str, count: int, series: Series, windows: Sequence[Window]) -> Mask:
    if choice.point is not None:
        numbers = np.atleast_1d(choice.point)
        if len(wrong := numbers[(numbers < 1) | (numbers > count)]):
            advice = " Numbers change when other windows are found; `time` does not." * bool(windows)
            raise DataError(f"{key} names point {wrong[0]}, but the run has the points 1 to {count}.{advice}")
        return np.isin(np.arange(1, count + 1), numbers)
    steps, starts, stops = np.array([(window.step_start, window.start, window.stop) for window in windows]).T
    if choice.time is not None:
        moment = seconds(series, choice.time, key)
        # The window itself, or else the time in which its hold was settling.
        for first in (starts, steps):
            if (found := (series.time[first] <= moment) & (moment <= series.time[stops - 1])).any():
                return found
        raise DataError(f"{key}: no point's hold includes {moment:g} s. `heatrig reduce --timeline` lists the holds.")
    first_row, stop = rows_between(series, choice.start, choice.end, key)
    return (starts < stop) & (stops > first_row)
