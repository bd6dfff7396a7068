"""Noticing that a point which the user chose by its number is no longer the same stretch of the log."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.store.tables import read_table
from schemas.diagnostics import Diagnostic
from schemas.errors import HeatrigError
from schemas.manifests import (
    RunManifest,
    Windows,
)
from schemas.settings.rig import Rig
from schemas.vocabulary import flag_codes


def moved_points(rig: Rig, points: pd.DataFrame, folder: Path, earlier: RunManifest | None) -> Windows:
    """The windows that were meant, of the points that are chosen by number and now lie elsewhere."""
    numbers = {str(each) for _, each in _by_number(rig)}
    if not (numbers and earlier and "window_start" in points):
        return {}
    meant: Windows = {}
    with suppress(HeatrigError, OSError, KeyError):  # results that are damaged, or of rows, have no windows
        stored = read_table(folder, earlier, "points")
        is_chosen = [bool(flag_codes(cell) & {"excluded", "included"}) for cell in stored["flags"].fillna("")]
        meant = _windows(stored[is_chosen])
    now = _windows(points)
    return {
        number: window
        for number, window in (meant | earlier.moved_points).items()
        if number in numbers and not _overlap(window, now[number])
    }


def warnings_of(moved: Windows, rig: Rig, points: pd.DataFrame) -> Iterator[Diagnostic]:
    now = _windows(points) if moved else {}
    for key, number in _by_number(rig):
        if meant := moved.get(str(number)):
            (start, end), successor = now[str(number)], next((n for n in now if _overlap(meant, now[n])), None)
            advice = "No point lies there now, so remove the entry"
            if successor:
                middle = (now[successor][0] + now[successor][1]) / 2
                advice = f'That is now point {successor}: write time = "{middle:g} s" in place of the number'
            yield Diagnostic(
                "point_moved",
                f"[[{key}]] names point {number}, which was {meant[0]:g} s to {meant[1]:g} s but is now {start:g} s "
                f"to {end:g} s, so the wrong point may be {key}d. {advice}",
            )


def _by_number(rig: Rig) -> list[tuple[str, int]]:
    choices = [("exclude", each) for each in rig.exclude] + [("include", each) for each in rig.include]
    return [(key, int(n)) for key, each in choices if each.point is not None for n in np.atleast_1d(each.point)]


def _windows(points: pd.DataFrame) -> Windows:
    rows = points[["point", "window_start", "window_end"]].itertuples(index=False)
    return {str(number): (start, end) for number, start, end in rows}


def _overlap(one: tuple[float, float], other: tuple[float, float]) -> bool:
    """By at least half of the shorter."""
    return min(one[1], other[1]) - max(one[0], other[0]) >= min(one[1] - one[0], other[1] - other[0]) / 2
