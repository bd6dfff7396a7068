"""Putting a campaign's new results in place, so that they are wholly old or wholly new whichever step fails.

Anyone may stage files. Only the holder of the store's lock accepts and publishes them, so a worker that outlives its
command cannot disturb the next one.
"""

import os
import secrets
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from pipeline.store.layout import (
    CAMPAIGN_MANIFEST,
    JOURNAL,
    RUN_MANIFEST,
    CampaignStore,
    Store,
    folder_name,
    read_run_manifest,
)
from pipeline.store.manifest import Files, damaged_files, manifest_bytes, timestamp
from pipeline.store.moves import Move, move, move_together, remove_if_empty, store_error
from schemas.manifests import (
    CampaignManifest,
    ResultManifest,
    RunManifest,
)

_FLUSHED_AT_ONCE = 16

Kind = TypeVar("Kind", bound=ResultManifest)


@dataclass(frozen=True)
class Staged(Generic[Kind]):
    """Whole results that wait to be published. A campaign's manifest, too, is named as a run's until then."""

    folder: Path
    manifest: Kind


@contextmanager
def staging_area(store: Store) -> Iterator[None]:
    """Clears the files that were staged and never accepted, before and after. Needs the lock."""
    shutil.rmtree(store.incoming, ignore_errors=True)
    try:
        yield
    finally:
        shutil.rmtree(store.incoming, ignore_errors=True)
        for folder in (store.accepted, store.staging):
            remove_if_empty(folder, store.root)


def stage(store: Store, files: Files, manifest: Kind) -> Staged[Kind]:
    folder = store.incoming / secrets.token_hex(8)
    try:
        folder.mkdir(parents=True)
        for name, data in {**files, RUN_MANIFEST: manifest_bytes(manifest)}.items():
            (folder / name).write_bytes(data)
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)  # a full disk needs the room back
        raise store_error(error, store.root) from error
    return Staged(folder, manifest)


def _flush_file(path: Path) -> None:
    with path.open("r+b", buffering=0) as file:
        os.fsync(file.fileno())


def _listed(manifest: ResultManifest | None) -> set[str]:
    return set(manifest.all_files) if manifest else set()


def _is_as_stored(folder: Path, manifest: ResultManifest) -> bool:
    """Nobody has edited its tables, or put a file of their own there."""
    own = {*_listed(manifest), RUN_MANIFEST}
    return own.issuperset(os.listdir(folder)) and not damaged_files(folder, manifest.files)  # noqa: PTH208


class Replacement:
    """A campaign's next results. They gather out of sight, where finished runs outlast an interruption."""

    def __init__(self, store: Store, campaign: str) -> None:
        self._store = store
        self._current = store.campaign(campaign)
        self._folder = store.accepted / folder_name(campaign)
        self._discarded = self._folder / "discarded"
        self._out: list[Move] = []
        self._in: list[Move] = []

    def _accept(self, staged: Staged[Kind], folder: Path) -> Staged[Kind]:
        try:
            if staged.folder != folder:
                shutil.rmtree(folder, ignore_errors=True)
                move(staged.folder, folder)
        except OSError as error:
            raise store_error(error, folder) from error
        return Staged(folder, staged.manifest)

    def _discard(self, path: Path) -> Path:
        self._out.append((path, hidden := self._discarded / str(len(self._out))))
        return hidden

    def left_over(self, run: str) -> Staged[RunManifest] | None:
        """A run's intact results from a round that did not get to publish them."""
        folder = CampaignStore(self._folder).run_folder(run)
        manifest = read_run_manifest(folder)
        if manifest and not damaged_files(folder, manifest.all_files):
            return Staged(folder, manifest)
        return None

    def remove_run(self, folder: Path) -> None:
        """Its results go to the history."""
        manifest = read_run_manifest(folder)
        kept = self._current.edition(manifest.made if manifest else timestamp()).run_folder(folder.name)
        if kept.exists():  # these results were once copied back from the history
            kept = self._current.edition(timestamp()).run_folder(folder.name)
        self._out.append((folder, kept))

    def add_run(self, run: str, staged: Staged[RunManifest]) -> Staged[RunManifest]:
        """Results that kept their `made` are the same, and need no second copy."""
        staged, folder = (
            self._accept(staged, CampaignStore(self._folder).run_folder(run)),
            self._current.run_folder(run),
        )
        earlier = read_run_manifest(folder)
        if earlier and earlier.made == staged.manifest.made and _is_as_stored(folder, earlier):
            self._discard(folder)
        elif folder.exists():
            self.remove_run(folder)
        self._in.append((staged.folder, folder))
        return staged

    def add_run_report(self, run: str, staged: Staged[RunManifest]) -> Staged[RunManifest]:
        staged, folder = (
            self._accept(staged, self._folder / "reports" / folder_name(run)),
            self._current.run_folder(run),
        )
        for name in [*staged.manifest.report.files, RUN_MANIFEST]:
            if (folder / name).is_file():
                self._discard(folder / name)
            self._in.append((staged.folder / name, folder / name))
        return staged

    def add_tables(self, staged: Staged[CampaignManifest]) -> None:
        """The campaign's own files, after its runs'. Its manifest is the first to leave and the last to come."""
        staged, folder = self._accept(staged, self._folder / "tables"), self._current.folder
        earlier, kept = self._current.manifest(), set()
        if (folder / CAMPAIGN_MANIFEST).is_file():
            old_manifest = self._discard(folder / CAMPAIGN_MANIFEST)
            self._out.insert(0, self._out.pop())
        if earlier and earlier.made != staged.manifest.made:
            edition = self._current.edition(earlier.made).folder
            if not (edition / CAMPAIGN_MANIFEST).exists():
                kept = {name for name in earlier.files if (folder / name).is_file()}
                for name in sorted(kept):
                    if (edition / name).exists():
                        self._discard(edition / name)
                    self._out.append((folder / name, edition / name))
                self._in.append((old_manifest, edition / CAMPAIGN_MANIFEST))
        for name in sorted((_listed(earlier) | _listed(staged.manifest)) - kept):
            if (folder / name).is_file():
                self._discard(folder / name)
        self._in += [(staged.folder / name, folder / name) for name in sorted(_listed(staged.manifest))]
        self._in.append((staged.folder / RUN_MANIFEST, folder / CAMPAIGN_MANIFEST))

    def _flush(self) -> None:
        """Or a power failure could empty a file after its move. A disk serves many such requests as fast as one."""
        files = [Path(folder, name) for folder, _, names in os.walk(self._folder) for name in names]
        try:
            with ThreadPoolExecutor(_FLUSHED_AT_ONCE) as threads:
                list(threads.map(_flush_file, files))
        except OSError as error:
            raise store_error(error, self._folder) from error

    def publish(self) -> None:
        """All that is old leaves before anything new comes, so the two never lie side by side."""
        shutil.rmtree(self._discarded, ignore_errors=True)
        if moves := self._out + self._in:
            self._flush()
            move_together(self._store.root, self._folder / JOURNAL, moves)
        self.clear()

    def clear(self) -> None:
        with suppress(OSError):
            shutil.rmtree(self._folder)
