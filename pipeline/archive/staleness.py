"""Finding the stale results, and the reasons. No slow library is imported unless something is stale."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.archive.failures import failure_from
from pipeline.archive.provenance import Hasher, campaign_inputs, changes, report_settings_hash, run_changes, run_inputs
from pipeline.store.hashes import HashCache, hash_data, hash_file
from pipeline.store.layout import CAMPAIGN_MANIFEST, RUN_MANIFEST, CampaignStore, Store, read_run_manifest
from pipeline.store.manifest import NewerFormatError, damaged_files, manifest_damage
from pipeline.workspace import Campaign, Run, find_campaigns
from schemas.cache import cache_folder
from schemas.errors import ConfigError, HeatrigError
from schemas.manifests import (
    CampaignManifest,
    Failure,
    ResultManifest,
    RunEntry,
    RunManifest,
    StoredFiles,
)


@dataclass
class RunState:
    """A run's stored results, compared with its present inputs."""

    run: Run
    manifest: RunManifest | None
    failure: Failure | None = None
    reasons: list[str] = field(default_factory=list)  # why it must be reduced
    report_reasons: list[str] = field(default_factory=list)  # why only its report must be made again
    waiting: bool = False  # its log is still being written
    is_reduced: bool = False  # in this update
    damage: str = ""  # what is wrong in its manifest

    @property
    def is_due(self) -> bool:
        return bool(self.reasons or self.report_reasons) and not self.waiting

    def entry(self) -> RunEntry:
        """This run's entry in the campaign's manifest."""
        made, points = (self.manifest.made, self.manifest.points) if self.manifest else (None, 0)
        return RunEntry(made=made, points=points, failure=self.failure)


@dataclass
class CampaignState:
    """A campaign's stored results, compared with its present inputs."""

    campaign: Campaign
    stored: CampaignStore
    manifest: CampaignManifest | None
    runs: list[RunState] = field(default_factory=list)
    removed: list[Path] = field(default_factory=list)  # results whose log is gone
    reasons: list[str] = field(default_factory=list)  # why its tables must be made again, whatever the runs give
    failure: Failure | None = None  # a failure that stops the whole campaign
    damage: str = ""  # what is wrong in its manifest

    def stored_failure(self, run: str) -> Failure | None:
        """The failure that the stored manifest records for a run."""
        entry = self.manifest.runs.get(run) if self.manifest else None
        return entry.failure if entry else None

    def entries(self) -> dict[str, RunEntry]:
        return {run.run.name: run.entry() for run in self.runs if run.manifest or run.failure}

    def table_reasons(self) -> list[str]:
        """Say why the campaign's tables are stale, given the present state of its runs."""
        if self.manifest and any(run.is_reduced for run in self.runs):
            return [*self.reasons, "its runs were reduced again"]
        if self.manifest is None or _outline(self.manifest.runs) == _outline(self.entries()):
            return self.reasons
        return [*self.reasons, "its runs' results changed"]

    @property
    def is_due(self) -> bool:
        return not self.failure and bool(self.removed or self.table_reasons() or any(run.is_due for run in self.runs))


def _outline(entries: dict[str, RunEntry]) -> dict[str, object]:
    """Reduce the entries to what a campaign's tables and report depend on."""
    return {
        name: (entry.made, entry.failure and (entry.failure.message, entry.failure.inputs))
        for name, entry in entries.items()
    }


def _damage(folder: Path, described: StoredFiles, hasher: Hasher | None) -> list[str]:
    return [f"result file {name} {fault}" for name, fault in damaged_files(folder, described, hasher).items()]


def _report_reasons(folder: Path, manifest: ResultManifest, hasher: Hasher | None) -> list[str]:
    report = manifest.report
    return ["its report failed"] if report.failure else _damage(folder, report.files, hasher)


