"""Single drops that evaporate on a hot surface, after Moriyama (1973)."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from pipeline.correlations.drops.single_drop import CALORIE, film_boiling_temperature
from pipeline.experiments.base import (
    Assumption,
    Experiment,
    InputAlternative,
    Reduction,
    Setup,
    Values,
    lacking,
    one_way,
)
from pipeline.experiments.drops.settings import DropRig
from pipeline.report.layout import ReportLayout
from schemas.arrays import Array, Mask
from schemas.settings.rig import Rig
from schemas.units import STANDARD_ATMOSPHERE, ZERO_CELSIUS

if TYPE_CHECKING:
    from pipeline.report.page import Figure
    from pipeline.report.plot_data import PlotData

WATER_HEAT = 615.6 * CALORIE * 1000  # J/kg: Eq. 1, for water from 25 °C at 1 atm
WATER_DENSITY = 1000.0  # kg/m³; the paper's value, which gives the drop's radius
INITIAL_TEMPERATURE = ZERO_CELSIUS + 25


class DropEvaporation(Experiment):
    name = "drop_evaporation"
    summary = "Lifetimes of single drops on a hot surface"
    inputs = (
        "drop_mass",
        "drop_radius",
        "surface_temperature",
        "lifetime",
        "heat_rate",
        "initial_temperature",
        "pressure",
    )
    required = ("drop_mass", "surface_temperature", "lifetime")
    results = ("drop_mass", "drop_radius", "evaporation_heat", "heat_rate")
    shown = ("drop_radius", "surface_temperature", "lifetime", "heat_rate")
    timed = False
    rig_type = DropRig
    regimes = {"drop_evaporation": "points"}
    alternatives = (InputAlternative("The drop's radius", ("drop_radius",), ("drop_mass",)),)
    computed_from = {"drop_radius": ("drop_mass",), "heat_rate": ("drop_mass", "lifetime")}
    report = ReportLayout(
        "Drops on a hot surface",
        results=("heat_rate",),
        conditions=("surface_temperature", "drop_radius", "lifetime"),
        curve=("surface_temperature", "heat_rate"),
        repeats={"heat_rate": ("surface_temperature", "drop_radius")},
    )

    def problems(self, rig: Rig) -> list[str]:
        return [
            *lacking(rig.inputs, ["surface_temperature"]),
            *one_way(rig.inputs, "the drop's size", ("drop_mass",), ("drop_radius",)),
            *one_way(rig.inputs, "the heat flow", ("lifetime",), ("heat_rate",)),
            *(["fluid: drops must be of one pure liquid"] if len(rig.fluid) > 1 else []),
        ]

    def assumptions(self, rig: Rig) -> list[Assumption]:
        defaults = [name for name in ("initial_temperature", "pressure") if name not in rig.inputs]
        return [Assumption(f"the default {name}") for name in defaults if "heat_rate" not in rig.inputs]

    def reduce(self, values: Values, setup: Setup) -> Reduction:
        heat, density = _liquid(values, setup)
        mass = values["drop_mass"] if "drop_mass" in values else density * 4 / 3 * np.pi * values["drop_radius"] ** 3
        radius = values.get("drop_radius", np.cbrt(3 * mass / (4 * np.pi * density)))
        heat_rate = values["heat_rate"] if "heat_rate" in values else heat * mass / values["lifetime"]
        coolest = DropRig.of(setup.rig).drop.film_boiling_above or film_boiling_temperature(radius)
        return Reduction(
            {"drop_mass": mass, "drop_radius": radius, "evaporation_heat": heat, "heat_rate": heat_rate},
            flags={"not_film_boiling": values["surface_temperature"] < coolest},
        )

    def scored(self, values: Values, flags: Mapping[str, Mask]) -> Mask:
        return ~flags["not_film_boiling"]

    def figures(self, plot_data: "PlotData") -> "list[Figure]":
        from pipeline.experiments.drops import evaporation_plots

        return evaporation_plots.figures(plot_data)


def _liquid(values: Values, setup: Setup) -> tuple[Array, Array]:
    """The heat that warms and evaporates a kilogram, and the density that gives the radius."""
    each = np.ones(len(values["surface_temperature"]))
    is_water = setup.fluid.name == "Water"
    if is_water and not {"initial_temperature", "pressure"} & values.keys():
        setup.choices["evaporation_heat"] = "615.6 cal/g (Moriyama's Eq. 1)"
        setup.fluid.sources["latent_heat"] = "Moriyama's Eq. 1"
        return WATER_HEAT * each, WATER_DENSITY * each
    setup.choices["evaporation_heat"] = "from the fluid's properties"
    pressure = values.get("pressure", STANDARD_ATMOSPHERE * each)
    saturation = setup.fluid.saturation(pressure)
    # A liquid that boils below room temperature is saturated when it lands.
    initial = values.get("initial_temperature", np.minimum(INITIAL_TEMPERATURE, saturation.temperature))
    heat = saturation.liquid_enthalpy + saturation.latent_heat - setup.fluid.liquid("enthalpy", pressure, initial)
    return heat, WATER_DENSITY * each if is_water else setup.fluid.liquid("density", pressure, initial)


EXPERIMENT = DropEvaporation()
