"""An update: bringing a workspace's results up to date. A dispatcher decides where its jobs are done."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from pipeline import plugins
from pipeline.archive.failures import Unstored, failure_from
from pipeline.archive.index import index_entry, update_index
from pipeline.archive.jobs import CampaignJob, Job, JobResult, ReportJob, RunJob, execute
from pipeline.archive.progress import Progress, ProgressReporter, Step, log_size
from pipeline.archive.provenance import report_settings_hash, run_changes, run_inputs
from pipeline.archive.staleness import CampaignState, RunState, check_before_work, survey
from pipeline.archive.stored_results import open_store, refuse_raw_data
from pipeline.archive.summary import StandingFailure, UpdateSummary, campaign_problems, campaign_row
from pipeline.store.layout import Store
from pipeline.store.locking import locked
from pipeline.store.manifest import timestamp
from pipeline.store.publishing import Replacement, Staged, staging_area
from pipeline.workspace import find_campaigns
from schemas.diagnostics import texts, without_repeats
from schemas.errors import HeatrigError
from schemas.manifests import (
    Failure,
)

# A batch is one Prefect task, and its tables are validated together. An interruption loses one batch per worker.
MAX_BATCH_RUNS = 25
MAX_BATCH_BYTES = 50_000_000
MIN_BATCHES_PER_WORKER = 8

# A dispatcher takes batches of jobs, and yields the result of each job in the same order.
Dispatch = Callable[[list[list[Job]]], Iterable[JobResult]]


def in_this_process(batches: list[list[Job]]) -> Iterator[JobResult]:
    return (result for batch in batches for result in execute(batch))


def batched(jobs: list[Job], workers: int, others: int = 0) -> list[list[Job]]:
    """Group small logs, but leave several batches for every worker. `others` counts the jobs of other campaigns."""
    most = min(MAX_BATCH_RUNS, math.ceil((len(jobs) + others) / (MIN_BATCHES_PER_WORKER * workers)))
    batches: list[list[Job]] = []
    total = 0
    for job in jobs:
        size = log_size(job.place)
        total += size
        if not batches or len(batches[-1]) == most or total > MAX_BATCH_BYTES:
            batches.append([])
            total = size
        batches[-1].append(job)
    return batches


@dataclass
class ArchiveUpdate:
    """One update of a store, whose lock the caller holds."""

    store: Store
    campaigns: list[CampaignState]
    progress: Progress
    on_step: Callable[[Step], None] = lambda _: None
    force: bool = False
    made: str = field(default_factory=timestamp)

    def __post_init__(self) -> None:
        self._warned: set[tuple[str, str]] = set()
        self._reporter = ProgressReporter(self.due(), self.on_step)

    def due(self) -> list[CampaignState]:
        return [campaign for campaign in self.campaigns if campaign.is_due]

    def check(self) -> bool:
        """Make the slow checks of the campaigns that have work, and say whether any work remains."""
        for state in self.due():
            check_before_work(state)
        self._reporter = ProgressReporter(self.due(), self.on_step)
        return bool(self.due())

    def _left_over(self, state: RunState) -> Staged | None:
        """Find this run's results from an interrupted update, if its inputs have not changed since."""
        campaign = state.run.campaign
        with suppress(OSError, HeatrigError):
            staged = Replacement(self.store, campaign.name).left_over(state.run.name)
            if staged and state.reasons and not self.force and not run_changes(staged.manifest, run_inputs(state.run)):
                report = staged.manifest.report
                return staged if not report.failure and report.settings == report_settings_hash(campaign) else None
        return None

    def _job(self, state: RunState) -> Job:
        if state.manifest and not state.reasons:
            return ReportJob(self.store, state.run, state.manifest)
        return RunJob(self.store, state.run, self.made, state.reasons)

    def _warn(self, name: str, staged: Staged) -> None:
        record = staged.manifest.record
        repeats = set(texts(record.diagnostics)) - set(texts(without_repeats(record.diagnostics, self._warned)))
        for warning in record.warnings:
            if warning not in repeats:
                self.progress(f"warning: {name}: {warning}")

    def _run_outcomes(
        self, due: list[RunState], dispatch: Dispatch, workers: int, ready: dict[str, Staged]
    ) -> Iterator[tuple[RunState, JobResult]]:
        finished = [ready.get(run_state.run.name) or self._left_over(run_state) for run_state in due]
        jobs = [self._job(run_state) for run_state, staged in zip(due, finished, strict=True) if not staged]
        others = sum(run.is_due for campaign in self.campaigns for run in campaign.runs) - len(due)
        outcomes = iter(dispatch(batched(jobs, workers, others)))
        for count, (state, staged) in enumerate(zip(due, finished, strict=True), 1):
            yield state, staged or next(outcomes)
            self._reporter.run_done(state, count, len(due))

    def _gather(
        self, state: CampaignState, new: Replacement, dispatch: Dispatch, workers: int, ready: dict[str, Staged]
    ) -> Failure | None:
        """Make all stale results, and change `state` as if they were published. Return a failure that prevents that."""
        name, unpublished, unstored = state.campaign.name, {}, None
        for damage in filter(None, [state.damage, *(run.damage for run in state.runs)]):
            self.progress(f"warning: {damage}, so its results count as stale.")
        for folder in state.removed:
            new.remove_run(folder)
        for run_state, outcome in self._run_outcomes(
            [run for run in state.runs if run.is_due], dispatch, workers, ready
        ):
            if isinstance(outcome, Unstored):
                unstored = outcome
            elif isinstance(outcome, Failure):
                run_state.failure = outcome
            elif not isinstance(outcome, Staged):
                run_state.waiting = True
            elif run_state.reasons:
                unpublished[run_state.run.name] = new.add_run(run_state.run.name, outcome).folder
                run_state.manifest, run_state.failure, run_state.is_reduced = outcome.manifest, None, True
                self._warn(f"{name}/{run_state.run.name}", outcome)
            else:
                run_state.manifest = new.add_run_report(run_state.run.name, outcome).manifest
        if unstored or not (reasons := state.table_reasons()):
            return unstored
        self._reporter.tables_begun(state)
        (outcome,) = dispatch(
            [[CampaignJob(self.store, state.campaign, self.made, reasons, state.entries(), unpublished)]]
        )
        if isinstance(outcome, Staged):
            new.add_tables(outcome)
            state.manifest = outcome.manifest
            if not outcome.manifest.failure:
                self._warn(name, outcome)
        return outcome if isinstance(outcome, Failure) else None

    def update_campaign(
        self,
        state: CampaignState,
        dispatch: Dispatch = in_this_process,
        workers: int = 1,
        ready: dict[str, Staged] | None = None,
    ) -> None:
        """Reduce a campaign's stale runs, except those that are `ready`, and then make its tables.

        Either all of the results are published, or none. Failures are noted in `state`.
        """
        new, draft = Replacement(self.store, state.campaign.name), replace(state, runs=list(map(replace, state.runs)))
        try:
            state.failure = self._gather(draft, new, dispatch, workers, ready or {})
            if not state.failure:
                new.publish()
                state.manifest, state.runs = draft.manifest, draft.runs
        except OSError as error:
            state.failure = failure_from(error, state.campaign.folder)
        for run_state, drafted in zip(state.runs, draft.runs, strict=True):
            run_state.failure, run_state.waiting = drafted.failure, drafted.waiting
        self._reporter.campaign_done(state)

    def finish(self) -> UpdateSummary:
        """Update the index page, and summarise the state of all campaigns."""
        summary = UpdateSummary(self.store.root, [campaign_row(campaign) for campaign in self.campaigns])
        summary.problems = [problem for campaign in self.campaigns for problem in campaign_problems(campaign)]
        try:
            entries = [
                index_entry(campaign.campaign.name, campaign.manifest, campaign.failure) for campaign in self.campaigns
            ]
            update_index(self.store, entries)
        except Exception as error:
            summary.problems.append(StandingFailure("", "", failure_from(error, self.store.root / "index.html")))
        return summary


@contextmanager
def open_update(
    workspace: Path,
    out: Path | None,
    progress: Progress,
    force: bool = False,
    settle: float = 0,
    wait: bool = True,
    on_step: Callable[[Step], None] = lambda _: None,
    checked: bool = True,
) -> Iterator[ArchiveUpdate]:
    """Lock the store and find what is stale. If another command has the lock, `wait` for it or raise BusyError.

    Without `checked`, the caller must call `ArchiveUpdate.check` before any work.
    """
    plugins.load()
    store = open_store(workspace, out)
    refuse_raw_data(store, find_campaigns(workspace))
    with locked(store, progress if wait else None):
        campaigns = survey(workspace.absolute(), store, force, settle)
        with staging_area(store):
            for state in campaigns:
                if not state.is_due and not state.failure:  # the edit that made its results stale was undone
                    Replacement(store, state.campaign.name).clear()
            update = ArchiveUpdate(store, campaigns, progress, on_step, force)
            if checked:
                update.check()
            yield update
