"""The heat flux, the flow and the enthalpy along a heated tube. Equation numbers are those of Ohno (2000)."""

from dataclasses import dataclass

import numpy as np

from pipeline.experiments import common
from pipeline.experiments.base import Reduction, Setup, Values
from pipeline.experiments.tube import channel
from pipeline.experiments.tube.orifice import orifice_flow
from pipeline.experiments.tube.rig_checks import INLET_STATES, WALLS
from pipeline.experiments.tube.settings import TubeRig
from pipeline.fluids import Saturation
from schemas.arrays import Array

NEAR_SATURATION = 3.0  # K of subcooling, below which a temperature does not prove that the inlet is all liquid
_QUALITY_MISMATCH = 0.05  # between a given outlet quality and the heat balance's; more is not an effect of rounding


@dataclass(frozen=True)
class HeatBalance:
    """`found` has the results and flags that every heated tube has."""

    found: Reduction
    inlet: Saturation
    outlet: Saturation
    enthalpy_gradient: Array  # J/kg per metre

    def enthalpy_at(self, position: Array) -> Array:
        """Eq. 2.2. `position` may have a column for each station."""
        return (self.found.points["inlet_enthalpy"] + self.enthalpy_gradient * position.T).T


def quality_of(enthalpy: Array, saturation: Saturation) -> Array:
    return (enthalpy - saturation.liquid_enthalpy) / saturation.latent_heat


def heat_balance(values: Values, setup: Setup) -> HeatBalance:
    found = Reduction(common.composition(values, setup.fluid))
    fraction, L = found.points.get("mole_fraction"), values["heated_length"]
    inlet = outlet = setup.fluid.saturation(values["pressure"], fraction)
    if "pressure_drop" in values:
        setup.choices["pressure_along_tube"] = "falls in a straight line"
        found.points["outlet_pressure"] = channel.pressure_at(values, L)
        outlet = setup.fluid.saturation(found.points["outlet_pressure"], fraction)
    q, G = _heat_flux(values, found), _mass_flux(values, fraction, setup, found)
    gradient = 4 * q / (common.where_positive(G) * channel.heated_diameter(values))
    h_i = _inlet_enthalpy(values, inlet, outlet, gradient * L, setup, found)

    x_i = values.get("inlet_quality", quality_of(h_i, inlet))
    balanced = quality_of(h_i + gradient * L, outlet)
    x_o = values.get("outlet_quality", balanced)
    found.points |= {
        "inlet_enthalpy": h_i,
        "inlet_subcooling_enthalpy": values.get("inlet_subcooling_enthalpy", -x_i * inlet.latent_heat),
        "inlet_quality": x_i,
        "outlet_quality": x_o,
    }
    found.flags |= {
        "supercritical": inlet.reduced_pressure >= 1,
        "no_flow": G <= 0,
        "impossible_inlet": (x_i >= 1) | (h_i < setup.fluid.frozen_enthalpy(values["pressure"], fraction)),
        "superheated": x_o > 1,
        "heat_balance_mismatch:outlet_quality": np.abs(x_o - balanced) > _QUALITY_MISMATCH,
    }
    if "outlet_temperature" in values:
        pressure = found.points.get("outlet_pressure", values["pressure"])
        expected = setup.fluid.temperature(pressure, h_i + gradient * L, fraction)
        found.points["outlet_temperature_residual"] = values["outlet_temperature"] - expected
    return HeatBalance(found, inlet, outlet, gradient)


def saturation_results(values: Values, found: Reduction, saturation: Saturation) -> dict[str, Array]:
    """The results that depend on the place in the tube at which the saturation state is taken."""
    points = {**values, **found.points}
    return {
        "saturation_temperature": saturation.temperature,
        "boiling_number": points["heat_flux"] / (points["mass_flux"] * saturation.latent_heat),
        "reduced_pressure": saturation.reduced_pressure,
        "density_ratio": saturation.vapour_density / saturation.liquid_density,
    }


def _heat_flux(values: Values, found: Reduction) -> Array:
    """Eq. 2.1, q = Q/(π D L), with Q net of the calibrated loss. A tube without any heating input is adiabatic."""
    if not values.keys() & set(common.HEATING):
        found.points["heat_flux"] = np.zeros_like(values["pressure"])
        return found.points["heat_flux"]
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
