"""SHA-256 hashes, and a cache that avoids reading unchanged files again."""

import hashlib
import json
import os
import time
from pathlib import Path
from typing import Any

from pipeline.store.change_time import windows_change_time
from schemas.cache import keep

# A second write within one tick of the file system's clock would leave the same signature.
_CLOCK_TICK_NS = 3 * 10**9


def hash_bytes(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def hash_data(data: Any) -> str:
    """Hash nested lists and dictionaries. The order of the keys does not matter."""
    return hash_bytes(json.dumps(data, sort_keys=True, default=str).encode())


def hash_file(path: Path) -> str | None:
    """Hash a file's contents. Return None if there is no such file."""
    if not path.is_file():
        return None
    with path.open("rb", buffering=0) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def signature(path: Path) -> list[int]:
    """Numbers that change with every write. A program can set the modification time back, but not the change time."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return []
    changed = (windows_change_time(path) or 0) if os.name == "nt" else status.st_ctime_ns
    return [status.st_ino, status.st_size, status.st_mtime_ns, changed]


class HashCache:
    """Hashes by file signature, kept between commands. Losing it costs only time."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._used: dict[str, list[Any]] = {}
        try:
            self._known = dict(json.loads(file.read_bytes()))
        except (OSError, ValueError, TypeError):
            self._known = {}

    def hash_file(self, path: Path) -> str | None:
        key, seen = str(path), signature(path)
        entry = self._used.get(key) or self._known.get(key)
        if not entry or entry[0] != seen:
            is_settled = bool(seen) and 0 < seen[-1] < time.time_ns() - _CLOCK_TICK_NS  # 0: no change time is kept
            entry = [seen, hash_file(path)]
            if not is_settled:
                return entry[1]
        self._used[key] = entry
        return entry[1]

    def save(self) -> None:
        if self._used != self._known:
            keep(self._file, json.dumps(self._used).encode())
