"""The figures of an experiment that has none of its own."""

from pipeline.report.groups import swept
from pipeline.report.page import Figure
from pipeline.report.plot_data import PlotData, Sweep, series_figure
from pipeline.report.tables import quantities_of, value_columns

_MOST_FIGURES = 6  # of a rig without a model; `[[plot]]` can add any other figure


def figures(plot_data: PlotData) -> list[Figure]:
    """Draw each predicted quantity against its inputs. Without a model, draw the last columns against the first."""
    found = []
    for output in dict.fromkeys(scored.output for scored in plot_data.scored_models):
        inputs = [name for scored in plot_data.predicting(output) for name in plot_data.evaluator.inputs(scored)]
        names = swept(plot_data.points, inputs)
        found += [_figure(plot_data, name, output, names, Sweep(output, name)) for name in names]
    if found:
        return found
    quantities = quantities_of(plot_data.points) - {"window_start", "window_end"}
    names = swept(plot_data.points, [name for name in value_columns(plot_data.points) if name in quantities])
    return [_figure(plot_data, names[0], name, [], None) for name in names[1:][-_MOST_FIGURES:]]


def _figure(plot_data: PlotData, along: str, output: str, inputs: list[str], sweep: Sweep | None) -> Figure:
    x, y = plot_data.display[along], plot_data.display[output]
    others = ["fluid", *(name for name in inputs if name != along)]
    return series_figure(plot_data, f"{y.label} against {x.noun}", plot_data.points, (x, y), others, sweep)
