"""Sorting points into the series of a plot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.report.display import Display
from pipeline.report.rounding import plain
from schemas import vocabulary
from schemas.arrays import Array
from schemas.vocabulary import QUANTITIES

# Values nearer than this count as one setting of the rig: relative, unless the quantity has a step of its own.
_RELATIVE_STEP = 0.03
_STEPS = {"inclination": math.radians(1), "mole_fraction": 0.01, "inlet_quality": 0.04, "surface_temperature": 5.0}
MOST_LEVELS, _RANGES, _MOST_MATCHES = 10, 6, 400
_WIDEST = 5  # steps: a wider cluster is a range, not a setting


@dataclass(frozen=True)
class Group:
    label: str
    points: pd.DataFrame


def _is_quantity(points: pd.DataFrame, name: str) -> bool:
    """Whether the column holds a quantity, be it one of the vocabulary or the lab's own, and not a label."""
    return name in points and (name in QUANTITIES or f"u_{name}" in points) and points[name].dtype.kind in "fiu"


def levels(points: pd.DataFrame, name: str, display: Display) -> list[Group]:
    """The points by the nominal values of a quantity or, where it has too many, by ranges of it."""
    if name not in points or points[name].isna().all():
        return [Group("", points)] if len(points) else []
    scale, values = display[name], points[name].to_numpy(float)
    ordered = np.sort(values[~np.isnan(values)])
    clusters = _clusters(ordered, name)
    nominal = len(clusters) <= MOST_LEVELS and all(_is_narrow(cluster, name) for cluster in clusters)
    if not nominal:
        starts = np.searchsorted(ordered, ordered[np.arange(1, _RANGES) * len(ordered) // _RANGES])
        clusters = [cluster for cluster in np.split(ordered, np.unique(starts)) if cluster.size]
    groups = []
    for cluster in clusters:
        ends = [np.median(cluster)] if nominal or cluster[0] == cluster[-1] else [cluster[0], cluster[-1]]
        label = scale.with_unit(" to ".join(plain(round(float(end), 9), 3) for end in scale(ends)))
        groups.append(Group(label, points[(values >= cluster[0]) & (values <= cluster[-1])]))
    if np.isnan(values).any():
        groups.append(Group("not known", points[np.isnan(values)]))
    return groups


def by_text(points: pd.DataFrame, name: str, most: int = MOST_LEVELS) -> list[Group]:
    """The points by the text in a column, or as one group where it has more than `most` texts."""
    if name not in points or points[name].nunique() > most:
        return [Group("", points)] if len(points) else []
    return [Group(str(text), rows) for text, rows in points.groupby(name, sort=False, dropna=False, observed=True)]


def crossed(points: pd.DataFrame, names: Sequence[str], display: Display, most: int = MOST_LEVELS) -> list[Group]:
    """The points by each of `names` that varies, in turn, as long as that gives at most `most` groups."""
    groups = [Group("", points)] if len(points) else []
    for name in names:
        parts = levels(points, name, display) if _is_quantity(points, name) else by_text(points, name, most)
        if len(parts) < 2:
            continue
        finer = [
            Group(", ".join(filter(None, [group.label, _symbol(name) + part.label])), points.loc[shared])
            for group in groups
            for part in parts
            if len(shared := group.points.index.intersection(part.points.index))
        ]
        groups = finer if len(finer) <= most else groups
    return groups


def matched(points: pd.DataFrame, name: str, others: Sequence[str], display: Display) -> pd.DataFrame:
    """The points that show the effect of `name`: it varies among them while the `others` stay alike."""
    alike = crossed(points, others, display, _MOST_MATCHES) if varying(points, [name]) else []
    showing = [group.points for group in alike if varying(group.points, [name])]
    return pd.concat(showing).sort_index() if showing else points.iloc[:0]


def described(points: pd.DataFrame, names: Sequence[str], display: Display) -> str:
    """The values of those quantities among `names` that all points share."""
    known = [name for name in names if _is_quantity(points, name) and points[name].notna().all()]
    shared = [name for name in known if not varying(points, [name])]
    return ", ".join(_symbol(name) + display[name].text(points[name].median()) for name in shared)


def varying(points: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """Those of `names` that were set to more than one value."""

    def varies(name: str) -> bool:
        values = points[name].dropna()
        if not _is_quantity(points, name) or values.empty:
            return values.nunique() > 1
        return bool(values.max() - values.min() > _step(values.abs().max(), name))

    return [name for name in dict.fromkeys(names) if name in points and varies(name)]


def _symbol(name: str) -> str:
    """The text before a value in a legend, where its unit alone does not show which quantity it is."""
    symbols = {
        "mole_fraction": "x",
        "inlet_quality": "xᵢ",
        "wall_subcooling": "ΔT",
        "inner_diameter": "D",
        "heated_length": "L",
        "inclination": "θ",
        "plate_length": "L",
    }
    if name not in QUANTITIES and (own := vocabulary.described(name).name) != name:
        return f"{own} = "
    return f"{symbols[name]} = " if name in symbols else ""


def _step(values: Array | float, name: str) -> Array | float:
    return _STEPS.get(name) or _RELATIVE_STEP * np.abs(values)


def _clusters(ordered: Array, name: str) -> list[Array]:
    return np.split(ordered, np.flatnonzero(np.diff(ordered) > _step(ordered[1:], name)) + 1)


def _is_narrow(cluster: Array, name: str) -> bool:
    return bool(cluster[-1] - cluster[0] <= _WIDEST * _step(float(np.median(cluster)), name))
