"""A log's traces, with the steady windows, rejected samples and boiling crises on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pipeline.report.display import Display, Scale
from pipeline.report.page import Figure
from pipeline.report.style import GREEN, GREY, VERMILION, axis, layout, literal, nth_style, packed
from pipeline.report.timeline import Timeline, band
from schemas.arrays import Array, Indices, Mask
from schemas.frames import columns_of, text_codes
from schemas.records import Crisis
from schemas.vocabulary import describe_flag

_PANEL_HEIGHT, _PANEL_GAP, _BAND = 120, 30, 12  # pixels
_ON_TOP = {"xref": "x", "yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
_HIDDEN = {"fixedrange": True, "visible": False}
_LAST_WINDOWS = 3
_DIGIT_WIDTH = 0.008  # of a point's number, as a share of the time axis on a laptop's screen
_NOTE = (
    "Drag to zoom, and double-click to zoom out. Shaded windows are averaged into the numbered points. "
    "The band on top is the timeline; hover over a part of it to see which point it gave. "
    "A cross is a rejected sample, in its sensor's colour. It is drawn at the top if it is off the scale or empty. "
    "A long log is thinned to the lowest and highest sample of each stretch, so peaks stay visible."
)


@dataclass(frozen=True)
class _Panel:
    """The samples of one quantity, in display units. `sensor` and `cause` are indices into `names` and `causes`."""

    scale: Scale
    time: Array
    value: Array
    sensor: Indices
    cause: Indices
    names: list[str]
    causes: list[str]

    @cached_property
    def rejected(self) -> Mask:
        return np.array([bool(cause) for cause in self.causes])[self.cause]

    @cached_property
    def kept(self) -> Mask:
        return ~self.rejected & np.isfinite(self.value)

    @cached_property
    def sensors(self) -> list[int]:
        return np.flatnonzero(np.bincount(self.sensor)).tolist()

    @property
    def height(self) -> int:
        return _PANEL_HEIGHT * (2 if len(self.sensors) > 1 else 1)

    def extent(self, rows: Mask | bool = True) -> list[float] | None:
        values = self.value[self.kept & rows]
        if not values.size:
            return None
        margin = 0.08 * np.ptp(values) or 0.01 * abs(values[0]) or 1.0
        return [float(values.min() - margin), float(values.max() + margin)]


def trace_figure(
    traces: pd.DataFrame,
    points: pd.DataFrame,
    crises: Sequence[Crisis],
    leading: Sequence[str],
    display: Display,
    timeline: Timeline = (),
) -> Figure:
    """Draw a panel for each quantity on one time axis, with the `leading` quantities first."""
    clock = display.time
    panels = _panels(traces, leading, display)
    if not panels:
        return Figure("Traces", {})
    found = columns_of(points)
    start, end = (clock(found.get(name, [])) for name in ("window_start", "window_end"))
    timed = np.flatnonzero(~np.isnan(start))
    start, end = start[timed], end[timed]
    windows = {name: found[name][timed].tolist() for name in ("point", "scored")}
    crisis_times = clock([crisis.time for crisis in crises])
    is_transient = "time" in found and not timeline
    duration = max(np.ptp(panel.time) for panel in panels)
    marks = _marks(windows, start, end, crises, crisis_times, "Averaging" if is_transient else "Steady")
    marks["annotations"] += _point_numbers(windows["point"], (start + end) / 2, duration)

    data = [trace for number, panel in enumerate(panels, 1) for trace in _lines(panel, number)]
    crosses = [
        cross for number, panel in enumerate(panels, 1) for cross in _rejected(panel, number, len(panels) + number)
    ]
    data += [cross | {"showlegend": index == 0} for index, cross in enumerate(crosses)]
    band_axis = 2 * len(panels) + 1 if timeline else 0
    data += band(timeline, clock, f"y{band_axis}")
    views: dict[tuple[str, ...], Any] = {
        ("Whole log",): {"data": data, "layout": _layout(panels, clock, marks, band_axis)}
    }
    if len(timed):
        views["All windows, magnified",] = _magnified(panels, start.min(), end.max(), crisis_times)
    if len(timed) > _LAST_WINDOWS:  # power steps of 0.3 % are visible only without the large steps
        views["Last windows, magnified",] = _magnified(panels, start[-_LAST_WINDOWS:].min(), end.max(), crisis_times)
    return Figure("Logged readings, converted", views, _NOTE, ("Show",), wide=True)


def _panels(traces: pd.DataFrame, leading: Sequence[str], display: Display) -> list[_Panel]:
    found = columns_of(traces)
    (logged, quantity), (names, sensor), (causes, cause) = (
        text_codes(found[name]) for name in ("quantity", "sensor", "rejected")
    )
    time, panels = display.time(found["time"]), []
    for name in dict.fromkeys([*(name for name in leading if name in logged), *logged]):
        rows, scale = np.flatnonzero(quantity == logged.index(name)), display[name]
        panels.append(_Panel(scale, time[rows], scale(found["value"][rows]), sensor[rows], cause[rows], names, causes))
    return panels


def _lines(panel: _Panel, number: int) -> list[dict[str, Any]]:
    lines, sensors, kept = [], panel.sensors, panel.kept
    for index, sensor in enumerate(sensors):
        rows = np.flatnonzero(panel.sensor == sensor)
        rows = rows[np.argsort(panel.time[rows], kind="stable")]
        lines.append(
            {
                **_times(panel.time[rows]),
                "y": packed(np.where(kept[rows], panel.value[rows], np.nan)),
                "yaxis": f"y{number}",
                "name": literal(panel.names[sensor]),
                "mode": "lines" if len(rows) > 30 else "lines+markers",
                "line": {"color": nth_style(index).colour, "width": 1.2, "dash": nth_style(index // 7).dash},
                "legend": f"legend{number + 1}",
            }
        )
    return lines


def _times(time: Array) -> dict[str, Any]:
    """Store evenly spaced times as their start and step. This halves the size of most logs' traces."""
    even, step = np.linspace(time[0], time[-1], len(time), retstep=True)
    if step > 0 and np.abs(time - even).max() < 1e-3 * step:
        return {"x0": float(time[0]), "dx": float(step)}
    return {"x": packed(time)}


