"""The lines of the models that a `[[plot]]` names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.correlations import Model
from pipeline.modelling.campaign_context import CampaignContext, find_model
from pipeline.modelling.constant_sets import ChosenConstants, own_constants
from pipeline.modelling.model_curves import curve_of, predictions_of
from pipeline.modelling.model_points import BoundModel, NotApplicableError, Points
from pipeline.modelling.report_models import ReportModels
from pipeline.report.groups import Group, crossed, varying
from pipeline.report.plot import Plot
from pipeline.report.plot_data import PlotData, Sweep, along, model_line, spanning, typical
from pipeline.report.style import BLACK, Style, nth_style
from schemas.errors import ConfigError
from schemas.stand_ins import points_as_judged

_DASHES = ("solid", "dash", "dashdot", "longdash")  # one for each model; dots mean that it is outside its range
_MARK = 0.3  # half the length of a model's mark at a name on the axis, where names are 1 apart
_SHORT_MARK = 0.04  # the same at a single number, as a share of that number


@dataclass(frozen=True)
class PlotSource:
    """One campaign of a plot."""

    models: ReportModels
    data: PlotData

    @property
    def context(self) -> CampaignContext:
        return self.models.context

    def model(self, name: str) -> tuple[str, Model, ChosenConstants]:
        """Find a model by its label in the report, and return that label too. A lab's own model means its refit."""
        scored = self.data.scored_models
        refits = [found for found in scored if found.fit and found.model == name in self.context.own_model_names]
        for found in [*refits, *(found for found in scored if found.label == name)]:
            return found.label, *self.models.model(found)
        if "(" in name:
            labels = ", ".join(found.label for found in scored if "(" in found.label) or "none"
            raise ConfigError(f"there is no {name!r}. The refits and sets of constants are: {labels}.")
        model = find_model(name, [self.context])
        return name, model, own_constants(model)


def add_models(plot: Plot, names: Sequence[str], groups: Sequence[Group], sources: Mapping[str, PlotSource]) -> None:
    """Draw each model for each series. Raises ConfigError if a model can be drawn for none of them."""
    if len(names) > len(_DASHES):
        raise ConfigError(f"models: a plot can tell at most {len(_DASHES)} models apart.")
    for name, dash in zip(names, _DASHES, strict=False):
        dashes, reasons, label = set[str](), dict[str, None](), name
        for index, group in enumerate(groups):
            for campaign, rows in group.points[group.points["scored"]].groupby("campaign", sort=False):
                try:
                    label, model, chosen = sources[campaign].model(name)
                    curves = _curves(plot, sources[campaign], rows, model, chosen)
                except (ConfigError, NotApplicableError) as error:
                    reasons[str(error).removesuffix(".")] = None
                    continue
                for curve in curves:
                    dashes |= model_line(plot, curve, label, Style(nth_style(index).colour, dash=dash), group.label)
        if not dashes:
            why = "; ".join(reasons) or "it has no value within the axes at any scored point"
            raise ConfigError(f"models: {name} cannot be drawn: {why}.")
        plot.key(
            label, Style(BLACK if len(groups) > 1 else nth_style(0).colour, dash=dash if dash in dashes else "dot")
        )
        plot.note("A line is dotted where the model is outside its range." if "dot" in dashes else "")
        plot.note(f"{label} has no line for some series: {'; '.join(reasons)}." if reasons else "")


def _curves(
    plot: Plot, source: PlotSource, rows: pd.DataFrame, model: Model, chosen: ChosenConstants
) -> list[pd.DataFrame]:
    """Compute a model's lines for one series. A smooth line is only true where just one of its inputs varies.

    So the series is split by the settings of the other inputs. If that fails, the line joins the values at the points.
    """
    bound = Points(points_as_judged(rows), {rows["campaign"].iloc[0]: source.context}).bind(model)
    outputs = [model.output, *([f"critical_{model.output}"] if model.critical_only else [])]
    axes = {plot.x.name, plot.y.name} - set(outputs)
    sweep = _sweep(source, bound, axes)
    if sweep is None and len(axes) != 1:
        raise ConfigError(f"it predicts {model.output}, which is on neither axis")
    others = [name for name in varying(bound.frame, ["fluid", *bound.inputs]) if not sweep or name != sweep.input]
    if sweep and not others and bound.frame[sweep.input].nunique() > 1:
        is_log = any(scale.log for scale in (plot.x, plot.y) if scale.name in axes)
        conditions = along(typical(bound.frame), sweep.input, spanning(bound.frame[sweep.input], log=is_log))
        curve = conditions.assign(**curve_of(source.context, model, chosen, conditions))
        plot.note("A smooth line shows a model at the median conditions of its points.")
        return [_with_outputs(curve, outputs, sweep, source)]
    named = ", ".join(source.data.display[name].noun for name in others)
    parts = crossed(bound.frame, others, source.data.display) if sweep else []
    if 1 < len(parts) <= len(bound.frame) / 2 and not any(varying(part.points, others) for part in parts):
        plot.note(f"A series has a line for each setting of: {named}.")
        return [curve for part in parts for curve in _curves(plot, source, part.points, model, chosen)]
    curve = bound.frame.assign(**predictions_of(bound, chosen, with_bands=False))
    plot.note("Straight lines show a model's values at the conditions of each scored point.")
    plot.note(named and f"Within a series, the points differ in: {named}.")
    return [_through_points(plot, _with_outputs(curve, outputs, sweep, source), outputs)]


def _sweep(source: PlotSource, bound: BoundModel, axes: set[str]) -> Sweep | None:
    """Find the input to vary so that the model gives the quantities on the `axes`, besides its own output."""
    output = bound.model.output
    direct = [Sweep(output, name) for name in bound.inputs]
    for sweep in [*direct, *source.context.experiment.sweeps()]:
        if sweep.output == output and sweep.input in bound.inputs and axes <= {sweep.input, *sweep.gives}:
            return sweep
    return None


def _with_outputs(curve: pd.DataFrame, outputs: list[str], sweep: Sweep | None, source: PlotSource) -> pd.DataFrame:
    curve = curve.assign(**dict.fromkeys(outputs, curve["predicted"]))
    return curve.assign(**sweep.consequences(source.data, curve)) if sweep else curve


def _through_points(plot: Plot, curve: pd.DataFrame, outputs: list[str]) -> pd.DataFrame:
    """Sort the values along the other axis. Names on that axis, and a single number, each get a short mark."""
    scale = plot.y if plot.x.name in outputs else plot.x
    curve = curve.sort_values(scale.name).reset_index(drop=True)
    if not scale.categories and curve[scale.name].nunique() > 1:
        return curve
    marks = curve.loc[curve.index.repeat(3)].reset_index(drop=True)
    half = _MARK if scale.categories else _SHORT_MARK * (abs(curve[scale.name].iloc[0]) or 1)
    return marks.assign(**{scale.name: marks[scale.name] + np.tile([-half, half, np.nan], len(curve))})
