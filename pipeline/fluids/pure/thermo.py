"""The fluids and properties that CoolProp lacks, from thermo's correlations for the saturated fluid."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from pipeline.fluids.numerics import each_state, invert
from pipeline.fluids.pure.library import FluidConstants, Library
from pipeline.fluids.pure.source import GAS_PROPERTIES
from pipeline.fluids.pure.tabulated import Tabulated
from pipeline.fluids.pure.thermo_curve import REFERENCE_FIT, ThermoCurve
from schemas.arrays import Array
from schemas.cache import release
from schemas.units import STANDARD_ATMOSPHERE

_TRANSPORT = {
    "surface_tension": "SurfaceTension",
    "liquid_viscosity": "ViscosityLiquid",
    "vapour_viscosity": "ViscosityGas",
    "liquid_conductivity": "ThermalConductivityLiquid",
    "gas_viscosity": "ViscosityGas",
    "gas_conductivity": "ThermalConductivityGas",
}
_CORRELATIONS = {
    **_TRANSPORT,
    "pressure": "VaporPressure",
    "liquid_density": "VolumeLiquid",
    "vapour_density": "VaporPressure",
    "latent_heat": "EnthalpyVaporization",
    "liquid_heat_capacity": "HeatCapacityLiquid",
    "liquid_enthalpy": "HeatCapacityLiquid",
    "gas_density": "VaporPressure",
    "gas_enthalpy": "HeatCapacityGas",
    "gas_heat_capacity": "HeatCapacityGas",
}
_DERIVED = {
    "vapour_density": ", with Clapeyron's equation",
    "liquid_enthalpy": ", integrated",
    "vapour_viscosity": ", with the dense-gas term of Jossi, Stiel and Thodos (1962)",
    "gas_viscosity": ", with the dense-gas term of Jossi, Stiel and Thodos (1962)",
    "gas_conductivity": ", of the dilute gas",
    "gas_density": ", with the second virial coefficient of Tsonopoulos (1974)",
    "gas_enthalpy": ", of the ideal gas, integrated from the dew point",
    "gas_heat_capacity": ", of the ideal gas",
}
# The ideal gas's properties are nearly straight lines, and an enthalpy is the integral of a heat capacity.
_SMOOTH_BEYOND_LIMITS = ("liquid_enthalpy", *GAS_PROPERTIES)
_BOILING_POINTS = {"163702-07-6": 334.15}  # K; the maker's figure for HFE-7100, which thermo puts 3.5 K higher
_DILUTE = 0.15  # of the critical density; below it a gas's density has little effect on its other properties
_HIGHEST_GAS_TEMPERATURE = 1500.0  # K


def reference_fits(cas_number: str, names: Sequence[str], temperature: Array) -> dict[str, Array]:
    """Evaluate thermo's fits of REFPROP. The result is NaN where there is no such fit, or outside its limits."""
    import thermo

    look_up, found = getattr(thermo.utils.t_dependent_property, "json_correlation_lookup", None), {}
    for name in names:
        # thermo's handbook tables take 4 s to load, and these fits alone 0.2 s.
        fits = look_up(cas_number, _TRANSPORT[name]) if look_up else {}
        correlation = getattr(thermo, _TRANSPORT[name])(CASRN=cas_number, load_data=not look_up, **fits)
        low, high = correlation.T_limits.get(REFERENCE_FIT, (np.nan, np.nan))
        valid = np.where((low <= temperature) & (temperature <= high), temperature, np.nan)
        found[name] = each_state(partial(correlation.calculate, method=REFERENCE_FIT), valid)
    return found


