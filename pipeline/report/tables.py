"""Result tables as rounded text in display units."""

import math
from collections import Counter
from collections.abc import Container, Iterable, Sequence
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
    """List the columns that are not empty. The `u_` columns are left out, since they are shown with their values."""
    found = columns_of(frame)
    own = (name for name in found if not (name.startswith("u_") and name[2:] in found))
    return [name for name in own if _holds_anything(found[name])]


def _holds_anything(cells: Cells) -> bool:
    return len(cells) > 0 and not (pd.isna(cells[0]) and pd.isna(cells).all())


def _is_quantity(name: str, dtype_kind: str, all_names: Container[str]) -> bool:
    return (name in QUANTITIES or f"u_{name}" in all_names) and dtype_kind in "fiu"


def quantities_of(frame: pd.DataFrame) -> set[str]:
    """Find the columns that hold a quantity of the vocabulary, or one of the rig's own inputs and results."""
    kinds = {name: dtype.kind for name, dtype in frame.dtypes.items()}
    return {name for name, kind in kinds.items() if _is_quantity(name, kind, kinds)}


def further_results(frame: pd.DataFrame) -> list[str]:
    """The columns that the rig defines: its own inputs and results."""
    own = quantities_of(frame) - QUANTITIES.keys()
    return [name for name in frame.columns.tolist() if name in own]


def with_results(layout: ReportLayout, points: pd.DataFrame) -> ReportLayout:
    """If the layout names no results, use every quantity of the points as a result."""
    if layout.results:
        return layout
    quantities = quantities_of(points) - {"window_start", "window_end"}
    return replace(layout, results=tuple(name for name in value_columns(points) if name in quantities))


def kept_columns(frame: pd.DataFrame) -> list[str]:
    """The user's own columns, carried through from the log."""
    ours = _OWN_LABELS | quantities_of(frame)
    return [name for name in value_columns(frame) if name not in ours]


def label_of(name: str) -> str:
    """The heading of a column that is not a quantity. A name that the user chose keeps its spelling."""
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
    """Format the columns with these `names`. Those that are missing or empty are left out."""
    found = columns_of(frame)
    made = [
        _quantity_column(found, display[name])
        if _is_quantity(name, found[name].dtype.kind, found)
        else _other_column(name, found[name])
        for name in dict.fromkeys(names)
        if name in found
    ]
    return [column for column in made if not set(column.cells) <= {"", MISSING}]


def flag_table(frames: Iterable[pd.DataFrame], with_runs: bool) -> HtmlTable:
    """List each flag with its meaning and its points, the most frequent flag first."""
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
    """Return at most `limit` rows, and a note if any are left out."""
    if len(frame) <= limit:
        return frame, ""
    return frame.iloc[:limit], f"These are the first {limit:,} of {len(frame):,} rows; the result files have them all."
