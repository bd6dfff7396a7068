"""`heatrig export`: a campaign as a workspace of its own, with its tables and their description."""

import json
import shutil
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline import __version__, plugins
from pipeline.archive import data_package
from pipeline.archive.campaign_copy import REFERRED, CampaignCopy
from pipeline.archive.destinations import refuse_among_logs
from pipeline.archive.processing import open_update
from pipeline.archive.provenance import LIBRARIES, versions
from pipeline.archive.stored_results import run_manifests
from pipeline.reduction.configuration import campaign_rig
from pipeline.store.csv_text import csv_bytes
from pipeline.store.layout import CampaignStore, Store
from pipeline.store.tables import read_joined, read_tables, table_names
from pipeline.workspace import Campaign, open_campaign
from schemas.errors import ConfigError, DataError
from schemas.settings.rig import Rig
from schemas.vocabulary import FLAGS, flag_codes

DESCRIPTOR = "datapackage.json"


@dataclass(frozen=True)
class Exported:
    path: Path
    notes: list[str]
    failures: list[str]  # of runs; their logs are in the data set, but they have no rows in its tables


def export_campaign(folder: Path, out: Path | None = None) -> Exported:
    """Write the data set as a new .zip file, or as a new folder. Its tables are computed from its own files."""
    campaign = open_campaign(folder)
    rig, out = campaign_rig(campaign), out or Path(f"{campaign.name}.zip")
    refuse_among_logs(out, [campaign])
    is_zip = out.suffix.lower() == ".zip"
    if out.is_symlink() or (out.exists() and (is_zip or not out.is_dir() or any(out.iterdir()))):
        raise ConfigError(f"{out} exists already. Remove it, or give another --out.")
    if campaign.name.startswith((".", "_")):
        raise ConfigError(f"{folder}: `heatrig run` skips a folder whose name starts with . or _. Rename it first.")
    out.parent.mkdir(parents=True, exist_ok=True)
    # The scratch folder is beside `out`, so that the finished data set appears there in one step.
    with tempfile.TemporaryDirectory(prefix=".export-", dir=out.parent) as name:
        scratch = Path(name).absolute()
        copy = CampaignCopy(campaign, root := scratch / "package")
        tables, failures = _tables(copy.make(), root, scratch / "results")
        failures = [failure.replace(str(copy.folder), str(campaign.folder)) for failure in failures]
        if "points" not in tables:
            raise DataError("\n".join([f"{folder}: no run gives a point, so there is nothing to export.", *failures]))
        notes = _notes(copy)
        _describe(root, campaign, rig, tables, notes + ["Some runs could not be reduced."] * bool(failures))
        if is_zip:
            _zipped(root, scratch / "package.zip").replace(out)
        elif out.exists():
            shutil.copytree(root, out, dirs_exist_ok=True)
        else:
            root.replace(out)
    return Exported(out, notes, failures)


def _tables(campaign: Campaign, workspace: Path, results: Path) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Do what `heatrig run` does. Return the tables that have rows, and the failures."""
    with open_update(workspace, results, lambda _: None) as update:
        for state in update.due():
            update.update_campaign(state)
        failures = [problem.message for problem in update.finish().problems]
    stored: CampaignStore = Store(results).campaign(campaign.name)
    if (manifest := stored.manifest()) is None:
        return {}, failures
    tables, runs = read_tables(stored.folder, manifest), run_manifests(stored, manifest.runs)
    of_runs = dict.fromkeys(name for run in runs.values() for name in table_names(run))
    tables |= {name: read_joined(runs, name) for name in of_runs if name not in (*tables, "traces")}
    return {name: frame for name, frame in tables.items() if len(frame)}, failures


def _plugins() -> dict[str, str | None]:
    """The plug-ins that are loaded, by name, each with its hash."""
    return {name.removeprefix(plugins.KEY_PREFIX): digest for name, digest in plugins.current().hashes.items()}


def _notes(copy: CampaignCopy) -> list[str]:
    notes = []
    if copy.edited:
        notes.append(
            f"Paths in {', '.join(copy.edited)} were changed so that they stay within the data set. "
            f"Files from outside the campaign's folder are under {REFERRED}/."
        )
    if loaded := _plugins():
        notes.append(
            f"The tables were made with these plug-ins, which the data set does not contain: {', '.join(loaded)}. "
            f"To make the tables again, install them or name their files in {plugins.VARIABLE}."
        )
    return notes


def _describe(root: Path, campaign: Campaign, rig: Rig, tables: dict[str, pd.DataFrame], notes: list[str]) -> None:
    """Write the tables, a README and the Data Package's descriptor."""
    files = {root / "tables" / f"{name}.csv": frame for name, frame in tables.items()}
    (root / "tables").mkdir()
    for path, frame in files.items():
        path.write_bytes(csv_bytes(frame))
    about = [
        "The readings are simulated." * rig.simulated,
        rig.notes,
        f"`raw_data/` has the raw logs and the rig files of the campaign {campaign.name}. `tables/` has the results "
        f"that heatrig {__version__} computed from them. `{DESCRIPTOR}` gives the unit and meaning of every column.",
        "To make the results again, run `heatrig run` in this folder. It writes them to `reduced/`.",
        *notes,
    ]
    description = "\n\n".join(filter(None, about))
    (root / "README.md").write_bytes(f"# {campaign.name}\n\n{description}\n".encode(errors="backslashreplace"))
    cells = (cell for frame in tables.values() if "flags" in frame for cell in frame["flags"].dropna().unique())
    descriptor: dict[str, Any] = {
        "profile": "data-package",
        "name": data_package.identifier(campaign.name),
        "title": campaign.name + " (simulated data)" * rig.simulated,
        "description": description,
        "heatrig": {
            "version": __version__,
            "experiment": rig.experiment,
            "simulated": rig.simulated,
            "libraries": {name: versions()[name] for name in LIBRARIES},
            "plugins": [{"name": name, "hash": digest} for name, digest in _plugins().items()],
            "flags": {code: FLAGS.get(code, code) for code in sorted(set().union(*map(flag_codes, cells)))},
        },
        "resources": data_package.resources(root, files, rig),
    }
    (root / DESCRIPTOR).write_text(json.dumps(descriptor, indent=2) + "\n", "utf-8", newline="\n")


def _zipped(root: Path, path: Path) -> Path:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(filter(Path.is_file, root.rglob("*"))):
            archive.write(file, file.relative_to(root).as_posix())
    return path
