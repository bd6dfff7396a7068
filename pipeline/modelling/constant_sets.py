"""Saved fits: named and versioned files that are never overwritten, and the choice of a model's constants."""

import datetime
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock

from pipeline import __version__
from pipeline.correlations import Model
from pipeline.lab_models.saved_sets import completed, model_of, read_set
from pipeline.store.hashes import hash_file
from pipeline.workspace import Campaign
from schemas.atomic import write_atomically
from schemas.errors import ConfigError, suggest
from schemas.fit_record import (
    CONSTANT_SET_FORMAT,
    DECLARED,
    FORMAT_WITHOUT_FORMULA,
    PUBLISHED,
    ConstantSet,
    FitRecord,
    FittedConstant,
)
from schemas.settings.models import ModelSettings
from schemas.settings.rig_file import names_a_file

FOLDER = "constants"
_NAME = re.compile(r"\w[\w-]{0,99}")


@dataclass(frozen=True)
class ChosenConstants:
    """The constants to predict with, in place of the published ones."""

    label: str = PUBLISHED
    values: Mapping[str, float] = field(default_factory=dict)
    fit: FitRecord | None = None
    saved: ConstantSet | None = None


@dataclass(frozen=True)
class SavedSet:
    path: Path
    reference: str | None  # the version before, or the fit's baseline; a power law's first version has none
    moved: dict[str, tuple[float, float]]  # old and new, of the constants that moved by more than their uncertainty


def model_choices(settings: ModelSettings) -> dict[str, Any]:
    """The choices under `[models]` that change what a fitted constant means."""
    return settings.model_dump(mode="json", exclude_defaults=True, exclude={"constants", "compare", "lookup_table"})


def own_constants(model: Model) -> ChosenConstants:
    """The constants that a model comes with: the published ones, or those that a lab's correlation declares."""
    return ChosenConstants(DECLARED if model.formula else PUBLISHED)


def chosen_model(name: str, choice: str, folder: Path, find: Callable[[str], Model]) -> tuple[Model, ChosenConstants]:
    """A model with the chosen constants.

    A saved fit of a lab's model holds its formula; `find` gives any other model.
    """
    saved = read_set(folder / choice).fit if (folder / choice).is_file() else None
    model = model_of(saved) if saved and saved.model == name else find(name)
    return model, choose_constants(model, choice, folder)


def choose_constants(model: Model, choice: str, folder: Path = Path()) -> ChosenConstants:
    """The constants of a published set, or of a saved fit whose file is relative to `folder`."""
    if choice == PUBLISHED:
        return own_constants(model)
    if choice in model.constant_sets:
        return ChosenConstants(choice, model.constant_sets[choice])
    path = folder / choice
    if not names_a_file(choice) and not path.is_file():
        raise ConfigError(
            f"{model.name} has no published set {choice!r}. {suggest(choice, [PUBLISHED, *model.constant_sets])} "
            f"Name a saved fit by its file, such as {FOLDER}/{choice}-v1.json."
        )
    saved = read_set(path)
    if saved.fit.model not in (model.name, model.constants_from):
        raise ConfigError(f"{path}: these are constants of {saved.fit.model}, not of {model.name}.")
    if unknown := [name for name in saved.fit.values() if name not in model.constants]:
        raise ConfigError(f"{path}: {model.name} has no constant {unknown[0]!r}. Fit and save it again.")
    fit = completed(saved.fit)
    return ChosenConstants(saved.label, fit.values(), fit, saved)


def changed_choices(chosen: ChosenConstants, settings: ModelSettings) -> list[str]:
    """Warnings for a saved fit that is used under other choices than it was made with."""
    then, now = chosen.fit.choices if chosen.fit else None, model_choices(settings)
    if then is None or then == now:
        return []
    keys = ", ".join(key for key in {**then, **now} if then.get(key) != now.get(key))
    return [f"{chosen.label} was fitted with another {keys} under [models], so its constants may not hold here."]


def default_folder(campaign: Campaign) -> Path:
    """The folder for saved fits: in the campaign's workspace, or else in the working directory."""
    above = Path(os.path.normpath(campaign.folder.absolute())).parent
    return above.parent / FOLDER if above.name == "raw_data" else Path(FOLDER)


def data_hashes(campaign: Campaign, runs: Iterable[str]) -> dict[str, str]:
    """The SHA-256 of every file behind these runs' points, by its path from the campaign's folder."""
    paths, wanted = [campaign.rig_file, *campaign.model_files()], set(runs)
    for run in campaign.runs():
        if run.name in wanted:
            paths += [run.log, *run.override_files, *run.referred_files()]
    hashes = {Path(os.path.relpath(path, campaign.folder)).as_posix(): hash_file(path) for path in paths}
    return {name: digest for name, digest in hashes.items() if digest}


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise ConfigError(f"{name!r} cannot name a constant set. Use up to 100 letters, digits, _ and -.")


def _moved(
    fit: FitRecord, before: Mapping[str, float], fitted_before: Mapping[str, FittedConstant]
) -> dict[str, tuple[float, float]]:
    """The constants whose old value lies outside the new interval.

    Where there is no new interval, the old one is used.
    """
    moved = {}
    for name, new in fit.values().items():
        old, now, then = before.get(name), fit.constants.get(name), fitted_before.get(name)
        if old is None or (now and now.status == "undetermined"):
            continue
        if now and now.low is not None:
            has_moved = now.moved_from(old)
        else:
            has_moved = then.moved_from(new) if then and then.low is not None else not math.isclose(old, new)
        if has_moved:
            moved[name] = (old, new)
    return moved


def save_set(fit: FitRecord, name: str, folder: Path, data: dict[str, dict[str, str]]) -> SavedSet:
    """Save the fit as the next version of this name."""
    check_name(name)
    folder.mkdir(parents=True, exist_ok=True)
    pattern = re.compile(rf"{re.escape(name)}-v([0-9]+)\.json", re.IGNORECASE)
    with FileLock(folder / ".lock"):
        versions = {int(match[1]): path for path in folder.iterdir() if (match := pattern.fullmatch(path.name))}
        earlier = read_set(versions[max(versions)]) if versions else None
        if earlier and earlier.fit.model != fit.model:
            raise ConfigError(f"{versions[max(versions)]} holds constants of {earlier.fit.model}. Choose another name.")
        saved = ConstantSet(
            format=CONSTANT_SET_FORMAT if fit.formula else FORMAT_WITHOUT_FORMULA,
            name=name,
            version=max(versions, default=0) + 1,
            created=datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
            heatrig=__version__,
            data=data,
            fit=fit,
        )
        path = folder / f"{saved.label}.json"
        write_atomically(path, saved.model_dump_json(indent=1).encode() + b"\n")
    published = {key: constant.published for key, constant in fit.constants.items() if constant.published is not None}
    moved = _moved(fit, earlier.fit.values(), earlier.fit.constants) if earlier else _moved(fit, published, {})
    return SavedSet(path, earlier.label if earlier else fit.baseline if published else None, moved)