def _rejected(panel: _Panel, number: int, overlay: int) -> Iterator[dict[str, Any]]:
    """Draw rejected samples as crosses. Those off the scale use the `overlay` axis, so zooming keeps them on top."""
    if not panel.rejected.any():
        return
    low, high = panel.extent() or (0.0, 0.0)
    rejected, on_scale = panel.rejected, (panel.value > low) & (panel.value < high)
    for sensor in dict.fromkeys(panel.sensor[rejected].tolist()):
        stroke = {"color": nth_style(panel.sensors.index(sensor)).colour, "width": 1.6}
        for part, y_axis in ((on_scale, number), (~on_scale, overlay)):
            rows = rejected & part & (panel.sensor == sensor)
            if not (causes := [panel.causes[code] for code in panel.cause[rows]]):
                continue
            words = {cause: literal(f"{panel.names[sensor]}: {describe_flag(cause)}") for cause in set(causes)}
            yield {
                "x": packed(panel.time[rows]),
                "y": packed(np.where(on_scale[rows], panel.value[rows], 1)),
                "yaxis": f"y{y_axis}",
                "name": "Rejected sample",
                "mode": "markers",
                "marker": {"symbol": "x-thin", "size": 8, "line": stroke},
                "cliponaxis": False,
                "text": [words[cause] for cause in causes] if len(words) > 1 else words[causes[0]],
                "hoverinfo": "x+text",
                "legendgroup": "rejected",
            }


