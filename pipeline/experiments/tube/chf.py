"""Flow boiling in an electrically heated tube, up to the boiling crisis. Equations are those of Ohno (2000)."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from pipeline.correlations.chf.groups import cumo_boiling_number, cumo_froude_number
from pipeline.experiments import common
from pipeline.experiments.base import Assumption, DraftSetting, Experiment, InputAlternative, Reduction, Setup, Values
from pipeline.experiments.tube import channel
from pipeline.experiments.tube.inclination import with_inclined_coordinates
from pipeline.experiments.tube.orifice import ISO_ERROR, orifice_flow
from pipeline.experiments.tube.rig_checks import INLET_STATES, WALLS, tube_problems
from pipeline.experiments.tube.settings import TubeRig, Wall
from pipeline.experiments.walls import tube_roles
from pipeline.fluids import Saturation
from pipeline.report.layout import HEATING, ReportLayout
from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.roles import Roles
from schemas.arrays import Array, Mask
from schemas.settings.properties import WALL, limit_of
from schemas.settings.rig import Rig
from schemas.units import ZERO_CELSIUS
from schemas.vocabulary import LessThanCheck

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.report.page import Figure
    from pipeline.report.plot_data import PlotData

NEAR_SATURATION = 3.0  # K of subcooling, below which a temperature cannot vouch that the inlet is all liquid
_QUALITY_MISMATCH = 0.05


def inner_wall_temperature(
    T_wo: Array, q: Array, r_i: Array, r_o: Array, wall: Wall, error: Callable[[Array], Array] = np.zeros_like
) -> Array:
    """Eq. 2.3–2.5, for uniform heating in a wall that is insulated outside.

        T_wi = T_wo − C1 (q/λ)(1 + C1 a q/(2 λ²)),  λ = a T_wo + b

    In SI units. With r_i 4.5 mm, r_o 6 mm, 200 kW/m² and SUS316 at 100 °C, the drop is 9.137 K.
    """
    conductivity = wall.a * (T_wo - (ZERO_CELSIUS if wall.scale == "degC" else 0.0)) + wall.b
    conductivity = conductivity + error(conductivity)
    ring = common.where_positive(r_o**2 - r_i**2)
    C1 = r_i / ring * (r_o**2 * np.log(r_o / r_i) - ring / 2)
    return T_wo - C1 * q / conductivity * (1 + C1 * wall.a * q / (2 * conductivity**2))


class TubeCriticalHeatFlux(Experiment):
    name = "tube_chf"
    summary = "Flow boiling in a heated tube, up to the boiling crisis"
    inputs = (
        *("inner_diameter", "outer_diameter", "heated_length", "inclination", "pressure"),
        *("heated_diameter", "flow_area", "pressure_drop"),
        *(*common.HEATING, *common.COMPOSITION, *INLET_STATES, *WALLS),
        *("mass_flux", "mass_flow", "orifice_pressure_drop", "orifice_temperature", "orifice_pressure"),
        *("inlet_temperature", "preheater_inlet_temperature", "preheater_efficiency"),
        *("outlet_quality", "outlet_temperature", "heat_loss_conductance", "ambient_temperature"),
        *("is_critical", "heat_flux_step", "crisis_position"),
    )
    required = (
        *("inner_diameter", "outer_diameter", "heated_length", "inclination", "pressure", "power", "mass_flow"),
        *("inlet_temperature", "outer_wall_temperature"),
    )
    results = (
        *("pressure", "mass_flux", "heat_flux", "critical_heat_flux", "saturation_temperature", "inlet_enthalpy"),
        *("inlet_subcooling_enthalpy", "inlet_quality", "outlet_quality", "critical_quality", "boiling_number"),
        *("boiling_length", "reduced_pressure", "density_ratio", "cumo_boiling_number", "cumo_froude_number"),
    )
    optional_results = (
        *("heat_loss", "orifice_bore", "orifice_pipe", "discharge_coefficient", "discharge_factor"),
        *("outlet_pressure", "crisis_pressure", "inlet_quality_at_crisis_pressure", "outlet_temperature_residual"),
        *("reduced_critical_quality", "reduced_inclination"),
    )
    station_results = (
        "fluid_temperature",
        "quality",
        "heat_transfer_coefficient",
        "pressure",
        "saturation_temperature",
    )
    labels = common.CRISIS_LABELS
    less_than_checks = (
        LessThanCheck("inner_diameter", "outer_diameter"),
        LessThanCheck("orifice_bore", "orifice_pipe"),
        LessThanCheck("pressure_drop", "pressure"),
        LessThanCheck("crisis_position", "heated_length", may_equal=True),
    )
    shown = ("pressure", "mass_flux", "heat_flux", "inlet_quality", "outlet_quality", "is_critical")
    profiles = WALLS
    seeks_crisis = True
    rig_type = TubeRig
    regimes = {"tube_crisis": "points"}
    alternatives = (
        *common.HEATING_ALTERNATIVES,
        InputAlternative("The mass flux itself", ("mass_flux",), ("mass_flow",)),
        InputAlternative(
            "An orifice, with the table [orifice] below",
            ("orifice_pressure_drop", "orifice_temperature"),
            ("mass_flow",),
        ),
        InputAlternative("The inlet's subcooling", ("inlet_subcooling_enthalpy",), ("inlet_temperature",)),
        InputAlternative("The inlet's quality", ("inlet_quality",), ("inlet_temperature",)),
        InputAlternative(
            "A preheater's heat balance", ("preheater_power", "preheater_inlet_temperature"), ("inlet_temperature",)
        ),
        common.BY_MASS,
    )
    computed_from = {
        "heat_flux": ("power",),
        "critical_heat_flux": ("heat_flux",),
        "boiling_number": ("heat_flux", "mass_flux", "pressure"),
        "cumo_boiling_number": ("heat_flux", "mass_flux", "outlet_quality", "pressure"),
        "outlet_quality": ("heat_flux", "mass_flux", "inlet_quality", "pressure"),
        "critical_quality": ("outlet_quality",),
        "boiling_length": ("outlet_quality", "heat_flux", "mass_flux"),
        "heat_transfer_coefficient": ("heat_flux", "inner_wall_temperature", "fluid_temperature"),
        "inner_wall_temperature": ("outer_wall_temperature", "heat_flux"),
    }
    switches = ("is_critical", "inlet_from_preheater")
    checks = {"outlet_temperature_residual": "heat_balance_mismatch"}
    allowances = common.LAST_STEP
    report = ReportLayout(
        "Critical heat flux in a tube",
        results=("critical_heat_flux", "heat_flux", "outlet_quality"),
        conditions=("pressure", "mass_flux", "inlet_quality"),
        settings=("mole_fraction", "inner_diameter", "heated_diameter", "heated_length", "inclination"),
        traces=(*HEATING, "outer_wall_temperature", "inner_wall_temperature"),
        scored="Critical points",
        curve=("outlet_quality", "heat_flux"),
    )

    def problems(self, rig: Rig) -> list[str]:
        return tube_problems(TubeRig.of(rig))

    def draft_settings(self, inputs: Collection[str]) -> Iterator[DraftSetting]:
        advice = '"SUS316", or its conductivity a T + b: { a, b, scale }'
        yield DraftSetting("", "wall", "outer_wall_temperature" in inputs, advice)
        yield from (DraftSetting("orifice", key, "orifice_pressure_drop" in inputs) for key in ("bore", "pipe"))
        yield DraftSetting("orifice", "discharge_coefficient", False, "without it, ISO 5167-2 applies")

    def roles(self, binned: BinnedLog, setup: Setup) -> Roles:
        return tube_roles(binned, setup)

    def assumptions(self, rig: Rig) -> list[Assumption]:
        found = []
        if (orifice := TubeRig.of(rig).orifice) and orifice.discharge_coefficient is None and orifice.accuracy is None:
            by_standard = Assumption("discharge coefficient by ISO 5167-2", ISO_ERROR, rectangular=False)
            found.append(Assumption("the orifice's curve") if orifice.curve else by_standard)
        if "outer_wall_temperature" in rig.inputs:
            found.append(Assumption(WALL, "wall_error" if WALL in rig.property_accuracy else None))
        if "preheater_power" in rig.inputs and "preheater_efficiency" not in rig.inputs:
            found.append(Assumption("the default preheater_efficiency"))
        return found

    def decide(self, values: Values, setup: Setup) -> dict[str, Array]:
        """With both routes to the inlet enthalpy, the preheater's serves where the inlet is near saturation."""
        if not {"preheater_power", "inlet_temperature"} <= values.keys():
            return {}
        fraction = common.composition(values, setup.fluid).get("mole_fraction")
        subcooling = setup.fluid.saturation(values["pressure"], fraction).temperature - values["inlet_temperature"]
        return {"inlet_from_preheater": np.where(subcooling >= NEAR_SATURATION, 0.0, 1.0)}

    def reduce(self, values: Values, setup: Setup) -> Reduction:
        found = Reduction(common.composition(values, setup.fluid))
        fraction = found.points.get("mole_fraction")
        D, L = values["inner_diameter"], values["heated_length"]
        crisis_position = np.where(np.isnan(values.get("crisis_position", L)), L, values.get("crisis_position", L))
        inlet = outlet = saturation = setup.fluid.saturation(values["pressure"], fraction)
        if "pressure_drop" in values:
            setup.choices["pressure_along_tube"] = "falls in a straight line"
            for name, position in (("outlet_pressure", L), ("crisis_pressure", crisis_position)):
                found.points[name] = channel.pressure_at(values, position)
            outlet = setup.fluid.saturation(found.points["outlet_pressure"], fraction)
            saturation = setup.fluid.saturation(found.points["crisis_pressure"], fraction)
        q, G = _heat_flux(values, found), _mass_flux(values, fraction, setup, found)
        # Eq. 2.2: the rise of enthalpy per metre
        gradient = 4 * q / (common.where_positive(G) * channel.heated_diameter(values))
        h_i = _inlet_enthalpy(values, inlet, outlet, gradient * L, setup, found)

        x_i = values.get("inlet_quality", _quality(h_i, inlet))
        balanced = _quality(h_i + gradient * L, outlet)
        x_o = values.get("outlet_quality", balanced)
        x_c = x_o + (_quality(h_i + gradient * crisis_position, saturation) - balanced)
        flashing = (inlet.liquid_enthalpy - outlet.liquid_enthalpy) / L  # what the falling pressure adds to `gradient`
        if "pressure_drop" in values:
            found.points["inlet_quality_at_crisis_pressure"] = _quality(h_i, saturation)
        found.points |= common.critical_point(q, values)
        critical = np.where(found.points["is_critical"] == 1, 1.0, np.nan)
        found.points |= {
            "saturation_temperature": saturation.temperature,
            "inlet_enthalpy": h_i,
            "inlet_subcooling_enthalpy": values.get("inlet_subcooling_enthalpy", -x_i * inlet.latent_heat),
            "inlet_quality": x_i,
            "outlet_quality": x_o,
            "critical_quality": critical * x_c,
            "boiling_number": q / (G * saturation.latent_heat),
            "boiling_length": common.where_positive(x_o * outlet.latent_heat / (gradient + flashing)),
            "reduced_pressure": saturation.reduced_pressure,
            "density_ratio": saturation.vapour_density / saturation.liquid_density,
            "cumo_boiling_number": cumo_boiling_number(q, G, x_o, saturation),
            "cumo_froude_number": cumo_froude_number(G, D, values["inclination"], saturation),
        }
        found.flags |= {
            "supercritical": inlet.reduced_pressure >= 1,
            "no_flow": G <= 0,
            "impossible_inlet": (x_i >= 1) | (h_i < setup.fluid.frozen_enthalpy(values["pressure"], fraction)),
            "superheated": x_o > 1,
            "heat_balance_mismatch:outlet_quality": np.abs(x_o - balanced) > _QUALITY_MISMATCH,
        }
        if "outlet_temperature" in values:
            expected = setup.fluid.temperature(
                found.points.get("outlet_pressure", values["pressure"]), h_i + gradient * L, fraction
            )
            found.points["outlet_temperature_residual"] = values["outlet_temperature"] - expected
        if "position" in values:
            _stations(values, h_i[:, None] + gradient[:, None] * values["position"], setup, found)
        return found

    def scored(self, values: Values, flags: Mapping[str, Mask]) -> Mask:
        impossible = [flags[name] for name in ("no_flow", "unheated", "impossible_inlet", "supercritical")]
        return (values["is_critical"] == 1) & ~np.logical_or.reduce(impossible)

    def across_runs(self, points: pd.DataFrame, budget: Callable[[], pd.DataFrame], rig: Rig) -> pd.DataFrame:
        return with_inclined_coordinates(points, budget, TubeRig.of(rig).inclined)

    def figures(self, plot_data: PlotData) -> list[Figure]:
        from pipeline.experiments.tube import plots

        return plots.figures(plot_data)


