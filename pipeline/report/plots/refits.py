"""Refitted constants beside the published ones, and the refitted curve with its bands."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.report.display import Scale
from pipeline.report.groups import Group, swept
from pipeline.report.page import Figure
from pipeline.report.plot import Plot, views
from pipeline.report.plot_data import PlotData, along, spanning, typical
from pipeline.report.scored_models import ScoredModel
from pipeline.report.style import BLACK, BLUE, ORANGE, VERMILION, Style, axis, bar_names, layout
from schemas.fit_record import PUBLISHED, FitRecord

_BANDS = (
    ("prediction", "95 % prediction band", "rgba(0,114,178,0.12)"),
    ("confidence", "95 % confidence band", "rgba(0,114,178,0.3)"),
)
_BANDS_NOTE = "The confidence band is where the true curve lies. The prediction band is where a new point would lie."


def constants_figure(fit: FitRecord) -> Figure:
    """Draw each constant's change as a share of its published value, so that all fit on one axis."""
    constants = {name: found for name, found in fit.constants.items() if found.published and found.low is not None}
    if not constants:
        return Figure("", {})
    baseline = fit.baseline or PUBLISHED
    numbers = np.array([[found.published, found.value, found.low, found.high] for found in constants.values()]).T
    value, low, high = 100 * (numbers[1:] - numbers[0]) / np.abs(numbers[0])
    interval = {"array": (high - value).tolist(), "arrayminus": (value - low).tolist(), "color": BLUE, "thickness": 1.5}
    rows = list(range(len(value)))
    refitted = {"name": "Refitted", "x": value.tolist(), "y": rows, "mode": "markers", "error_x": interval}
    published = {"name": "Baseline", "x": [0, 0], "y": [-0.5, len(rows) - 0.5], "mode": "lines"}
    data = [
        refitted | {"marker": {"color": BLUE, "size": 8}, "hoverinfo": "x"},
        published | {"line": {"color": VERMILION, "dash": "dash", "width": 1.5}, "hoverinfo": "skip"},
    ]
    x = axis(Scale("change", f"Change from the {baseline} value", "%"), mirror=False)
    frame = layout(max(400, 90 + 18 * len(rows)), xaxis=x, yaxis=bar_names(list(constants)))
    note = f"The bars are 95 % intervals. One that does not reach the dashed line rules out the {baseline} value."
    if left_out := [name for name in fit.constants if name not in constants]:
        note += f" Not drawn, because it has no interval or its {baseline} value is 0: {', '.join(left_out)}."
    return Figure("Change of the refitted constants", {(): {"data": data, "layout": frame}}, note, model=fit.name)


def bands_figure(plot_data: PlotData, refit: ScoredModel) -> Figure:
    """Draw the refitted model against each input, with the other inputs at their medians."""
    points = refit.predictions.dropna(subset="predicted")
    row = typical(points)
    inputs = [name for name in plot_data.evaluator.inputs(refit) if name in row]
    names = swept(points, inputs)
    published = [model for model in plot_data.scored_models if model.model == refit.model and not model.fit]
    plots: dict[tuple[str, ...], Plot] = {}
    for name in names:
        x = plot_data.display[name].logarithmic(points[name].max() > 10 * points[name].min() > 0)
        steps = spanning(points[name], log=x.log)
        curve = plot_data.evaluator.curve(refit, along(row, name, steps))
        fitted = curve[refit.output].to_numpy(float)
        if not np.isfinite(fitted).any():
            continue
        y = plot_data.display[refit.output].logarithmic(np.nanmax(fitted) > 10 * np.nanmin(fitted) > 0)
        plot = plots[x.label,] = Plot(x, y)
        for band, label, fill in _BANDS:
            if f"{band}_low" in curve:
                plot.band(
                    steps, curve[f"{band}_low"].to_numpy(float), curve[f"{band}_high"].to_numpy(float), label, fill
                )
        plot.line(steps, fitted, "Refitted", Style(BLUE))
        for baseline, colour in zip(published, (VERMILION, ORANGE), strict=False):
            theirs = plot_data.evaluator.curve(baseline, along(row, name, steps))[refit.output]
            plot.line(steps, theirs, baseline.constants.capitalize(), Style(colour, dash="dash"))
        if others := [plot_data.display[other] for other in names if other != name]:
            held = "; ".join(f"{scale.noun} {scale.text(row[scale.name].iloc[0])}" for scale in others)
            kept = "ratio to" if refit.is_relative else "difference from"
            plot.note(f"At {held}. Each point is moved to these conditions, and keeps its {kept} the refitted model.")
            group = Group("Points, moved", _moved(plot_data, refit, points, row, name))
        else:
            group = Group("Points", points)
        plot.points([replace(group, points=group.points.drop(columns="scored"))], style=Style(BLACK))
    return Figure("The refitted curve and its bands", views(plots), _BANDS_NOTE, ("Against",), model=refit.label)


def _moved(plot_data: PlotData, refit: ScoredModel, points: pd.DataFrame, row: pd.DataFrame, name: str) -> pd.DataFrame:
    values, place = np.unique(points[name].to_numpy(float), return_inverse=True)
    nodes = values if len(values) <= 200 else np.quantile(values[np.isfinite(values)], np.linspace(0, 1, 200))
    on_slice = plot_data.evaluator.curve(refit, along(row, name, nodes))[refit.output].to_numpy(float)
    target = np.interp(values, nodes, on_slice)[place]
    if not refit.is_relative:
        return points.assign(**{refit.output: points[refit.output] + target - points["predicted"]})
    ratio = target / points["predicted"]
    scaled = {column: points[column] * ratio for column in (refit.output, f"u_{refit.output}") if column in points}
    return points.assign(**scaled)
