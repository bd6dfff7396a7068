"""Result tables as rounded text in display units."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pipeline.report.display import Display, Scale
from pipeline.report.layout import ReportLayout
from pipeline.report.page import HtmlColumn, HtmlTable, prose_column, text_column
from pipeline.report.rounding import MISSING, plain, with_uncertainty
from schemas.frames import Cells, Columns, columns_of
from schemas.vocabulary import QUANTITIES, describe_flag, described, fold_flags, split_flags

STANDARD = "Values are ± their standard uncertainty (k = 1), where they have one."
_OWN_LABELS = {
    *("run", "point", "fluid", "side", "sensor", "samples", "scored", "flags", "first_point"),
    *(
        "is_critical",
        "is_minimum_film_boiling",
        "crisis_sensor",
        "crisis_side",
        "inlet_from_preheater",
        "enhancement_reference",
    ),
}
_LISTED_POINTS = 12


def value_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that hold anything, without the `u_` columns, which are shown with their values."""
    found = columns_of(frame)
    own = (name for name in found if not (name.startswith("u_") and name[2:] in found))
    return [name for name in own if _holds_anything(found[name])]


def _holds_anything(cells: Cells) -> bool:
    return len(cells) > 0 and not (pd.isna(cells[0]) and pd.isna(cells).all())


def _is_quantity(name: str, found: Columns) -> bool:
    return (name in QUANTITIES or f"u_{name}" in found) and found[name].dtype.kind in "fiu"


def quantities_of(frame: pd.DataFrame) -> set[str]:
    """The columns that hold numbers under a name of the vocabulary, or as one of the rig's further results."""
    found = columns_of(frame)
    return {name for name in found if _is_quantity(name, found)}


def further_results(frame: pd.DataFrame) -> list[str]:
    """The columns that the rig defines: its own inputs and results."""
    found = columns_of(frame)
    return [name for name in found if name not in QUANTITIES and _is_quantity(name, found)]


def with_results(layout: ReportLayout, points: pd.DataFrame) -> ReportLayout:
    """A layout that names no results lists every quantity of the points."""
    if layout.results:
        return layout
    quantities = quantities_of(points) - {"window_start", "window_end"}
    return replace(layout, results=tuple(name for name in value_columns(points) if name in quantities))


def kept_columns(frame: pd.DataFrame) -> list[str]:
    """The user's own columns, carried through from the log."""
    ours = _OWN_LABELS | quantities_of(frame)
    return [name for name in value_columns(frame) if name not in ours]


def label_of(name: str) -> str:
    """A column that is not a quantity. One that the user named keeps its spelling."""
    return name.replace("_", " ").capitalize() if name in _OWN_LABELS else name


def flags_in_words(cells: Iterable[str]) -> list[str]:
    return ["\n".join(map(describe_flag, split_flags(fold_flags(cell, math.inf)))) for cell in cells]


def _quantity_column(found: Columns, scale: Scale) -> HtmlColumn:
    shown = scale(found[scale.name]).tolist()
    if f"u_{scale.name}" in found:
        cells = map(with_uncertainty, shown, scale.difference(found[f"u_{scale.name}"]).tolist())
    else:
        cells = map(plain, shown)
    return HtmlColumn(scale.label, list(cells), scale.unit, meaning=described(scale.name).meaning)


def _other_column(name: str, values: Cells) -> HtmlColumn:
    if name == "flags":
        return prose_column("Flags", flags_in_words(_filled(values, "")))
    if values.dtype.kind == "b":
        return text_column(label_of(name), ("yes" if value else "no" for value in values.tolist()))
    if values.dtype.kind in "fiu":
        numbers = np.asarray(values, float).tolist()
        return HtmlColumn(label_of(name), [plain(value, 10 if value % 1 == 0 else 6) for value in numbers])
    return text_column(label_of(name), _filled(values, MISSING))


def _filled(values: Cells, blank: str) -> list[Any]:
    cells = np.asarray(values, object)
    return np.where(pd.isna(cells), blank, cells).tolist()


def columns(frame: pd.DataFrame, names: Sequence[str], display: Display) -> list[HtmlColumn]:
    """Those of `names` that the frame has and that are not blank throughout."""
    found = columns_of(frame)
    made = [
        _quantity_column(found, display[name]) if _is_quantity(name, found) else _other_column(name, found[name])
        for name in dict.fromkeys(names)
        if name in found
    ]
    return [each for each in made if not set(each.cells) <= {"", MISSING}]


def flag_table(frames: Iterable[pd.DataFrame], with_runs: bool) -> HtmlTable:
    """Each flag in plain words, with the points that carry it, the most frequent first."""
    places: dict[str, dict[str, None]] = {}
    for found in map(columns_of, frames):
        cells = _filled(found["flags"], "")
        for run, point, cell in zip(_filled(found["run"], ""), found["point"].tolist(), cells, strict=True):
            for flag in split_flags(cell):
                places.setdefault(flag, {})[f"{run} #{point}" if with_runs else str(point)] = None
    counts = Counter({flag: len(points) for flag, points in places.items()})
    flags = [flag for flag, _ in counts.most_common()]
    return HtmlTable(
        "",
        [
            prose_column("Meaning", map(describe_flag, flags)),
            text_column("Code", (flag.partition(":")[0] for flag in flags)),
            HtmlColumn("Points", [f"{counts[flag]:,}" for flag in flags]),
            prose_column("Which", (listed(list(places[flag])) for flag in flags)),
        ],
    )


def listed(names: Sequence[str]) -> str:
    rest = len(names) - _LISTED_POINTS
    return ", ".join(names[:_LISTED_POINTS]) + (f" and {rest:,} more" if rest > 0 else "")


def first_rows(frame: pd.DataFrame, limit: int) -> tuple[pd.DataFrame, str]:
    """At most `limit` rows, and a note if that is not all."""
    if len(frame) <= limit:
        return frame, ""
    return frame.iloc[:limit], f"These are the first {limit:,} of {len(frame):,} rows; the result files have them all."
