"""The index page of the results. It is written again only when its contents change."""

from datetime import datetime
from pathlib import Path
from typing import Any

from pipeline.archive.jobs import report_entries
from pipeline.archive.provenance import versions
from pipeline.store.hashes import hash_data
from pipeline.store.layout import STORE_MANIFEST, Store
from pipeline.store.manifest import damaged_files, describe_files, manifest_bytes
from pipeline.store.moves import store_error
from schemas.atomic import write_atomically
from schemas.manifests import (
    CampaignManifest,
    Failure,
    IndexManifest,
)


def index_entry(name: str, manifest: CampaignManifest | None, failure: Failure | None = None) -> dict[str, Any]:
    settings = manifest.inputs.settings.values if manifest else {}
    fluid = settings.get("fluid", "")
    stored_error = manifest.failure.message if manifest and manifest.failure else None
    return {
        "name": name,
        "experiment": settings.get("experiment", ""),
        "fluid": fluid if isinstance(fluid, str) else "/".join(fluid),
        "simulated": bool(settings.get("simulated")),
        "points": manifest.points if manifest else 0,
        "error": failure.message if failure else stored_error,
        "runs": report_entries(manifest.runs) if manifest else [],
    }


def _rename_with_time(path: Path) -> None:
    """Keep a file that heatrig did not write, but whose name it needs."""
    path.rename(path.with_stem(f"{path.stem}-{datetime.now():%Y-%m-%dT%H%M%S.%f}"))


def update_index(store: Store, campaigns: list[dict[str, Any]]) -> None:
    """Write the index page, and the scripts and styles that all reports share. The caller holds the lock."""
    contents, earlier = hash_data([campaigns, versions()]), store.manifest()
    if earlier and earlier.contents == contents and not damaged_files(store.root, earlier.files, None):
        return
    from pipeline.archive.reporting import index_report, report_assets

    files = report_assets() | index_report(campaigns)
    described = describe_files(files)
    due = {name: files[name] for name in damaged_files(store.root, described)}
    written = earlier.files if earlier else {}
    changed = damaged_files(store.root, {name: written[name] for name in due if name in written})
    foreign = {name for name in due if (store.root / name).is_file() and (name in changed or name not in written)}
    for name, data in (
        due | {STORE_MANIFEST: manifest_bytes(IndexManifest(contents=contents, files=described))}
    ).items():
        try:
            if name in foreign:
                _rename_with_time(store.root / name)
            write_atomically(store.root / name, data)
        except OSError as error:
            raise store_error(error, store.root / name) from error
