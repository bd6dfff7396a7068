"""The report of a campaign, with its tables for Excel and LaTeX."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from pipeline.report import excel, latex
from pipeline.report.display import Display
from pipeline.report.groups import varying
from pipeline.report.index import Entry, failure_columns, failure_section, run_links
from pipeline.report.layout import ReportLayout
from pipeline.report.page import Block, Figure, HtmlColumn, HtmlTable, Notice, Page, Section, render, text_column
from pipeline.report.plot_data import PlotData
from pipeline.report.plots import agreement, refits
from pipeline.report.ranges import range_notes
from pipeline.report.rounding import counted
from pipeline.report.scored_models import Evaluator, scored_models
from pipeline.report.scores import comparison_table, constants_table, fit_facts, skipped_table
from pipeline.report.tables import STANDARD, columns, first_rows, flag_table, further_results, listed, with_results
from schemas.diagnostics import texts
from schemas.fit_record import FitRecord
from schemas.records import CampaignRecord, FailedFit
from schemas.results import CampaignResult
from schemas.vocabulary import described

WORKBOOK, LATEX = "tables.xlsx", "tables.tex"
_MAX_ROWS = 30_000
_EXPORTED = ("points", "stations", "comparison", "constants")


@dataclass(frozen=True)
class CampaignDescription:
    """The parts of a campaign's report that come from its rig file and its experiment."""

    name: str
    layout: ReportLayout
    figures: Callable[[PlotData], list[Figure]]
    sections: Callable[[PlotData], list[Section]] = lambda plot_data: []
    notes: str = ""
    simulated: bool = False
    kept: Sequence[str] = ()
    own_inputs: Sequence[str] = ()  # the names of the inputs that the lab defined itself


def plot_data_of(result: CampaignResult, evaluator: Evaluator, display: Display, own_inputs: Sequence[str]) -> PlotData:
    points = result.tables["points"].reset_index(drop=True)
    points["scored"] = points["scored"].astype(bool) if "scored" in points else False
    stations = result.tables.get("stations", points.iloc[:0][["run", "point", "flags"]])
    own = [column for column in further_results(points) if described(column).name in own_inputs]
    return PlotData(points, stations, scored_models(result), evaluator, display, own, result.dates)


def campaign_files(
    about: CampaignDescription, result: CampaignResult, runs: Sequence[Entry], evaluator: Evaluator, display: Display
) -> dict[str, bytes]:
    plot_data = plot_data_of(result, evaluator, display, about.own_inputs)
    points, stations = plot_data.points, plot_data.stations
    # These come first, since a figure that cannot be drawn adds an error to the record, and so to the notices.
    figures, further_sections = (about.figures(plot_data), about.sections(plot_data)) if len(points) else ([], [])
    layout, links = with_results(about.layout, points), run_links(runs)
    fits = result.record.fits
    scores = comparison_table(
        result.tables.get("comparison", pd.DataFrame()), [model.label for model in plot_data.scored_models]
    )
    if "predictions" in result.tables:
        scores = replace(scores, note=" ".join([scores.note, *range_notes(result.tables["predictions"])]))
    point_tables = _point_tables(plot_data, layout, about.kept, links)
    failed = [run for run in runs if run["error"]]
    failures = HtmlTable("", [text_column("Run", (run["run"] for run in failed), links), *failure_columns(failed)])
    flagged = [points, stations]

    page = Page(
        title=about.name,
        root="../",
        summary=[
            layout.title,
            listed(points["fluid"].unique().tolist()) if "fluid" in points else "",
            counted(len(runs), "run"),
            f"{counted(len(points), 'point')}, {len(plot_data.scored):,} scored",
        ],
        simulated=about.simulated,
        parents=[("All campaigns", "../index.html")],
        downloads=[("Excel", WORKBOOK), ("LaTeX", LATEX)],
        notices=_notices(about, result.record, plot_data),
        sections=[
            failure_section("Failed runs", [failures]),
            Section("Results", figures),
            *further_sections,
            Section("Models", _model_blocks(plot_data, scores, result.record)),
            Section("Residuals", agreement.residuals(plot_data), "A trend shows an effect that the model misses."),
            *(Section(f"Refit: {fit.name}", _fit_blocks(plot_data, fit)) for fit in fits),
            Section("Points", point_tables),
            Section("Flags", [flag_table(flagged, with_runs=True)]),
            Section("Runs", [_run_table(plot_data, runs, links)]),
        ],
    )
    name = about.name + (" (simulated data)" if about.simulated else "")
    exported = {table: result.tables[table] for table in _EXPORTED if table in result.tables}
    printed = [scores, *(constants_table(fit) for fit in result.record.finished_fits), *point_tables]
    return {
        "report.html": render(page),
        WORKBOOK: excel.workbook(exported, [f"Campaign {name}", about.notes], display),
        LATEX: latex.document(printed, name),
    }


