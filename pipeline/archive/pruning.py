"""Choosing what to remove from the history, and removing it. Current results are never touched."""

import shutil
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
from pipeline.store.moves import remove_if_empty, store_error
from schemas.manifests import (
    CampaignManifest,
)

COLUMNS = ("campaign", "edition", "tables", "runs", "bytes")


@dataclass(frozen=True)
class PrunableFiles:
    """What can go from one folder of a campaign's history."""

    campaign: str
    folder: Path
    tables: tuple[Path, ...]  # the manifest first, so that a part never passes for the whole
    runs: tuple[Path, ...]

    def row(self) -> dict[str, Any]:
        files = [*self.tables, *(file for run in self.runs for file in run.rglob("*"))]
        size = sum(file.stat().st_size for file in files if file.is_file())
        return dict(
            zip(COLUMNS, (self.campaign, self.folder.name, len(self.tables) > 0, len(self.runs), size), strict=True)
        )


def _kept(timeline: list[CampaignManifest], keep: int | None, before: datetime | None) -> list[CampaignManifest]:
    """Of a campaign's manifests, oldest first and the current one last. Either rule can save an edition."""
    saved = [
        (keep is not None and index >= len(timeline) - 1 - keep) or (before is not None and later.made_at >= before)
        for index, (_, later) in enumerate(pairwise(timeline))
    ]
    return [manifest for manifest, is_saved in zip(timeline, [*saved, True], strict=True) if is_saved]


def _time_of(edition: CampaignStore) -> datetime | None:
    try:
        return datetime.strptime(edition.folder.name, "%Y-%m-%dT%H%M%S.%f").replace(tzinfo=UTC)
    except ValueError:
        return None  # a folder that the user made or renamed


def _campaign_surplus(
    name: str, stored: CampaignStore, keep: int | None, before: datetime | None
) -> Iterator[PrunableFiles]:
    if not (current := stored.manifest()):
        return  # its history may be all that there is
    editions = {edition: edition.manifest() for edition in stored.editions() if _time_of(edition)}
    kept = _kept([*filter(None, editions.values()), current], keep, before)
    own = filter(None, (edition.manifest() for edition in stored.editions() if edition not in editions))
    needed = {(run, entry.made) for manifest in [*kept, *own] for run, entry in manifest.runs.items()}
    for edition, manifest in editions.items():
        tables = [CAMPAIGN_MANIFEST, *manifest.files] if manifest and manifest not in kept else []
        is_recent = before is not None and (_time_of(edition) or before) >= before
        runs = tuple(
            folder
            for folder in ([] if is_recent else edition.run_folders())
            if not (run := read_run_manifest(folder)) or (run.run, run.made) not in needed
        )
        if tables or runs:
            files = {each.name: each for each in edition.folder.iterdir()}
            yield PrunableFiles(name, edition.folder, tuple(files[table] for table in tables if table in files), runs)


def find_surplus(
    store: Store, campaigns: list[str] | None, keep: int | None, before: datetime | None
) -> list[PrunableFiles]:
    """The editions beyond the latest `keep` that were replaced `before` then, and the runs that only those used."""
    before = before and before.astimezone()
    found = stored_campaigns(store, campaigns)
    return [each for name, stored in found.items() for each in _campaign_surplus(name, stored, keep, before)]


def remove_surplus(store: Store, surplus: list[PrunableFiles], progress: Progress) -> None:
    with locked(store, progress):
        for each in surplus:
            try:
                for file in each.tables:
                    file.unlink(missing_ok=True)
                for run in filter(Path.exists, each.runs):
                    (run / RUN_MANIFEST).unlink(missing_ok=True)
                    shutil.rmtree(run)
            except OSError as error:
                raise store_error(error, each.folder) from error
            for folder in (each.folder / "runs", each.folder):
                remove_if_empty(folder, store.root)
