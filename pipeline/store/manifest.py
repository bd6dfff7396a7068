"""Manifests: what a folder of results holds, and what it was made from."""

import json
import math
import os
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pipeline.store.hashes import hash_bytes, hash_file
from schemas.errors import ConfigError

FORMAT = 1

Manifest = dict[str, Any]
Files = dict[str, bytes]


class NewerFormatError(ConfigError):
    """Results that a later heatrig wrote. They are neither read nor changed."""


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def made_at(manifest: Manifest) -> datetime:
    return datetime.fromisoformat(manifest["made"])


def checked_at(manifest: Manifest) -> datetime:
    """When its numbers were last worked out, whether or not they moved."""
    return datetime.fromisoformat(manifest.get("checked") or manifest["made"])


def plain(value: Any) -> Any:
    """What JSON can hold: a number that is not finite becomes null, and a date becomes text."""
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def manifest_bytes(manifest: Manifest) -> bytes:
    text = json.dumps(plain({"format": FORMAT, **manifest}), indent=1, ensure_ascii=False)
    return f"{text}\n".encode(errors="backslashreplace")


def read_manifest(path: Path, keys: Iterable[str]) -> Manifest | None:
    """None where it is missing, is damaged or lacks one of `keys`: the results then count as not made."""
    try:
        manifest = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    version = manifest.get("format") if isinstance(manifest, dict) else None
    if not isinstance(version, int):
        return None
    if version > FORMAT:
        raise NewerFormatError(
            f"{path}: stored in format {version}, which is newer than this heatrig's format {FORMAT}. "
            "Nothing was changed. Upgrade heatrig, or give another --out."
        )
    return manifest if all(key in manifest for key in keys) else None


def describe_files(files: Files) -> dict[str, dict[str, Any]]:
    return {name: {"sha256": hash_bytes(data), "bytes": len(data)} for name, data in files.items()}


def damaged_files(
    folder: Path, described: dict[str, dict[str, Any]], hasher: Callable[[Path], str | None] | None = hash_file
) -> dict[str, str]:
    """Each file that is "missing" or "changed". Without a hasher only sizes are compared, which is quicker."""
    damage = {}
    for name, entry in described.items():
        try:
            size = os.stat(f"{folder}/{name}").st_size  # noqa: PTH116 (an archive has too many files for pathlib)
        except (FileNotFoundError, NotADirectoryError):
            damage[name] = "missing"
            continue
        if size != entry["bytes"] or (hasher and hasher(folder / name) != entry["sha256"]):
            damage[name] = "changed"
    return damage
