"""Putting a campaign's new results in place, so that they are wholly old or wholly new whichever step fails.

Any process may stage files. Only the holder of the store's lock accepts and publishes them, so a worker that
outlives its command cannot disturb the next one.
"""

import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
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
    StoredFiles,
)

_FLUSHED_AT_ONCE = 16

Kind = TypeVar("Kind", bound=ResultManifest)


@dataclass(frozen=True)
class Staged(Generic[Kind]):
    """Complete results that wait to be published. Until then, a campaign's manifest has the same name as a run's."""

    folder: Path
    manifest: Kind


@contextmanager
def staging_area(store: Store) -> Iterator[None]:
    """Delete the files that were staged but never accepted, on entry and on exit. The caller holds the lock."""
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


def _is_as_written(folder: Path, manifest: RunManifest, names: Iterable[str]) -> bool:
    """Whether those of the named files that exist are all exactly as heatrig wrote them."""
    unlisted = [name for name in names if name not in manifest.all_files and (folder / name).exists()]
    return not unlisted and "changed" not in damaged_files(folder, manifest.all_files).values()


class Replacement:
    """A campaign's next results. They are collected in the staging area, where they survive an interruption."""

    def __init__(self, store: Store, campaign: str) -> None:
        self._store = store
        self._current = store.campaign(campaign)
        self._folder = store.accepted / folder_name(campaign)
        self._discarded = self._folder / "discarded"
        self._set_aside = self._current.snapshot(timestamp()).folder  # for the user's files that are in the way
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

    def _make_way(self, folder: Path, names: Collection[str], written: StoredFiles) -> None:
        """Discard the named files if they are as heatrig wrote them. Any other file goes to the history instead."""
        changed = damaged_files(folder, {name: written[name] for name in names if name in written})
        for name in sorted(names):
            if not (path := folder / name).is_file():
                continue
            if name in written and name not in changed:
                self._discard(path)
            else:
                self._out.append((path, self._set_aside / path.relative_to(self._current.folder)))

    def _move_out(self, folder: Path, target: Path, names: Collection[str]) -> bool:
        """Move the named files and the manifest of a run. Say whether that is its whole folder."""
        present = {path.name for path in folder.iterdir()}
        if present <= {*names, RUN_MANIFEST}:
            self._out.append((folder, target))
            return True
        self._out += [(folder / name, target / name) for name in (RUN_MANIFEST, *sorted(names)) if name in present]
        return False

    def _place_in_history(self, folder: Path, manifest: RunManifest | None) -> Path:
        place = self._current.snapshot(manifest.made if manifest else timestamp()).run_folder(folder.name)
        if place.exists():  # these results were once copied back from the history
            return self._current.snapshot(timestamp()).run_folder(folder.name)
        return place

    def left_over(self, run: str) -> Staged[RunManifest] | None:
        """Find a run's intact results from an update that was interrupted before it published them."""
        folder = CampaignStore(self._folder).run_folder(run)
        manifest = read_run_manifest(folder)
        if manifest and not damaged_files(folder, manifest.all_files):
            return Staged(folder, manifest)
        return None

    def remove_run(self, folder: Path) -> None:
        """Move a run's results to the history. Without a readable manifest to tell which they are, all files go."""
        manifest = read_run_manifest(folder)
        names = list(manifest.all_files) if manifest else [path.name for path in folder.iterdir()]
        self._move_out(folder, self._place_in_history(folder, manifest), names)

    def add_run(self, run: str, staged: Staged[RunManifest]) -> Staged[RunManifest]:
        """Replace a run's results. The user's own files in its folder stay where they are."""
        staged, folder = (
            self._accept(staged, CampaignStore(self._folder).run_folder(run)),
            self._current.run_folder(run),
        )
        is_free = not folder.exists()
        if not is_free:
            earlier = read_run_manifest(folder)
            names = {*staged.manifest.all_files, *(earlier.all_files if earlier else ())}
            if earlier and earlier.made == staged.manifest.made and _is_as_written(folder, earlier, names):
                target = self._discarded / f"run-{len(self._out)}"  # the same results need no copy in the history
            else:
                target = self._place_in_history(folder, earlier)
            is_free = self._move_out(folder, target, names)
        if is_free:
            self._in.append((staged.folder, folder))
        else:
            self._in += [(staged.folder / name, folder / name) for name in (*staged.manifest.all_files, RUN_MANIFEST)]
        return staged

    def add_run_report(self, run: str, staged: Staged[RunManifest]) -> Staged[RunManifest]:
        """Replace a run's report and manifest, but not its tables."""
        staged, folder = (
            self._accept(staged, self._folder / "reports" / folder_name(run)),
            self._current.run_folder(run),
        )
        earlier, names = read_run_manifest(folder), list(staged.manifest.report.files)
        self._make_way(folder, names, earlier.report.files if earlier else {})
        self._discard(folder / RUN_MANIFEST)
        self._in += [(staged.folder / name, folder / name) for name in (*names, RUN_MANIFEST)]
        return staged

    def add_tables(self, staged: Staged[CampaignManifest]) -> None:
        """Replace the campaign's own files. Its manifest is the first file to leave, and the last to arrive."""
        staged, folder = self._accept(staged, self._folder / "tables"), self._current.folder
        earlier, kept = self._current.manifest(), set()
        if earlier:
            old_manifest = self._discard(folder / CAMPAIGN_MANIFEST)
            self._out.insert(0, self._out.pop())
            snapshot = self._current.snapshot(earlier.made).folder
            if earlier.made != staged.manifest.made and not (snapshot / CAMPAIGN_MANIFEST).exists():
                kept = {name for name in earlier.files if (folder / name).is_file()}
                self._make_way(snapshot, kept, earlier.files)
                self._out += [(folder / name, snapshot / name) for name in sorted(kept)]
                self._in.append((old_manifest, snapshot / CAMPAIGN_MANIFEST))
        else:
            self._make_way(folder, [CAMPAIGN_MANIFEST], {})
        written = earlier.all_files if earlier else {}
        self._make_way(folder, {*written, *staged.manifest.all_files} - kept, written)
        self._in += [(staged.folder / name, folder / name) for name in sorted(staged.manifest.all_files)]
        self._in.append((staged.folder / RUN_MANIFEST, folder / CAMPAIGN_MANIFEST))

    def _flush(self) -> None:
        """Flush the files, so that a power failure cannot empty them. A disk does many flushes as fast as one."""
        files = [Path(folder, name) for folder, _, names in os.walk(self._folder) for name in names]
        try:
            with ThreadPoolExecutor(_FLUSHED_AT_ONCE) as threads:
                list(threads.map(_flush_file, files))
        except OSError as error:
            raise store_error(error, self._folder) from error

    def publish(self) -> None:
        """Move all old files out before any new file moves in, so that old and new results are never mixed."""
        shutil.rmtree(self._discarded, ignore_errors=True)
        if moves := self._out + self._in:
            self._flush()
            move_together(self._store.root, self._folder / JOURNAL, moves)
        self.clear()

    def clear(self) -> None:
        with suppress(OSError):
            shutil.rmtree(self._folder)
