"""The reports. Each function gives its files by their paths from its own folder, and writes nothing."""

from typing import Any

from pipeline.experiments.registry import report_layout
from pipeline.modelling.declared_plots import declared_figure
from pipeline.modelling.plot_lines import PlotSource
from pipeline.modelling.repeat_conditions import repeat_conditions
from pipeline.modelling.report_models import ReportModels
from pipeline.report.campaign import CampaignDescription, campaign_files
from pipeline.report.display import Display
from pipeline.report.index import index_page
from pipeline.report.page import Figure, Section, assets, render
from pipeline.report.plot_data import PlotData
from pipeline.report.plots import repeatability
from pipeline.report.run import run_page
from pipeline.workspace import Campaign
from schemas.errors import ConfigError
from schemas.manifests import (
    RunManifest,
)
from schemas.results import CampaignResult, Result
from schemas.settings.fit import from_options
from schemas.settings.report import ReportSettings


def _display(campaign: Campaign) -> Display:
    try:
        return Display(from_options(ReportSettings, campaign.settings.get("report", {})))
    except ConfigError as error:
        raise ConfigError(f"{campaign.rig_file}: [report] {error}") from None


def run_report(campaign: Campaign, result: Result, manifest: RunManifest | None) -> dict[str, bytes]:
    """For `<campaign>/runs/<run>/`."""
    return {
        "report.html": render(
            run_page(campaign.name, result, manifest, report_layout(result.record.experiment), _display(campaign))
        )
    }


def campaign_report(campaign: Campaign, result: CampaignResult, runs: list[dict[str, Any]]) -> dict[str, bytes]:
    """For `<campaign>/`, from the result of `analyse_campaign`. Each of `runs` has run, points, error and stale."""
    settings, models = campaign.settings, ReportModels(campaign)
    name = str(settings.get("experiment", ""))

    def note_error(message: str) -> None:
        """A mistake in one figure's settings is recorded, and the rest of the report is still made."""
        result.record.errors = list(dict.fromkeys([*result.record.errors, message]))

    def figures(plot_data: PlotData) -> list[Figure]:
        declared = []
        for number, plot in enumerate(models.context.rig.plot, 1):
            try:
                declared.append(declared_figure(plot, {campaign.name: PlotSource(models, plot_data)}))
            except ConfigError as error:
                note_error(f"{campaign.rig_file}: plot[{number}]: {error}")
        return [*declared, *models.context.experiment.figures(plot_data)]

    def sections(plot_data: PlotData) -> list[Section]:
        try:
            checked = repeat_conditions(models.context, plot_data)
        except ConfigError as error:
            note_error(str(error))
            checked = {}
        return [*models.context.experiment.sections(plot_data), repeatability.section(plot_data, checked)]

    about = CampaignDescription(
        campaign.name,
        layout=report_layout(name),
        figures=figures,
        sections=sections,
        notes=str(settings.get("notes", "")),
        simulated=settings.get("simulated") is True,
        kept=settings["keep"] if isinstance(settings.get("keep"), list) else [],
        own_inputs=list(settings.get("inputs", ())),
    )
    return campaign_files(about, result, runs, models, _display(campaign))


def index_report(campaigns: list[dict[str, Any]]) -> dict[str, bytes]:
    """For the results' root. Each campaign has name, experiment, fluid, points, error, runs and maybe simulated."""
    titled = [entry | {"title": report_layout(entry["experiment"] or "").title} for entry in campaigns]
    return {"index.html": render(index_page(titled))}


def report_assets() -> dict[str, bytes]:
    """For the results' root: the one copy of the plotting library, styles and scripts that all reports link to."""
    return assets()