def _quality(enthalpy: Array, saturation: Saturation) -> Array:
    return (enthalpy - saturation.liquid_enthalpy) / saturation.latent_heat


def _heat_flux(values: Values, found: Reduction) -> Array:
    """Eq. 2.1, q = Q/(π D L), with Q net of the calibrated loss."""
    if "heat_flux" in values:
        q = values["heat_flux"]
    else:
        power = found.points["power"] = common.electrical_power(values)
        if "heat_loss_conductance" in values:
            wall = common.mean_of_known(next(values[name] for name in WALLS if name in values))
            found.points["heat_loss"] = values["heat_loss_conductance"] * (wall - values["ambient_temperature"])
            power = power - found.points["heat_loss"]
        q = power / channel.heated_area(values)
    found.points["heat_flux"] = q
    found.flags["unheated"] = q <= 0
    return q


def _mass_flux(values: Values, fraction: Array | None, setup: Setup, found: Reduction) -> Array:
    if (area := channel.flow_area(values)) is None:
        return values["mass_flux"]
    if orifice := TubeRig.of(setup.rig).orifice:
        flow, C, found.flags["orifice_out_of_range"] = orifice_flow(orifice, values, fraction, setup)
        found.points["discharge_coefficient"] = C
    else:
        flow = values["mass_flow"] if "mass_flow" in values else values["mass_flux"] * area
    found.points |= {"mass_flow": flow, "mass_flux": values.get("mass_flux", flow / area)}
    return found.points["mass_flux"]


