"""Sorting points into the series of a plot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.report.display import Display, Scale
from pipeline.report.rounding import plain
from pipeline.report.tables import label_of
from schemas import vocabulary
from schemas.arrays import Array
from schemas.vocabulary import QUANTITIES

# Values that differ by less than this share count as one setting of the rig. Some quantities have an absolute step.
_RELATIVE_STEP = 0.03
_STEPS = {"inclination": math.radians(1), "mole_fraction": 0.01, "inlet_quality": 0.04, "surface_temperature": 5.0}
_TEMPERATURE_STEP = 2.0  # K; 3 % of an absolute temperature would hide a sweep of 9 K
MOST_LEVELS, _RANGES, _MOST_MATCHES = 10, 6, 400
_WIDEST = 5  # steps; a wider cluster of values is labelled as a range


@dataclass(frozen=True)
class Group:
    label: str
    points: pd.DataFrame


def is_quantity(points: pd.DataFrame, name: str) -> bool:
    """Whether the column holds a quantity, of the vocabulary or of the lab's own, rather than a label."""
    return name in points and (name in QUANTITIES or f"u_{name}" in points) and points[name].dtype.kind in "fiu"


def levels(points: pd.DataFrame, name: str, display: Display) -> list[Group]:
    """Group the points by the nominal values of a quantity. If it has too many, group them by ranges."""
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
    """Group the points by the text in a column. With more than `most` different texts, they form one group."""
    if name not in points or points[name].nunique() > most:
        return [Group("", points)] if len(points) else []
    return [Group(str(text), rows) for text, rows in points.groupby(name, sort=False, dropna=False, observed=True)]


def crossed(points: pd.DataFrame, names: Sequence[str], display: Display, most: int = MOST_LEVELS) -> list[Group]:
    """Group the points by each of `names` in turn. A name is skipped if it would give more than `most` groups."""
    groups = [Group("", points)] if len(points) else []
    for name in names:
        parts = levels(points, name, display) if is_quantity(points, name) else by_text(points, name, most)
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
    """Select the points that show the effect of `name`: it varies among them while the `others` stay the same."""
    alike = crossed(points, others, display, _MOST_MATCHES) if varying(points, [name]) else []
    showing = [group.points for group in alike if varying(group.points, [name])]
    return pd.concat(showing).sort_index() if showing else points.iloc[:0]


def described(points: pd.DataFrame, names: Sequence[str], display: Display) -> str:
    """Describe the quantities among `names` that are the same at all points."""
    known = [name for name in names if is_quantity(points, name) and points[name].notna().all()]
    shared = [name for name in known if not varying(points, [name])]
    return ", ".join(_symbol(name) + display[name].text(points[name].median()) for name in shared)


def varying(points: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """Select the names whose columns were set to more than one value."""

    def varies(name: str) -> bool:
        values = points[name].dropna()
        if not is_quantity(points, name) or values.empty:
            return values.nunique() > 1
        return bool(values.max() - values.min() > setting_step(values.abs().max(), name))

    return [name for name in dict.fromkeys(names) if name in points and varies(name)]


def swept(points: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """Choose the quantities to plot along: those that vary, or else those that differ at all between the points."""
    return varying(points, names) or [
        name for name in dict.fromkeys(names) if is_quantity(points, name) and points[name].nunique() > 1
    ]


def with_axis(points: pd.DataFrame, name: str, display: Display) -> tuple[pd.DataFrame, Scale]:
    """Return the points and the scale for plotting a column. For a column of text, the points get a further column.

    That holds the numbers if all the texts are numbers, as in many kept columns, and else the places 0, 1, ….
    """
    if points[name].dtype.kind in "fiu":
        return points, display[name]
    texts = points[name].astype(object).map(str, na_action="ignore").replace("", None)
    numbers, column = pd.to_numeric(texts, errors="coerce").astype(float), f"{name} (axis)"
    if name != "run" and numbers.count() == texts.count():
        own = vocabulary.described(name)
        return points.assign(**{column: numbers}), Scale(column, own.name, display[name].unit * (own.name != name))
    places, names = pd.factorize(texts, sort=name == "date")
    scale = Scale(column, label_of(name), categories=tuple(names))
    return points.assign(**{column: np.where(places < 0, np.nan, places)}), scale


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


def setting_step(values: Array | float, name: str) -> Array | float:
    """The difference below which two values of a quantity count as the same setting of the rig."""
    step = _STEPS.get(name) or _RELATIVE_STEP * np.abs(values)
    is_temperature = name not in _STEPS and vocabulary.described(name).unit == "K"
    return np.minimum(step, _TEMPERATURE_STEP) if is_temperature else step


def _clusters(ordered: Array, name: str) -> list[Array]:
    return np.split(ordered, np.flatnonzero(np.diff(ordered) > setting_step(ordered[1:], name)) + 1)


def _is_narrow(cluster: Array, name: str) -> bool:
    return bool(cluster[-1] - cluster[0] <= _WIDEST * setting_step(float(np.median(cluster)), name))
