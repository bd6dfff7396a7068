"""The workbench's two plots, drawn as in the reports: a stretch of a log, and the campaign's curve."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pipeline.modelling.campaign_context import open_context
from pipeline.reduction.steps import ConvertedRun
from pipeline.report.display import Scale
from pipeline.report.groups import Group
from pipeline.report.plot import Plot
from pipeline.report.style import BLUE, GREY, Style
from pipeline.report.traces import trace_figure
from pipeline.signals.series import Series, Trace
from pipeline.signals.thinning import traces_table
from pipeline.workbench.outcome import Outcome
from schemas.errors import HeatrigError

_PANELS = 3
_SAMPLES_DRAWN = 40_000  # of all sensors together
_SAMPLES_OF_ONE = (600, 2400)


def _cut(trace: Trace, rows: slice) -> Trace:
    inside = {code: (rows.start <= found) & (found < rows.stop) for code, found in trace.rejected.items()}
    rejected = {code: trace.rejected[code][kept] - rows.start for code, kept in inside.items() if kept.any()}
    spikes = trace.spikes[inside["spike"]] if "spike" in inside else trace.spikes
    return replace(trace, values=trace.values[rows], rejected=rejected, spikes=spikes)


def traces_figure(
    outcome: Outcome, wanted: list[str] | None, start: float | None, end: float | None, about: Sequence[str] = ()
) -> dict[str, Any]:
    """Plot the `wanted` quantities, or else the usual ones and those that a reason for review is `about`.

    Only the stretch from `start` to `end` is thinned, so zooming in brings every sample back.
    """
    if outcome.converted is None or not outcome.converted.plan.rig.timed:
        return {"data": [], "layout": {}, "quantities": []}
    series, leading = outcome.converted.series, outcome.layout.traces
    measured_first = sorted(series.traces, key=lambda trace: trace.sensor.formula is not None)
    logged = list(dict.fromkeys(trace.quantity for trace in measured_first if not trace.constant))
    ordered = [*(name for name in leading if name in logged), *(name for name in logged if name not in leading)]
    usual = ordered[: min(max(len(set(leading) & set(logged)), 2), _PANELS) if leading else _PANELS]
    usual += [*about, *(trace.quantity for trace in series.traces if trace.rejected.keys() - {"spike"})]
    shown = [name for name in ordered if name in (wanted or usual)] or usual

    first, stop = np.searchsorted(series.time, [-np.inf if start is None else start, np.inf if end is None else end])
    rows = slice(max(int(first) - 1, 0), int(stop) + 1)
    traces = [_cut(trace, rows) for trace in series.logged(*shown)]
    most = int(np.clip(_SAMPLES_DRAWN // len(traces), *_SAMPLES_OF_ONE))
    table = traces_table(Series(series.time[rows], traces), most)
    figure = trace_figure(table, pd.DataFrame(columns=["point", "scored"]), [], shown, outcome.display)
    quantities = [{"name": name, "label": outcome.display[name].label, "shown": name in shown} for name in ordered]
    return {"data": [], "layout": {}, **next(iter(figure.views.values()), {}), "quantities": quantities}


def _lab_curve(outcome: Outcome, converted: ConvertedRun) -> tuple[str, ...]:
    """The target of the lab's first model against its first input, or else the last result against the first input."""
    constants = {trace.quantity for trace in converted.series.traces if trace.constant}
    varying = [name for name in outcome.layout.results if name not in constants]
    with suppress(HeatrigError):  # comparisons and fits report a faulty model
        context = open_context(outcome.run.campaign)
        for model in filter(None, map(context.own_model, context.own_model_names)):
            if model.output in varying and (inputs := [name for name in model.inputs if name in varying]):
                return inputs[0], model.output
    return (varying[0], varying[-1]) if len(varying) > 1 else ()


def curve_axes(outcome: Outcome) -> tuple[Scale, Scale] | None:
    """The axes of the campaign's curve. If the experiment names none, the lab's own columns give them."""
    names = outcome.layout.curve or (_lab_curve(outcome, outcome.converted) if outcome.converted else ())
    if not names or not set(names) <= set(outcome.points):
        return None
    x, y = (outcome.display[name] for name in names)
    return x, y.logarithmic(y.name in outcome.layout.logarithmic)


def curve_figure(outcome: Outcome, others: list[pd.DataFrame], is_partial: bool) -> dict[str, Any]:
    """Plot this run's points over the scored points of the other runs. `is_partial` says that more runs will follow."""
    if (axes := curve_axes(outcome)) is None:
        return {"data": [], "layout": {}, "is_partial": False}
    plot, names = Plot(*axes), {axis.name for axis in axes}
    if scored := [other[other["scored"]] for other in others if names <= set(other)]:
        plot.points([Group("Other runs, scored", pd.concat(scored, ignore_index=True))], style=Style(GREY, "diamond"))
    of_others = len(plot.view()["data"]) if scored else 0
    plot.points([Group("This run", outcome.points)], style=Style(BLUE))
    view = plot.view()
    for series in view["data"][of_others:]:
        series["meta"] = "own"  # a click on one of these selects its point
    return view | {"is_partial": is_partial}