def _inlet_enthalpy(
    values: Values, saturation: Saturation, outlet: Saturation, rise: Array, setup: Setup, found: Reduction
) -> Array:
    route = next(name for name in (*INLET_STATES, "inlet_temperature", "outlet_quality") if name in values)
    setup.choices["inlet_enthalpy_from"] = route

    def liquid_at(temperature: str) -> Array:
        return setup.fluid.liquid(
            "enthalpy", values["pressure"], values[temperature], found.points.get("mole_fraction")
        )

    match route:
        case "inlet_enthalpy":
            return values[route]
        case "inlet_subcooling_enthalpy":
            return saturation.liquid_enthalpy - values[route]
        case "inlet_quality":
            return saturation.liquid_enthalpy + values[route] * saturation.latent_heat
        case "outlet_quality":
            return outlet.liquid_enthalpy + values[route] * outlet.latent_heat - rise
        case "inlet_temperature":
            found.flags["inlet_near_saturation"] = saturation.temperature - values[route] < NEAR_SATURATION
            return liquid_at(route)
    heat = values["preheater_power"] * values.get("preheater_efficiency", 1.0)
    preheated = liquid_at("preheater_inlet_temperature") + heat / found.points["mass_flow"]
    if "inlet_from_preheater" not in values:
        return preheated
    setup.choices["inlet_enthalpy_from"] = "inlet_temperature, or preheater_power near saturation"
    found.points["inlet_from_preheater"] = values["inlet_from_preheater"]
    return np.where(values["inlet_from_preheater"] == 1, preheated, liquid_at("inlet_temperature"))


