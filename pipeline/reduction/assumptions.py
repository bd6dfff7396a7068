"""What a reduction takes from elsewhere than the rig's sensors: fluid properties, standards and defaults."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from pipeline.experiments.base import Assumption, Experiment, Reduction, Setup
from pipeline.fluids.biased import BiasedFluid, error_source
from pipeline.reduction.observations import Observation
from schemas.arrays import Array, Mask
from schemas.diagnostics import Diagnostic
from schemas.settings.properties import fluid_limits
from schemas.units import STANDARD_ATMOSPHERE


class Assumptions:
    def __init__(self, experiment: Experiment, setup: Setup) -> None:
        self._setup, self._own = setup, experiment.assumptions(setup.rig)
        self._limits, self._read = fluid_limits(setup.rig.property_accuracy), set[str]()
        self._variables = {name: error_source(name, setup.fluid) for name in self._limits}
        # The assumptions whose error is known, by the variable that holds the error
        self.stated = {assumption.variable: assumption for assumption in self._own if assumption.variable}
        self.stated |= {variable: Assumption(variable) for variable in self._variables.values()}

    def setup_at(self, errors: Mapping[str, Array]) -> Setup:
        """The setup with the fluid's properties changed by the `errors`, which are named by their variables."""
        if not self._limits:
            return self._setup
        shares = {name: errors[variable] for name, variable in self._variables.items()}
        return replace(self._setup, fluid=BiasedFluid(self._setup.fluid, self._limits, shares, self._read))

    def unstated(self, observations: list[Observation]) -> list[str]:
        """The assumptions that have no stated error.

        Call this after a reduction, which shows the ones that were used.
        """
        names = [
            *(assumption.name for assumption in self._own if not assumption.variable),
            *self._of_sensors(observations),
        ]
        if self._limits:
            names += [f"the fluid's {name}" for name in sorted(self._read - self._limits.keys())]
        elif self._setup.fluid.sources:
            names.append("fluid properties")
        names += [f"properties of {fluid.name}" for fluid in self._setup.other_fluids.values() if fluid.sources]
        return list(dict.fromkeys(names))

    def _of_sensors(self, observations: list[Observation]) -> Iterator[str]:
        inputs = self._setup.rig.inputs
        for trace in (observation.trace for observation in observations):
            if trace.gauge and "barometer" not in inputs:
                yield "the atmosphere under gauge pressures"
            if trace.sensor.cold_junction and trace.sensor.cold_junction not in inputs:
                yield "the fixed cold junction"
            if trace.sensor.position is not None and trace.sensor.position_accuracy is None:
                yield f"the positions of {trace.input}"


def _pressure(found: Reduction) -> Array:
    return found.points.get("pressure", np.full(len(next(iter(found.points.values()))), STANDARD_ATMOSPHERE))


def blend_results(found: Reduction, setup: Setup) -> dict[str, Array]:
    """In any experiment, a blend such as R407C has a dew point above its bubble point."""
    if not setup.fluid.shows_glide:
        return {}
    state = setup.fluid.saturation(_pressure(found))
    return {"dew_temperature": state.dew_temperature, "boiling_range": state.dew_temperature - state.temperature}


def fluid_flags(found: Reduction, setup: Setup) -> dict[str, Mask]:
    flags = setup.fluid.doubts(_pressure(found), found.points.get("mole_fraction"))
    for fluid in setup.other_fluids.values():
        flags |= fluid.doubts(np.full(_pressure(found).shape, np.nan))
    return flags


def fluid_warnings(setup: Setup) -> list[Diagnostic]:
    """Warn of doubtful properties. Call it after the reduction, which shows the properties that were used."""
    others = [warning for fluid in setup.other_fluids.values() for warning in fluid.warnings()]
    return [*setup.fluid.warnings(setup.rig.property_accuracy), *others]
