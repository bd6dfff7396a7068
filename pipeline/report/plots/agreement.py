"""How well each model agrees with the points: the ranking, parity and residuals."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pipeline.report.display import Scale
from pipeline.report.groups import Group, swept
from pipeline.report.page import Figure
from pipeline.report.plot import Plot, views
from pipeline.report.plot_data import PlotData
from pipeline.report.rounding import percent
from pipeline.report.scored_models import ScoredModel
from pipeline.report.style import BLUE, GREEN, LEGEND_ON_TOP, ORANGE, axis, bar_names, layout, literal

_ERROR = Scale("error", "Predicted/measured − 1", "%", 100.0)
_NOT_FITTED, _HELD_OUT, _OWN_POINTS = "Not fitted to these points", "Refit, held out", "Fitted to these points"
_COLOURS = {_NOT_FITTED: BLUE, _HELD_OUT: GREEN, _OWN_POINTS: ORANGE}
_MARGIN = 0.05  # of the range of a quantity that reaches zero, around its parity plot
_WIDENING = 1.15  # of the parity plot of any other quantity, so that the lines of ±20 % are visible
_WIDE = 10  # a range of more than this factor gets a logarithmic axis


def _basis(scored: ScoredModel) -> str:
    if scored.is_on_own_points or scored.score["subset"] == "training":
        return _OWN_POINTS
    return _HELD_OUT if scored.score["subset"] == "held_out" else _NOT_FITTED


def _bar_text(scored: ScoredModel) -> str:
    regime = scored.regime and f", {literal(scored.regime.replace('_', ' '))}"
    return f"{percent(scored.score['rms_error'])} %, n = {scored.score['n']:,}{regime}"


def ranking(scored_models: Sequence[ScoredModel]) -> Figure:
    """Draw a bar for each model that has a relative error."""
    bars, scored_models = [], [scored for scored in scored_models if scored.is_relative]
    for label, colour in _COLOURS.items():
        if scores := {row: scored.score for row, scored in enumerate(scored_models) if _basis(scored) == label}:
            bars.append(
                {
                    "type": "bar",
                    "orientation": "h",
                    "name": label,
                    "y": list(scores),
                    "x": [100 * score["rms_error"] for score in scores.values()],
                    "text": [_bar_text(scored_models[row]) for row in scores],
                    "width": 0.7,
                    "marker": {"color": colour},
                    "hoverinfo": "text",
                }
            )
    frame = layout(
        max(400, 100 + 24 * len(scored_models)),
        xaxis=axis(_ERROR.named("RMS error"), mirror=False),
        yaxis=bar_names([model.label for model in scored_models], least=5),
        legend=LEGEND_ON_TOP,
    )
    note = "The best is on top."
    if len({model.subject for model in scored_models}) > 1:
        note = "The models of each quantity and regime stand together, with the best on top."
    elif not all(one.score["rms_error"] <= next_.score["rms_error"] for one, next_ in pairwise(scored_models)):
        note += " A model ranks lower if it was fitted to these points, or covers less than half as many as another."
    return Figure("Ranking of the models", {(): {"data": bars, "layout": frame}} if bars else {}, note)


def _by_range(scored_model: ScoredModel) -> list[Group]:
    points = scored_model.predictions.drop(columns="scored")
    return [Group("In its range", points[points["in_range"]]), Group("Outside its range", points[~points["in_range"]])]


def _parity_range(low: float, high: float) -> tuple[float, float]:
    if low > 0:
        return low / _WIDENING, high * _WIDENING
    if high < 0:
        return low * _WIDENING, high / _WIDENING
    margin = _MARGIN * (high - low) or 1.0
    return low - margin, high + margin


def parity(plot_data: PlotData) -> Figure:
    found: dict[tuple[str, ...], dict] = {}
    for scored_model in plot_data.scored_models:
        both = scored_model.predictions[["measured", "predicted"]].dropna().to_numpy(float)
        low, high = _parity_range(both.min(), both.max())
        scale = plot_data.display[scored_model.output].logarithmic(high > _WIDE * low > 0)
        label = scale.noun
        scale = replace(scale, limits=tuple(scale([low, high]).tolist()))
        plot = Plot(scale.named(f"Measured {label}"), replace(scale, name="predicted", label="Predicted"))
        plot.points(_by_range(scored_model))
        ends = np.array([low, high])
        plot.guides(ends, ends, *((1.2 * ends, 0.8 * ends) if scored_model.is_relative else ()))
        score = scored_model.score
        if score["subset"] != "all" or scored_model.is_on_own_points:
            plot.note("These are the points that it was fitted to.")
        elif scored_model.is_relative:
            plot.note(f"{percent(score['within_20'])} % of {score['n']:,} points lie within ±20 %.")
        found[scored_model.label,] = plot.view()
    return Figure("Predicted against measured", found, menus=("Model",))


def residuals(plot_data: PlotData) -> list[Figure]:
    """Draw the errors against each input that varies among a model's points."""
    figures, rows = [], {scored: scored.predictions.dropna(subset="predicted") for scored in plot_data.scored_models}
    inputs = [name for scored in rows for name in swept(rows[scored], plot_data.evaluator.inputs(scored))]
    for name in dict.fromkeys(inputs):
        having = [scored for scored in rows if name in rows[scored] and rows[scored][name].notna().any()]
        values = pd.concat([rows[scored][name] for scored in having])
        x = plot_data.display[name].logarithmic(values.max() > _WIDE**2 * values.min() > 0)
        plots: dict[tuple[str, ...], Plot] = {}
        for scored in having:
            difference = replace(plot_data.display[scored.output], name="error", label="Predicted − measured", offset=0)
            plot = plots[scored.label,] = Plot(x, _ERROR if scored.is_relative else difference)
            plot.points(_by_range(scored))
            if (scored.predictions["u_error"] > 0).any():
                plot.note("The vertical bars show only the uncertainty of the measured value.")
            plot.guides(
                [values.min(), values.max()], [0, 0], *(([0.2, 0.2], [-0.2, -0.2]) if scored.is_relative else ())
            )
        figures.append(Figure(f"Error against {x.noun}", views(plots, height=320), menus=("Model",)))
    return figures