def _marks(
    windows: dict[str, list], start: Array, end: Array, crises: Sequence[Crisis], times: Array, kind: str
) -> dict[str, Any]:
    """The shapes and labels that run through all panels."""
    shapes: list[dict[str, Any]] = []
    labels: list[dict[str, Any]] = []
    through = {"xref": "x", "yref": "paper", "y0": 0, "y1": 1}
    scored = windows["scored"]
    for row in range(len(scored)):
        name = f"{kind} window, {'scored' if scored[row] else 'not scored'}"
        shade = {"fillcolor": GREEN if scored[row] else GREY, "opacity": 0.17, "line": {"width": 0}, "layer": "below"}
        entry = {"name": name, "legendgroup": name, "showlegend": scored.index(scored[row]) == row}
        shapes.append({"type": "rect", "x0": start[row], "x1": end[row], **through, **shade, **entry})
    for index, (crisis, time) in enumerate(zip(crises, times, strict=True)):
        line = {"color": VERMILION, "width": 2, "dash": "dash"}
        entry = {"name": "Boiling crisis", "legendgroup": "crisis", "showlegend": index == 0}
        shapes.append({"type": "line", "x0": time, "x1": time, "line": line, **through, **entry})
        text = literal(f"Crisis at {crisis.sensor}")
        labels.append({"x": time, "text": text, "yshift": 15, "font": {"color": VERMILION}, **_ON_TOP})
    return {"shapes": shapes, "annotations": labels}


def _point_numbers(points: Sequence[int], times: Array, duration: float) -> list[dict[str, Any]]:
    """Label the windows, but leave out a number that would overlap the one before it."""
    labels: list[dict[str, Any]] = []
    for time, point in sorted(zip(times.tolist(), points, strict=True)):
        if not labels or time - labels[-1]["x"] >= (len(str(point)) + 0.7) * _DIGIT_WIDTH * duration:
            labels.append({"x": time, "text": str(point), "font": {"size": 11}, **_ON_TOP})
    return labels


def _y_axis(number: int) -> str:
    return f"yaxis{number if number > 1 else ''}"


def _magnified(panels: Sequence[_Panel], start: float, end: float, crises: Array) -> dict[str, Any]:
    """Each panel is scaled to its samples from `start` to `end`, and the time axis runs on to the last crisis."""
    last = max([end, *crises])
    margin = 0.03 * (last - start) or 1.0
    ranges = {"xaxis": [start - margin, last + margin]}
    for number, panel in enumerate(panels, 1):
        if extent := panel.extent((panel.time >= start) & (panel.time <= end)):
            ranges[_y_axis(number)] = extent
    return {"ranges": ranges}


def _layout(panels: Sequence[_Panel], clock: Scale, marks: dict[str, Any], band_axis: int) -> dict[str, Any]:
    top = sum(panel.height + _PANEL_GAP for panel in panels) - _PANEL_GAP
    total, parts = top + 2 * _BAND * bool(band_axis), dict[str, Any]()
    if band_axis:
        parts[_y_axis(band_axis)] = {"domain": [1 - _BAND / total, 1], "range": [0, 1], **_HIDDEN}
        parts["barmode"] = "overlay"
    for number, panel in enumerate(panels, 1):
        domain = [(top - panel.height) / total, top / total]
        title = {"text": literal(panel.scale.unit), "standoff": 8}
        parts[_y_axis(number)] = axis(panel.scale, domain=domain, range=panel.extent() or [0, 1], title=title)
        if panel.rejected.any():
            overlay = {"overlaying": f"y{number}", "range": [0, 1], **_HIDDEN}
            parts[_y_axis(len(panels) + number)] = overlay
        heading = {"text": literal(panel.scale.label), "font": {"weight": "bold", "size": 13}}
        parts[f"legend{number + 1}"] = {
            "y": domain[1],
            "yanchor": "top",
            "x": 1.005,
            "title": heading,
            "maxheight": panel.height + _PANEL_GAP,
        }
        top -= panel.height + _PANEL_GAP
    parts["xaxis"] = axis(clock, anchor=f"y{len(panels)}", mirror="all")
    return layout(
        total + 120,
        margin={"l": 70, "r": 12, "t": 70, "b": 50},
        showlegend=True,
        legend={"orientation": "h", "x": 0, "y": 1 + 36 / total, "yanchor": "bottom"},
        **parts,
        **marks,
    )
