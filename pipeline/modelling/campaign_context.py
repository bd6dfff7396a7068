"""What a campaign's points need beside their numbers: its rig, its fluids and its own models."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from pipeline.correlations import MODELS, Model
from pipeline.correlations.registry import unknown_model
from pipeline.experiments.base import Experiment
from pipeline.experiments.registry import EXPERIMENTS
from pipeline.fluids import Fluid
from pipeline.lab_models.correlation import correlation_model
from pipeline.lab_models.power_law import power_law_model
from pipeline.modelling.model_options import Options, with_options
from pipeline.reduction.campaign_variables import campaign_variables, kept_units
from pipeline.reduction.configuration import campaign_rig, rig_fluid
from pipeline.workspace import Campaign
from schemas.diagnostics import Diagnostic
from schemas.errors import ConfigError
from schemas.fit_record import Variable
from schemas.settings.rig import Rig


@dataclass(frozen=True)
class CampaignContext:
    campaign: Campaign
    rig: Rig
    _fluids: dict[str, Fluid] = field(default_factory=dict, repr=False)

    @property
    def folder(self) -> Path:
        return self.campaign.folder

    @property
    def experiment(self) -> Experiment:
        return EXPERIMENTS[self.rig.experiment]

    def fluid(self, name: str) -> Fluid:
        """A fluid with the rig's property tables."""
        if name not in self._fluids:
            self._fluids[name] = rig_fluid(name, self.rig, self.folder)
        return self._fluids[name]

    def fluid_warnings(self) -> list[Diagnostic]:
        """Warn of the doubtful properties among those that models have used so far."""
        return [warning for fluid in self._fluids.values() for warning in fluid.warnings(self.rig.property_accuracy)]

    @cached_property
    def variables(self) -> dict[str, Variable]:
        return campaign_variables(self.campaign)

    @cached_property
    def kept_units(self) -> dict[str, str]:
        return kept_units(self.campaign)

    @property
    def own_model_names(self) -> list[str]:
        return [*(entry.name for entry in self.rig.correlation), *(law.name for law in self.rig.power_law)]

    def own_model(self, name: str) -> Model | None:
        """The rig's correlation or power law of this name. Raises ConfigError if it is faulty."""
        if correlation := next((entry for entry in self.rig.correlation if entry.name == name), None):
            try:
                return correlation_model(correlation, self.variables)
            except ConfigError as error:
                raise ConfigError(f"{self.campaign.rig_file}: {error}") from None
        law = next((law for law in self.rig.power_law if law.name == name), None)
        return power_law_model(law, self.rig.experiment) if law else None


def open_context(campaign: Campaign, options: Options | None = None) -> CampaignContext:
    """Check a campaign's rig and open its context. `options` replace choices under the rig's `[models]`."""
    rig = campaign_rig(campaign)
    return CampaignContext(campaign, rig.model_copy(update={"models": with_options(rig.models, options)}))


def find_model(name: str, contexts: list[CampaignContext]) -> Model:
    """One of the rigs' own models, or else a published one. A lab's own model wins if both have the name."""
    declared = [entry for context in contexts for entry in context.rig.correlation if entry.name == name]
    if len({(entry.target, entry.formula) for entry in declared}) > 1:
        raise ConfigError(f"The campaigns give different formulas for the correlation {name}. Rename one of them.")
    for context in contexts:
        if model := context.own_model(name):
            return model
    if name in MODELS:
        return MODELS[name]
    raise unknown_model(name, (own for context in contexts for own in context.own_model_names))
