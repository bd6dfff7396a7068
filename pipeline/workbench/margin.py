"""How far a point's heat flux lies below the critical heat flux that a model predicts."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.correlations import MODELS
from pipeline.experiments.base import Experiment
from pipeline.modelling.applicability import shared_regimes
from pipeline.modelling.campaign_context import CampaignContext, open_context
from pipeline.modelling.model_curves import campaign_model, predictions_of
from pipeline.modelling.model_points import Points
from pipeline.report.rounding import plain
from pipeline.workspace import Campaign
from schemas.errors import HeatrigError
from schemas.fit_record import DECLARED, PUBLISHED
from schemas.stand_ins import points_as_judged

_FLUXES = ("heat_flux", "critical_heat_flux")  # the outputs that a present heat flux can be compared with
_CONSTANTS_SHOWN = 2  # the values of more constants do not fit on the card


@dataclass
class Margin:
    model: str = ""
    constants: str = ""  # which of the model's constants are used, in words
    critical: float = np.nan  # W/m²
    share: float = np.nan  # of the critical heat flux that is left
    caution: str = ""
    models: list[str] = field(default_factory=list)  # those that apply to this rig


def _published_models(experiment: Experiment) -> list[str]:
    return [model.name for model in MODELS.values() if model.critical_only and shared_regimes(model, experiment)]


def can_reach_crisis(experiment: Experiment) -> bool:
    return experiment.seeks_crisis or bool(_published_models(experiment))


def _critical_models(context: CampaignContext) -> list[str]:
    """The published models of the critical heat flux, and the lab's own. Those that the rig file names come first."""
    rig = context.rig
    own = [entry.name for entry in rig.correlation if entry.on == "critical" and entry.target in _FLUXES]
    offered = [*_published_models(context.experiment), *own]
    named = [*rig.models.constants, *(fit.model for fit in rig.fit), *rig.models.compare]
    return list(dict.fromkeys([*(name for name in named if name in offered), *offered]))


def margin_of(campaign: Campaign, point: pd.DataFrame, chosen: str) -> Margin | None:
    """The margin by the chosen model, or else by the first that applies. None if the rig has no such model at all."""
    context = open_context(campaign)
    if not (names := _critical_models(context)):
        return None
    if point.empty or "heat_flux" not in point:
        return Margin()
    points = Points(points_as_judged(point).reset_index(drop=True).assign(campaign=""), {"": context})
    margins = [_margin(context, points, name) for name in names]
    applying = {margin.model: margin for margin in margins if np.isfinite(margin.critical)}
    if not applying:
        return Margin(caution=f"No model applies now. {margins[0].caution}")
    margin = applying.get(chosen) or next(iter(applying.values()))
    margin.models = list(applying)
    # The operator must learn that the margin is not the one that was asked for.
    asked = chosen if chosen in names else names[0] if names[0] in context.rig.models.constants else margin.model
    if asked != margin.model:
        margin.caution = f"{margins[names.index(asked)].caution} {margin.caution}".strip()
    return margin


def _margin(context: CampaignContext, points: Points, name: str) -> Margin:
    try:
        model, constants = campaign_model(context, name, context.rig.models.constants.get(name, PUBLISHED))
        bound = points.bind(model, measured=False)
        prediction = predictions_of(bound, constants, with_bands=False).iloc[0]
    except HeatrigError as error:
        return Margin(name, caution=f"{name} does not apply: {str(error).rstrip('.')}.")
    if not np.isfinite(critical := float(prediction["predicted"])):
        return Margin(name, caution=f"{name} is undefined at these conditions.")
    is_own = constants.label in (PUBLISHED, DECLARED)
    words = f"the {constants.label} constants" if is_own else f"the constants {constants.label}"
    if 0 < len(values := bound.published() | dict(constants.values)) <= _CONSTANTS_SHOWN:
        words += f" ({', '.join(f'{key} = {plain(value, 3)}' for key, value in values.items())})"
    caution = "" if prediction["in_range"] else "These conditions are outside the model's range."
    return Margin(name, words, critical, 1 - float(points.frame["heat_flux"].iloc[0]) / critical, caution)
