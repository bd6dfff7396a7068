"""A round: bringing a workspace's results up to date. Who does the jobs, and where, is left to a dispatcher."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from pipeline.archive.failures import Unstored, failure_from
from pipeline.archive.index import index_entry, update_index
from pipeline.archive.jobs import CampaignJob, Job, JobResult, ReportJob, RunJob, execute
from pipeline.archive.progress import Bar, Progress, ProgressReporter, log_size
from pipeline.archive.provenance import report_settings_hash, run_changes, run_inputs
from pipeline.archive.staleness import CampaignState, RunState, check_before_work, survey
from pipeline.archive.stored_results import open_store, refuse_raw_data
from pipeline.archive.summary import StandingFailure, UpdateSummary, campaign_problems, campaign_row
from pipeline.store.layout import Store
from pipeline.store.locking import locked
from pipeline.store.manifest import timestamp
from pipeline.store.publishing import Replacement, Staged, staging_area
from pipeline.workspace import find_campaigns
from schemas.errors import HeatrigError
from schemas.manifests import (
    Failure,
)

# A batch costs one task's orchestration, and an interruption loses at most one batch a worker.
MAX_BATCH_RUNS = 25
MAX_BATCH_BYTES = 50_000_000
MIN_BATCHES_PER_WORKER = 8

# Takes batches of jobs, and yields each job's outcome in the same sequence.
Dispatch = Callable[[list[list[Job]]], Iterable[JobResult]]


def in_this_process(batches: list[list[Job]]) -> Iterator[JobResult]:
    return (execute(job) for batch in batches for job in batch)


def batched(jobs: list[Job], workers: int, others: int = 0) -> list[list[Job]]:
    """Small logs go together, but every worker gets several batches of these or of the round's `others`."""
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
    """One pass over a locked store."""

    store: Store
    campaigns: list[CampaignState]
    progress: Progress
    bar: Bar | None = None
    force: bool = False
    made: str = field(default_factory=timestamp)

    def __post_init__(self) -> None:
        self._meter = ProgressReporter(self.due(), self.progress, self.bar)

    def due(self) -> list[CampaignState]:
        return [campaign for campaign in self.campaigns if campaign.is_due]

    def check(self) -> bool:
        """The slow checks of the campaigns that have work. Says whether any still has."""
        for state in self.due():
            check_before_work(state)
        self._meter = ProgressReporter(self.due(), self.progress, self.bar)
        return bool(self.due())

    def _left_over(self, state: RunState) -> Staged | None:
        """What an unfinished round made of this run, if that still follows from its inputs."""
        campaign = state.run.campaign
        with suppress(OSError, HeatrigError):
            staged = Replacement(self.store, campaign.name).left_over(state.run.name)
            if staged and state.reasons and not self.force and not run_changes(staged.manifest, run_inputs(state.run)):
                report = staged.manifest.report
                return staged if not report.failure and report.settings == report_settings_hash(campaign) else None
        return None

    def _order(self, state: RunState) -> Job:
        if state.manifest and not state.reasons:
            return ReportJob(self.store, state.run, state.manifest)
        return RunJob(self.store, state.run, self.made, state.reasons)

    def run_orders(self) -> Iterator[Job]:
        """Those that `update_campaign` will give out for runs."""
        due = [run for campaign in self.due() for run in campaign.runs if run.is_due]
        return (self._order(each) for each in due if not self._left_over(each))

    def _warn(self, name: str, staged: Staged) -> None:
        for warning in staged.manifest.record.warnings:
            self.progress(f"warning: {name}: {warning}")

    def _run_outcomes(
        self, due: list[RunState], dispatch: Dispatch, workers: int, ready: dict[str, Staged]
    ) -> Iterator[tuple[RunState, JobResult]]:
        at_hand = [ready.get(each.run.name) or self._left_over(each) for each in due]
        jobs = [self._order(each) for each, staged in zip(due, at_hand, strict=True) if not staged]
        others = sum(run.is_due for campaign in self.campaigns for run in campaign.runs) - len(due)
        outcomes = iter(dispatch(batched(jobs, workers, others)))
        for count, (state, staged) in enumerate(zip(due, at_hand, strict=True), 1):
            yield state, staged or next(outcomes)
            self._meter.run_done(state, count, len(due))

    def _gather(
        self, state: CampaignState, new: Replacement, dispatch: Dispatch, workers: int, ready: dict[str, Staged]
    ) -> Failure | None:
        """Makes all that is due, and changes `state` as if it were published. A failure holds all of it back."""
        name, unpublished, unstored = state.campaign.name, {}, None
        for folder in state.removed:
            new.remove_run(folder)
        for each, outcome in self._run_outcomes([run for run in state.runs if run.is_due], dispatch, workers, ready):
            if isinstance(outcome, Unstored):
                unstored = outcome
            elif isinstance(outcome, Failure):
                each.failure = outcome
            elif not isinstance(outcome, Staged):
                each.waiting = True
            elif each.reasons:
                unpublished[each.run.name] = new.add_run(each.run.name, outcome).folder
                each.manifest, each.failure, each.is_reduced = outcome.manifest, None, True
                self._warn(f"{name}/{each.run.name}", outcome)
            else:
                each.manifest = new.add_run_report(each.run.name, outcome).manifest
        if unstored or not (reasons := state.table_reasons()):
            return unstored
        self._meter.tables_begun(state)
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
        """Its stale runs, except those that are `ready`, then its tables; all are published together, or none.

        Failures are noted in `state`.
        """
        new, draft = Replacement(self.store, state.campaign.name), replace(state, runs=list(map(replace, state.runs)))
        try:
            state.failure = self._gather(draft, new, dispatch, workers, ready or {})
            if not state.failure:
                new.publish()
                state.manifest, state.runs = draft.manifest, draft.runs
        except OSError as error:
            state.failure = failure_from(error, state.campaign.folder)
        for each, drafted in zip(state.runs, draft.runs, strict=True):
            each.failure, each.waiting = drafted.failure, drafted.waiting
        self._meter.campaign_done(state)

    def finish(self) -> UpdateSummary:
        """Updates the index, and says how things stand."""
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
def open_round(
    workspace: Path,
    out: Path | None,
    progress: Progress,
    force: bool = False,
    settle: float = 0,
    wait: bool = True,
    bar: Bar | None = None,
    checked: bool = True,
) -> Iterator[ArchiveUpdate]:
    """Locks the store and finds what is stale. Where another command has it, waits or raises BusyError.

    Without `checked`, the caller must call `Round.check` before any work.
    """
    store = open_store(workspace, out)
    refuse_raw_data(store, find_campaigns(workspace))
    with locked(store, progress if wait else None):
        campaigns = survey(workspace.absolute(), store, force, settle)
        with staging_area(store):
            for state in campaigns:
                if not state.is_due and not state.failure:  # the edit that called for them was taken back
                    Replacement(store, state.campaign.name).clear()
                for damage in filter(None, [state.damage, *(run.damage for run in state.runs)]):
                    progress(f"warning: {damage}, so its results count as stale.")
            this = ArchiveUpdate(store, campaigns, progress, bar, force)
            if checked:
                this.check()
            yield this
