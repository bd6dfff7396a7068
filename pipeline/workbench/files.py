"""A run's files: whether they may be shown, and whether they have changed."""

from contextlib import suppress
from pathlib import Path

from pipeline.workspace import Run
from schemas.errors import ConfigError

Stamp = list[tuple[int, int, int] | None]


def refuse_outside(workspace: Path, *paths: Path) -> None:
    for path in paths:
        if not path.resolve().is_relative_to(workspace.resolve()):
            raise ConfigError(
                f"{path}: this leads out of the workspace, so the workbench does not open it. Copy it in."
            )


def files_of(run: Run) -> list[Path]:
    """All that decides its numbers, as far as its settings can be read."""
    files = [run.log, run.campaign.rig_file, *dict.fromkeys([Run(run.campaign, run.log).own_file, run.own_file])]
    with suppress(ConfigError):
        files += run.referred_files()
    return files


def stamp(paths: list[Path]) -> Stamp:
    """Differs once any of the files has changed."""

    def of(path: Path) -> tuple[int, int, int] | None:
        try:
            found = path.stat()
        except OSError:
            return None
        return found.st_size, found.st_mtime_ns, found.st_ino

    return [of(path) for path in paths]
