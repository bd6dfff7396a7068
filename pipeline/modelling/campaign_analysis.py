"""A campaign's comparison and fits, as `heatrig run` stores them.

Tables, each present even when empty
  comparison   model, subset, n, mean_error, mean_deviation, rms_error, within_20, evaluation, constants,
               rms_difference, fitted_points.
               First the refits (subsets `training` and `held_out`), then the sets that `[models] constants` chooses,
               then the published constants (both with `all` and `in_range`).
  constants    model, constant, value, standard_error, low, high, published, systematic_error, degrees_of_freedom,
               status (determined, weak, undetermined or at_bound), fit, unit
  predictions  run, point, model, constants, output, measured, predicted, in_range, flags. With refits also
               confidence_low, confidence_high, prediction_low, prediction_high, held_out and fit.
               With models that are scored on stations also sensor.
  The `constants` column is "published", "declared" for a lab's correlation, a set's name, "refitted", or
  "refitted:NAME" for a fit with its own name.

`pipeline.modelling.model_curves` gives a model's or a recorded fit's curve at other conditions.
"""

from collections.abc import Callable
from functools import cache

import pandas as pd

from pipeline.modelling.campaign_context import open_context
from pipeline.modelling.comparison import Scores, rig_choice
from pipeline.modelling.model_points import scored_points
from pipeline.modelling.refit import CONSTANT_COLUMNS, fit_name, refit
from pipeline.workspace import Campaign
from schemas.errors import HeatrigError
from schemas.fit_record import FitRecord
from schemas.records import CampaignRecord, FailedFit
from schemas.results import CampaignResult
from schemas.settings.fit import FitSettings
from schemas.settings.rig import Rig


def _wanted_fits(rig: Rig) -> list[FitSettings]:
    """Each `[[fit]]`, and a fit for each of the rig's own models that no `[[fit]]` names. Their names must differ."""
    named = {settings.model for settings in rig.fit}
    fits: dict[str, FitSettings] = {}
    own = [*(entry.name for entry in rig.correlation if entry.constants), *(law.name for law in rig.power_law)]
    for settings in [*rig.fit, *(FitSettings(model=name) for name in own if name not in named)]:
        name = fit_name(settings)
        while name in fits:
            name += f"_{len(fits) + 1}"
        fits[name] = settings.model_copy(update={"name": name})
    return list(fits.values())


def analyse_campaign(
    campaign: Campaign, points: pd.DataFrame, stations: pd.DataFrame, budget: Callable[[], pd.DataFrame]
) -> CampaignResult:
    """Compare and fit the models. A fit or a model that fails is recorded, and the others go on.

    `budget` is called only if there is a fit.
    """
    context = open_context(campaign)
    rig = context.rig
    scored = scored_points({campaign.name: points}, {campaign.name: stations}, {campaign.name: context})
    own_budget = cache(lambda: budget().assign(campaign=campaign.name))
    scores, constants, choices = Scores(), [], []
    fits: list[FitRecord | FailedFit] = []
    for settings in _wanted_fits(rig):
        try:
            found = refit(scored, settings, own_budget)
        except HeatrigError as error:
            fits.append(FailedFit(name=fit_name(settings), model=settings.model, error=str(error)))
            scores.errors.append(f"{campaign.rig_file}: the fit {settings.name} failed. {error}")
            continue
        fits.append(found.record)
        constants.append(found.constants())
        scores.add_refit(found)
    for name in rig.models.constants:
        try:
            choices.append(rig_choice(context, name))
        except HeatrigError as error:
            scores.errors.append(f"{campaign.rig_file}: {error}")
    scores.add_models(scored, choices)
    tables = {
        "comparison": scores.comparison_table(),
        "constants": pd.concat(constants, ignore_index=True) if constants else pd.DataFrame(columns=CONSTANT_COLUMNS),
        "predictions": scores.prediction_table().drop(columns="campaign"),
    }
    errors = list(dict.fromkeys(scores.errors))
    record = CampaignRecord(
        fits=fits, skipped=scores.skipped, errors=errors, notes=scored.notes, diagnostics=scores.warnings
    )
    return CampaignResult(tables, record)
