"""The results of an experiment that has no plots of its own: what its models predict, against each of their inputs."""

from pipeline.report.groups import varying
from pipeline.report.page import Figure
from pipeline.report.plot_data import PlotData, Sweep, series_figure


def figures(plot_data: PlotData) -> list[Figure]:
    found = []
    for output in dict.fromkeys(scored_model.output for scored_model in plot_data.scored_models):
        inputs = [
            name for scored_model in plot_data.predicting(output) for name in plot_data.evaluator.inputs(scored_model)
        ]
        names = varying(plot_data.points, inputs)
        for name in names:
            x, y = plot_data.display[name], plot_data.display[output]
            others = ["fluid", *(other for other in names if other != name)]
            title = f"{y.label} against {x.label.lower()}"
            found.append(series_figure(plot_data, title, plot_data.points, (x, y), others, Sweep(output, name)))
    return found
