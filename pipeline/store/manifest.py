"""Reading and writing manifests, and comparing files with them."""

import json
import math
import os
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from pipeline.store.hashes import hash_bytes, hash_file
from schemas.errors import ConfigError, DataError
from schemas.manifests import FORMAT, Manifest, StoredFile, StoredFiles

Files = dict[str, bytes]
SomeManifest = TypeVar("SomeManifest", bound=Manifest)

_FAULTS_NAMED = 3


class NewerFormatError(ConfigError):
    """A later version of heatrig wrote these results. They are neither read nor changed."""


class DamagedManifestError(DataError):
    """A manifest is not valid JSON, or does not have the expected keys and values."""


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def plain(value: Any) -> Any:
    """Convert a value to what JSON can hold: a number that is not finite becomes null, and a date becomes text."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, BaseModel):
        return plain(value.model_dump())
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def manifest_bytes(manifest: Manifest) -> bytes:
    return f"{json.dumps(plain(manifest), indent=1, ensure_ascii=False)}\n".encode(errors="backslashreplace")


def _parse(path: Path, kind: type[SomeManifest]) -> SomeManifest:
    try:
        stored = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise DamagedManifestError(f"{path} is damaged (not JSON: {error})") from None
    version = stored.get("format") if isinstance(stored, dict) else None
    if not isinstance(version, int):
        raise DamagedManifestError(f"{path} is damaged (it has no format number)")
    if version > FORMAT:
        raise NewerFormatError(
            f"{path}: stored in format {version}, which is newer than this heatrig's format {FORMAT}. "
            "Nothing was changed. Upgrade heatrig, or give another --out."
        )
    try:
        return kind.model_validate(stored)
    except ValidationError as error:
        words = {"missing": "missing", "extra_forbidden": "unknown key", "unexpected_keyword_argument": "unknown key"}
        faults = [
            f"{'.'.join(map(str, fault['loc']))}: {words.get(fault['type'], fault['msg'])}" for fault in error.errors()
        ]
        raise DamagedManifestError(f"{path} is damaged ({'; '.join(faults[:_FAULTS_NAMED])})") from None


def read_manifest(path: Path, kind: type[SomeManifest]) -> SomeManifest | None:
    """Read and check a manifest. Return None if it is missing or damaged: its results then count as not made."""
    try:
        return _parse(path, kind)
    except (FileNotFoundError, NotADirectoryError, DamagedManifestError):
        return None


def manifest_damage(path: Path, kind: type[Manifest]) -> str:
    """Say what is wrong in a manifest, with its path. The text is empty if the manifest is sound or absent."""
    try:
        _parse(path, kind)
    except DamagedManifestError as error:
        return str(error)
    except (FileNotFoundError, NotADirectoryError):
        pass
    return ""


def describe_files(files: Files) -> StoredFiles:
    return {name: StoredFile(sha256=hash_bytes(data), bytes=len(data)) for name, data in files.items()}


def damaged_files(
    folder: Path, described: StoredFiles, hasher: Callable[[Path], str | None] | None = hash_file
) -> dict[str, str]:
    """Find the files that are "missing" or "changed". Without a hasher only sizes are compared, which is quicker."""
    damage = {}
    for name, entry in described.items():
        try:
            size = os.stat(f"{folder}/{name}").st_size  # noqa: PTH116 (pathlib is slow for an archive's many files)
        except (FileNotFoundError, NotADirectoryError):
            damage[name] = "missing"
            continue
        if size != entry.bytes or (hasher and hasher(folder / name) != entry.sha256):
            damage[name] = "changed"
    return damage
