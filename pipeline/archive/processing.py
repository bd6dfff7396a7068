"""A round: bringing a workspace's results up to date. Who does the orders, and where, is left to a dispatcher."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.archive.failures import Failure, failure_from
from pipeline.archive.index import index_entry, update_index
from pipeline.archive.orders import CampaignOrder, Order, Outcome, ReportOrder, RunOrder, Staged, carry_out
from pipeline.archive.staleness import CampaignState, RunState, survey
from pipeline.archive.stored_results import open_store, refuse_raw_data
from pipeline.archive.summary import Problem, Summary, campaign_problems, campaign_row
from pipeline.store import publishing
from pipeline.store.layout import Store
from pipeline.store.manifest import timestamp
from pipeline.workspace import find_campaigns
from schemas.errors import HeatrigError

# A batch costs one task's orchestration, and an interruption loses at most one batch a worker.
MAX_BATCH_RUNS = 25
MAX_BATCH_BYTES = 50_000_000
MIN_BATCHES_PER_WORKER = 8

Progress = Callable[[str], None]
# Takes batches of orders, and yields each order's outcome in the same sequence.
Dispatch = Callable[[list[list[Order]]], Iterable[Outcome]]


class BusyError(HeatrigError):
    """Another command is changing the same results."""


def in_this_process(batches: list[list[Order]]) -> Iterator[Outcome]:
    return (carry_out(order) for batch in batches for order in batch)


def batched(orders: list[Order], workers: int) -> list[list[Order]]:
    """Small logs go together, but every worker gets several batches."""
    most = min(MAX_BATCH_RUNS, math.ceil(len(orders) / (MIN_BATCHES_PER_WORKER * workers)))
    batches: list[list[Order]] = []
    total = 0
    for order in orders:
        try:
            size = order.place.stat().st_size
        except OSError:
            size = 0  # the order itself reports it
        total += size
        if not batches or len(batches[-1]) == most or total > MAX_BATCH_BYTES:
            batches.append([])
            total = size
        batches[-1].append(order)
    return batches


@dataclass
class Round:
    """One pass over a locked store."""

    store: Store
    campaigns: list[CampaignState]
    progress: Progress
    made: str = field(default_factory=timestamp)

    def due(self) -> list[CampaignState]:
        return [each for each in self.campaigns if each.is_due]

    def _order(self, state: RunState) -> Order:
        if state.manifest and not state.reasons:
            return ReportOrder(self.store, state.run, state.manifest)
        return RunOrder(self.store, state.run, self.made, state.reasons)

    def _warn(self, name: str, staged: Staged) -> None:
        for warning in staged.manifest["record"].get("warnings", []):
            self.progress(f"warning: {name}: {warning}")

    def _accept_run(self, campaign: CampaignState, state: RunState, outcome: Outcome) -> None:
        if isinstance(outcome, Failure):
            state.failure = outcome
        elif not isinstance(outcome, Staged):
            state.waiting = True
        elif state.reasons:
            publishing.publish_run(campaign.stored, state.run.name, outcome.folder)
            state.manifest, state.failure = outcome.manifest, None
            self._warn(f"{campaign.campaign.name}/{state.run.name}", outcome)
        else:
            publishing.publish_run_report(campaign.stored, state.run.name, outcome.folder)
            state.manifest = outcome.manifest

    def _update_runs(self, campaign: CampaignState, dispatch: Dispatch, workers: int) -> None:
        due = [each for each in campaign.runs if each.is_due]
        outcomes = dispatch(batched([self._order(each) for each in due], workers))
        for count, (state, outcome) in enumerate(zip(due, outcomes, strict=True), 1):
            try:
                self._accept_run(campaign, state, outcome)
            except OSError as error:
                state.failure = failure_from(error, state.run.log)
            if count % math.ceil(len(due) / 20) == 0 or count == len(due):
                self.progress(f"{campaign.campaign.name}: run {count} of {len(due)}, {state.run.name}")

    def _update_tables(self, state: CampaignState, dispatch: Dispatch) -> None:
        self.progress(f"{state.campaign.name}: comparing, fitting and reporting")
        order = CampaignOrder(self.store, state.campaign, self.made, state.table_reasons(), state.entries())
        (outcome,) = dispatch([[order]])
        if isinstance(outcome, Staged):
            publishing.publish_campaign(state.stored, outcome.folder, outcome.manifest["made"])
            state.manifest = outcome.manifest
            if not outcome.manifest["failure"]:
                self._warn(state.campaign.name, outcome)
        elif isinstance(outcome, Failure):
            state.failure = outcome

    def update_campaign(self, state: CampaignState, dispatch: Dispatch = in_this_process, workers: int = 1) -> None:
        """Its stale runs, then its tables. Failures are noted in `state`."""
        try:
            for folder in state.removed:
                publishing.retire_run(state.stored, folder)
            self._update_runs(state, dispatch, workers)
            if state.table_reasons():
                self._update_tables(state, dispatch)
        except OSError as error:
            state.failure = failure_from(error, state.campaign.folder)

    def finish(self) -> Summary:
        """Updates the index, and says how things stand."""
        summary = Summary(self.store.root, [campaign_row(each, self.made) for each in self.campaigns])
        summary.problems = [problem for each in self.campaigns for problem in campaign_problems(each)]
        try:
            entries = [index_entry(each.campaign.name, each.manifest, each.failure) for each in self.campaigns]
            update_index(self.store, entries)
        except Exception as error:
            summary.problems.append(Problem("", "", failure_from(error, self.store.root / "index.html")))
        return summary


@contextmanager
def open_round(
    workspace: Path, out: Path | None, progress: Progress, force: bool = False, settle: float = 0, wait: bool = True
) -> Iterator[Round]:
    """Locks the store and finds what is stale. Where another command has it, waits or raises BusyError."""
    store = open_store(workspace, out)
    refuse_raw_data(store, find_campaigns(workspace))

    def on_busy() -> None:
        message = f"Another heatrig is already running on {store.root}"
        if not wait:
            raise BusyError(f"{message}.")
        progress(f"{message}; waiting for it to finish.")

    with publishing.locked(store, on_busy):
        campaigns = survey(workspace.absolute(), store, force, settle)
        with publishing.staging_area(store):
            yield Round(store, campaigns, progress)
