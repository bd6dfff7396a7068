"""The fluid properties that formulas can call for."""

from collections.abc import Sequence

import numpy as np

from pipeline.fluids.base import LIQUID_PROPERTIES, SINGLE_PHASE_PROPERTIES
from pipeline.formulas.dimensions import PRESSURE, TEMPERATURE, Dimension
from pipeline.formulas.syntax import Formula, Node
from pipeline.formulas.terms import Scope, Term
from schemas.arrays import Array

# With a pressure or a temperature, each is the value at saturation. The liquid's properties may also take both.
# The last five need both, and are those of the phase that is stable there.
PROPERTIES = {
    "saturation_pressure": "Pa",
    "saturation_temperature": "K",
    "dew_temperature": "K",
    "latent_heat": "J/kg",
    "surface_tension": "N/m",
    "vapour_density": "kg/m^3",
    "vapour_viscosity": "Pa*s",
    "liquid_density": "kg/m^3",
    "liquid_enthalpy": "J/kg",
    "liquid_heat_capacity": "J/kg/K",
    "liquid_conductivity": "W/m/K",
    "liquid_viscosity": "Pa*s",
    "density": "kg/m^3",
    "enthalpy": "J/kg",
    "specific_heat": "J/kg/K",
    "conductivity": "W/m/K",
    "viscosity": "Pa*s",
}
_OF_LIQUID = {full: short for short, full in LIQUID_PROPERTIES.items()}


def fluids_named(formula: Formula) -> dict[str, Node]:
    """Each fluid whose properties the formula reads, with its place in the formula.

    The campaign's fluid has the name "".
    """
    lasts = [(call, call.parts[-1]) for call in formula.nodes("call") if call.word in PROPERTIES]
    return dict((last.word, last) if last.kind == "text" else ("", call) for call, last in lasts)


def property_term(formula: Formula, call: Node, states: Sequence[Term], fluid_name: str) -> Term:
    """The term for a call of a property.

    The arguments may come in any order, since their dimensions tell them apart.
    """
    name, dimensions = call.word, [state.dimension for state in states]
    allowed = {"saturation_pressure": [TEMPERATURE], "saturation_temperature": [PRESSURE]}.get(
        name, [TEMPERATURE, PRESSURE]
    )
    takes = " or ".join("a temperature" if kind == TEMPERATURE else "a pressure" for kind in allowed)
    takes = f"{name} takes {takes}{', or one of each' * (name in _OF_LIQUID)}"
    counts = (1, 2) if name in _OF_LIQUID else (1,)
    if name in SINGLE_PHASE_PROPERTIES:
        takes, counts = f"{name} takes a temperature and a pressure", (2,)
    if len(states) not in counts:
        raise formula.error(f"{takes}, and then perhaps a fluid's name in quotes", call)
    for index, (node, state) in enumerate(zip(call.parts, states, strict=False)):
        if state.dimension and (state.dimension not in allowed or state.dimension in dimensions[:index]):
            raise formula.error(f"{takes}, but this is {state.dimension}", node)
        if state.dimension == TEMPERATURE and state.level is not None and round(state.level) != 1:
            raise formula.error(f"{takes}, but this is a difference or a sum of temperatures", node)

    def evaluate(scope: Scope) -> Array:
        fluid, fraction = scope.fluid(fluid_name)
        arrays = [state.evaluate(scope) for state in states]
        *arrays, x = (
            np.array(array, float) for array in np.broadcast_arrays(*arrays, 1 if fraction is None else fraction)
        )
        given, fraction = dict(zip(dimensions, arrays, strict=True)), None if fraction is None else x
        if name in SINGLE_PHASE_PROPERTIES:
            return fluid.single_phase(name, given[PRESSURE], given[TEMPERATURE], fraction)
        if len(given) == 2:
            return fluid.liquid(_OF_LIQUID[name], given[PRESSURE], given[TEMPERATURE], fraction)
        pressure = given[PRESSURE] if PRESSURE in given else fluid.saturation_pressure(given[TEMPERATURE], fraction)
        if name == "saturation_pressure":
            return pressure
        return getattr(fluid.saturation(pressure, fraction), name.removeprefix("saturation_"))

    return Term(Dimension.of(PROPERTIES[name]), evaluate, 1.0 if PROPERTIES[name] == "K" else None)