def _judge_run(state: RunState, folder: Path, earlier: Failure | None, hasher: Hasher) -> None:
    """Fill in why the run is stale. `earlier` is its failure at the last update, if it had one."""
    manifest = state.manifest
    try:
        state.run.settings  # noqa: B018 (reading the settings checks them)
        if manifest:
            state.reasons = run_changes(manifest, run_inputs(state.run, hasher))
            state.reasons = state.reasons or _damage(folder, manifest.files, None)
        else:
            state.damage = manifest_damage(folder / RUN_MANIFEST, RunManifest)
            state.reasons = [state.damage or ("its manifest is missing" if folder.exists() else "new log")]
        if earlier and state.reasons:
            state.failure = earlier
            if earlier.inputs:
                state.reasons = changes(earlier.inputs, run_inputs(state.run, hasher))
            else:
                state.reasons.append("it failed last time")
    except ConfigError as error:
        state.reasons, state.failure = [], failure_from(error, state.run.log)
        return
    except OSError as error:
        state.reasons, state.failure = [f"cannot be read: {error}"], earlier
        return
    if manifest and not state.reasons:
        is_restyled = manifest.report.settings != report_settings_hash(state.run.campaign)
        state.report_reasons = ["report settings changed"] if is_restyled else _report_reasons(folder, manifest, None)


def _is_being_written(run: Run, settle: float) -> bool:
    try:
        return any(abs(time.time() - path.stat().st_mtime) < settle for path in (run.log, *run.referred_files()))
    except (OSError, ConfigError):
        return False


def _campaign_reasons(state: CampaignState, hasher: Hasher) -> list[str]:
    manifest, folder = state.manifest, state.stored.folder
    if manifest is None:
        state.damage = manifest_damage(folder / CAMPAIGN_MANIFEST, CampaignManifest)
        return [state.damage or "its tables are not made yet"]
    if manifest.failure and not manifest.failure.is_lasting:
        return ["its analysis failed"]
    reasons = changes(manifest.inputs, campaign_inputs(state.campaign, hasher))
    return reasons or _damage(folder, manifest.files, hasher) + _report_reasons(folder, manifest, hasher)


def check_before_work(state: CampaignState) -> None:
    """Validate the rig file and hash the stored tables. This is too slow for a campaign that has nothing stale."""
    from pipeline.reduction.configuration import campaign_rig

    try:
        campaign_rig(state.campaign)
        for run in state.runs:
            if run.manifest and not run.reasons:
                run.reasons = _damage(state.stored.run_folder(run.run.name), run.manifest.files, hash_file)
    except (HeatrigError, OSError) as error:
        state.failure = failure_from(error, state.campaign.folder)


def _with_stored_parts(runs: list[Run], stored: list[RunManifest]) -> Iterator[Run]:
    """If the runs of a file cannot be listed now, its stored runs fail and keep their results. They are not removed."""
    parts: dict[str, list[str]] = {}
    for log in (manifest.inputs.log for manifest in stored):
        if log.part is not None:
            parts.setdefault(log.file, []).append(log.part)
    for run in runs:
        try:
            if run.part is None and run.log.name in parts:
                run.part_names()
            yield run
        except (HeatrigError, OSError):
            yield from (Run(run.campaign, run.log, part=part) for part in parts[run.log.name])


def _judge_campaign(state: CampaignState, hasher: Hasher, force: bool, settle: float) -> None:
    stored = {folder: read_run_manifest(folder) for folder in state.stored.run_folders()}
    for run in _with_stored_parts(state.campaign.runs(), list(filter(None, stored.values()))):
        folder = state.stored.run_folder(run.name)
        run_state = RunState(run, stored.pop(folder, None))
        _judge_run(run_state, folder, state.stored_failure(run.name), hasher)
        if force:
            run_state.reasons = run_state.reasons or ["forced"]
        run_state.waiting = bool(run_state.reasons and settle) and _is_being_written(run, settle)
        state.runs.append(run_state)
    state.removed = list(stored)
    state.reasons = _campaign_reasons(state, hasher) or (["forced"] if force else [])


def survey(workspace: Path, store: Store, force: bool = False, settle: float = 0) -> list[CampaignState]:
    """Find the state of every campaign. A stale log that changed in the last `settle` seconds is marked as waiting."""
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
