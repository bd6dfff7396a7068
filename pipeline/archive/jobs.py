"""Jobs that any process or machine can do. A job writes to the staging area, and changes no stored result."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.archive.failures import failure_from
from pipeline.archive.provenance import campaign_inputs, file_hashes, report_settings_hash, run_inputs
from pipeline.store.hashes import signature
from pipeline.store.layout import Store, read_run_manifest
from pipeline.store.manifest import Files, describe_files
from pipeline.store.publishing import Kind, Staged, stage
from pipeline.workspace import Campaign, Run
from schemas.diagnostics import Diagnostic
from schemas.manifests import (
    CampaignManifest,
    Failure,
    ResultManifest,
    RunEntry,
    RunInputs,
    RunManifest,
    StoredReport,
)
from schemas.records import CampaignRecord
from schemas.results import CampaignResult, Result, run_date

if TYPE_CHECKING:
    import pandas as pd

# A fluid's CoolProp state is shared within a process, and a Dask worker may have several threads.
_ONE_BATCH_AT_A_TIME = threading.Lock()
# A campaign has these tables even when they are empty.
_EMPTY_COLUMNS = {
    "points": ["run", "point", "flags"],
    "stations": ["run", "point", "position", "flags"],
    "constants": ["model", "constant", "value", "standard_error", "low", "high", "published"],
    "comparison": ["model", "subset", "n", "mean_error", "mean_deviation", "rms_error", "within_20"],
}


@dataclass(frozen=True)
class StillWritten:
    """The log changed while it was read."""


JobResult = Staged | StillWritten | Failure


@dataclass(frozen=True)
class _Reduced:
    """A run that is reduced, but not yet validated or staged."""

    job: "RunJob"
    result: Result
    inputs: RunInputs


def _stage_with_report(
    store: Store, tables: Files, manifest: Kind, draw: Callable[[], Files], place: Path
) -> Staged[Kind]:
    """Draw the report, and stage it with the tables. If the report fails, that is recorded and the tables are kept."""
    failure = None
    try:
        pages = draw()
    except Exception as error:
        pages, failure = {}, failure_from(error, f"{place}: the numbers are stored, but the report failed")
    report = StoredReport(settings=manifest.report.settings, files=describe_files(pages), failure=failure)
    return stage(store, tables | pages, manifest.model_copy(update={"report": report}))


def _report_to_draw(campaign: Campaign) -> StoredReport:
    return StoredReport(settings=report_settings_hash(campaign), files={}, failure=None)


def _dated(manifest: Kind, earlier: ResultManifest | None, folder: Path, tables: Files) -> Kind:
    """If the tables equal the stored ones, keep the earlier `made`, so that the history gets no second copy."""
    from pipeline.store.tables import holds_the_same

    if earlier and holds_the_same(folder, earlier, tables):
        return manifest.model_copy(update={"made": earlier.made, "reasons": earlier.reasons, "checked": manifest.made})
    return manifest


def _stage_run_files(
    store: Store, run: Run, result: Result, tables: Files, manifest: RunManifest
) -> Staged[RunManifest]:
    def draw() -> Files:
        from pipeline.archive.reporting import run_report

        return run_report(run.campaign, result, manifest)

    return _stage_with_report(store, tables, manifest, draw, run.log)


def report_entries(entries: dict[str, RunEntry]) -> list[dict[str, Any]]:
    """Convert the runs of a campaign's manifest to the rows that the reports list."""
    return [
        {
            "run": name,
            "points": entry.points,
            "error": entry.failure and entry.failure.message,
            "stale": bool(entry.failure and entry.made),
        }
        for name, entry in entries.items()
    ]


@dataclass(frozen=True)
class RunJob:
    """Reduce a log."""

    store: Store
    run: Run
    made: str
    reasons: list[str]

    @property
    def place(self) -> Path:
        return self.run.log

    def stage_result(self, result: Result, inputs: RunInputs) -> Staged[RunManifest]:
        from pipeline.archive import renumbering
        from pipeline.reduction.configuration import run_plan
        from pipeline.store.tables import table_files

        run, tables = self.run, table_files(result.tables)
        folder = self.store.campaign(run.campaign.name).run_folder(run.name)
        earlier, points, moved = read_run_manifest(folder), result.tables["points"], {}
        if earlier:
            rig = run_plan(run).rig
            moved = renumbering.moved_points(rig, points, folder, earlier)
            result.record.diagnostics += renumbering.warnings_of(moved, rig, points)
        settings_files = [run.campaign.rig_file, *run.override_files]
        manifest = RunManifest(
            campaign=run.campaign.name,
            run=run.name,
            made=self.made,
            reasons=self.reasons,
            points=len(points),
            moved_points=moved,
            inputs=inputs,
            settings_files=file_hashes(settings_files, run.campaign),
            record=result.record,
            files=describe_files(tables),
            report=_report_to_draw(run.campaign),
        )
        return _stage_run_files(self.store, run, result, tables, _dated(manifest, earlier, folder, tables))

    def reduce(self) -> _Reduced | StillWritten | Failure:
        """Reduce the log. The tables are not validated yet."""
        from pipeline.reduction import reduce_run

        def signatures() -> list[list[int]]:
            return [signature(path) for path in (self.run.log, *self.run.referred_files())]

        before, inputs = signatures(), run_inputs(self.run)
        try:
            result = reduce_run(self.run, validate=False)
        except Exception as error:
            return failure_from(error, self.place, inputs) if signatures() == before else StillWritten()
        return _Reduced(self, result, inputs) if signatures() == before else StillWritten()


