"""Where results, their manifests and their history lie."""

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
    """A user's name as one step of a path. Only what would lead elsewhere, such as `..`, is percent-encoded."""
    return _UNSAFE.sub(lambda found: "".join(f"%{ord(each):02X}" for each in found[0]), name) or "%"


def _subfolders(folder: Path) -> list[str]:
    return sorted(entry.name for entry in os.scandir(folder) if entry.is_dir()) if folder.is_dir() else []


def read_run_manifest(folder: Path) -> RunManifest | None:
    return read_manifest(folder / RUN_MANIFEST, RunManifest)


@dataclass(frozen=True)
class CampaignStore:
    """One campaign's results, or an earlier edition of them."""

    folder: Path

    @cached_property
    def _runs(self) -> Path:
        return self.folder / "runs"

    def run_folder(self, run: str) -> Path:
        return self._runs / folder_name(run)

    def run_folders(self) -> list[Path]:
        return [self._runs / name for name in _subfolders(self._runs)]

    def manifest(self) -> CampaignManifest | None:
        return read_manifest(self.folder / CAMPAIGN_MANIFEST, CampaignManifest)

    def edition(self, made: str) -> "CampaignStore":
        """Where results of that time go when they are replaced."""
        return CampaignStore(self.folder / "history" / re.sub(r"[^\dT.-]", "", made.removesuffix("+00:00")))

    def editions(self) -> list["CampaignStore"]:
        """Oldest first."""
        history = self.folder / "history"
        return [CampaignStore(history / name) for name in _subfolders(history)]


@dataclass(frozen=True)
class Store:
    """The folder of a workspace's results."""

    root: Path

    @property
    def staging(self) -> Path:
        """Results are written here first, on the same file system, and moved into place when they are whole."""
        return self.root / ".staging"

    @property
    def incoming(self) -> Path:
        """Where workers write."""
        return self.staging / "incoming"

    @property
    def accepted(self) -> Path:
        """Where each campaign's finished pieces wait for the rest."""
        return self.staging / "accepted"

    def journals(self) -> list[Path]:
        """One for each campaign whose results are half replaced."""
        return [path for name in _subfolders(self.accepted) if (path := self.accepted / name / JOURNAL).exists()]

    def campaign(self, name: str) -> CampaignStore:
        return CampaignStore(self.root / folder_name(name))

    def campaign_names(self) -> list[str]:
        marks = (CAMPAIGN_MANIFEST, "runs")
        return [name for name in _subfolders(self.root) if any((self.root / name / mark).exists() for mark in marks)]

    def manifest(self) -> IndexManifest | None:
        return read_manifest(self.root / STORE_MANIFEST, IndexManifest)
