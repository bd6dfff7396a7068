"""Moving many files and folders as one step: all of them move, or none, even if the process is killed."""

import time
from contextlib import suppress
from pathlib import Path

from pipeline.store.manifest import manifest_bytes, read_manifest
from schemas.atomic import write_atomically
from schemas.manifests import (
    MoveJournal,
)

# On Windows, virus scanners and the search index hold a new file open for a moment.
_PAUSES = (0.05, 0.2, 0.5)  # s

Move = tuple[Path, Path]


class StoreError(OSError):
    """Results could not be written or put in place. The message is complete."""


def _is_held(file: Path) -> bool:
    try:
        file.rename(file)  # Windows refuses even this for an open file
    except PermissionError:
        return True
    return False


def store_error(error: OSError, path: Path) -> StoreError:
    """Explain an error. If a file is open elsewhere, name it, although Windows names only its folder."""
    if isinstance(error, PermissionError):
        held = next((file for file in path.rglob("*") if file.is_file() and _is_held(file)), path)
        message = f"{held}: open in another program, such as Excel, or not writable. Close it, and run again."
    else:
        message = f"{path}: cannot write results: {error.strerror or error}."
    failure = StoreError(message)
    failure.errno = error.errno
    return failure


def move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.rename(target)
            return
        time.sleep(pause)
    source.rename(target)


def move_together(root: Path, journal: Path, moves: list[Move]) -> None:
    """Make all the moves in order, or none. The journal lists them until all are done, so that they can be undone."""
    at = journal
    try:
        listed = [(old.relative_to(root).as_posix(), new.relative_to(root).as_posix()) for old, new in moves]
        write_atomically(journal, manifest_bytes(MoveJournal(moves=listed)))
        for source, target in moves:
            at = target if source.is_relative_to(journal.parent) else source
            move(source, target)
        at = journal
        journal.unlink()
    except BaseException as error:
        with suppress(OSError):  # the journal then stays, and the next command undoes them
            undo_moves(root, journal)
        if isinstance(error, OSError):
            raise store_error(error, at) from error
        raise


def undo_moves(root: Path, journal: Path) -> None:
    """Undo the moves of a journal that were made. This can safely be interrupted and repeated."""
    for names in reversed((read_manifest(journal, MoveJournal) or MoveJournal(moves=[])).moves):
        source, target = (root / name for name in names)
        if target.exists() and not source.exists():
            try:
                move(target, source)
            except OSError as error:
                raise store_error(error, target) from error
        remove_if_empty(target.parent, root)
    journal.unlink(missing_ok=True)


def remove_if_empty(folder: Path, root: Path) -> None:
    """Remove a folder if it is empty, and then its empty parents below `root`."""
    with suppress(OSError):
        while folder != root:
            folder.rmdir()
            folder = folder.parent