def _notices(about: CampaignDescription, record: CampaignRecord, plot_data: PlotData) -> list[Notice]:
    """The notices at the top of the page. A fit's own warnings are in its section."""
    notices = [Notice(about.notes)] if about.notes else []
    if plot_data.scored.empty and not plot_data.scored_models:
        notices.append(Notice("No point is scored, so no model is compared or fitted. See the flags.", "warning"))
    return (
        notices
        + [Notice(text, "error") for text in record.errors]
        + [Notice(text, "warning") for text in texts(record.diagnostics)]
    )


def _model_blocks(plot_data: PlotData, scores: HtmlTable, record: CampaignRecord) -> list[Block]:
    figures = [agreement.ranking(plot_data.scored_models), agreement.parity(plot_data)]
    return [*map(Notice, record.notes), *figures, scores, skipped_table(record.skipped)]


def _fit_blocks(plot_data: PlotData, fit: FitRecord | FailedFit) -> list[Block]:
    if isinstance(fit, FailedFit):
        return [Notice(fit.error, "error")]
    return [
        Notice(fit.verdict),
        *(Notice(warning, "warning") for warning in fit.warnings),
        *map(Notice, fit.notes),
        *(refits.bands_figure(plot_data, model) for model in plot_data.scored_models if model.fit is fit),
        refits.constants_figure(fit),
        replace(constants_table(fit), wide=False),
        fit_facts(fit),
    ]


def _point_tables(
    plot_data: PlotData, layout: ReportLayout, kept: Sequence[str], links: dict[str, str]
) -> list[HtmlTable]:
    """List the main quantities. The workbook and the result files have all the others."""
    points = plot_data.points
    settings = varying(points, ("fluid", *layout.settings))
    tables: list[HtmlTable] = []
    for title, rows in ((layout.scored, plot_data.scored), ("Points that are not scored", points[~points["scored"]])):
        rows, cut = first_rows(rows, _MAX_ROWS)
        names = [
            "run",
            "point",
            *kept,
            *settings,
            *layout.conditions,
            *_distinct(rows, [*layout.results, *further_results(rows)]),
            "flags",
        ]
        if found := columns(rows, names, plot_data.display):
            found[0] = replace(found[0], links=links)
        tables.append(
            HtmlTable(title, found, f"{STANDARD} {cut}".strip(), folded=bool(tables and tables[0]), key_columns=2)
        )
    return tables


def _distinct(rows: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """Leave out a column that equals an earlier one, as the heat flux of critical points does."""
    found: list[str] = []
    for name in names:
        if name in rows and not any(rows[name].equals(rows[earlier]) for earlier in found):
            found.append(name)
    return found


def _run_table(plot_data: PlotData, runs: Sequence[Entry], links: dict[str, str]) -> HtmlTable:
    points = plot_data.points
    scored, flagged = (
        rows["run"].value_counts().to_dict() for rows in (plot_data.scored, points[points["flags"] != ""])
    )
    return HtmlTable(
        "",
        [
            text_column("Run", (run["run"] for run in runs), links),
            HtmlColumn("Points", [f"{run['points'] or 0:,}" for run in runs]),
            HtmlColumn("Scored", [f"{scored.get(run['run'], 0):,}" for run in runs]),
            HtmlColumn("Flagged", [f"{flagged.get(run['run'], 0):,}" for run in runs]),
            text_column("State", ("failed" if run["error"] else "reduced" for run in runs)),
        ],
        wide=False,
    )
