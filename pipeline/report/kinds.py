"""What the reports show for each kind of experiment. A kind that is not listed here gets the general parts."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from pipeline.report.page import Figure
from pipeline.report.plot_data import PlotData
from pipeline.report.plots import condensation, drops, general, pool, spray, tube
from pipeline.report.tables import quantities_of, value_columns

_HEATING = ("power", "heat_flux", "voltage", "current")


@dataclass(frozen=True)
class ExperimentPlots:
    title: str
    figures: Callable[[PlotData], list[Figure]]
    results: tuple[str, ...]  # listed with every point, and with their budgets
    conditions: tuple[str, ...] = ()  # listed with every point
    settings: tuple[str, ...] = ()  # listed where they vary within a campaign
    traces: tuple[str, ...] = ()  # the readings that come first in a log's plot
    scored: str = "Scored points"
    curve: tuple[str, ...] = ()  # x and y of the one plot that sums a campaign up


_KINDS = {
    "tube_chf": ExperimentPlots(
        "Critical heat flux in a tube",
        tube.figures,
        results=("critical_heat_flux", "heat_flux", "outlet_quality"),
        conditions=("pressure", "mass_flux", "inlet_quality"),
        settings=("mole_fraction", "inner_diameter", "heated_diameter", "heated_length", "inclination"),
        traces=(*_HEATING, "outer_wall_temperature", "inner_wall_temperature"),
        scored="Critical points",
        curve=("outlet_quality", "heat_flux"),
    ),
    "pool_boiling": ExperimentPlots(
        "Pool boiling",
        pool.figures,
        results=("heat_transfer_coefficient", "heat_flux", "wall_superheat", "critical_heat_flux"),
        conditions=("pressure", "mole_fraction"),
        traces=(*_HEATING, "wall_temperature", "rod_temperature"),
        curve=("wall_superheat", "heat_flux"),
    ),
    "drop_evaporation": ExperimentPlots(
        "Drops on a hot surface",
        drops.figures,
        results=("heat_rate",),
        conditions=("surface_temperature", "drop_radius", "lifetime"),
        curve=("surface_temperature", "heat_rate"),
    ),
    "spray_cooling": ExperimentPlots(
        "Spray cooling",
        spray.figures,
        results=("heat_flux", "heat_transfer_coefficient"),
        conditions=("surface_temperature", "spray_flux"),
        settings=("drop_radius", "drop_velocity"),
        traces=(*_HEATING, "surface_temperature"),
        curve=("surface_temperature", "heat_flux"),
    ),
    "plate_condensation": ExperimentPlots(
        "Condensation on a plate",
        condensation.plate_figures,
        results=("heat_transfer_coefficient", "heat_flux", "nusselt_ratio", "enhancement_ratio"),
        conditions=("wall_subcooling",),
        settings=("pressure", "plate_length", "inclination"),
        traces=("condensate_mass",),
        curve=("wall_subcooling", "heat_transfer_coefficient"),
    ),
    "drop_sizes": ExperimentPlots(
        "Sizes of drops on a plate",
        condensation.size_figures,
        results=("drop_size_density", "covered_fraction"),
        conditions=("adhering_radius", "drop_count"),
        settings=("wall_subcooling", "inclination"),
        curve=("adhering_radius", "drop_size_density"),
    ),
    "drop_departures": ExperimentPlots(
        "Departures of drops from a plate",
        condensation.departure_figures,
        results=("departure_radius", "departure_period"),
        conditions=("wall_subcooling", "inclination", "distance_from_top"),
        curve=("distance_from_top", "departure_radius"),
    ),
}


def kind_of(experiment: str, points: pd.DataFrame) -> ExperimentPlots:
    if experiment in _KINDS:
        return _KINDS[experiment]
    results = quantities_of(points) - {"window_start", "window_end"}
    return ExperimentPlots(
        experiment, general.figures, results=tuple(name for name in value_columns(points) if name in results)
    )


def title_of(experiment: str | None) -> str:
    return _KINDS[experiment].title if experiment in _KINDS else experiment or ""
