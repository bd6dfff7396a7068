"""The store's front page, drawn again only when what it shows has changed."""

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


def update_index(store: Store, campaigns: list[dict[str, Any]]) -> None:
    """Also writes the scripts and styles that all reports share. Needs the lock."""
    contents, earlier = hash_data([campaigns, versions()]), store.manifest()
    if earlier and earlier.contents == contents and not damaged_files(store.root, earlier.files, None):
        return
    from pipeline.archive.reporting import index_report, report_assets

    files = report_assets() | index_report(campaigns)
    described = describe_files(files)
    due = {name: files[name] for name in damaged_files(store.root, described)}
    for name, data in (
        due | {STORE_MANIFEST: manifest_bytes(IndexManifest(contents=contents, files=described))}
    ).items():
        try:
            write_atomically(store.root / name, data)
        except OSError as error:
            raise store_error(error, store.root / name) from error
