"""The inputs that a draft asks for, and the other ways to give the same things."""

from collections.abc import Collection
from dataclasses import dataclass

from pipeline.experiments.base import Experiment
from pipeline.experiments.common import HEATING


@dataclass(frozen=True)
class InputAlternative:
    """Inputs that can stand in for some of an experiment's usual ones."""

    title: str
    inputs: tuple[str, ...]
    replaces: tuple[str, ...]


_WAYS = (
    InputAlternative("The heat flux itself", ("heat_flux",), ("power", "heater_area")),
    InputAlternative("Voltage and current", ("voltage", "current"), ("power",)),
    InputAlternative("A wire heater", ("wire_diameter", "wire_length"), ("heater_area",)),
    InputAlternative(
        "A wire as its own thermometer, with voltage and current",
        ("wire_resistance", "wire_reference_temperature", "wire_temperature_coefficient"),
        ("wall_temperature",),
    ),
    InputAlternative(
        "Thermometers in a rod", ("rod_conductivity", "rod_temperature"), ("wall_temperature", "heater_area")
    ),
    InputAlternative("The wall's superheat", ("wall_superheat",), ("wall_temperature",)),
    InputAlternative("Critical heat fluxes alone, marked true", ("is_critical",), ("wall_temperature",)),
    InputAlternative("A heater's power", ("power", "heater_area"), ("heat_flux",)),
    InputAlternative("The mass flux itself", ("mass_flux",), ("mass_flow",)),
    InputAlternative(
        "An orifice, with the table [orifice] below", ("orifice_pressure_drop", "orifice_temperature"), ("mass_flow",)
    ),
    InputAlternative("The inlet's subcooling", ("inlet_subcooling_enthalpy",), ("inlet_temperature",)),
    InputAlternative("The inlet's quality", ("inlet_quality",), ("inlet_temperature",)),
    InputAlternative(
        "A preheater's heat balance", ("preheater_power", "preheater_inlet_temperature"), ("inlet_temperature",)
    ),
    InputAlternative("The composition by mass", ("mass_fraction",), ("mole_fraction",)),
    InputAlternative("The drop's radius", ("drop_radius",), ("drop_mass",)),
    InputAlternative("The subcooling itself", ("wall_subcooling",), ("wall_temperature", "vapour_temperature")),
    InputAlternative("The rate of condensation", ("condensate_mass_rate",), ("condensate_mass", "collection_time")),
    InputAlternative(
        "The middle and width of a class", ("class_radius", "class_width"), ("smallest_radius", "largest_radius")
    ),
)


def may_be_timed(experiment: Experiment) -> bool:
    """Counts are a point a row, even where each row notes its time."""
    return experiment.timed and not experiment.counts


def may_be_transient(experiment: Experiment) -> bool:
    return "heat_capacity" in experiment.inputs


def _usual_inputs(experiment: Experiment, rows: str, is_mixture: bool) -> list[str]:
    names = [*experiment.required, *(["mole_fraction"] if is_mixture else [])]
    if rows == "transient":
        names = list(dict.fromkeys([*(name for name in names if name not in HEATING), "heater_area", "heat_capacity"]))
    if rows == "points":
        # Without traces, wall sensors are optional, and what the traces would have shown must be stated.
        names += experiment.switches if set(names) & set(experiment.profiles) else ()
        names = [name for name in (*names, "collection_time") if name not in experiment.profiles]
    return [name for name in names if name in experiment.inputs]


def choose_inputs(
    experiment: Experiment, rows: str, is_mixture: bool, proposed: Collection[str]
) -> tuple[list[str], list[InputAlternative]]:
    """The usual inputs, except where the log plainly holds another way's; and the ways that remain open."""
    names = _usual_inputs(experiment, rows, is_mixture)
    ways = [way for way in _WAYS if set(way.inputs) <= set(experiment.inputs)]
    for way in ways:
        usual = way.replaces[0]
        if usual in names and usual not in proposed and all(name in proposed for name in way.inputs):
            names = [name for name in names if name not in way.replaces] + list(way.inputs)
    return names, [way for way in ways if way.replaces[0] in names and not set(way.inputs) & set(names)]