def _stations(values: Values, enthalpy: Array, setup: Setup, found: Reduction) -> None:
    q, fraction = found.points["heat_flux"][:, None], found.points.get("mole_fraction")
    rig = TubeRig.of(setup.rig)
    if (wall := rig.wall) and "outer_wall_temperature" in values:
        r_i, r_o = (values[name][:, None] / 2 for name in ("inner_diameter", "outer_diameter"))
        limit = limit_of(WALL, setup.rig.property_accuracy.get(WALL, "0 %"))
        share = values.get("wall_error", np.zeros(len(q)))[:, None]
        inner = inner_wall_temperature(
            values["outer_wall_temperature"], q, r_i, r_o, wall, lambda k: share * limit.at(k)
        )
        setup.choices |= {"wall": rig.wall_name, "wall_conductivity": wall.model_dump()}
    else:
        inner = values["inner_wall_temperature"]
    falls, fraction = "pressure_drop" in values, None if fraction is None else fraction[:, None]
    pressure = channel.pressure_at(values, values["position"]) if falls else values["pressure"][:, None]
    saturation, bulk = setup.fluid.saturation(pressure, fraction), setup.fluid.temperature(pressure, enthalpy, fraction)
    found.stations = {
        "inner_wall_temperature": inner,
        "fluid_temperature": bulk,
        **({"pressure": pressure, "saturation_temperature": saturation.temperature} if falls else {}),
        "quality": _quality(enthalpy, saturation),
        "heat_transfer_coefficient": q / common.where_positive(inner - bulk),
    }
    found.station_flags["wall_not_hotter"] = inner <= bulk
    found.flags["wall_not_hotter"] = (inner <= bulk).sum(axis=1) > 0  # as when a thermocouple is wired in reverse


EXPERIMENT = TubeCriticalHeatFlux()
