"""`heatrig plot`: figures of one or several campaigns, which are reduced in memory, as files."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pipeline.modelling.campaign_analysis import analyse_campaign
from pipeline.modelling.campaign_context import CampaignContext
from pipeline.modelling.declared_plots import declared_figure
from pipeline.modelling.plot_lines import PlotSource
from pipeline.modelling.pooled_analysis import Folders, open_contexts
from pipeline.modelling.report_models import ReportModels
from pipeline.reduction.pooling import reduce_campaign
from pipeline.report.campaign import plot_data_of
from pipeline.report.display import Display
from pipeline.report.page import Figure, Page, Section, render
from pipeline.workspace import Campaign
from schemas.diagnostics import texts
from schemas.errors import ConfigError, DataError, suggest
from schemas.records import CampaignRecord
from schemas.results import CampaignResult
from schemas.settings.fit import from_options
from schemas.settings.report import PlotSettings


@dataclass
class PooledFigures:
    campaigns: dict[str, Campaign]
    figures: dict[str, Figure] = field(default_factory=dict)  # by the name of the file, without its suffix
    failures: list[str] = field(default_factory=list)  # of runs and of figures
    warnings: list[str] = field(default_factory=list)

    @property
    def is_simulated(self) -> bool:
        return any(campaign.settings.get("simulated") is True for campaign in self.campaigns.values())

    def file(self, name: str, suffix: str, width: float) -> bytes:
        """Draw one figure as html, svg, pdf or png. The `width`, in m, does not apply to HTML."""
        figure = self.figures[name]
        if suffix == "html":
            sections = [Section("Figure", [replace(figure, wide=True)])]
            page = Page(figure.title, "", list(self.campaigns), sections, simulated=self.is_simulated)
            return render(page, standalone=True)
        from pipeline.report.static import figure_file

        content, warnings = figure_file(figure.views[()], suffix, width, "Simulated data" * self.is_simulated)
        self.warnings += [f"{name}: {warning}" for warning in warnings]
        return content


def file_name(plot: PlotSettings) -> str:
    return plot.name or "_".join(re.findall(r"\w+", re.sub(r" \[.*?\]", "", f"{plot.y} against {plot.x}")))[:100]


def plot_campaigns(campaigns: Folders, names: Sequence[str] = (), **given: Any) -> PooledFigures:
    """Draw the rigs' `[[plot]]` figures, or only those with these `names`, from the points of all the campaigns.

    `given` holds keys of `[[plot]]` that replace those of each figure. With `x` and `y`, it is a figure of its own.
    """
    contexts = open_contexts(campaigns, None)
    plots = _wanted(list(contexts.values()), names, {key: value for key, value in given.items() if value is not None})
    found = PooledFigures({name: context.campaign for name, context in contexts.items()})
    with_fits = any(plot.models for plot in plots.values())
    sources = {name: _source(context, with_fits, found) for name, context in contexts.items()}
    if not any(len(source.data.points) for source in sources.values()):
        raise DataError("\n".join([f"{', '.join(contexts)}: there are no points to draw.", *found.failures]))
    for name, plot in plots.items():
        try:
            found.figures[name] = declared_figure(plot, sources, complete=True)
        except ConfigError as error:
            if len(plots) == 1:
                raise ConfigError("\n".join([f"{name}: {error}", *found.failures])) from None
            found.failures.append(f"{name}: {error}")
    return found


def _wanted(
    contexts: Sequence[CampaignContext], names: Sequence[str], given: Mapping[str, Any]
) -> dict[str, PlotSettings]:
    declared = _by_file_name([plot for context in contexts for plot in context.rig.plot])
    if unknown := [name for name in names if name not in declared]:
        raise ConfigError(f"--name: no rig.toml has a [[plot]] called {unknown[0]!r}. {suggest(unknown[0], declared)}")
    if names or (declared and not given.keys() & {"x", "y"}):
        bases = [declared[name].model_dump(exclude_unset=True) | {"name": name} for name in names or declared]
    else:
        bases = [{} if given.keys() >= {"x", "y"} else _usual_plot(contexts[0], given)]
    plots = []
    for base in bases:
        where = [*base.get("where", []), *given.get("where", [])]
        plots.append(from_options(PlotSettings, {**base, **given, "where": where}))
    return _by_file_name(plots)


def _by_file_name(plots: Sequence[PlotSettings]) -> dict[str, PlotSettings]:
    """A figure that several rigs declare counts once. Different figures with the same name get a number."""
    found: dict[str, PlotSettings] = {}
    for plot in plots:
        if plot not in found.values():
            name, number = file_name(plot), 1
            while name.casefold() in map(str.casefold, found):
                number += 1
                name = f"{file_name(plot)}_{number}"
            found[name] = plot
    return found


def _usual_plot(context: CampaignContext, given: Mapping[str, Any]) -> dict[str, str]:
    """The experiment's usual plot, for the axes that are not given."""
    layout = context.experiment.report
    if not layout.curve:
        raise ConfigError(f"{context.campaign.rig_file} has no [[plot]], so name two columns with --x and --y.")
    plot: dict[str, str] = {}
    for axis, name in zip("xy", layout.curve, strict=True):
        if axis not in given:
            plot |= {axis: name, f"{axis}_scale": "log" if name in layout.logarithmic else "linear"}
    return plot


def _source(context: CampaignContext, with_fits: bool, found: PooledFigures) -> PlotSource:
    campaign, runs = context.campaign, reduce_campaign(context.campaign)
    found.failures += runs.failures.values()
    found.warnings += texts(runs.warnings)
    tables = {"points": runs.points} | ({"stations": runs.stations} if len(runs.stations) else {})
    result = CampaignResult(tables, CampaignRecord(), runs.dates)
    if with_fits and len(runs.points):
        analysis = analyse_campaign(campaign, runs.points, runs.stations, lambda: runs.budget)
        result = CampaignResult(tables | analysis.tables, analysis.record, runs.dates)
        found.warnings += analysis.record.errors
    models = ReportModels(campaign)
    return PlotSource(models, plot_data_of(result, models, Display(context.rig.report), ()))
