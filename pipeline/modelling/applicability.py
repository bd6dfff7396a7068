"""Which campaigns, and which of their tables, a model is scored on."""

from collections import Counter
from collections.abc import Iterator, Mapping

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
    regimes = {
        regime
        for name, context in contexts.items()
        for regime in _regimes_present(frame, (frame["campaign"] == name).to_numpy(bool), context.experiment)
    }
    return [model for model in MODELS.values() if model.by_default and regimes & set(model.regimes)]


def _names_regimes(frame: pd.DataFrame, experiment: Experiment, on_stations: bool) -> bool:
    """Whether each row names its regime. Otherwise a column of that name is one that the rig keeps from its log."""
    return "regime" in frame and (on_stations or "regime" in experiment.labels)


def _regimes_present(frame: pd.DataFrame, of_campaign: Mask, experiment: Experiment) -> Iterator[str]:
    is_station = (frame[STATION] != "").to_numpy(bool)
    for regime, table in experiment.regimes.items():
        on_stations = table == "stations"
        rows = of_campaign & (is_station == on_stations)
        if _names_regimes(frame, experiment, on_stations):
            yield from [regime] if (frame["regime"][rows] == regime).any() else []
        elif rows.any() or not on_stations:
            yield regime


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
        elif regimes and _names_regimes(frame, experiment, on_stations):
            in_regime = frame["regime"].isin(regimes).to_numpy(bool)
            left_out[f"the model is for the regime {' or '.join(regimes)}"] += int(np.sum(rows & ~in_regime))
            chosen |= rows & in_regime
        else:
            chosen |= rows
    return chosen
