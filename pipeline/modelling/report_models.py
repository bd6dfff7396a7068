"""The models' curves, for the plots of a report."""

from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.correlations import Conditions, Model
from pipeline.modelling.campaign_context import CampaignContext, open_context
from pipeline.modelling.constant_sets import ChosenConstants
from pipeline.modelling.model_curves import campaign_model, curve_of, refitted_model
from pipeline.modelling.model_points import numbers
from pipeline.report.scored_models import ScoredModel
from pipeline.workspace import Campaign
from schemas.errors import HeatrigError
from schemas.fit_record import DECLARED, PUBLISHED


class ReportModels:
    """A campaign's `pipeline.report.scored_models.Evaluator`."""

    def __init__(self, campaign: Campaign) -> None:
        self._campaign = campaign
        self._models: dict[ScoredModel, tuple[Model, ChosenConstants]] = {}

    @cached_property
    def context(self) -> CampaignContext:
        return open_context(self._campaign)

    def model(self, scored: ScoredModel) -> tuple[Model, ChosenConstants]:
        if scored not in self._models:
            if scored.fit:
                self._models[scored] = refitted_model(scored.fit)
            else:  # the comparison has only the label of the constants, but the rig has their file
                is_own = scored.constants in (PUBLISHED, DECLARED)
                choice = PUBLISHED if is_own else self.context.rig.models.constants[scored.model]
                self._models[scored] = campaign_model(self.context, scored.model, choice)
        return self._models[scored]

    def inputs(self, scored: ScoredModel) -> list[str]:
        if scored.fit:
            return list(scored.fit.range)
        model, _ = self.model(scored)
        return [*model.inputs_for(self.context.rig.models), *model.optional_inputs]

    def constants(self, scored: ScoredModel) -> dict[str, float]:
        return dict(self.model(scored)[1].values)

    def curve(self, scored: ScoredModel, conditions: pd.DataFrame) -> pd.DataFrame:
        try:
            found = curve_of(self.context, *self.model(scored), conditions)
        except HeatrigError:  # it does not apply at these conditions; the points are still drawn
            return conditions.assign(**{scored.output: np.nan})
        return conditions.assign(**found, **{scored.output: found["predicted"]})

    def conditions(self, rows: pd.DataFrame) -> Conditions:
        rig = self.context.rig
        fluid = self.context.fluid(rows["fluid"].iloc[0] if "fluid" in rows else "/".join(rig.fluid))
        names = [name for name in rows.select_dtypes("number") if name != "mole_fraction" or fluid.is_mixture]
        return Conditions({name: numbers(rows, name) for name in names}, fluid, rig.models, self.context.folder)
