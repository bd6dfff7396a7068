"""`heatrig predict`: a model at conditions that the user gives."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline.correlations import Conditions, Model
from pipeline.correlations.chf.tube import balanced_quality
from pipeline.correlations.fluid_rules import water_only
from pipeline.fluids import Fluid, get_fluid
from pipeline.fluids.absent import NoFluid
from pipeline.lab_models.saved_sets import recorded_settings
from pipeline.modelling.campaign_context import find_model, open_context
from pipeline.modelling.constant_sets import (
    ChosenConstants,
    changed_choices,
    chosen_model,
)
from pipeline.modelling.model_curves import predictions_of
from pipeline.modelling.model_options import Options, with_options
from pipeline.modelling.model_points import BoundModel
from pipeline.modelling.prediction_inputs import equivalents_of, read_inputs
from pipeline.workspace import open_campaign
from schemas.diagnostics import texts
from schemas.errors import ConfigError
from schemas.fit_record import PUBLISHED
from schemas.settings.models import ModelSettings


def _default_fluid(model: Model, chosen: ChosenConstants) -> Fluid:
    if not model.uses_fluid:
        return NoFluid()
    if chosen.fit and len(chosen.fit.fluids) == 1:
        return get_fluid(chosen.fit.fluids[0])
    if not model.needs_fluid:
        return NoFluid()
    if model.unavailable is not water_only:
        raise ConfigError(f'{model.name} needs a fluid: give --fluid, such as Water, R22 or "Ammonia/Water".')
    return get_fluid("Water")


def _for_qualities(model: Model, settings: ModelSettings, given: dict[str, Any]) -> ModelSettings:
    """If the user gives an outlet quality, choose the evaluation at that quality."""
    if "outlet_quality" not in given or "inlet_quality" not in model.inputs:
        return settings
    if {"inlet_quality", *equivalents_of("inlet_quality")} & set(given):
        raise ConfigError("Give the inlet state or outlet_quality, not both: together they fix the heat flux.")
    settings = settings.model_copy(update={"evaluation": "measured_quality"})
    if model.evaluation(settings) != "measured_quality":
        raise ConfigError(f"{model.name} is stated in the inlet state. Give inlet_quality in place of outlet_quality.")
    return settings


def predict(
    model: str,
    fluid: str | None = None,
    constants: str | Path | None = None,
    *,
    rig: str | Path | None = None,
    options: Options | None = None,
    **inputs: Any,
) -> pd.DataFrame:
    """A row for each set of inputs, with the prediction, the bands of a saved fit, and `flags`.

    Each input is text with a unit ("7 MPa"), SI numbers, or a list of either. `constants` is a published set's name or
    a saved fit's file. `rig` lends its fluid, tables, correlations and `[models]`; `options` replaces those choices.
    The result's `attrs` hold the name of the model's `output`, and any `warnings`.
    """
    context = open_context(open_campaign(Path(rig))) if rig else None
    folder = context.folder if context else Path()
    choice, base = str(constants or PUBLISHED), Path()
    if context and not constants:
        choice, base = context.rig.models.constants.get(model, PUBLISHED), folder
    found, chosen = chosen_model(model, choice, base, lambda name: find_model(name, [context] if context else []))
    if context:
        substance, settings = context.fluid(fluid or "/".join(context.rig.fluid)), context.rig.models
    else:
        substance = get_fluid(fluid) if fluid else _default_fluid(found, chosen)
        settings = recorded_settings(chosen.fit.choices if chosen.fit else {})
    settings = _for_qualities(found, with_options(settings, options), inputs)

    values, taken = read_inputs(found, settings, substance, inputs)
    conditions = Conditions({name: values[name] for name in taken}, substance, settings, folder)
    if context:
        conditions.other_fluid = context.fluid
    if reason := found.unavailable(conditions):
        hint = ", or by --lookup-table" if reason.endswith("`lookup_table` under [models]") else ""
        raise ConfigError(f"{model} cannot be used: {reason}{hint}.")
    frame = pd.DataFrame(values)
    table = predictions_of(BoundModel(found, frame, [(np.arange(len(frame)), conditions)]), chosen)
    frame[found.output] = predicted = table.pop("predicted").to_numpy()
    if found.output == "heat_flux" and {
        "inlet_quality",
        "mass_flux",
        "heated_length",
        "inner_diameter",
        "pressure",
    } <= set(taken):
        frame["outlet_quality"] = balanced_quality(conditions, predicted) if np.isfinite(predicted).any() else np.nan
    about = {
        "model": model,
        "fluid": substance.name,
        "constants": chosen.label,
        "evaluation": found.evaluation(settings),
    }
    result = pd.concat([pd.DataFrame(about, index=frame.index), frame, table], axis=1)
    of_fluid = substance.warnings(context.rig.property_accuracy if context else ())
    result.attrs = {"output": found.output, "warnings": [*changed_choices(chosen, settings), *texts(of_fluid)]}
    return result