class ThermoFluid(Library):
    """A fluid from thermo. With CoolProp's `equation` of state, it gives only transport and surface tension."""

    def __init__(self, cas_number: str, equation: Tabulated | None = None) -> None:
        self._cas_number, self._equation = cas_number, equation
        self.key = f"{release('thermo')} {release('chemicals')} {equation.key if equation else cas_number}"

    @cached_property
    def _chemical(self) -> Any:
        from thermo import Chemical

        try:
            chemical = Chemical(self._cas_number, autocalc=False)
        except ValueError:
            return None
        if not self._equation and chemical.HeatCapacityLiquid.method == "DADGOSTAR_SHAW":
            # That is a rule for hydrocarbons, which halves the heat capacity of CCl4.
            chemical.HeatCapacityLiquid.method = "ROWLINSON_POLING"
        if boiling := _BOILING_POINTS.get(self._cas_number):
            from chemicals import LK_omega

            omega = LK_omega(boiling, chemical.Tc, chemical.Pc)
            chemical.VaporPressure.omega = chemical.EnthalpyVaporization.omega = omega
            chemical.VaporPressure.method = "LEE_KESLER_PSAT"
        return chemical

    @cached_property
    def _curves(self) -> dict[str, ThermoCurve]:
        if (chemical := self._chemical) is None:
            return {}
        critical = self._equation.facts.critical_temperature if self._equation else chemical.Tc
        names = _TRANSPORT if self._equation else _CORRELATIONS
        found = {name: getattr(chemical, correlation) for name, correlation in names.items()}
        return {name: ThermoCurve(correlation, critical) for name, correlation in found.items() if correlation.method}

    def facts(self) -> FluidConstants:
        chemical, curves = self._chemical, self._curves
        origins = {name: f"{release('thermo')} ({curves[name].methods}{_DERIVED.get(name, '')})" for name in curves}
        limits = {name: list(curve.limits) for name, curve in curves.items() if name not in _SMOOTH_BEYOND_LIMITS}
        if self._equation:
            return FluidConstants(**{**vars(self._equation.facts), "origins": origins, "limits": limits})
        return FluidConstants(
            cas_number=self._cas_number,
            molar_mass=chemical.MW / 1000,
            critical_temperature=chemical.Tc,
            critical_pressure=chemical.VaporPressure(chemical.Tc),
            lowest_temperature=chemical.Tt,
            lowest_pressure=chemical.VaporPressure(chemical.Tt),
            origins=origins | dict.fromkeys(("molar_mass", "critical_pressure"), release("thermo")),
            limits=limits,
        )

    def saturated(self, name: str, temperature: Array) -> Array:
        correlation, curve = getattr(self._chemical, _CORRELATIONS[name]), self._curves[name]
        M = self._chemical.MW / 1000
        if name == "liquid_enthalpy":
            return each_state(self._molar_enthalpy, temperature) / M
        if name == "vapour_density":
            slope = each_state(correlation.T_dependent_property_derivative, temperature)
            expansion = self.saturated("latent_heat", temperature) / (temperature * slope)
            return 1 / (1 / self.saturated("liquid_density", temperature) + expansion)
        values = each_state(curve, temperature)
        values[values <= 0] = np.nan
        if name == "vapour_viscosity":
            return values + self._dense_gas_viscosity((self._equation or self).saturated("vapour_density", temperature))
        if name == "liquid_density":
            return M / values
        return values / M if name in ("latent_heat", "liquid_heat_capacity") else values

    def gas(self, name: str, temperature: Array, pressure: Array) -> Array:
        """Only the viscosity has a term for a dense gas. Any other property of a dense gas is NaN."""
        chemical = self._chemical
        if self._equation:
            density = self._equation.gas("gas_density", temperature, pressure)
        else:
            density = each_state(self._virial_density, temperature, pressure)
        dilute = density * chemical.Vc * 1000 / chemical.MW < _DILUTE
        if name == "gas_density":
            values = density
        elif name == "gas_enthalpy":
            dew = self._dew_point(pressure)
            values = self._vapour_enthalpy(dew) + self._heating(temperature, dew)
        else:
            values = each_state(self._curves[name], temperature)
        if name == "gas_viscosity":
            return np.where(dilute | bool(self._equation), values + self._dense_gas_viscosity(density), np.nan)
        return np.where(dilute, values * 1000 / chemical.MW if name == "gas_heat_capacity" else values, np.nan)

    def gas_temperature(self, pressure: Array, enthalpy: Array) -> Array:
        """The vapour is heated from its dew point with the ideal gas's heat capacity."""
        dew = self._dew_point(pressure)
        gain = np.maximum(enthalpy - self._vapour_enthalpy(dew), 0)
        return invert(self._heating, gain, dew, np.full(dew.shape, _HIGHEST_GAS_TEMPERATURE), dew)

    def _molar_enthalpy(self, T: float) -> float:
        """Integrate the liquid's heat capacity from the triple point."""
        from scipy.integrate import quad

        chemical, curve = self._chemical, self._curves["liquid_enthalpy"]
        start, end = (float(np.clip(limit, chemical.Tt, T)) for limit in curve.joins)
        within = chemical.HeatCapacityLiquid.T_dependent_property_integral(start, end)
        # `full_output` only stops a warning about the kinks of a tabulated fit.
        return within + sum(quad(curve, *part, full_output=True)[0] for part in ((chemical.Tt, start), (end, T)))

    def _dew_point(self, pressure: Array) -> Array:
        chemical = self._chemical
        return each_state(lambda p: chemical.VaporPressure.solve_property(p) if p < chemical.Pc else np.nan, pressure)

    def _vapour_enthalpy(self, dew_point: Array) -> Array:
        return self.saturated("liquid_enthalpy", dew_point) + self.saturated("latent_heat", dew_point)

    def _heating(self, end: Array, start: Array) -> Array:
        chemical = self._chemical
        return each_state(chemical.HeatCapacityGas.T_dependent_property_integral, start, end) * 1000 / chemical.MW

    def _virial_density(self, T: float, p: float) -> float:
        from chemicals.virial import BVirial_Tsonopoulos
        from scipy.constants import R

        chemical = self._chemical
        volume = R * T / p + BVirial_Tsonopoulos(T, chemical.Tc, chemical.Pc, chemical.omega)
        return chemical.MW / 1000 / volume if volume > 0 else np.nan

    def _dense_gas_viscosity(self, density: Array) -> Array:
        """What density adds to the dilute gas's viscosity, which it doubles near the critical point."""
        chemical = self._chemical
        rho_r = density * chemical.Vc * 1000 / chemical.MW
        xi = (chemical.Tc / (chemical.MW**3 * (chemical.Pc / STANDARD_ATMOSPHERE) ** 4)) ** (1 / 6)
        series = np.polynomial.Polynomial([1.0230, 0.23364, 0.58533, -0.40758, 0.093324])
        return 1e-7 * (series(rho_r) ** 4 - series(0.0) ** 4) / xi
