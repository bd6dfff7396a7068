"""Pieces of work that any process or machine can do. Each stages its files and changes no stored result."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.archive.failures import Failure, failure_from
from pipeline.archive.provenance import Inputs, campaign_inputs, file_hashes, report_settings_hash, run_inputs
from pipeline.store.hashes import signature
from pipeline.store.layout import Store, read_run_manifest
from pipeline.store.manifest import FORMAT, Files, Manifest, describe_files, plain
from pipeline.store.publishing import Staged, stage
from pipeline.workspace import Campaign, Run
from schemas.results import Result

if TYPE_CHECKING:
    import pandas as pd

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


def _stage_with_report(
    store: Store, campaign: Campaign, tables: Files, manifest: Manifest, draw: Callable[[], Files], place: Path
) -> Staged:
    """A report that fails is recorded, and the numbers are kept."""
    failure = None
    try:
        pages = draw()
    except Exception as error:
        pages, failure = {}, asdict(failure_from(error, f"{place}: the numbers are stored, but the report failed"))
    report = {"settings": report_settings_hash(campaign), "files": describe_files(pages), "failure": failure}
    manifest = {**manifest, "report": report}
    return stage(store, tables | pages, manifest)


def _dating(folder: Path, earlier: Manifest | None, tables: Files, now: str, reasons: list[str]) -> Manifest:
    """Tables that come out the same are no new edition: they keep their `made`, and are only `checked`."""
    from pipeline.store.tables import holds_the_same

    if earlier and holds_the_same(folder, earlier, tables):
        return {"made": earlier["made"], "reasons": earlier["reasons"], "checked": now}
    return {"made": now, "reasons": reasons}


def _stage_run_files(store: Store, run: Run, result: Result, tables: Files, manifest: Manifest) -> Staged:
    def draw() -> Files:
        from pipeline.archive.reporting import run_report

        return run_report(run.campaign, result, manifest)

    return _stage_with_report(store, run.campaign, tables, manifest, draw, run.log)


def report_entries(entries: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """A campaign manifest's runs as the reports take them."""
    return [
        {
            "run": name,
            "points": entry["points"],
            "error": entry["failure"] and entry["failure"]["message"],
            "stale": bool(entry["failure"] and entry["made"]),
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

    def stage_result(self, result: Result, inputs: Inputs) -> Staged:
        from pipeline.archive import renumbering
        from pipeline.reduction.configuration import run_plan
        from pipeline.store.tables import table_files

        run, tables = self.run, table_files(result.tables)
        folder = self.store.campaign(run.campaign.name).run_folder(run.name)
        earlier, points, moved = read_run_manifest(folder), result.tables["points"], {}
        if earlier:
            rig = run_plan(run).rig
            moved = renumbering.moved_points(rig, points, folder, earlier)
            result.record["warnings"] += map(str, renumbering.warnings_of(moved, rig, points))
        settings_files = filter(None, (run.campaign.rig_file, run.override_file))
        manifest = {
            "format": FORMAT,
            "campaign": run.campaign.name,
            "run": run.name,
            **_dating(folder, earlier, tables, self.made, self.reasons),
            "points": len(points),
            **({renumbering.KEY: moved} if moved else {}),
            "inputs": inputs,
            "settings_files": file_hashes(settings_files, run.campaign),
            "record": result.record,
            "files": describe_files(tables),
        }
        return _stage_run_files(self.store, run, result, tables, plain(manifest))

    def execute(self) -> JobResult:
        from pipeline.reduction import reduce_run

        def signatures() -> list[list[int]]:
            return [signature(path) for path in (self.run.log, *self.run.referred_files())]

        before, inputs = signatures(), run_inputs(self.run)
        try:
            result = reduce_run(self.run)
        except Exception as error:
            return failure_from(error, self.place, inputs) if signatures() == before else StillWritten()
        return self.stage_result(result, inputs) if signatures() == before else StillWritten()


@dataclass(frozen=True)
class ReportJob:
    """Draw a run's report again from its stored tables."""

    store: Store
    run: Run
    manifest: Manifest

    @property
    def place(self) -> Path:
        return self.run.log

    def execute(self) -> JobResult:
        from pipeline.store.tables import read_tables

        folder = self.store.campaign(self.run.campaign.name).run_folder(self.run.name)
        result = Result(read_tables(folder, self.manifest), self.manifest["record"])
        return _stage_run_files(self.store, self.run, result, {}, self.manifest)


@dataclass(frozen=True)
class CampaignJob:
    """Pool the runs' stored results, compare, fit and report."""

    store: Store
    campaign: Campaign
    made: str
    reasons: list[str]
    runs: dict[str, dict[str, Any]]
    unpublished: dict[str, Path]  # where this round's runs wait

    @property
    def place(self) -> Path:
        return self.campaign.folder

    def _result(self) -> tuple[Result, Failure | None]:
        """An analysis that fails leaves its tables empty, and the points stand."""
        import pandas as pd

        from pipeline.archive.stored_results import run_manifests
        from pipeline.reduction.configuration import campaign_rig
        from pipeline.reduction.pooling import pool_points
        from pipeline.store.tables import read_joined, read_table

        tables = {name: pd.DataFrame(columns=columns) for name, columns in _EMPTY_COLUMNS.items()}
        stored = run_manifests(self.store.campaign(self.campaign.name), self.runs, self.unpublished)
        points = [read_table(folder, manifest, "points") for folder, manifest in stored.items() if manifest["points"]]
        if not points:
            return Result(tables, {"warnings": []}), None
        budget: Callable[[], pd.DataFrame] = cache(partial(read_joined, stored, "budget"))
        tables["points"] = pool_points(campaign_rig(self.campaign), points, budget)
        tables |= _with_columns({"stations": read_joined(stored, "stations")})
        try:
            from pipeline.modelling.campaign_analysis import analyse_campaign

            analysis = analyse_campaign(self.campaign, tables["points"], budget)
        except Exception as error:
            return Result(tables, {"warnings": []}), failure_from(error, self.place)
        return Result(tables | _with_columns(analysis.tables), analysis.record), None

    def execute(self) -> JobResult:
        from pipeline.store.tables import table_files

        inputs = campaign_inputs(self.campaign)
        result, failure = self._result()
        if failure:
            if failure.kind == "transient":
                return failure
            result.record["warnings"].append(f"No models are compared or fitted: {failure.message}")
        tables, stored = table_files(result.tables), self.store.campaign(self.campaign.name)
        dating = _dating(stored.folder, earlier := stored.manifest(), tables, self.made, self.reasons)
        if earlier and "checked" in dating and not self.unpublished:  # only the report differs
            dating["checked"] = earlier.get("checked", earlier["made"])
        manifest = {
            "campaign": self.campaign.name,
            **dating,
            "points": len(result.tables["points"]),
            "inputs": inputs,
            "record": result.record,
            "failure": failure and asdict(failure),
            "files": describe_files(tables),
            "runs": self.runs,
        }

        def draw() -> Files:
            from pipeline.archive.reporting import campaign_report

            return campaign_report(self.campaign, result, report_entries(self.runs))

        return _stage_with_report(self.store, self.campaign, tables, manifest, draw, self.place)


def _with_columns(tables: "dict[str, pd.DataFrame]") -> "dict[str, pd.DataFrame]":
    return {name: frame for name, frame in tables.items() if len(frame.columns)}


Job = RunJob | ReportJob | CampaignJob


def execute(job: Job) -> JobResult:
    """Never raises: whatever goes wrong is this job's failure alone."""
    try:
        return job.execute()
    except Exception as error:
        return failure_from(error, job.place)