@dataclass(frozen=True)
class ReportJob:
    """Draw a run's report again from its stored tables."""

    store: Store
    run: Run
    manifest: RunManifest

    @property
    def place(self) -> Path:
        return self.run.log

    def execute(self) -> JobResult:
        from pipeline.store.tables import read_tables

        folder = self.store.campaign(self.run.campaign.name).run_folder(self.run.name)
        result = Result(read_tables(folder, self.manifest), self.manifest.record)
        manifest = self.manifest.model_copy(update={"report": _report_to_draw(self.run.campaign)})
        return _stage_run_files(self.store, self.run, result, {}, manifest)


@dataclass(frozen=True)
class CampaignJob:
    """Pool the runs' stored results, compare, fit and report."""

    store: Store
    campaign: Campaign
    made: str
    reasons: list[str]
    runs: dict[str, RunEntry]
    unpublished: dict[str, Path]  # where the runs of this update wait to be published

    @property
    def place(self) -> Path:
        return self.campaign.folder

    def _result(self) -> tuple[CampaignResult, Failure | None]:
        """Pool and analyse the points. If the analysis fails, its tables are empty, but the points are kept."""
        import pandas as pd

        from pipeline.archive.stored_results import run_manifests
        from pipeline.reduction.configuration import campaign_rig
        from pipeline.reduction.pooling import pool_points
        from pipeline.store.tables import read_joined, read_table

        tables = {name: pd.DataFrame(columns=columns) for name, columns in _EMPTY_COLUMNS.items()}
        stored = run_manifests(self.store.campaign(self.campaign.name), self.runs, self.unpublished)
        points = [read_table(folder, manifest, "points") for folder, manifest in stored.items() if manifest.points]
        if not points:
            return CampaignResult(tables, CampaignRecord()), None
        budget: Callable[[], pd.DataFrame] = cache(partial(read_joined, stored, "budget"))
        tables["points"] = pool_points(campaign_rig(self.campaign), points, budget)
        tables |= _with_columns({"stations": read_joined(stored, "stations")})
        dates = {run.run: date for run in stored.values() if (date := run_date(run.inputs.settings.values, run.record))}
        try:
            from pipeline.modelling.campaign_analysis import analyse_campaign

            analysis = analyse_campaign(self.campaign, tables["points"], tables["stations"], budget)
        except Exception as error:
            return CampaignResult(tables, CampaignRecord(), dates), failure_from(error, self.place)
        return CampaignResult(tables | _with_columns(analysis.tables), analysis.record, dates), None

    def execute(self) -> JobResult:
        from pipeline.store.tables import table_files

        inputs = campaign_inputs(self.campaign)
        result, failure = self._result()
        if failure:
            if failure.kind == "transient":
                return failure
            message = f"No models are compared or fitted: {failure.message}"
            result.record.diagnostics.append(Diagnostic("analysis_failed", message))
        tables, stored = table_files(result.tables), self.store.campaign(self.campaign.name)
        manifest = CampaignManifest(
            campaign=self.campaign.name,
            made=self.made,
            reasons=self.reasons,
            points=len(result.tables["points"]),
            inputs=inputs,
            record=result.record,
            failure=failure,
            files=describe_files(tables),
            runs=self.runs,
            report=_report_to_draw(self.campaign),
        )
        manifest = _dated(manifest, earlier := stored.manifest(), stored.folder, tables)
        if earlier and manifest.checked and not self.unpublished:  # no run was reduced, so only the report differs
            manifest.checked = earlier.checked or earlier.made

        def draw() -> Files:
            from pipeline.archive.reporting import campaign_report

            return campaign_report(self.campaign, result, report_entries(self.runs))

        return _stage_with_report(self.store, tables, manifest, draw, self.place)


def _with_columns(tables: "dict[str, pd.DataFrame]") -> "dict[str, pd.DataFrame]":
    return {name: frame for name, frame in tables.items() if len(frame.columns)}


Job = RunJob | ReportJob | CampaignJob


def _start(job: Job) -> JobResult | _Reduced:
    try:
        return job.reduce() if isinstance(job, RunJob) else job.execute()
    except Exception as error:
        return failure_from(error, job.place)


def _finish(run: _Reduced, is_validated: bool) -> JobResult:
    from pipeline.reduction.validation import validate_result

    try:
        if not is_validated:
            validate_result(run.result, run.job.run.title)
        return run.job.stage_result(run.result, run.inputs)
    except Exception as error:
        return failure_from(error, run.job.place, run.inputs)


def execute(jobs: list[Job]) -> list[JobResult]:
    """Do a batch of jobs. Every worker starts its jobs here: the command itself, local workers and Dask's.

    An exception in a job becomes that job's Failure, and the other jobs go on.
    """
    from pipeline.reduction.validation import are_all_valid

    with _ONE_BATCH_AT_A_TIME:
        started = [_start(job) for job in jobs]
        are_valid = are_all_valid([run.result for run in started if isinstance(run, _Reduced)])
        return [_finish(run, are_valid) if isinstance(run, _Reduced) else run for run in started]
