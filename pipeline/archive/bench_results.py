"""Storing runs that were reduced at the bench, in the layout of a workspace's results."""

from pathlib import Path

from pipeline.archive.failures import Failure
from pipeline.archive.index import index_entry, update_index
from pipeline.archive.orders import RunOrder
from pipeline.archive.processing import Progress, Round
from pipeline.archive.provenance import run_inputs
from pipeline.archive.staleness import CampaignState, RunState
from pipeline.archive.stored_results import refuse_raw_data
from pipeline.archive.summary import Problem, campaign_problems
from pipeline.store import publishing
from pipeline.store.layout import Store, read_run_manifest
from pipeline.workspace import Campaign, Run, natural_order
from schemas.errors import ConfigError
from schemas.results import Result


def _as_stored(store: Store, campaign: Campaign, replaced: list[str]) -> CampaignState:
    """The runs that the store holds, whether or not they are stale, with the failures that stand."""
    stored = store.campaign(campaign.name)
    state = CampaignState(campaign, stored, stored.manifest(), reasons=["reduced at the bench"])
    earlier = state.manifest["runs"] if state.manifest else {}
    for manifest in filter(None, map(read_run_manifest, sorted(stored.run_folders(), key=natural_order))):
        failure = None if manifest["run"] in replaced else earlier.get(manifest["run"], {}).get("failure")
        run = Run(campaign, campaign.folder / manifest["inputs"]["log"]["file"])
        state.runs.append(RunState(run, manifest, failure and Failure(**failure)))
    return state


def store_runs(reduced: list[tuple[Run, Result]], out: Path, progress: Progress = lambda _: None) -> list[Problem]:
    """Adds the runs to `out`, and redoes their campaigns' tables. Gives the analyses and reports that failed."""
    store = Store(out.absolute())
    campaigns = {run.campaign.name: run.campaign for run, _ in reduced}
    refuse_raw_data(store, list(campaigns.values()))
    logs: dict[tuple[str, str], Path] = {}
    for run, _ in reduced:
        if (other := logs.setdefault((run.campaign.name, run.name), run.log)) != run.log:
            raise ConfigError(f"{other} and {run.log} would both be stored as the run {run.name!r}. Rename one.")
    with publishing.locked(store, lambda: progress(f"Waiting for another heatrig to finish with {out}.")):
        for campaign in campaigns.values():
            _as_stored(store, campaign, [])  # refuses a newer format before anything is written
        this, problems = Round(store, [], progress), []
        with publishing.staging_area(store):
            for name, campaign in campaigns.items():
                own = {run.name: (run, result) for run, result in reduced if run.campaign.name == name}
                for run, result in own.values():
                    order = RunOrder(store, run, this.made, ["reduced at the bench"])
                    staged = order.stage_result(result, run_inputs(run))
                    publishing.publish_run(store.campaign(name), run.name, staged.folder)
                state = _as_stored(store, campaign, list(own))
                this.update_campaign(state)
                problems += [each for each in campaign_problems(state) if not each.run or each.run in own]
        update_index(store, [index_entry(name, store.campaign(name).manifest()) for name in store.campaign_names()])
    return problems
