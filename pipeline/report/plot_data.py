"""The data for a campaign's plots, and the most common plot: series of points with the models' curves."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import repeat

import numpy as np
import pandas as pd

from pipeline.report.display import Display, Scale
from pipeline.report.groups import MOST_LEVELS, Group, crossed, described, varying
from pipeline.report.page import Figure
from pipeline.report.plot import Plot, views
from pipeline.report.scored_models import Evaluator, ScoredModel
from pipeline.report.style import BLACK, Style, nth_style
from schemas.arrays import Array

CURVE_POINTS = 41
_FEW_SERIES, _MOST_PANELS = 7, 24


@dataclass(frozen=True)
class PlotData:
    points: pd.DataFrame
    stations: pd.DataFrame
    scored_models: Sequence[ScoredModel]
    evaluator: Evaluator
    display: Display
    own_inputs: Sequence[str] = ()  # the columns of the inputs that the lab defined itself
    dates: Mapping[str, str] = field(default_factory=dict)  # of the runs that have one, in ISO 8601

    @cached_property
    def scored(self) -> pd.DataFrame:
        return self.points[self.points["scored"]]

    def predicting(self, output: str) -> list[ScoredModel]:
        return [model for model in self.scored_models if model.output == output]

    def saturation(self, rows: pd.DataFrame, name: str) -> pd.Series:
        """Evaluate a saturation property at each row. The rows may have different fluids."""
        parts = (
            pd.Series(getattr(self.evaluator.conditions(of_fluid).saturation, name), index=of_fluid.index)
            for _, of_fluid in rows.groupby("fluid", sort=False)
        )
        return pd.concat(parts).reindex(rows.index)


@dataclass(frozen=True)
class Sweep:
    """How to draw the models that predict `output`: `input` is varied over the range of each series."""

    output: str
    input: str
    least_span: float = 0.0  # the smallest range, so that a single point also gets a curve
    steps: Array | None = None  # the values to use instead of the series' range
    alternative: str = ""  # an input that is varied instead, for the models that read it
    # `consequences` computes the quantities that follow from a curve, such as the superheat, and `gives` names them.
    gives: tuple[str, ...] = ()
    consequences: Callable[[PlotData, pd.DataFrame], dict[str, pd.Series]] = lambda plot_data, curve: {}


def typical(points: pd.DataFrame) -> pd.DataFrame:
    """Make one row with the median conditions of the points of the most common fluid."""
    fluid = points["fluid"].mode().iloc[0]
    medians = points[points["fluid"] == fluid].select_dtypes("number").astype(float).dropna(axis=1, how="all").median()
    return medians.to_frame().T.assign(fluid=fluid)


def along(row: pd.DataFrame, name: str, values: Array) -> pd.DataFrame:
    """Repeat one row, and set the column `name` to `values`."""
    return row.iloc[[0] * len(values)].reset_index(drop=True).assign(**{name: values})


def spanning(values: pd.Series, least_span: float = 0.0, log: bool = False) -> Array:
    """Make even steps over the range of `values`. A range below `least_span` is widened on both sides."""
    low, high = values.min(), values.max()
    margin = max(least_span - (high - low), 0) / 2
    if log and low - margin > 0:
        return np.geomspace(low - margin, high + margin, CURVE_POINTS)
    return np.linspace(low - margin, high + margin, CURVE_POINTS)


def series_figure(
    plot_data: PlotData,
    title: str,
    points: pd.DataFrame,
    axes: tuple[Scale, Scale],
    by: Sequence[str],
    sweep: Sweep | None = None,
    note: str = "",
) -> Figure:
    """Draw a series for each combination of the quantities `by`. If they are many, a menu selects all but the last."""
    x, y, display = *axes, plot_data.display
    if x.name not in points or y.name not in points or (points := points.dropna(subset=[x.name, y.name])).empty:
        return Figure(title, {})
    names = varying(points, by)
    if len(names) < 2 or len(crossed(points, names, display, _MOST_PANELS * MOST_LEVELS)) <= _FEW_SERIES:
        panels, in_legend = [Group("", points)], names
    else:
        panels, in_legend = crossed(points, names[:-1], display, _MOST_PANELS), names[-1:]
    series = {panel.label: crossed(panel.points, in_legend, display) for panel in panels}
    curves = _curves(plot_data, series, sweep, x.log) if sweep else {}
    legend = display[in_legend[0]].label if len(in_legend) == 1 and in_legend != ["fluid"] else ""

    plots: dict[tuple[str, ...], Plot] = {}
    for panel in panels:
        groups = series[panel.label]
        alike = described(panel.points, [name for name in by if name not in names[:-1] or len(panels) == 1], display)
        for model in curves or [""]:
            plot = plots[panel.label, model] = Plot(x, y, legend)
            plot.note(alike and f"All at {alike}.")
            plot.points(groups)
            if model:
                _add_curves(plot, model, groups, [curves[model].get((panel.label, group.label)) for group in groups])
    return Figure(title, views(plots), note, ("Conditions", "Model"))


def model_line(plot: Plot, curve: pd.DataFrame, model: str, style: Style, group: str) -> set[str]:
    """Draw a model's curve, dotted where it is outside the model's range. Return the dashes that are visible."""
    x, y, dashes = curve[plot.x.name], curve[plot.y.name], set()
    if plot.line(x, y.where(curve["in_range"]), model, style, group):
        dashes.add(style.dash)
    if not curve["in_range"].all() and plot.line(x, y, model, Style(style.colour, dash="dot"), group, width=1.3):
        dashes.add("dot")
    return dashes


def _add_curves(plot: Plot, model: str, groups: Sequence[Group], curves: Sequence[pd.DataFrame | None]) -> None:
    drawn = [
        set() if curve is None else model_line(plot, curve, model, Style(nth_style(index).colour), group.label)
        for index, (group, curve) in enumerate(zip(groups, curves, strict=True))
    ]
    if dashes := set().union(*drawn):
        colour = BLACK if len(groups) > 1 else nth_style(0).colour
        plot.key(model, Style(colour, dash="solid" if "solid" in dashes else "dot"))
        beyond = ", dotted outside its range" if "dot" in dashes else ""
        plot.note(f"Lines: the model at each series' median conditions{beyond}.")
    if not all(drawn):
        plot.note("A series without a line has no scored points, or the model does not apply to it.")


def _curves(
    plot_data: PlotData, series: dict[str, list[Group]], sweep: Sweep, log: bool
) -> dict[str, dict[tuple[str, str], pd.DataFrame]]:
    """Compute each model's curves, by panel and series. A model is evaluated once for all its curves."""
    scored = {
        (panel, group.label): points
        for panel, groups in series.items()
        for group in groups
        if len(points := group.points[group.points["scored"]])
    }
    rows = {key: typical(points) for key, points in scored.items()}

    @cache
    def conditions(name: str) -> pd.DataFrame:
        steps = (
            spanning(points[name], sweep.least_span, log) if sweep.steps is None else sweep.steps
            for points in scored.values()
        )
        return pd.concat(map(along, rows.values(), repeat(name), steps), ignore_index=True)

    curves = {}
    for scored_model in plot_data.predicting(sweep.output) if scored else []:
        inputs = plot_data.evaluator.inputs(scored_model)
        name = sweep.alternative if sweep.alternative in inputs else sweep.input
        found = plot_data.evaluator.curve(scored_model, conditions(name))
        if found[sweep.output].notna().any() and name == sweep.input:
            found = found.assign(**sweep.consequences(plot_data, found))
        parts = (found.iloc[start : start + CURVE_POINTS] for start in range(0, len(found), CURVE_POINTS))
        if lines := {key: part for key, part in zip(scored, parts, strict=True) if part[sweep.output].count() > 2}:
            curves[scored_model.label] = lines
    return curves
