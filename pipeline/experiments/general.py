"""Any rig: the lab's own inputs and `[results]` formulas, without a built-in reduction."""

from pipeline.experiments import common
from pipeline.experiments.base import Experiment, Reduction, Setup, Values
from pipeline.report.layout import ReportLayout
from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.roles import Roles, usual_roles
from schemas.settings.rig import Rig
from schemas.vocabulary import QUANTITIES


class General(Experiment):
    name = "general"
    summary = "Any rig, with your own inputs and your own formulas for the results"
    inputs = results = ()
    needs_fluid = False
    takes_any_input = True
    report = ReportLayout("General rig")
    switches = ("is_critical",)

    def inputs_of(self, rig: Rig) -> tuple[str, ...]:
        """An input with a name from the vocabulary has that meaning."""
        return tuple(name for name in rig.inputs if name in QUANTITIES or name in self.switches)

    def problems(self, rig: Rig) -> list[str]:
        return common.composition_problems(rig) if len(rig.fluid) > 1 else []

    def roles(self, binned: BinnedLog, setup: Setup) -> Roles:
        """If the rig names its controls and the heating is not among them, the heating is a response like any other."""
        roles, controls = usual_roles(binned), setup.rig.steady.controls
        if controls is None or set(controls) & set(common.HEATING):
            return roles
        return Roles(None, roles.conditions, roles.watched)

    def reduce(self, values: Values, setup: Setup) -> Reduction:
        return Reduction(common.composition(values, setup.fluid))


EXPERIMENT = General()
