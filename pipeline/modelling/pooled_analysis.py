"""`heatrig compare` and `heatrig fit`: the pooled points of campaign folders, reduced in memory."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.correlations import MODELS
from pipeline.lab_models.saved_sets import model_of, read_set
from pipeline.modelling.campaign_context import CampaignContext, find_model, open_context
from pipeline.modelling.comparison import Choice, Scores, rig_choice
from pipeline.modelling.constant_sets import (
    SavedSet,
    check_name,
    choose_constants,
    data_hashes,
    default_folder,
    save_set,
)
from pipeline.modelling.fit_problem import free_constants
from pipeline.modelling.model_options import Options
from pipeline.modelling.model_points import Points, scored_points
from pipeline.modelling.point_filters import meeting
from pipeline.modelling.refit import fit_name, model_to_fit, refit
from pipeline.reduction.pooling import reduce_campaign
from pipeline.workspace import Campaign, open_campaign
from schemas.diagnostics import Diagnostic, texts, without_repeats
from schemas.errors import ConfigError, DataError, suggest
from schemas.fit_record import FitRecord
from schemas.settings.fit import FitSettings, from_options
from schemas.settings.rig import Rig
from schemas.settings.rig_file import names_a_file

Folders = str | Path | Iterable[str | Path]


@dataclass(frozen=True)
class Comparison:
    """The scores of models on the pooled points.

    Attributes
    ----------
    scores : DataFrame
        A row for each model and subset of points, with the columns of `comparison.csv`.
    predictions : DataFrame
        Each model's prediction at each point, in SI units.
    skipped : dict of str to str
        For each model that has no score, the reason.
    failures : list of str
        A message for each run that could not be reduced, and for each model that failed.
    warnings, notes : list of str
        The warnings, and the notes on points that are not scored.

    Examples
    --------
    >>> comparison = heatrig.compare("raw_data/pool_water_rod")
    >>> ranking = comparison.scores.sort_values("rms_error")
    """

    scores: pd.DataFrame
    predictions: pd.DataFrame
    skipped: dict[str, str]
    failures: list[str]
    warnings: list[str]
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class PooledFit:
    """One model, fitted to the pooled points.

    Attributes
    ----------
    record : FitRecord
        The scores (`training`, `published`, `cross_validation`), the constants' `correlation` and the `verdict`.
    constants : DataFrame
        A row for each constant, with the columns of `constants.csv`.
    predictions : DataFrame
        The prediction at each point in SI units, with both bands and the held-out prediction.
    saved : SavedSet or None
        The set that was saved. Its `path` is its file.
    failures : list of str
        A message for each run that could not be reduced.
    warnings, notes : list of str
        The warnings, and the notes on points that the model is not for.

    Examples
    --------
    >>> refit = heatrig.fit("raw_data/pool_water_rod", "cooper", free=["C"])
    >>> intervals = refit.constants[["constant", "value", "low", "high"]]
    """

    record: FitRecord
    constants: pd.DataFrame
    predictions: pd.DataFrame
    saved: SavedSet | None
    failures: list[str]
    warnings: list[str]
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Pool:
    points: Points
    budgets: list[pd.DataFrame]
    failures: list[str]
    warnings: list[Diagnostic]


def open_contexts(folders: Folders, options: Options | None) -> dict[str, CampaignContext]:
    campaigns: dict[str, Campaign] = {}
    for folder in [folders] if isinstance(folders, str | os.PathLike) else folders:
        campaign = open_campaign(Path(folder))
        if any(campaign.folder.samefile(other.folder) for other in campaigns.values()):
            raise ConfigError(f"{folder}: this campaign is named twice, so its points would count twice.")
        campaigns[str(campaign.folder) if campaign.name in campaigns else campaign.name] = campaign
    if not campaigns:
        raise ConfigError("Name at least one campaign's folder.")
    return {name: open_context(campaign, options) for name, campaign in campaigns.items()}


def _pool(contexts: dict[str, CampaignContext]) -> _Pool:
    reduced = {name: reduce_campaign(context.campaign) for name, context in contexts.items()}
    points = scored_points(
        {name: runs.points for name, runs in reduced.items()},
        {name: runs.stations for name, runs in reduced.items()},
        contexts,
    )
    failures = [message for runs in reduced.values() for message in runs.failures.values()]
    if points.frame.empty:
        fault = f"{', '.join(contexts)}: no point can be scored. `heatrig reduce` shows the flags."
        raise DataError("\n".join([fault, *points.notes, *failures]))
    budgets = [runs.budget.assign(campaign=name) for name, runs in reduced.items()]
    return _Pool(points, budgets, failures, [warning for runs in reduced.values() for warning in runs.warnings])


def _named_choices(choice: str) -> list[Choice]:
    """A saved fit's file, or a published set's name for every model that has it."""
    if names_a_file(choice) or Path(choice).is_file():
        models = [model_of(read_set(Path(choice)).fit)]
    elif not (models := [model for model in MODELS.values() if choice in model.constant_sets]):
        known = dict.fromkeys(name for model in MODELS.values() for name in model.constant_sets)
        raise ConfigError(f"{choice!r} is neither a saved fit's file nor a published set. {suggest(choice, known)}")
    return [(model, choose_constants(model, choice)) for model in models]


def compare(
    campaigns: Folders,
    models: Sequence[str] = (),
    *,
    constants: Sequence[str | Path] = (),
    where: Sequence[str] = (),
    options: Options | None = None,
) -> Comparison:
    """Score every applicable model, or only `models`.

    `constants` are saved fits' files or published sets' names, scored beside the published constants. `where` holds
    conditions such as "pressure > 1 MPa", and `options` replaces choices under the rigs' `[models]`.
    """
    contexts = open_contexts(campaigns, options)
    named = [found for choice in constants for found in _named_choices(str(choice))]
    choices = [
        rig_choice(context, name) for context in contexts.values() for name in context.rig.models.constants
    ] + named
    choices = [
        choice for index, choice in enumerate(choices) if not any(_same(choice, other) for other in choices[:index])
    ]
    for name in set(models) - {model.name for model, _ in choices}:
        find_model(name, list(contexts.values()))
    pool, scores = _pool(contexts), Scores()
    if not (kept := meeting(pool.points.frame, where, contexts=contexts)).any():
        raise DataError(f"No point meets {' and '.join(map(repr, where))}.")
    scores.add_models(Points(pool.points.frame[kept], contexts), choices, models)
    asked = dict.fromkeys([*models, *(model.name for model, chosen in named if chosen.fit)])
    refused = [f"{name} is not compared: {scores.skipped[name]}" for name in asked if name in scores.skipped]
    if refused and not scores.rows:
        raise ConfigError("\n".join(refused))
    failures, warnings = (
        pool.failures + (scores.errors or refused),
        texts(without_repeats(pool.warnings + list(dict.fromkeys(scores.warnings)))),
    )
    notes = list(pool.points.notes)
    if not (scores.rows or scores.skipped or failures):
        notes.append(
            "No model is compared. Name one with --model or under [models] compare, or write a [[correlation]]."
        )
    return Comparison(scores.comparison_table(), scores.prediction_table(), scores.skipped, failures, warnings, notes)


def _same(one: Choice, other: Choice) -> bool:
    return (one[0].name, one[1]) == (other[0].name, other[1])


def _fit_settings(model: str, rigs: list[Rig], given: dict[str, Any]) -> tuple[FitSettings, list[str]]:
    """The first `[[fit]]` of this name or model, if there is one, with the given settings in place of its own."""
    declared = [settings for rig in rigs for settings in rig.fit]
    matches = [settings for settings in declared if fit_name(settings) == model]
    matches += [settings for settings in declared if settings.model == model]
    own: dict[str, Any] = matches[0].model_dump(exclude_unset=True) if matches else {"model": model}
    if "free" in given:
        own["bounds"] = {name: ends for name, ends in own.get("bounds", {}).items() if name in given["free"]}
    taken = [f"{key} = {value}" for key, value in own.items() if value and key not in ("model", "name", *given)]
    notes = [f"From [[fit]] in rig.toml: {'; '.join(taken)}."] if taken else []
    return from_options(FitSettings, own | given), notes


def fit(
    campaigns: Folders,
    model: str,
    *,
    save: str | None = None,
    folder: str | Path | None = None,
    options: Options | None = None,
    **settings: Any,
) -> PooledFit:
    """Refit a published or a lab's model. `settings` are the keys of `[[fit]]`, such as `free` and `group_by`.

    With `save`, the fit becomes the next version of that constant set in `folder`, by default the workspace's
    `constants/`. `options` replaces choices under the rigs' `[models]`.
    """
    contexts = open_contexts(campaigns, options)
    rigs = [context.rig for context in contexts.values()]
    chosen, notes = _fit_settings(model, rigs, {key: value for key, value in settings.items() if value is not None})
    free_constants(model_to_fit(chosen.model, contexts), chosen)  # refuses wrong settings before the slow part
    if save is not None:
        check_name(save)
    pool, scores = _pool(contexts), Scores()
    try:
        found = refit(pool.points, chosen, lambda: pd.concat(pool.budgets, ignore_index=True))
    except DataError as error:
        raise DataError("\n".join([f"{chosen.model}: {error}", *notes, *pool.failures])) from error
    scores.add_refit(found)
    of_fluids = [warning for context in contexts.values() for warning in context.fluid_warnings()]
    result = PooledFit(
        found.record,
        found.constants(),
        scores.prediction_table(),
        None,
        pool.failures,
        texts(without_repeats(pool.warnings + found.diagnostics + of_fluids)),
        notes + found.record.notes,
    )
    if save is None:
        return result
    runs = found.bound.frame.groupby("campaign")["run"]
    data = {str(name): data_hashes(contexts[str(name)].campaign, names) for name, names in runs}
    target = Path(folder) if folder else default_folder(next(iter(contexts.values())).campaign)
    return replace(result, saved=save_set(found.record, save, target, data))
