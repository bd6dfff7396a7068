"""Result tables as rounded text in display units."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import pandas as pd

from pipeline.report.display import Display, Scale
from pipeline.report.page import Column, Table, prose_column, text_column
from pipeline.report.rounding import MISSING, plain, with_uncertainty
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
    filled = frame.columns[frame.notna().to_numpy().any(axis=0)].tolist()
    return [name for name in filled if not (name.startswith("u_") and name[2:] in frame)]


def quantities_of(frame: pd.DataFrame) -> set[str]:
    """The columns that hold numbers under a name of the vocabulary, or as one of the rig's further results."""
    types = zip(frame.columns.tolist(), frame.dtypes.tolist(), strict=True)
    return {name for name, dtype in types if (name in QUANTITIES or f"u_{name}" in frame) and dtype.kind in "fiu"}


def further_results(frame: pd.DataFrame) -> list[str]:
    """The columns that the rig asks for under `[results]`."""
    own = quantities_of(frame) - QUANTITIES.keys()
    return [name for name in frame if name in own]


def kept_columns(frame: pd.DataFrame) -> list[str]:
    """The user's own columns, carried through from the log."""
    ours = _OWN_LABELS | quantities_of(frame)
    return [name for name in value_columns(frame) if name not in ours]


def label_of(name: str) -> str:
    """A column that is not a quantity. One that the user named keeps its spelling."""
    return name.replace("_", " ").capitalize() if name in _OWN_LABELS else name


def flags_in_words(cells: Iterable[str]) -> list[str]:
    return ["\n".join(map(describe_flag, split_flags(fold_flags(cell, math.inf)))) for cell in cells]


def _quantity_column(frame: pd.DataFrame, scale: Scale) -> Column:
    shown = scale(frame[scale.name].to_numpy(float)).tolist()
    if f"u_{scale.name}" in frame:
        cells = map(with_uncertainty, shown, scale.difference(frame[f"u_{scale.name}"].to_numpy(float)).tolist())
    else:
        cells = map(plain, shown)
    return Column(scale.label, list(cells), scale.unit, meaning=described(scale.name).meaning)


def _other_column(name: str, values: pd.Series) -> Column:
    if name == "flags":
        return prose_column("Flags", flags_in_words(values.fillna("").tolist()))
    if values.dtype.kind == "b":
        return text_column(label_of(name), ("yes" if value else "no" for value in values.tolist()))
    if values.dtype.kind in "fiu":
        return Column(label_of(name), [plain(value, 10 if value % 1 == 0 else 6) for value in values.astype(float)])
    return text_column(label_of(name), values.astype(object).fillna(MISSING))


def columns(frame: pd.DataFrame, names: Sequence[str], display: Display) -> list[Column]:
    """Those of `names` that the frame has and that are not blank throughout."""
    quantities = quantities_of(frame)
    found = [
        _quantity_column(frame, display[name]) if name in quantities else _other_column(name, frame[name])
        for name in dict.fromkeys(names)
        if name in frame
    ]
    return [each for each in found if not set(each.cells) <= {"", MISSING}]


def flag_table(frames: Iterable[pd.DataFrame], with_runs: bool) -> Table:
    """Each flag in plain words, with the points that carry it, the most frequent first."""
    places: dict[str, dict[str, None]] = {}
    for frame in frames:
        cells = frame["flags"].fillna("").tolist()
        for run, point, cell in zip(frame["run"].tolist(), frame["point"].tolist(), cells, strict=True):
            for flag in split_flags(cell):
                places.setdefault(flag, {})[f"{run} #{point}" if with_runs else str(point)] = None
    counts = Counter({flag: len(points) for flag, points in places.items()})
    flags = [flag for flag, _ in counts.most_common()]
    return Table(
        "",
        [
            prose_column("Meaning", map(describe_flag, flags)),
            text_column("Code", (flag.partition(":")[0] for flag in flags)),
            Column("Points", [f"{counts[flag]:,}" for flag in flags]),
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
