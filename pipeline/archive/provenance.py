"""What results are made from, as manifests record it, and how two such records differ."""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import pipeline
import schemas
from pipeline.archive.calibration_scope import as_applied
from pipeline.store.hashes import hash_bytes, hash_data, hash_file
from pipeline.store.manifest import Manifest, plain
from pipeline.workspace import Campaign, Run

LIBRARIES = ("CoolProp", "teqp", "thermo", "chemicals", "fluids", "npTDMS", "pint", "scipy")
# The ways in decide no stored result, so a change to them redoes nothing.
_NOT_SOURCE = ("__pycache__", "example_data", "cli", "api.py", "workbench", "simulation", "drafting", "flows")

Hasher = Callable[[Path], str | None]
Inputs = dict[str, Any]


def _source_hash() -> str:
    """Of both packages, so that an edited checkout counts as new code although its version number stands."""
    hashes = {}
    for package in (Path(pipeline.__file__).parent, Path(schemas.__file__).parent):
        for folder, subfolders, names in os.walk(package):
            subfolders[:] = [name for name in subfolders if name not in _NOT_SOURCE]
            place = Path(folder).relative_to(package.parent).as_posix()
            for name in names:
                if name not in _NOT_SOURCE and not name.startswith(".") and not name.endswith("~"):
                    hashes[f"{place}/{name}"] = hash_bytes(Path(folder, name).read_bytes().replace(b"\r\n", b"\n"))
    return hash_data(hashes)


@cache
def versions() -> dict[str, str | None]:
    """Of the code and the libraries that decide numbers, none of which is imported."""
    from importlib import metadata

    found: dict[str, str | None] = {"heatrig": pipeline.__version__, "source": _source_hash()}
    for name in LIBRARIES:
        found[name] = next((distribution.version for distribution in metadata.distributions(name=name)), None)
    return found


def relative_name(path: Path, campaign: Campaign) -> str:
    """Relative to the campaign's folder, so that a workspace can move."""
    if path.parent == campaign.folder:
        return path.name
    try:
        return Path(os.path.relpath(path, campaign.folder)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def file_hashes(paths: Iterable[Path], campaign: Campaign, hasher: Hasher = hash_file) -> dict[str, str | None]:
    return {relative_name(path, campaign): hasher(path) for path in paths}


def _inputs(settings: dict[str, Any], files: dict[str, str | None]) -> Inputs:
    return {"files": files, "settings": {"sha256": hash_data(settings), "values": settings}, "versions": versions()}


def run_inputs(run: Run, hasher: Hasher = hash_file) -> Inputs:
    """All that decides a run's numbers. Raises ConfigError where its overrides cannot be read."""
    log = {"file": relative_name(run.log, run.campaign), "sha256": hasher(run.log)}
    return {"log": log, **_inputs(run.settings, file_hashes(run.referred_files(), run.campaign, hasher))}


def campaign_inputs(campaign: Campaign, hasher: Hasher = hash_file) -> Inputs:
    """All but the runs' results that decides a campaign's tables and report."""
    return _inputs(campaign.settings, file_hashes(campaign.model_files(), campaign, hasher))


def report_settings_hash(campaign: Campaign) -> str:
    return hash_data(campaign.settings.get("report", {}))


def _setting_changes(key: str, old: Any, new: Any) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in {**old, **new}:
            yield from _setting_changes(f"{key}.{name}" if key else name, old.get(name), new.get(name))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True), 1):
            yield from _setting_changes(f"{key}[{number}]", *pair)
    elif old != new:
        before, after = ("unset" if each is None else json.dumps(each, ensure_ascii=False) for each in (old, new))
        yield f"setting {key} changed" + (f": {before} → {after}" if len(before + after) < 120 else "")


def changes(old: Inputs, new: Inputs) -> list[str]:
    """In words; empty where the results would be the same."""
    found = [f"log {new['log']['file']} changed"] if old.get("log") != new.get("log") else []
    if old["settings"]["sha256"] != new["settings"]["sha256"]:
        values = (plain(each["settings"]["values"]) for each in (old, new))
        found += list(_setting_changes("", *values)) or ["settings changed"]
    for name in {**old["files"], **new["files"]}:
        before, after = old["files"].get(name), new["files"].get(name)
        if before != after:
            found.append(f"file {name} {'changed' if before and after else 'added' if after else 'removed'}")
    for name, version in new["versions"].items():
        if (earlier := old["versions"].get(name, version)) != version:
            found.append("heatrig's code changed" if name == "source" else f"{name} version {earlier} → {version}")
    return found


def run_changes(manifest: Manifest, new: Inputs) -> list[str]:
    """The same for a run's stored results, which depend only on the calibrations of their day."""
    old = manifest["inputs"]
    if old["settings"]["sha256"] == new["settings"]["sha256"]:
        return changes(old, new)
    before, after = (plain(each["settings"]["values"]) for each in (old, new))
    if before.get("calibrations") == after.get("calibrations"):
        return changes(old, new)
    applied = (_inputs(as_applied(each, manifest["record"]), {})["settings"] for each in (before, after))
    return changes(*(each | {"settings": settings} for each, settings in zip((old, new), applied, strict=True)))
