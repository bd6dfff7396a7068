"""A run's files: whether the workbench may open them, and whether they have changed."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pipeline.workspace import Run
from schemas.errors import ConfigError


class FileState(NamedTuple):
    size: int
    modified_ns: int
    inode: int


Stamp = list[FileState | None]  # None for a file that does not exist


def refuse_outside(workspace: Path, *paths: Path) -> None:
    for path in paths:
        if not path.resolve().is_relative_to(workspace.resolve()):
            raise ConfigError(
                f"{path}: this path leads out of the workspace, so the workbench does not open it. "
                "Copy the file into the workspace."
            )


def files_of(run: Run) -> list[Path]:
    """The files that decide a run's numbers, the log first. Faulty settings hide the files that they refer to."""
    files = [run.log, run.campaign.rig_file, *dict.fromkeys([Run(run.campaign, run.log).own_file, run.own_file])]
    with suppress(ConfigError):
        files += run.referred_files()
    return files


def stamp(paths: list[Path]) -> Stamp:
    """A value that changes whenever one of the files changes."""
    return [_state_of(path) for path in paths]


def _state_of(path: Path) -> FileState | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return FileState(found.st_size, found.st_mtime_ns, found.st_ino)
