"""The paths of results, their manifests and their history."""

import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pipeline.store.manifest import read_manifest
from schemas.manifests import (
    CampaignManifest,
    IndexManifest,
    RunManifest,
)

RUN_MANIFEST = "manifest.json"
CAMPAIGN_MANIFEST = "campaign.json"
STORE_MANIFEST = "store.json"
JOURNAL = "moves.json"

_UNSAFE = re.compile(r"\A[. ]+\Z|[/\0]" + (r"|[\\:]|[. ]\Z" if os.name == "nt" else ""))


def folder_name(name: str) -> str:
    """Make a user's name safe as a folder name. Only what would lead elsewhere, such as `..`, is percent-encoded."""
    return _UNSAFE.sub(lambda found: "".join(f"%{ord(letter):02X}" for letter in found[0]), name) or "%"


def _subfolders(folder: Path) -> list[str]:
    return sorted(entry.name for entry in os.scandir(folder) if entry.is_dir()) if folder.is_dir() else []


def read_run_manifest(folder: Path) -> RunManifest | None:
    return read_manifest(folder / RUN_MANIFEST, RunManifest)


@dataclass(frozen=True)
class CampaignStore:
    """One campaign's results, or a snapshot of earlier results in its history."""

    folder: Path

    @cached_property
    def _runs(self) -> Path:
        return self.folder / "runs"

    def run_folder(self, run: str) -> Path:
        return self._runs / folder_name(run)

    def run_folders(self) -> list[Path]:
        """The folders that have a run's manifest. Others hold only the user's own files."""
        return [self._runs / name for name in _subfolders(self._runs) if (self._runs / name / RUN_MANIFEST).exists()]

    def manifest(self) -> CampaignManifest | None:
        return read_manifest(self.folder / CAMPAIGN_MANIFEST, CampaignManifest)

    def snapshot(self, made: str) -> "CampaignStore":
        """The folder of the history that takes the results made at that time, when they are replaced."""
        return CampaignStore(self.folder / "history" / re.sub(r"[^\dT.-]", "", made.removesuffix("+00:00")))

    def snapshots(self) -> list["CampaignStore"]:
        """The folders of the history, oldest first."""
        history = self.folder / "history"
        return [CampaignStore(history / name) for name in _subfolders(history)]


@dataclass(frozen=True)
class Store:
    """The folder of a workspace's results."""

    root: Path

    @property
    def staging(self) -> Path:
        """Results are written here first, on the same file system, and moved into place when they are complete."""
        return self.root / ".staging"

    @property
    def incoming(self) -> Path:
        """The folder in which workers stage their files."""
        return self.staging / "incoming"

    @property
    def accepted(self) -> Path:
        """The folder in which each campaign's finished jobs wait until all of them are done."""
        return self.staging / "accepted"

    def journals(self) -> list[Path]:
        """The journals of moves. There is one for each campaign whose results are partly replaced."""
        return [path for name in _subfolders(self.accepted) if (path := self.accepted / name / JOURNAL).exists()]

    def campaign(self, name: str) -> CampaignStore:
        return CampaignStore(self.root / folder_name(name))

    def campaign_names(self) -> list[str]:
        marks = (CAMPAIGN_MANIFEST, "runs")
        return [name for name in _subfolders(self.root) if any((self.root / name / mark).exists() for mark in marks)]

    def manifest(self) -> IndexManifest | None:
        return read_manifest(self.root / STORE_MANIFEST, IndexManifest)
