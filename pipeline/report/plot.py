"""A plot of points, curves and bands. Its view is plotly.js's JSON, which `static` can also draw as a file."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pipeline.report.display import Scale
from pipeline.report.groups import Group
from pipeline.report.rounding import counted
from pipeline.report.style import GREY, LEGEND_ON_TOP, Style, axis, layout, literal, log_axis, nth_style, packed
from schemas.arrays import Array, Indices

MAX_MARKERS = 2000  # SVG stays quick up to a few thousand markers
_MAX_ERROR_BARS = 400
_GRID = 28
_LEGEND_LINE, _LEGEND_COLUMN = 80, 26  # characters

# The columns that are drawn. Selecting rows of plain arrays is many times quicker than of a frame.
Points = dict[str, np.ndarray]


def _rows(points: Points, rows: np.ndarray) -> Points:
    return {name: values[rows] for name, values in points.items()}


def _count(points: Points) -> int:
    return len(next(iter(points.values())))


class Plot:
    """A plot that takes values in SI units. Its two scales name the columns to draw, and convert their units.

    Of very many points, it draws a sample without error bars, unless it is `complete`.
    """

    def __init__(self, x: Scale, y: Scale, legend: str = "", complete: bool = False) -> None:
        self._complete = complete
        self.x, self.y = x, y
        self._legend = legend
        self._markers: list[dict[str, Any]] = []
        self._curves: list[dict[str, Any]] = []
        self._notes: dict[str, None] = {}
        self._extremes: dict[Scale, list[float]] = {x: [], y: []}  # of logarithmic axes

    def __bool__(self) -> bool:
        return bool(self._markers or self._curves)

    def points(self, groups: Sequence[Group], joined: bool = False, style: Style | None = None) -> None:
        """Add a series for each group. By default, each gets the next colour and marker."""
        known = [self._known(group.points) for group in groups]
        drawable = [self._on_scale(points) for points in known]
        total = sum(map(_count, drawable))
        if lost := sum(map(_count, known)) - total:
            self.note(f"Not drawn, because a logarithmic axis needs a positive value: {counted(lost, 'point')}.")
        drawn, hollow = 0, False
        for index, (group, points) in enumerate(zip(groups, drawable, strict=True)):
            if total > MAX_MARKERS and not self._complete:
                points = _rows(points, self._sample(points, MAX_MARKERS * _count(points) // total))
            drawn += _count(points)
            scored = points["scored"].astype(bool) if "scored" in points else np.ones(_count(points), bool)
            for filled in (False, True):
                if (rows := scored == filled).any():
                    series = self._series(_rows(points, rows), style or nth_style(index), filled, total, joined)
                    listed = bool(group.label) and (filled or not scored.any())
                    entry = {"name": literal(group.label), "legendgroup": literal(group.label), "showlegend": listed}
                    self._markers.append(series | entry)
            hollow |= not scored.all()
        if hollow:
            self.note("Hollow markers are points that are not scored: they are not compared or fitted.")
        if drawn < total:
            self.note(
                f"{drawn:,} of {total:,} points are drawn. Outliers are kept, so the scatter looks wider than it is."
            )

    def line(self, x: Any, y: Any, label: str, style: Style, group: str | None = None, width: float = 2) -> bool:
        """Add a curve, and say whether any of it is visible. With a `group` of points, it shares their legend entry."""
        if is_visible := self._is_visible(x, y):
            line = {"color": style.colour, "dash": style.dash, "width": width}
            self._curves.append(self._curve(x, y, label, group) | {"line": line, "hoverinfo": "x+y+name"})
        return is_visible

    def _is_visible(self, x: Any, y: Any) -> bool:
        """A line needs two different points in a row, which are not both beyond the same end of an axis."""
        shown, differs = np.ones(1, bool), np.zeros(1, bool)
        for scale, values in ((self.x, self.x(x)), (self.y, self.y(y))):
            values = np.where(np.isfinite(values) & ((values > 0) | (not scale.log)), values, np.nan)
            low, high = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
            start, end = sorted(scale.limits or (-np.inf, np.inf))
            shown, differs = shown & (high >= start) & (low <= end), differs | (high > low)
        return bool(np.any(shown & differs))

    def key(self, label: str, style: Style) -> None:
        """Add one legend entry for several lines that have the colours of their series."""
        line = {"color": style.colour, "dash": style.dash, "width": 2}
        name = literal(label).replace(" (", "<br>(") if len(label) > _LEGEND_COLUMN else literal(label)
        self._curves.append(self._curve([np.nan], [np.nan], label, None) | {"line": line, "name": name})

    def band(self, x: Array, low: Array, high: Array, label: str, fill: str) -> None:
        known = np.isfinite(low) & np.isfinite(high)
        if known.sum() > 1:
            outline = np.r_[x[known], x[known][::-1]], np.r_[low[known], high[known][::-1]]
            shade = {"fill": "toself", "fillcolor": fill, "line": {"width": 0}, "hoverinfo": "skip"}
            self._curves.append(self._curve(*outline, label, None) | shade)

    def guides(self, x: Any, middle: Any, *band: Any) -> None:
        """Add the line of agreement, and the two lines of ±20 % if they are given."""
        self.line(x, middle, "Agreement", Style("#1c2530"), group="agreement", width=1)
        is_listed = False
        for edge in band:
            is_listed |= self.line(x, edge, "±20 %", Style(GREY, dash="dash"), "±20 %" if is_listed else None, 1.2)

    def note(self, text: str) -> None:
        self._notes[text] = None

    def view(self, **more: Any) -> dict[str, Any]:
        crowded = sum(len(series["text"]) for series in self._markers) > _MAX_ERROR_BARS
        data = self._markers + self._curves if crowded else self._curves + self._markers
        entries = [series["name"] for series in data if series["showlegend"]]
        legend = {"title": {"text": literal(self._legend)}, "tracegroupgap": 0}
        if crowded:
            legend["itemsizing"] = "constant"
        if sum(len(name) + 8 for name in [self._legend, *entries]) <= _LEGEND_LINE:
            legend |= LEGEND_ON_TOP
        axes: dict[str, Any] = {"xaxis": self._axis(self.x), "yaxis": self._axis(self.y)}
        frame = layout(**axes, legend=legend | {"font": {"size": 12}}, showlegend=bool(entries), **more)
        return {"data": data, "layout": frame, "note": " ".join(filter(None, self._notes))}

    def _packed(self, scale: Scale, values: Any) -> dict[str, str]:
        shown = scale(values)
        if scale.log and (positive := shown[np.isfinite(shown) & (shown > 0)]).size:
            self._extremes[scale] += [positive.min(), positive.max()]
        return packed(shown)

    def _axis(self, scale: Scale) -> dict[str, Any]:
        ends = scale.limits or self._extremes[scale]
        found = log_axis(scale, min(ends), max(ends)) if scale.log and ends else axis(scale)
        if scale.categories:
            names = [literal(name) for name in scale.categories]
            found |= {"tickvals": list(range(len(names))), "ticktext": names, "range": [-0.5, len(names) - 0.5]}
        if scale.limits:
            found["range"] = (np.log10(scale.limits) if scale.log else np.array(scale.limits)).tolist()
        return found

    def _curve(self, x: Any, y: Any, label: str, group: str | None) -> dict[str, Any]:
        return {
            "x": self._packed(self.x, x),
            "y": self._packed(self.y, y),
            "mode": "lines",
            "name": literal(label),
            "legendgroup": literal(label if group is None else group),
            "showlegend": group is None,
        }

    def _known(self, frame: pd.DataFrame) -> Points:
        names = (self.x.name, self.y.name)
        wanted = ("run", "point", "scored", *names, *(f"u_{name}" for name in names))
        points = {name: frame[name].to_numpy() for name in wanted if name in frame}
        return _rows(points, np.isfinite(self.x(points[self.x.name])) & np.isfinite(self.y(points[self.y.name])))

    def _on_scale(self, points: Points) -> Points:
        for scale in (self.x, self.y):
            points = _rows(points, points[scale.name] > 0) if scale.log else points
        return points

    def _sample(self, points: Points, count: int) -> Indices:
        """Choose about `count` rows: one from each sparse cell of a grid over the plot, and others evenly spaced."""
        if _count(points) <= max(count, 1):
            return np.arange(_count(points))
        cells, extremes = np.zeros(_count(points), int), []
        for scale in (self.x, self.y):
            values = scale(points[scale.name])
            values = np.log(values) if scale.log else values
            cells = cells * (_GRID + 1) + (_GRID * (values - values.min()) / (np.ptp(values) or 1)).astype(int)
            extremes += [values.argmin(), values.argmax()]
        _, first, crowd = np.unique(cells, return_index=True, return_counts=True)
        outlying = first[np.argsort(crowd, kind="stable")[: count // 3]]
        even = np.linspace(0, _count(points) - 1, count - len(outlying)).astype(int)
        return np.unique(np.concatenate([extremes, outlying, even]))

    def _series(self, points: Points, style: Style, filled: bool, total: int, joined: bool) -> dict[str, Any]:
        crowded = total > _MAX_ERROR_BARS
        marker = {
            "color": style.colour,
            "symbol": style.symbol + ("" if filled else "-open"),
            "size": 9 if filled else 11,
        }
        series = {
            "x": self._packed(self.x, points[self.x.name]),
            "y": self._packed(self.y, points[self.y.name]),
            "mode": "lines+markers" if joined else "markers",
            "line": {"width": 1, "dash": style.dash},
            "marker": marker | ({"size": 4.5, "opacity": 0.45} if crowded else {}),
            "text": [literal(f"{run} #{point}") for run, point in zip(points["run"], points["point"], strict=True)],
            "hoverinfo": "x+y+text",
            "legendrank": 1,
        }
        for key, scale in (("error_x", self.x), ("error_y", self.y)):
            if f"u_{scale.name}" not in points or not (points[f"u_{scale.name}"] > 0).any():
                continue
            if crowded and not self._complete:
                self.note("There are too many points for error bars.")
                continue
            size = packed(scale.difference(points[f"u_{scale.name}"]))
            series[key] = {"type": "data", "array": size, "color": style.colour, "thickness": 1, "width": 0}
            self.note("Bars: ± one standard uncertainty.")
        return series


def views(plots: Mapping[tuple[str, ...], Plot], **more: Any) -> dict[tuple[str, ...], dict[str, Any]]:
    """Make the views of a figure from those plots that are not empty."""
    return {key: plot.view(**more) for key, plot in plots.items() if plot}
