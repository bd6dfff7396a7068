"""How far a point's heat flux lies below a model's critical one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.correlations import MODELS
from pipeline.experiments.registry import EXPERIMENTS
from pipeline.modelling.applicability import shared_regimes
from pipeline.modelling.model_curves import model_curve
from pipeline.reduction.configuration import campaign_rig
from pipeline.workspace import Campaign
from schemas.errors import HeatrigError
from schemas.fit_record import PUBLISHED
from schemas.stand_ins import points_as_judged


@dataclass
class Margin:
    model: str
    critical: float = np.nan
    share: float = np.nan  # of the critical heat flux that is left
    caution: str = ""


def critical_models(campaign: Campaign) -> list[str]:
    """Those that the rig file names come first."""
    rig = campaign_rig(campaign)
    offered = [
        model.name
        for model in MODELS.values()
        if model.critical_only and shared_regimes(model, EXPERIMENTS[rig.experiment])
    ]
    named = [*rig.models.constants, *(each.model for each in rig.fit)]
    return list(dict.fromkeys([*(name for name in named if name in offered), *offered]))


def margin_of(campaign: Campaign, point: pd.DataFrame, chosen: str) -> Margin | None:
    """Unless one is chosen, by the first model that applies. None where the experiment has no such model."""
    names = critical_models(campaign)
    first = None
    for name in [chosen] if chosen in names else names:
        if np.isfinite((margin := _margin(campaign, point, name)).critical):
            return margin
        first = first or margin
    return first


def _margin(campaign: Campaign, point: pd.DataFrame, name: str) -> Margin:
    if point.empty:
        return Margin(name)
    constants = campaign_rig(campaign).models.constants.get(name, PUBLISHED)
    try:
        found = model_curve(campaign, name, points_as_judged(point), constants).iloc[0]
    except HeatrigError as error:
        return Margin(name, caution=f"It does not apply: {error}")
    critical = float(found["predicted"])
    if not np.isfinite(critical):
        return Margin(name, caution="It is undefined at these conditions")
    caution = "" if found["in_range"] else "These conditions are outside its range"
    return Margin(name, critical, 1 - float(point["heat_flux"].iloc[0]) / critical, caution)
