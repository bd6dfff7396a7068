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
    """Find the points that are chosen by number and have moved, and return their earlier windows.

    These are stored in the run's manifest, so that the warning is repeated until the user changes the entry.
    """
    numbers = {str(number) for _, number in _by_number(rig)}
    if not (numbers and earlier and "window_start" in points):
        return {}
    meant: Windows = {}
    with suppress(HeatrigError, OSError, KeyError):  # damaged results have no windows, nor do tables of points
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
    choices = [("exclude", entry) for entry in rig.exclude] + [("include", entry) for entry in rig.include]
    return [(key, int(n)) for key, entry in choices if entry.point is not None for n in np.atleast_1d(entry.point)]


def _windows(points: pd.DataFrame) -> Windows:
    rows = points[["point", "window_start", "window_end"]].itertuples(index=False)
    return {str(number): (start, end) for number, start, end in rows}


def _overlap(one: tuple[float, float], other: tuple[float, float]) -> bool:
    """Whether two windows share at least half of the shorter one."""
    return min(one[1], other[1]) - max(one[0], other[0]) >= min(one[1] - one[0], other[1] - other[0]) / 2
