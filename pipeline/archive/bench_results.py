"""Storing the runs of `heatrig reduce --out`, in the same layout as a workspace's results."""

from pathlib import Path

from pipeline.archive.index import index_entry, update_index
from pipeline.archive.jobs import RunJob
from pipeline.archive.processing import ArchiveUpdate
from pipeline.archive.progress import Progress, Step
from pipeline.archive.provenance import run_inputs
from pipeline.archive.staleness import CampaignState, RunState
from pipeline.archive.stored_results import refuse_raw_data
from pipeline.archive.summary import StandingFailure, campaign_problems
from pipeline.store.layout import Store, read_run_manifest
from pipeline.store.locking import locked
from pipeline.store.publishing import staging_area
from pipeline.workspace import Campaign, Run, natural_order
from schemas.errors import ConfigError
from schemas.results import Result

_REASONS = ["named in `heatrig reduce`"]


def _with_runs(store: Store, campaign: Campaign, new: list[Run]) -> CampaignState:
    """Make a campaign's state from its stored runs, stale or not, with their failures, and from the new runs."""
    stored = store.campaign(campaign.name)
    state = CampaignState(campaign, stored, stored.manifest(), reasons=_REASONS)
    runs = {}
    for manifest in filter(None, map(read_run_manifest, stored.run_folders())):
        run = Run(campaign, campaign.folder / manifest.inputs.log.file, part=manifest.inputs.log.part)
        runs[run.name] = RunState(run, manifest, state.stored_failure(manifest.run))
    runs |= {run.name: RunState(run, None, reasons=_REASONS) for run in new}
    state.runs = sorted(runs.values(), key=lambda entry: natural_order(entry.run.log))
    return state


def store_runs(
    reduced: list[tuple[Run, Result]], out: Path, progress: Progress = lambda _: None
) -> list[StandingFailure]:
    """Add the runs to `out`, and make their campaigns' tables again. Return the analyses and reports that failed."""
    store = Store(out.absolute())
    campaigns = {run.campaign.name: run.campaign for run, _ in reduced}
    refuse_raw_data(store, list(campaigns.values()))
    logs: dict[tuple[str, str], Path] = {}
    for run, _ in reduced:
        if (other := logs.setdefault((run.campaign.name, run.name), run.log)) != run.log:
            raise ConfigError(f"{other} and {run.log} would both be stored as the run {run.name!r}. Rename one.")

    def show_milestone(step: Step) -> None:
        if step.is_milestone:
            progress(step.text)

    with locked(store, progress):
        states = [
            _with_runs(store, campaign, [run for run, _ in reduced if run.campaign.name == name])
            for name, campaign in campaigns.items()
        ]
        update, problems = ArchiveUpdate(store, states, progress, show_milestone), []
        with staging_area(store):
            for state in states:
                ready = {
                    run.name: RunJob(store, run, update.made, _REASONS).stage_result(result, run_inputs(run))
                    for run, result in reduced
                    if run.campaign.name == state.campaign.name
                }
                update.update_campaign(state, ready=ready)
                problems += [problem for problem in campaign_problems(state) if not problem.run or problem.run in ready]
        update_index(store, [index_entry(name, store.campaign(name).manifest()) for name in store.campaign_names()])
    return problems
