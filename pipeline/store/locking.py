"""The lock that a command needs to change a store. Taking it undoes any replacement that a crash interrupted."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pipeline.store.layout import Store
from pipeline.store.moves import undo_moves
from schemas.errors import ConfigError, HeatrigError


class BusyError(HeatrigError):
    """Another command is changing the same results."""


@contextmanager
def locked(store: Store, on_wait: Callable[[str], None] | None) -> Iterator[None]:
    """Hold the lock. If another process has it, call `on_wait` and wait; without `on_wait`, raise BusyError."""
    from filelock import FileLock, Timeout

    store.manifest()  # refuses a newer format before anything is touched
    lock = FileLock(store.root / ".lock")
    try:
        store.root.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        message = f"Another heatrig is already running on {store.root}"
        if not on_wait:
            raise BusyError(f"{message}.") from None
        on_wait(f"{message}; waiting for it to finish.")
        lock.acquire()
    except (FileExistsError, NotADirectoryError):
        raise ConfigError(f"{store.root}: a file is in the way of this folder. Give another --out.") from None
    try:
        for journal in store.journals():
            undo_moves(store.root, journal)
        yield
    finally:
        lock.release()


def make_whole(store: Store) -> None:
    """Prepare a store for reading: wait for a replacement that is under way, or undo one that was interrupted."""
    while store.journals():
        with suppress(BusyError), locked(store, None):
            return
        time.sleep(0.05)
