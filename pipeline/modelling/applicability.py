"""Which campaigns, and which of their tables, a model is scored on."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipeline.correlations import MODELS, Model
from pipeline.experiments import tables
from pipeline.experiments.base import Experiment
from pipeline.modelling.campaign_context import CampaignContext
from schemas.arrays import Mask
from schemas.station_rows import STATION


def shared_regimes(model: Model, experiment: Experiment) -> list[str]:
    return [regime for regime in model.regimes if regime in experiment.regimes]


def table_for(model: Model, experiment: Experiment) -> str:
    """Whether the model is scored on the experiment's "points" or on its "stations"."""
    if model.formula:
        return "stations" if model.formula.correlation.on == "stations" else "points"
    if regimes := shared_regimes(model, experiment):
        return experiment.regimes[regimes[0]]
    return "stations" if model.output in experiment.station_results else "points"


def could_apply(model: Model, experiment: Experiment) -> bool:
    """Whether the tables of this experiment can hold the model's inputs and its output at all."""
    if model.formula or experiment.takes_any_input or shared_regimes(model, experiment):
        return True
    declared = {*tables.points(experiment).quantities, *tables.stations(experiment).quantities}
    return {*model.inputs, model.output} <= declared


def default_models(frame: pd.DataFrame, contexts: Mapping[str, CampaignContext]) -> list[Model]:
    """The published models that these campaigns are compared with unless others are named."""
    with_stations = set(frame.loc[frame[STATION] != "", "campaign"])
    regimes = {
        regime
        for name, context in contexts.items()
        for regime, table in context.experiment.regimes.items()
        if table == "points" or name in with_stations
    }
    return [model for model in MODELS.values() if model.by_default and regimes & set(model.regimes)]


def rows_for(
    model: Model, frame: pd.DataFrame, contexts: Mapping[str, CampaignContext], named: bool, left_out: Counter[str]
) -> Mask:
    """The rows of the right campaigns, table and regime. `left_out` counts the other rows of that table by reason.

    If a campaign has one of the model's regimes, campaigns of other built-in experiments are left out. A named model
    also applies to a campaign whose experiment has no regimes.
    """
    is_at_home = any(shared_regimes(model, context.experiment) for context in contexts.values())
    is_station, chosen = (frame[STATION] != "").to_numpy(bool), np.zeros(len(frame), bool)
    for name, context in contexts.items():
        experiment = context.experiment
        regimes, on_stations = shared_regimes(model, experiment), table_for(model, experiment) == "stations"
        rows = (frame["campaign"] == name).to_numpy(bool) & (is_station == on_stations)
        if not regimes and (not named or (is_at_home and experiment.regimes)):
            left_out[f"the model is not for {experiment.name}"] += int(rows.sum())
        elif regimes and on_stations and "regime" in frame:
            in_regime = frame["regime"].isin(regimes).to_numpy(bool)
            left_out["the stations are in another regime"] += int(np.sum(rows & ~in_regime))
            chosen |= rows & in_regime
        else:
            chosen |= rows
    return chosen
