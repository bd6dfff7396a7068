"""Which numbers an update changed, by how much compared with their uncertainty, and why."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import pandas as pd

from pipeline.archive import table_changes
from pipeline.archive.provenance import changes, run_changes
from pipeline.archive.stored_results import open_store, stored_campaigns
from pipeline.store.layout import CampaignStore, read_run_manifest
from pipeline.store.tables import read_table
from schemas.errors import DataError
from schemas.manifests import (
    CampaignManifest,
    RunManifest,
)

COLUMNS = ("campaign", *table_changes.COLUMNS, "why")


@dataclass
class Differences:
    """The changes, and notes on what was compared. `ratio` is a change divided by the earlier standard uncertainty."""

    rows: pd.DataFrame
    notes: list[str]


def _local(time: datetime) -> str:
    return f"{time.astimezone():%Y-%m-%d %H:%M:%S}"


def _snapshot_before(stored: CampaignStore, time: datetime) -> tuple[CampaignStore, CampaignManifest] | None:
    for snapshot in reversed(stored.snapshots()):
        if (manifest := snapshot.manifest()) and manifest.made_at < time:
            return snapshot, manifest
    return None


def _run_manifest(stored: CampaignStore, run: str, made: str) -> RunManifest | None:
    manifests = (read_run_manifest(place.run_folder(run)) for place in (stored, stored.snapshot(made)))
    return next((manifest for manifest in manifests if manifest and manifest.made == made), None)


def _run_causes(stored: CampaignStore, old: CampaignManifest, new: CampaignManifest) -> dict[str, str]:
    """Give the cause for each run whose results were replaced, added or removed."""
    causes = {}
    for run in old.runs | new.runs:
        before, after = (manifest.runs[run].made if run in manifest.runs else None for manifest in (old, new))
        if before == after:
            continue
        if not (before and after):
            causes[run] = "new log" if after else "log removed"
            continue
        earlier, later = _run_manifest(stored, run, before), _run_manifest(stored, run, after)
        found = run_changes(earlier, later.inputs) if earlier and later else []
        causes[run] = "; ".join(found or (later.reasons if later else ["reduced again"]))
    return causes


def _campaign_rows(
    stored: CampaignStore, new: CampaignManifest, snapshot: CampaignStore, old: CampaignManifest
) -> pd.DataFrame:
    tables = [
        table_changes.table_changes(name, read_table(snapshot.folder, old, name), read_table(stored.folder, new, name))
        for name in table_changes.KEYS
    ]
    rows = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    causes = _run_causes(stored, old, new)
    named = ", ".join(list(causes)[:5]) + (f" and {len(causes) - 5} more" if len(causes) > 5 else "")
    shared = changes(old.inputs, new.inputs) + ([f"runs changed: {named}"] if causes else [])
    why = rows["run"].astype(object).map(causes).fillna("; ".join(shared or new.reasons))
    return rows.assign(campaign=new.campaign, why=why)


def workspace_differences(
    workspace: Path, out: Path | None = None, campaigns: list[str] | None = None, since: datetime | None = None
) -> Differences:
    """Find what the latest update changed in these campaigns, or everything that has changed since a time."""
    current = {}
    for name, stored in stored_campaigns(open_store(workspace, out), campaigns).items():
        if not (manifest := stored.manifest()):
            raise DataError(f"{stored.folder}: its results are not complete. `heatrig run` finishes them.")
        current[name] = stored, manifest
    start = since.astimezone() if since else max(manifest.checked_at for _, manifest in current.values())
    frames, notes = [], []
    for name, (stored, new) in current.items():
        if new.made_at < start:
            if new.checked_at >= start:
                notes.append(f"{name}: reduced again on {_local(new.checked_at)}, with the same results")
            continue
        if earlier := _snapshot_before(stored, start):
            frames.append(_campaign_rows(stored, new, *earlier))
            notes.append(f"{name}: the results of {_local(new.made_at)} against those of {_local(earlier[1].made_at)}")
        else:
            notes.append(f"{name}: no results from before {_local(start)} to compare with")
    frames = [frame for frame in frames if len(frame)]
    rows = pd.concat(frames, ignore_index=True).reindex(columns=COLUMNS) if frames else pd.DataFrame(columns=COLUMNS)
    return Differences(rows.astype({"point": "Int64"}), notes)
