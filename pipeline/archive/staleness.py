"""Which results no longer follow from their inputs, and why. With nothing stale it imports nothing heavy."""

import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from pipeline.archive.failures import Failure, failure_from
from pipeline.archive.provenance import Hasher, campaign_inputs, changes, report_settings_hash, run_changes, run_inputs
from pipeline.store.hashes import HashCache, hash_data, hash_file
from pipeline.store.layout import CampaignStore, Store, read_run_manifest
from pipeline.store.manifest import Manifest, NewerFormatError, damaged_files
from pipeline.workspace import Campaign, Run, find_campaigns
from schemas.cache import cache_folder
from schemas.errors import ConfigError, HeatrigError


@dataclass
class RunState:
    """A run's stored results against its present inputs."""

    run: Run
    manifest: Manifest | None
    failure: Failure | None = None
    reasons: list[str] = field(default_factory=list)  # to reduce it
    report_reasons: list[str] = field(default_factory=list)  # to redo only its report
    waiting: bool = False  # its log is still being written
    is_reduced: bool = False  # in this round

    @property
    def is_due(self) -> bool:
        return bool(self.reasons or self.report_reasons) and not self.waiting

    def entry(self) -> dict[str, Any]:
        """What the campaign's manifest says of this run."""
        stored = self.manifest or {"made": None, "points": 0}
        return {"made": stored["made"], "points": stored["points"], "failure": self.failure and asdict(self.failure)}


@dataclass
class CampaignState:
    """A campaign's stored results against its present inputs."""

    campaign: Campaign
    stored: CampaignStore
    manifest: Manifest | None
    runs: list[RunState] = field(default_factory=list)
    removed: list[Path] = field(default_factory=list)  # results whose log is gone
    reasons: list[str] = field(default_factory=list)  # to redo its tables, whatever becomes of the runs
    failure: Failure | None = None  # nothing can be done for it

    def entries(self) -> dict[str, dict[str, Any]]:
        return {run.run.name: run.entry() for run in self.runs if run.manifest or run.failure}

    def table_reasons(self) -> list[str]:
        """Why the campaign's tables do not follow from the runs' results as they are now."""
        if self.manifest and any(run.is_reduced for run in self.runs):
            return [*self.reasons, "its runs were reduced again"]
        if self.manifest is None or _outline(self.manifest["runs"]) == _outline(self.entries()):
            return self.reasons
        return [*self.reasons, "its runs' results changed"]

    @property
    def is_due(self) -> bool:
        return not self.failure and bool(self.removed or self.table_reasons() or any(run.is_due for run in self.runs))


def _outline(entries: dict[str, dict[str, Any]]) -> dict[str, object]:
    def failed(failure: dict[str, Any] | None) -> object:
        inputs = failure and failure["inputs"]
        return failure and (
            failure["message"],
            inputs and hash_data({**inputs, "settings": inputs["settings"]["sha256"]}),
        )

    return {name: (entry["made"], failed(entry["failure"])) for name, entry in entries.items()}


def _damage(folder: Path, described: dict[str, Any], hasher: Hasher | None) -> list[str]:
    return [f"result file {name} {fault}" for name, fault in damaged_files(folder, described, hasher).items()]


def _report_reasons(folder: Path, manifest: Manifest, hasher: Hasher | None) -> list[str]:
    report = manifest["report"]
    return ["its report failed"] if report["failure"] else _damage(folder, report["files"], hasher)


def _judge_run(state: RunState, folder: Path, earlier: Failure | None, hasher: Hasher) -> None:
    manifest = state.manifest
    try:
        state.run.settings  # noqa: B018 (reading them is the check)
        inputs = run_inputs(state.run, hasher) if manifest or earlier else {}
    except ConfigError as error:
        state.failure = failure_from(error, state.run.log)
        return
    except OSError as error:
        state.reasons, state.failure = [f"cannot be read: {error}"], earlier
        return
    if manifest:
        state.reasons = run_changes(manifest, inputs) or _damage(folder, manifest["files"], None)
    else:
        state.reasons = ["its manifest is missing or damaged" if folder.exists() else "new log"]
    if earlier and state.reasons:
        state.failure = earlier
        if earlier.inputs:
            state.reasons = changes(earlier.inputs, inputs)
        else:
            state.reasons.append("it failed last time")
    if manifest and not state.reasons:
        is_restyled = manifest["report"]["settings"] != report_settings_hash(state.run.campaign)
        state.report_reasons = ["report settings changed"] if is_restyled else _report_reasons(folder, manifest, None)


def _is_being_written(run: Run, settle: float) -> bool:
    try:
        return any(abs(time.time() - each.stat().st_mtime) < settle for each in (run.log, *run.referred_files()))
    except (OSError, ConfigError):
        return False


def _campaign_reasons(state: CampaignState, hasher: Hasher) -> list[str]:
    manifest, folder = state.manifest, state.stored.folder
    if manifest is None:
        return ["its tables are not made yet"]
    if manifest["failure"] and not Failure(**manifest["failure"]).is_lasting:
        return ["its analysis failed"]
    reasons = changes(manifest["inputs"], campaign_inputs(state.campaign, hasher))
    return reasons or _damage(folder, manifest["files"], hasher) + _report_reasons(folder, manifest, hasher)


def check_before_work(state: CampaignState) -> None:
    """Checks that are too slow for a campaign with nothing to do."""
    from pipeline.reduction.configuration import campaign_rig

    try:
        campaign_rig(state.campaign)
        for run in state.runs:
            if run.manifest and not run.reasons:
                run.reasons = _damage(state.stored.run_folder(run.run.name), run.manifest["files"], hash_file)
    except (HeatrigError, OSError) as error:
        state.failure = failure_from(error, state.campaign.folder)


def _judge_campaign(state: CampaignState, hasher: Hasher, force: bool, settle: float) -> None:
    stored = {folder: read_run_manifest(folder) for folder in state.stored.run_folders()}
    earlier = state.manifest["runs"] if state.manifest else {}
    for run in state.campaign.runs():
        folder = state.stored.run_folder(run.name)
        failure = earlier.get(run.name, {}).get("failure")
        each = RunState(run, stored.pop(folder, None))
        _judge_run(each, folder, failure and Failure(**failure), hasher)
        if force:
            each.reasons = each.reasons or ["forced"]
        each.waiting = bool(each.reasons and settle) and _is_being_written(run, settle)
        state.runs.append(each)
    state.removed = list(stored)
    state.reasons = _campaign_reasons(state, hasher) or (["forced"] if force else [])


def survey(workspace: Path, store: Store, force: bool = False, settle: float = 0) -> list[CampaignState]:
    """Changes nothing. A stale log that was written to in the last `settle` seconds is marked as waiting."""
    store.manifest()
    cache = HashCache(cache_folder() / "hashes" / f"{hash_data(str(workspace.absolute()))[:16]}.json")
    states = []
    for campaign in find_campaigns(workspace):
        stored = store.campaign(campaign.name)
        states.append(state := CampaignState(campaign, stored, None))
        try:
            state.manifest = stored.manifest()
            _judge_campaign(state, cache.hash_file, force, settle)
        except NewerFormatError:
            raise
        except (HeatrigError, OSError) as error:
            state.failure = failure_from(error, campaign.folder)
    cache.save()
    return states
