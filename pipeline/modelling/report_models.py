"""The models as the reports' plots ask for them. The report package itself knows no model and no fluid."""

from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.correlations import MODELS, Conditions
from pipeline.correlations.condensation import plate_profile
from pipeline.modelling.constant_sets import PUBLISHED, choose_constants
from pipeline.modelling.model_curves import fitted_curve, model_curve
from pipeline.modelling.model_points import Origin, numbers, origin_of
from pipeline.reduction.configuration import campaign_rig
from pipeline.report.contenders import Contender, model_label
from pipeline.workspace import Campaign
from schemas.errors import HeatrigError
from schemas.fit_record import FitRecord

_SWEEPING_MODEL = "hayashi"


class ReportModels:
    """A campaign's `pipeline.report.contenders.Evaluator`."""

    def __init__(self, campaign: Campaign) -> None:
        self._campaign = campaign

    @cached_property
    def _origin(self) -> Origin:
        return origin_of(campaign_rig(self._campaign), self._campaign.folder)

    def inputs(self, contender: Contender) -> list[str]:
        if contender.fit:
            return list(contender.fit["range"])
        if model := MODELS.get(contender.model):
            return [*model.inputs_for(self._origin.rig.models), *model.optional_inputs]
        return []  # a saved power law

    def curve(self, contender: Contender, conditions: pd.DataFrame) -> pd.DataFrame:
        try:
            if contender.fit:
                found = fitted_curve(self._campaign, contender.fit, conditions)
            else:
                found = model_curve(self._campaign, contender.model, conditions, self._choice(contender))
        except HeatrigError:  # it does not apply at these conditions; the points are still drawn
            return conditions.assign(**{contender.output: np.nan})
        curve = conditions.assign(**found, **{contender.output: found["predicted"]})
        return curve.assign(**self._consequences(contender, conditions, found["predicted"]))

    def _consequences(self, contender: Contender, at: pd.DataFrame, predicted: pd.Series) -> dict[str, pd.Series]:
        """The other plotted quantities that follow from a prediction."""
        if contender.output == "heat_flux" and "inlet_quality" in self.inputs(contender):
            latent_heat = self._saturation(at, "latent_heat")
            diameter = at.get("heated_diameter", at["inner_diameter"]).fillna(at["inner_diameter"])
            rise = 4 * predicted * at["heated_length"] / (at["mass_flux"] * diameter * latent_heat)
            return {"outlet_quality": at["inlet_quality"] + rise}
        if "wall_superheat" in at and contender.output == "heat_transfer_coefficient":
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

    def sprays(self, conditions: pd.DataFrame, refits: list[Contender]) -> dict[str, pd.DataFrame]:
        at = self._conditions(conditions, "/".join(self._origin.rig.fluid))
        curves = {}
        for model in MODELS.values():
            if (model.experiment, model.output) == ("spray_cooling", "heat_flux") and not model.unavailable(at):
                followed = {
                    each.constants: self._constants(each) for each in refits if each.model == model.constants_from
                }
                for name, constants in {PUBLISHED: {}, **followed}.items():
                    flux = model.predict(at, constants).values
                    curves[model_label(model.name, name)] = conditions.assign(heat_flux=flux)
        return curves

    def swept(self, contender: Contender, conditions: pd.DataFrame) -> list[pd.DataFrame]:
        if contender.model != _SWEEPING_MODEL:
            return []
        profile = plate_profile(self._conditions(conditions, conditions["fluid"].iloc[0]), self._constants(contender))
        return [
            pd.DataFrame({"distance_from_top": position, "swept_fraction": fraction})
            for position, fraction in zip(profile.position, profile.swept_fraction, strict=True)
        ]

    def _choice(self, contender: Contender) -> str:
        """The constants as `[models] constants` names them; the comparison has only their label."""
        return PUBLISHED if contender.constants == PUBLISHED else self._origin.rig.models.constants[contender.model]

    def _constants(self, contender: Contender) -> dict[str, float]:
        if contender.fit:
            return FitRecord.model_validate(contender.fit).values()
        return dict(choose_constants(MODELS[contender.model], self._choice(contender), self._campaign.folder).values)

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
