"""The inputs that results are made from, as manifests record them, and the differences between two sets of inputs."""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import pipeline
import schemas
from pipeline import plugins
from pipeline.archive.calibration_scope import as_applied
from pipeline.store.hashes import hash_bytes, hash_data, hash_file
from pipeline.store.manifest import plain
from pipeline.workspace import Campaign, Run
from schemas.manifests import (
    CampaignInputs,
    HashedLog,
    HashedSettings,
    RunInputs,
    RunManifest,
)

LIBRARIES = ("CoolProp", "teqp", "thermo", "chemicals", "fluids", "ht", "npTDMS", "pint", "scipy")
# The user interfaces decide no stored result, so a change to them makes nothing stale.
_NOT_SOURCE = ("__pycache__", "example_data", "cli", "api.py", "workbench", "simulation", "drafting", "flows")

Hasher = Callable[[Path], str | None]


def _source_hash() -> str:
    """Hash heatrig's source, so that an edited checkout counts as new code even if its version number is the same."""
    hashes = {}
    for package in (Path(pipeline.__file__).parent, Path(schemas.__file__).parent):
        for folder, subfolders, names in os.walk(package):
            subfolders[:] = [name for name in subfolders if name not in _NOT_SOURCE]
            place = Path(folder).relative_to(package.parent).as_posix()
            for name in names:
                if name not in _NOT_SOURCE and not name.startswith(".") and not name.endswith("~"):
                    hashes[f"{place}/{name}"] = hash_bytes(Path(folder, name).read_bytes().replace(b"\r\n", b"\n"))
    return hash_data(hashes)


def versions() -> dict[str, str | None]:
    """The versions of heatrig, of the libraries that decide numbers, and of the plug-ins that are loaded."""
    return installed_versions() | plugins.current().hashes


@cache
def installed_versions() -> dict[str, str | None]:
    """The versions of heatrig and of the libraries. The libraries are not imported for this."""
    from importlib import metadata

    found: dict[str, str | None] = {"heatrig": pipeline.__version__, "source": _source_hash()}
    for name in LIBRARIES:
        found[name] = next((distribution.version for distribution in metadata.distributions(name=name)), None)
    return found


def relative_name(path: Path, campaign: Campaign) -> str:
    """The path relative to the campaign's folder, so that a workspace can be moved."""
    if path.parent == campaign.folder:
        return path.name
    try:
        return Path(os.path.relpath(path, campaign.folder)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def file_hashes(paths: Iterable[Path], campaign: Campaign, hasher: Hasher = hash_file) -> dict[str, str | None]:
    return {relative_name(path, campaign): hasher(path) for path in paths}


def _hashed(settings: dict[str, Any]) -> HashedSettings:
    return HashedSettings(sha256=hash_data(settings), values=plain(settings))


def run_inputs(run: Run, hasher: Hasher = hash_file) -> RunInputs:
    """Collect everything that decides a run's numbers. Raises ConfigError if its own settings cannot be read."""
    return RunInputs(
        log=HashedLog(file=relative_name(run.log, run.campaign), sha256=hasher(run.log), part=run.part),
        files=file_hashes(run.referred_files(), run.campaign, hasher),
        settings=_hashed(run.settings),
        versions=versions(),
    )


def campaign_inputs(campaign: Campaign, hasher: Hasher = hash_file) -> CampaignInputs:
    """Collect everything that decides a campaign's tables and report, apart from the results of its runs."""
    files = file_hashes(campaign.model_files(), campaign, hasher)
    return CampaignInputs(files=files, settings=_hashed(campaign.settings), versions=versions())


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
        before, after = ("unset" if value is None else json.dumps(value, ensure_ascii=False) for value in (old, new))
        yield f"setting {key} changed" + (f": {before} → {after}" if len(before + after) < 120 else "")


def _hashes_by_title(inputs: CampaignInputs) -> dict[str, str | None]:
    of_plugins = {name: digest for name, digest in inputs.versions.items() if name.startswith(plugins.KEY_PREFIX)}
    return {f"file {name}": digest for name, digest in inputs.files.items()} | of_plugins


def changes(old: CampaignInputs, new: CampaignInputs) -> list[str]:
    """Describe how the inputs differ. The list is empty if they give the same results."""
    found = []
    if isinstance(old, RunInputs) and isinstance(new, RunInputs) and old.log != new.log:
        found.append(f"log {new.log.file} changed")
    if old.settings.sha256 != new.settings.sha256:
        found += list(_setting_changes("", old.settings.values, new.settings.values)) or ["settings changed"]
    old_hashes, new_hashes = _hashes_by_title(old), _hashes_by_title(new)
    for title in old_hashes | new_hashes:
        before, after = old_hashes.get(title), new_hashes.get(title)
        if before != after:
            found.append(f"{title} {'changed' if before and after else 'added' if after else 'removed'}")
    for name, version in new.versions.items():
        if name not in new_hashes and (earlier := old.versions.get(name, version)) != version:
            found.append("heatrig's code changed" if name == "source" else f"{name} version {earlier} → {version}")
    return found


def run_changes(manifest: RunManifest, new: RunInputs) -> list[str]:
    """Describe how a stored run's inputs differ from `new`. Only the calibrations of the run's own day count."""

    def with_applied_calibrations(inputs: RunInputs) -> RunInputs:
        return inputs.model_copy(update={"settings": _hashed(as_applied(inputs.settings.values, manifest.record))})

    old = manifest.inputs
    if old.settings.values.get("calibrations") == new.settings.values.get("calibrations"):
        return changes(old, new)
    return changes(with_applied_calibrations(old), with_applied_calibrations(new))
