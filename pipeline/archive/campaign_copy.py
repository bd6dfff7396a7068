"""Copying a campaign into a new workspace, together with the files outside its folder that it refers to."""

import glob
import os
import shutil
from collections.abc import Iterator, MutableMapping, MutableSequence
from fnmatch import fnmatch
from pathlib import Path, PurePath
from typing import Any

import tomlkit

from pipeline.store.hashes import hash_file
from pipeline.workspace import RIG_FILE, Campaign, Run
from schemas.errors import ConfigError, DataError
from schemas.settings.rig_file import toml_text

# Not under raw_data/, where every folder is taken for a campaign.
REFERRED = "referred"
_DESCRIPTIONS = ("readme", "license", "licence")


class CampaignCopy:
    """A copy in `workspace`. Every file is copied unchanged, except for paths in the settings that lead outside."""

    def __init__(self, original: Campaign, workspace: Path) -> None:
        self.original, self.workspace = original, workspace
        self.folder = workspace / "raw_data" / original.name
        self.edited: list[str] = []  # the settings files in which a path was changed
        self._outside: dict[Path, Path] = {}  # for each folder outside the campaign, its place in the copy
        self._files: dict[Path, Path] = {}  # for each file of the copy, the file that it is copied from

    def make(self) -> Campaign:
        """Raises ConfigError if a file is missing, and DataError if the copy would not read the same files."""
        original, runs = self.original, self.original.runs()
        needed = [*original.model_files(), *(path for run in runs for path in run.referred_files())]
        if missing := [path for path in needed if not path.is_file()]:
            raise ConfigError(f"{original.rig_file}: the campaign refers to {missing[0]}, but there is no such file.")
        descriptions = [path for path in original.folder.iterdir() if path.name.lower().startswith(_DESCRIPTIONS)]
        settings = {original.rig_file: RIG_FILE} | {path: path.name for run in runs for path in run.override_files}
        for path in [*(run.log for run in runs), *needed, *filter(Path.is_file, descriptions)]:
            if path.is_relative_to(original.folder) and _stays_inside(inner := path.relative_to(original.folder)):
                self._files[self.folder / inner] = path
        self.folder.mkdir(parents=True)
        for path, name in settings.items():
            (self.folder / name).write_bytes(self._with_new_paths(path, needed))
        for target, source in self._files.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
        copy = Campaign(self.folder / RIG_FILE)
        if self._contents(copy, copy.runs(), self.workspace) != self._contents(original, runs, None):
            raise DataError(
                f"{original.rig_file}: a copy of the campaign would not read the same files. "
                "Move the files that it refers to into its folder, then export it again."
            )
        return copy

    def _with_new_paths(self, path: Path, needed: list[Path]) -> bytes:
        """Return a settings file whose paths all stay in the copy, and note the files that those paths stand for."""
        content = path.read_bytes()
        document = tomlkit.parse(toml_text(content, path))
        is_edited = False
        for table, key in _texts(document):
            if not _stays_inside(PurePath(text := str(table[key]))) and (moved := self._move(text, needed)):
                table[key], is_edited = moved, True
        self.edited += [path.name] * is_edited
        return tomlkit.dumps(document).encode() if is_edited else content

    def _move(self, text: str, needed: list[Path]) -> str | None:
        """Return the new path for a setting that names needed files, and None for any other text.

        The path may be a pattern of `[[files]]`. The folders before its first `*` or `{run}` are replaced.
        """
        parts = PurePath(text).parts
        fixed = next((index for index, part in enumerate(parts) if "*" in part or "{run}" in part), len(parts) - 1)
        folder, rest = self.original.folder.joinpath(*parts[:fixed]), PurePath(*parts[fixed:])
        pattern = "*".join(glob.escape(piece) for piece in rest.as_posix().replace("{run}", "*").split("*"))
        inside = (path.relative_to(folder) for path in needed if path.is_relative_to(folder))
        if not (named := [inner for inner in inside if _stays_inside(inner) and fnmatch(inner.as_posix(), pattern)]):
            return None
        new = self._new_folder(folder.resolve())
        self._files |= {new / inner: folder / inner for inner in named}
        return Path(os.path.relpath(new, self.folder), rest).as_posix()

    def _new_folder(self, folder: Path) -> Path:
        """Choose the place in the copy for a folder. Each folder outside the campaign gets a name of its own."""
        if folder.is_relative_to(home := self.original.folder.resolve()):
            return self.folder / folder.relative_to(home)
        if folder not in self._outside:
            self._outside[folder] = self.workspace / REFERRED / str(len(self._outside) + 1)
        return self._outside[folder]

    @staticmethod
    def _contents(campaign: Campaign, runs: list[Run], within: Path | None) -> dict[str, list[str | None]]:
        """Hash the files that the campaign and each of its runs read. A file that is not `within` has no hash."""
        read = {"": campaign.model_files()} | {run.name: [run.log, *run.referred_files()] for run in runs}
        hashes = {
            path: hash_file(path) if within is None or path.resolve().is_relative_to(within.resolve()) else None
            for path in set().union(*read.values())
        }
        return {name: [hashes[path] for path in paths] for name, paths in read.items()}


def _stays_inside(path: PurePath) -> bool:
    return not path.anchor and ".." not in path.parts


def _texts(table: Any) -> Iterator[tuple[Any, Any]]:
    """Yield the table or list, and the key or index, of every string in a TOML document."""
    for key in list(table) if isinstance(table, MutableMapping) else range(len(table)):
        if isinstance(table[key], str):
            yield table, key
        elif isinstance(table[key], MutableMapping | MutableSequence):
            yield from _texts(table[key])
