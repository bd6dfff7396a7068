"""Removing old results from the history. Current results, and files that heatrig did not write, are never removed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

from pipeline.archive.progress import Progress
from pipeline.archive.stored_results import stored_campaigns
from pipeline.store.layout import CAMPAIGN_MANIFEST, RUN_MANIFEST, CampaignStore, Store, read_run_manifest
from pipeline.store.locking import locked
from pipeline.store.manifest import damaged_files
from pipeline.store.moves import remove_if_empty, store_error
from schemas.manifests import CampaignManifest, StoredFiles

COLUMNS = ("campaign", "edition", "tables", "runs", "bytes")  # `edition` is the name of the snapshot's folder


@dataclass(frozen=True)
class PrunableFiles:
    """What can be removed from one snapshot in a campaign's history."""

    campaign: str
    folder: Path
    has_tables: bool  # whether the campaign's own tables are among the files
    runs: tuple[Path, ...]
    files: tuple[Path, ...]  # each manifest comes after its files, so that an interrupted removal can be repeated

    def row(self) -> dict[str, Any]:
        size = sum(file.stat().st_size for file in self.files)
        return dict(zip(COLUMNS, (self.campaign, self.folder.name, self.has_tables, len(self.runs), size), strict=True))


def _kept(manifests: list[CampaignManifest], keep: int | None, before: datetime | None) -> list[CampaignManifest]:
    """Choose among a campaign's manifests, which run from the oldest to the current one. Either rule can keep one."""
    is_kept = [
        (keep is not None and index >= len(manifests) - 1 - keep) or (before is not None and later.made_at >= before)
        for index, (_, later) in enumerate(pairwise(manifests))
    ]
    return [manifest for manifest, wanted in zip(manifests, [*is_kept, True], strict=True) if wanted]


def _time_of(snapshot: CampaignStore) -> datetime | None:
    try:
        return datetime.strptime(snapshot.folder.name, "%Y-%m-%dT%H%M%S.%f").replace(tzinfo=UTC)
    except ValueError:
        return None  # a folder that the user made or renamed


def _own_files(manifest: Path, listed: StoredFiles) -> list[Path]:
    """The files beside a manifest that are exactly as heatrig wrote them, and then the manifest."""
    damaged = damaged_files(manifest.parent, listed)
    return [*(manifest.parent / name for name in listed if name not in damaged), manifest]


def _prunable_in_campaign(
    name: str, stored: CampaignStore, keep: int | None, before: datetime | None
) -> Iterator[PrunableFiles]:
    if not (current := stored.manifest()):
        return  # the history may hold the only complete results
    snapshots = {snapshot: snapshot.manifest() for snapshot in stored.snapshots() if _time_of(snapshot)}
    kept = _kept([*filter(None, snapshots.values()), current], keep, before)
    renamed = filter(None, (snapshot.manifest() for snapshot in stored.snapshots() if snapshot not in snapshots))
    needed = {(run, entry.made) for manifest in [*kept, *renamed] for run, entry in manifest.runs.items()}
    for snapshot, manifest in snapshots.items():
        is_old = manifest is not None and manifest not in kept
        tables = _own_files(snapshot.folder / CAMPAIGN_MANIFEST, manifest.files) if manifest and is_old else []
        is_recent = before is not None and (_time_of(snapshot) or before) >= before
        runs = {
            folder: _own_files(folder / RUN_MANIFEST, run.all_files)
            for folder in ([] if is_recent else snapshot.run_folders())
            if (run := read_run_manifest(folder)) and (run.run, run.made) not in needed
        }
        if tables or runs:
            files = (*tables, *(file for files in runs.values() for file in files))
            yield PrunableFiles(name, snapshot.folder, bool(tables), tuple(runs), files)


def find_prunable(
    store: Store, campaigns: list[str] | None, keep: int | None, before: datetime | None
) -> list[PrunableFiles]:
    """Find the snapshots beyond the latest `keep` that were replaced `before` then, and the runs that only they use."""
    before = before and before.astimezone()
    found = stored_campaigns(store, campaigns)
    return [files for name, stored in found.items() for files in _prunable_in_campaign(name, stored, keep, before)]


def remove_prunable(store: Store, prunable: list[PrunableFiles], progress: Progress) -> None:
    with locked(store, progress):
        for snapshot in prunable:
            try:
                for file in snapshot.files:
                    file.unlink(missing_ok=True)
            except OSError as error:
                raise store_error(error, snapshot.folder) from error
            for folder in (*snapshot.runs, snapshot.folder):
                remove_if_empty(folder, store.root)
            for folder in (*snapshot.runs, *([snapshot.folder] if snapshot.has_tables else [])):
                if folder.is_dir() and (others := [path.name for path in folder.iterdir() if path.name != "runs"]):
                    progress(f"Kept in {folder}, because heatrig did not write them: {', '.join(sorted(others))}")
