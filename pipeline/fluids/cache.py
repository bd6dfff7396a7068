"""Arrays kept on disk, so that later runs need not import a property library."""

import io
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from schemas.cache import cache_folder, keep, source_hash


def cached_arrays(key: str, build: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """Return what `build` returns, as arrays, from the disk if they are there.

    `key` must name the release of every library that `build` uses. A change to this package starts a new cache.
    """
    path = cache_folder() / f"fluids-{source_hash(Path(__file__).parent)}" / (re.sub(r"[^\w.]+", "-", key) + ".npz")
    # A damaged archive can raise many kinds of error. Its checksums reveal any damaged numbers.
    with suppress(Exception), path.open("rb") as file, np.load(file) as archive:
        if archive["key"] == key and archive["count"] == len(archive.files) - 2:
            return {name: archive[name] for name in archive.files if name not in ("key", "count")}
    arrays = {name: np.asarray(value) for name, value in build().items()}
    content = io.BytesIO()
    entries: dict[str, Any] = {"key": key, "count": len(arrays), **arrays}
    np.savez(content, **entries)
    keep(path, content.getvalue())
    return arrays
