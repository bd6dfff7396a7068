"""The models as the reports' plots ask for them. The report package itself knows no model and no fluid."""

from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.correlations import MODELS, Conditions
from pipeline.correlations.condensation import plate_profile
from pipeline.modelling.constant_sets import PUBLISHED, choose_constants
from pipeline.modelling.model_curves import fitted_curve, model_curve
from pipeline.modelling.model_points import CampaignContext, numbers, origin_of
from pipeline.reduction.configuration import campaign_rig
from pipeline.report.scored_models import ScoredModel, model_label
from pipeline.workspace import Campaign
from schemas.errors import HeatrigError
from schemas.fit_record import FitRecord

_SWEEPING_MODEL = "hayashi"


class ReportModels:
    """A campaign's `pipeline.report.scored_models.Evaluator`."""

    def __init__(self, campaign: Campaign) -> None:
        self._campaign = campaign

    @cached_property
    def _origin(self) -> CampaignContext:
        return origin_of(campaign_rig(self._campaign), self._campaign.folder)

    def inputs(self, scored_model: ScoredModel) -> list[str]:
        if scored_model.fit:
            return list(scored_model.fit["range"])
        if model := MODELS.get(scored_model.model):
            return [*model.inputs_for(self._origin.rig.models), *model.optional_inputs]
        return []  # a saved power law

    def curve(self, scored_model: ScoredModel, conditions: pd.DataFrame) -> pd.DataFrame:
        try:
            if scored_model.fit:
                found = fitted_curve(self._campaign, scored_model.fit, conditions)
            else:
                found = model_curve(self._campaign, scored_model.model, conditions, self._choice(scored_model))
        except HeatrigError:  # it does not apply at these conditions; the points are still drawn
            return conditions.assign(**{scored_model.output: np.nan})
        curve = conditions.assign(**found, **{scored_model.output: found["predicted"]})
        return curve.assign(**self._consequences(scored_model, conditions, found["predicted"]))

    def _consequences(self, scored_model: ScoredModel, at: pd.DataFrame, predicted: pd.Series) -> dict[str, pd.Series]:
        """The other plotted quantities that follow from a prediction."""
        if scored_model.output == "heat_flux" and "inlet_quality" in self.inputs(scored_model):
            latent_heat = self._saturation(at, "latent_heat")
            diameter = at.get("heated_diameter", at["inner_diameter"]).fillna(at["inner_diameter"])
            rise = 4 * predicted * at["heated_length"] / (at["mass_flux"] * diameter * latent_heat)
            return {"outlet_quality": at["inlet_quality"] + rise}
        if "wall_superheat" in at and scored_model.output == "heat_transfer_coefficient":
            return {"wall_superheat": at["heat_flux"] / predicted}
        if "enhancement_ratio" in at:
            nusselt = model_curve(self._campaign, "nusselt", at)["predicted"]
            return {"enhancement_ratio": predicted / nusselt * at["enhancement_ratio"] / at["nusselt_ratio"]}
        return {}

    def equilibrium(self, conditions: pd.DataFrame) -> pd.DataFrame:
        dew, bubble = (self._saturation(conditions, name) for name in ("dew_temperature", "temperature"))
        return conditions.assign(
            vapour_fraction=self._saturation(conditions, "vapour_fraction"), boiling_range=dew - bubble
        )

    def sprays(self, conditions: pd.DataFrame, refits: list[ScoredModel]) -> dict[str, pd.DataFrame]:
        at = self._conditions(conditions, "/".join(self._origin.rig.fluid))
        curves = {}
        for model in MODELS.values():
            if (model.experiment, model.output) == ("spray_cooling", "heat_flux") and not model.unavailable(at):
                followed = {
                    refit.constants: self._constants(refit) for refit in refits if refit.model == model.constants_from
                }
                for name, constants in {PUBLISHED: {}, **followed}.items():
                    flux = model.predict(at, constants).values
                    curves[model_label(model.name, name)] = conditions.assign(heat_flux=flux)
        return curves

    def swept(self, scored_model: ScoredModel, conditions: pd.DataFrame) -> list[pd.DataFrame]:
        if scored_model.model != _SWEEPING_MODEL:
            return []
        profile = plate_profile(
            self._conditions(conditions, conditions["fluid"].iloc[0]), self._constants(scored_model)
        )
        return [
            pd.DataFrame({"distance_from_top": position, "swept_fraction": fraction})
            for position, fraction in zip(profile.position, profile.swept_fraction, strict=True)
        ]

    def _choice(self, scored_model: ScoredModel) -> str:
        """The constants as `[models] constants` names them; the comparison has only their label."""
        return (
            PUBLISHED if scored_model.constants == PUBLISHED else self._origin.rig.models.constants[scored_model.model]
        )

    def _constants(self, scored_model: ScoredModel) -> dict[str, float]:
        if scored_model.fit:
            return FitRecord.model_validate(scored_model.fit).values()
        return dict(
            choose_constants(MODELS[scored_model.model], self._choice(scored_model), self._campaign.folder).values
        )

    def _conditions(self, frame: pd.DataFrame, fluid_name: str) -> Conditions:
        fluid = self._origin.fluid(fluid_name)
        names = [name for name in frame.select_dtypes("number") if name != "mole_fraction" or fluid.is_mixture]
        return Conditions({name: numbers(frame, name) for name in names}, fluid, self._origin.rig.models)

    def _saturation(self, frame: pd.DataFrame, name: str) -> pd.Series:
        parts = (
            pd.Series(getattr(self._conditions(rows, fluid).saturation, name), index=rows.index)
            for fluid, rows in frame.groupby("fluid", sort=False)
        )
        return pd.concat(parts).reindex(frame.index)
