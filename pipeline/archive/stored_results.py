"""Reading results back."""

from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.store.layout import CampaignStore, Store, read_run_manifest
from pipeline.store.locking import make_whole
from pipeline.workspace import Campaign
from schemas.errors import ConfigError, DataError, suggest
from schemas.manifests import (
    RunEntry,
    RunManifest,
)

if TYPE_CHECKING:
    import pandas as pd


def open_store(workspace: Path, out: Path | None) -> Store:
    """The store in `out`, or else in the workspace's `reduced` folder."""
    return Store((out or workspace / "reduced").absolute())


def refuse_raw_data(store: Store, campaigns: list[Campaign]) -> None:
    """Raise ConfigError if results would be written among the logs, also through a symbolic link."""
    parents = {campaign.folder.absolute().parent for campaign in campaigns} | {
        campaign.folder.resolve().parent for campaign in campaigns
    }
    raw_data = {folder.resolve() for folder in parents if folder.name == "raw_data"}
    for campaign in campaigns:
        target = store.campaign(campaign.name).folder.resolve()
        if target == campaign.folder.resolve() or raw_data & {target, *target.parents}:
            raise ConfigError(f"{store.root}: results would go among the raw data, in {target}. Give another --out.")


def stored_campaigns(store: Store, wanted: list[str] | None = None) -> dict[str, CampaignStore]:
    """Find the results of the `wanted` campaigns, or of all campaigns."""
    store.manifest()
    make_whole(store)
    names = store.campaign_names()
    if not names:
        raise ConfigError(
            f"{store.root}: no results are stored here. `heatrig run` makes them; --out names their folder."
        )
    if unknown := [name for name in wanted or [] if name not in names]:
        raise ConfigError(f"{store.root}: no results of a campaign {unknown[0]!r}. {suggest(unknown[0], names)}")
    return {name: store.campaign(name) for name in wanted or names}


def run_manifests(
    stored: CampaignStore, entries: dict[str, RunEntry], unpublished: dict[str, Path] | None = None
) -> dict[Path, RunManifest]:
    """Read the manifests of the runs in a campaign's `entries` that have results. The keys are their folders."""
    manifests = {}
    for name, entry in entries.items():
        if entry.made:
            folder = (unpublished or {}).get(name) or stored.run_folder(name)
            manifest = read_run_manifest(folder)
            if manifest is None or manifest.made != entry.made:
                raise DataError(f"{folder}: these results do not match the campaign's tables. Run `heatrig run` again.")
            manifests[folder] = manifest
    return manifests


def load_campaign(folder: Path) -> "dict[str, pd.DataFrame]":
    """Read the tables in `reduced/<campaign>`, with the `uncertainty` and `budget` of its runs, in SI units."""
    from pipeline.store.tables import read_joined, read_tables

    make_whole(Store(folder.resolve().parent))
    stored = CampaignStore(folder)
    manifest = stored.manifest()
    if manifest is None:
        raise ConfigError(f"{folder}: no complete results of a campaign are stored here. `heatrig run` makes them.")
    runs = run_manifests(stored, manifest.runs)
    return read_tables(folder, manifest) | {name: read_joined(runs, name) for name in ("uncertainty", "budget")}
