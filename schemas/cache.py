"""Answers kept on disk, so that a later run need not import a slow library. Losing them only costs time."""

import hashlib
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir

from schemas.atomic import write_atomically


def cache_folder() -> Path:
    return Path(os.environ.get("HEATRIG_CACHE_DIR") or user_cache_dir("heatrig")).absolute()


@cache
def release(library: str) -> str:
    """Return a text such as 'CoolProp 8.1.0', without importing the library."""
    from importlib.metadata import version

    return f"{library} {version(library)}"


@cache
def source_hash(source: Path) -> str:
    """Hash a module, or all modules in a folder. It names a cache, so that changed code never reads old answers."""
    files = sorted(source.rglob("*.py")) if source.is_dir() else [source]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def keep(path: Path, content: bytes) -> None:
    """Write the file completely or not at all. If the cache cannot be written, nothing happens."""
    with suppress(OSError):
        write_atomically(path, content)
