"""A model's predictions with their flags and, for fitted constants, their bands."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pipeline.correlations import Model
from pipeline.correlations.base import Limit
from pipeline.estimation.bands import bands
from pipeline.lab_models.saved_sets import completed, model_of
from pipeline.modelling.campaign_context import CampaignContext, find_model, open_context
from pipeline.modelling.constant_sets import ChosenConstants, chosen_model
from pipeline.modelling.model_points import BoundModel, Points
from pipeline.workspace import Campaign
from schemas.arrays import Mask
from schemas.fit_record import PUBLISHED, FitRecord
from schemas.vocabulary import join_flags

REFITTED = "refitted"


def _beyond_fit(bound: BoundModel, fit: FitRecord) -> dict[str, Mask]:
    flags: dict[str, Mask] = {}
    for rows, conditions in bound.parts:
        found = {
            f"outside_range:fitted to {', '.join(fit.fluids)}": np.full(
                len(rows), bound.model.uses_fluid and bool(fit.fluids) and conditions.fluid.name not in fit.fluids
            )
        }
        for name, (low, high) in fit.range.items():
            found |= Limit(name, low, high).broken(conditions, np.empty(0))
        for flag, raised in found.items():
            code = flag.replace("outside_range", "outside_fitted_range", 1)
            flags.setdefault(code, np.zeros(len(bound.frame), bool))[rows] = raised
    return flags


def _flag_cells(flags: Mapping[str, Mask], count: int) -> list[str]:
    raised = np.column_stack([np.zeros(count, bool), *flags.values()])
    _, first, pattern_of = np.unique(
        np.array([row.tobytes() for row in raised]), return_index=True, return_inverse=True
    )
    cells = [join_flags(flag for flag, up in zip(flags, raised[row, 1:], strict=True) if up) for row in first]
    return [cells[pattern] for pattern in pattern_of]


def predictions_of(bound: BoundModel, chosen: ChosenConstants, with_bands: bool = True) -> pd.DataFrame:
    """`predicted`, `in_range` and `flags`, and both bands of a fit, with the index of the model's points."""
    prediction = bound.predict(chosen.values)
    beyond = _beyond_fit(bound, chosen.fit) if chosen.fit else {}
    columns: dict[str, Any] = {
        "predicted": prediction.values,
        "in_range": ~np.logical_or.reduce([~prediction.in_range, *beyond.values()]),
        "flags": _flag_cells(prediction.flags | beyond, len(bound.frame)),
    }
    # A model that only borrows a fit's constants was not tested by that fit, so the bands say nothing about it.
    fit = chosen.fit if chosen.fit and chosen.fit.model == bound.model.name else None
    if with_bands and fit and not any(flag.startswith("missing_property") for flag in prediction.flags):
        free = list(fit.constants)
        columns |= bands(
            lambda values: bound.values(fit.held | dict(zip(free, values, strict=True))),
            np.array([chosen.values[name] for name in free]),
            fit.spread,
        )
    return pd.DataFrame(columns, index=bound.frame.index)


def curve_of(context: CampaignContext, model: Model, chosen: ChosenConstants, conditions: pd.DataFrame) -> pd.DataFrame:
    """A model under a campaign's choices, at rows that hold its inputs and, optionally, a `fluid`.

    The result has `predicted`, `in_range` and `flags` for each row, and for a fit the four columns of its bands.
    `predicted` is NaN where the model does not apply. Raises NotApplicableError if no row can be predicted.
    """
    frame = conditions.reset_index(drop=True).assign(campaign="")
    if "fluid" not in frame:
        frame["fluid"] = "/".join(context.rig.fluid)
    bound = Points(frame, {"": context}).bind(model, measured=False)
    curve = predictions_of(bound, chosen).reindex(frame.index)
    return curve.assign(in_range=curve["in_range"].eq(True), flags=curve["flags"].fillna("")).set_axis(conditions.index)


def campaign_model(context: CampaignContext, name: str, constants: str = PUBLISHED) -> tuple[Model, ChosenConstants]:
    """A published model or one of the rig's own. `constants` is a published set's name or a saved fit's file."""
    return chosen_model(name, constants, context.folder, lambda wanted: find_model(wanted, [context]))


def model_curve(campaign: Campaign, model: str, conditions: pd.DataFrame, constants: str = PUBLISHED) -> pd.DataFrame:
    """`curve_of` for a model that is given by its name."""
    context = open_context(campaign)
    return curve_of(context, *campaign_model(context, model, constants), conditions)


def refitted_model(fit: FitRecord) -> tuple[Model, ChosenConstants]:
    """The model and the constants of a successful entry of a record's `fits`."""
    record = completed(fit)
    return model_of(record), ChosenConstants(REFITTED, record.values(), record)
