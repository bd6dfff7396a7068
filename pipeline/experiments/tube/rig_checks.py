"""The checks that a tube's `rig.toml` has all the inputs and settings that it needs."""

from pipeline.experiments import common
from pipeline.experiments.base import lacking, one_way
from pipeline.experiments.tube.settings import TubeRig
from schemas.units import UnitError, parse_quantity

WALLS = ("outer_wall_temperature", "inner_wall_temperature")
# Each of these fixes the inlet's enthalpy. Without one, the inlet temperature or else the outlet quality does.
INLET_STATES = ("inlet_subcooling_enthalpy", "inlet_quality", "inlet_enthalpy", "preheater_power")


def tube_problems(rig: TubeRig, is_adiabatic: bool = False) -> list[str]:
    return [
        *lacking(rig.inputs, ("inner_diameter", "heated_length", "inclination", "pressure")),
        *([] if is_adiabatic else common.heating_problems(rig.inputs)),
        *common.composition_problems(rig),
        *_flow_problems(rig),
        *_inlet_problems(rig),
        *_wall_problems(rig),
        *_geometry_problems(rig),
        *_channel_problems(rig),
    ]


def _flow_problems(rig: TubeRig) -> list[str]:
    problems = one_way(rig.inputs, "the flow", ("mass_flux",), ("mass_flow",), ("orifice_pressure_drop",))
    if ("orifice_pressure_drop" in rig.inputs) != (rig.orifice is not None):
        problems.append("orifice: give the table [orifice], with bore and pipe, together with orifice_pressure_drop")
    elif rig.orifice:
        if not {"inlet_temperature", "preheater_inlet_temperature"} & rig.inputs.keys():
            problems += lacking(rig.inputs, ["orifice_temperature"], "for the density at the orifice")
        if rig.orifice.discharge_coefficient and (rig.orifice.curve or rig.orifice.accuracy is not None):
            problems.append("orifice: discharge_coefficient carries its own accuracy, and excludes curve and accuracy")
    return problems


def _inlet_problems(rig: TubeRig) -> list[str]:
    if not rig.inputs.keys() & {*INLET_STATES, "inlet_temperature", "outlet_quality"}:
        ways = ", ".join(("inlet_temperature", *INLET_STATES))
        return [f"inputs: nothing gives the state of the fluid; add one of {ways} or outlet_quality"]
    ways_given = [
        (name, "preheater_inlet_temperature") if name == "preheater_power" else (name,)
        for name in INLET_STATES
        if name in rig.inputs
    ]
    problems = one_way(rig.inputs, "the inlet enthalpy", *ways_given) if ways_given else []
    if "preheater_efficiency" in rig.inputs:
        problems += lacking(rig.inputs, ["preheater_power"], "with preheater_efficiency")
    return problems


def _wall_problems(rig: TubeRig) -> list[str]:
    problems, walls = [], [name for name in WALLS if name in rig.inputs]
    if walls:
        problems += one_way(rig.inputs, "the wall temperature", (WALLS[0], "outer_diameter"), (WALLS[1],))
    if WALLS[0] in walls and rig.wall is None:
        problems.append(
            'wall: is missing, and has no default. Write wall = "SUS316" above the first table, '
            'or "SUS316-as-printed", or your own a, b and scale'
        )
    if "heat_loss_conductance" in rig.inputs:
        problems += lacking(rig.inputs, ("ambient_temperature", *(walls or WALLS[:1])), "for the heat loss")
        if "heat_flux" in rig.inputs:
            problems.append("inputs.heat_loss_conductance: is taken off the power, but heat_flux is given directly")
    return problems


def _channel_problems(rig: TubeRig) -> list[str]:
    given = rig.inputs
    if "heated_diameter" not in given:
        purpose = "with flow_area; it equals inner_diameter if the whole wall is heated"
        return lacking(given, ["heated_diameter"], purpose) if "flow_area" in given else []
    problems = []
    if "heat_flux" not in given or "mass_flux" not in given or "preheater_power" in given:
        problems += lacking(given, ["flow_area"], "with heated_diameter, unless heat_flux and mass_flux are given")
    if WALLS[0] in given:
        problems.append(
            f"inputs.{WALLS[0]}: the conduction through the wall is that of a round tube. "
            f"With heated_diameter give {WALLS[1]}, by a formula if need be"
        )
    return problems


def _constant_length(rig: TubeRig, name: str) -> float | None:
    try:
        sensor = rig.sensors()[name][0]
        return None if sensor.value is None else parse_quantity(f"{sensor.value} {sensor.unit or ''}", "m")
    except (KeyError, UnitError):
        return None  # absent, or reported with that input


def _geometry_problems(rig: TubeRig) -> list[str]:
    problems = []
    for inner, outer in (("inner_diameter", "outer_diameter"), ("orifice_bore", "orifice_pipe")):
        small, large = _constant_length(rig, inner), _constant_length(rig, outer)
        if small and large and small >= large:
            problems.append(f"{inner} ({small:g} m) must be less than {outer} ({large:g} m)")
    length = _constant_length(rig, "heated_length") or float("inf")
    return problems + [
        f"inputs.{name}[{number}].position: {sensor.position:g} m is outside the heated length"
        for name in WALLS
        for number, sensor in enumerate(rig.inputs.get(name, ()), 1)
        if sensor.position is not None and not 0 <= sensor.position <= length * (1 + 1e-9)
    ]
