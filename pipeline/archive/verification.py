"""Checking stored results and raw data against their manifests. Every byte is read; no cache is trusted."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from pipeline.archive.progress import Progress
from pipeline.archive.stored_results import open_store, stored_campaigns
from pipeline.store.hashes import hash_file
from pipeline.store.layout import CAMPAIGN_MANIFEST, RUN_MANIFEST, STORE_MANIFEST, CampaignStore, read_run_manifest
from pipeline.store.manifest import damaged_files, manifest_damage
from schemas.manifests import (
    CampaignManifest,
    IndexManifest,
    Manifest,
    RunInputs,
    RunManifest,
    StoredFiles,
)

COLUMNS = ("campaign", "run", "file", "problem")
_RESULT_FAULTS = {"missing": "this result is missing", "changed": "this result has changed since it was stored"}
_NO_MANIFEST = "the manifest is missing, so these results are not complete"


@dataclass
class Verification:
    """How many files were checked, and the faults among them."""

    checked: int = 0
    faults: list[dict[str, str]] = field(default_factory=list)


class _FileVerifier:
    def __init__(self, found: Verification, campaign: str, raw: Path) -> None:
        self.found, self.campaign, self.raw = found, campaign, raw
        self.hash_input = cache(hash_file)  # many runs refer to the same table

    def fault(self, run: str, file: Path, problem: str) -> None:
        self.found.faults.append(dict(zip(COLUMNS, (self.campaign, run, str(file), problem), strict=True)))

    def unusable_manifest(self, run: str, path: Path, kind: type[Manifest]) -> None:
        self.fault(run, path, manifest_damage(path, kind).replace(str(path), "the manifest", 1) or _NO_MANIFEST)

    def results(self, run: str, folder: Path, described: StoredFiles) -> None:
        self.found.checked += len(described)
        for name, damage in damaged_files(folder, described).items():
            self.fault(run, folder / name, _RESULT_FAULTS[damage])

    def current(self, run: str, folder: Path, manifest: RunManifest | CampaignManifest) -> None:
        self.results(run, folder, manifest.all_files)
        inputs = manifest.inputs
        log = {inputs.log.file: inputs.log.sha256} if isinstance(inputs, RunInputs) else {}
        for name, recorded in (log | inputs.files).items():
            self.found.checked += 1
            try:
                now = self.hash_input(self.raw / name)
            except OSError as error:
                self.fault(run, self.raw / name, f"this input cannot be read: {error.strerror}")
                continue
            if now != recorded:
                self.fault(run, self.raw / name, f"this input {'has changed' if now else 'is gone'} since it was used")

    def campaign_results(self, stored: CampaignStore) -> None:
        made = {}
        for folder in stored.run_folders():
            if run := read_run_manifest(folder):
                self.current(run.run, folder, run)
                made[run.run] = run.made
            else:
                self.unusable_manifest(folder.name, folder / RUN_MANIFEST, RunManifest)
        if not (manifest := stored.manifest()):
            self.unusable_manifest("", stored.folder / CAMPAIGN_MANIFEST, CampaignManifest)
            return
        self.current("", stored.folder, manifest)
        pooled = {name: entry.made for name, entry in manifest.runs.items()}
        for name in pooled | made:
            if pooled.get(name) and not (path := stored.run_folder(name) / RUN_MANIFEST).exists():
                self.fault(name, path, _NO_MANIFEST)
            elif pooled.get(name) != made.get(name):
                self.fault(
                    name, stored.run_folder(name), "the campaign's tables were made from other results of this run"
                )

    def history(self, stored: CampaignStore) -> None:
        """Check what remains of the history. Parts of it may have been pruned."""
        for snapshot in stored.snapshots():
            if manifest := snapshot.manifest():
                self.results("", snapshot.folder, manifest.files)
            elif (snapshot.folder / CAMPAIGN_MANIFEST).exists():
                self.unusable_manifest("", snapshot.folder / CAMPAIGN_MANIFEST, CampaignManifest)
            for folder in snapshot.run_folders():
                if run := read_run_manifest(folder):
                    self.results(run.run, folder, run.files)
                else:
                    self.unusable_manifest(folder.name, folder / RUN_MANIFEST, RunManifest)


def verify_workspace(
    workspace: Path, out: Path | None = None, history: bool = False, progress: Progress = lambda _: None
) -> Verification:
    """Check all current results and their inputs. With `history`, check the replaced results too."""
    store, found = open_store(workspace, out), Verification()
    for name, stored in stored_campaigns(store).items():
        progress(f"Checking {name}")
        checker = _FileVerifier(found, name, workspace / "raw_data" / name)
        checker.campaign_results(stored)
        if history:
            checker.history(stored)
    checker = _FileVerifier(found, "", workspace)
    if index := store.manifest():
        checker.results("", store.root, index.files)
    else:
        checker.unusable_manifest("", store.root / STORE_MANIFEST, IndexManifest)
    return found
