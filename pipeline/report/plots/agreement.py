"""How well each model agrees with the points: the ranking, parity and residuals."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pipeline.report.display import Scale
from pipeline.report.groups import Group, varying
from pipeline.report.page import Figure
from pipeline.report.plot import Plot, views
from pipeline.report.plot_data import PlotData
from pipeline.report.rounding import percent
from pipeline.report.scored_models import ScoredModel
from pipeline.report.style import BLUE, GREEN, LEGEND_ON_TOP, ORANGE, axis, bar_names, layout

_ERROR = Scale("error", "Predicted/measured − 1", "%", 100.0)
_BASES = {
    "all": ("Not refitted", BLUE),
    "held_out": ("Refit, held out", GREEN),
    "training": ("Refit, own points", ORANGE),
}
_WIDE = 10  # a range of more than this factor gets a logarithmic axis


def ranking(scored_models: Sequence[ScoredModel]) -> Figure:
    bars = []
    for subset, (label, colour) in _BASES.items():
        if scores := {row: model.score for row, model in enumerate(scored_models) if model.score["subset"] == subset}:
            bars.append(
                {
                    "type": "bar",
                    "orientation": "h",
                    "name": label,
                    "y": list(scores),
                    "x": [100 * score["rms_error"] for score in scores.values()],
                    "text": [f"{percent(score['rms_error'])} %, n = {score['n']:,}" for score in scores.values()],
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
    if len({model.output for model in scored_models}) > 1:
        note = "The models of each quantity stand together, with the best on top."
    elif not all(one.score["rms_error"] <= next_.score["rms_error"] for one, next_ in pairwise(scored_models)):
        note += " A model that is defined at under half as many points as another comes last."
    return Figure("Ranking of the models", {(): {"data": bars, "layout": frame}} if bars else {}, note)


def _by_range(scored_model: ScoredModel) -> list[Group]:
    points = scored_model.predictions.drop(columns="scored")
    return [Group("In its range", points[points["in_range"]]), Group("Outside its range", points[~points["in_range"]])]


def parity(plot_data: PlotData) -> Figure:
    found: dict[tuple[str, ...], dict] = {}
    for scored_model in plot_data.scored_models:
        both = scored_model.predictions[["measured", "predicted"]].dropna().to_numpy(float)
        low, high = both.min() / 1.15, both.max() * 1.15
        scale = plot_data.display[scored_model.output].logarithmic(high > _WIDE * low)
        label = scale.label.lower()
        plot = Plot(scale.named(f"Measured {label}"), replace(scale, name="predicted", label="Predicted"))
        plot.points(_by_range(scored_model))
        ends = np.array([low, high])
        plot.guides(ends, ends, 1.2 * ends, 0.8 * ends)
        score = scored_model.score
        if score["subset"] == "all":
            plot.note(f"{percent(score['within_20'])} % of {score['n']:,} points lie within ±20 %.")
        else:
            plot.note("These are the points that it was fitted to.")
        view = found[scored_model.label,] = plot.view()
        for name in ("xaxis", "yaxis"):
            view["layout"][name]["range"] = (np.log10(scale(ends)) if scale.log else scale(ends)).tolist()
    return Figure("Predicted against measured", found, menus=("Model",))


def residuals(plot_data: PlotData) -> list[Figure]:
    """A figure for each input of any model that varies among that model's points."""
    inputs = [
        name
        for scored_model in plot_data.scored_models
        for name in varying(
            scored_model.predictions.dropna(subset="predicted"), plot_data.evaluator.inputs(scored_model)
        )
    ]
    figures = []
    for name in varying(plot_data.scored, inputs):
        values = plot_data.scored[name]
        x = plot_data.display[name].logarithmic(values.max() > _WIDE**2 * values.min() > 0)
        plots: dict[tuple[str, ...], Plot] = {}
        for scored_model in plot_data.scored_models:
            plot = plots[scored_model.label,] = Plot(x, _ERROR)
            plot.points(_by_range(scored_model))
            if (scored_model.predictions["u_error"] > 0).any():
                plot.note("The vertical bars are those of the measured value alone.")
            plot.guides([values.min(), values.max()], [0, 0], [0.2, 0.2], [-0.2, -0.2])
        figures.append(Figure(f"Error against {x.label.lower()}", views(plots, height=320), menus=("Model",)))
    return figures
