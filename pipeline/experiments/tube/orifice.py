"""Mass flow from the pressure drop across an orifice in a liquid."""

from collections.abc import Callable

import numpy as np

from pipeline.experiments.base import Setup, Values
from pipeline.experiments.tube.settings import Orifice
from schemas.arrays import Array, Mask

ISO_ERROR = "iso_coefficient_error"  # in standard uncertainties
_ITERATIONS = 12  # C depends so weakly on the Reynolds number that this reaches rounding error


def mass_flow(C: Array, d: Array, D: Array, density: Array, pressure_drop: Array) -> Array:
    """m = C/√(1 − β⁴) · (π d²/4) · √(2 ρ ΔP), with β = d/D. ISO 5167-1, for an incompressible fluid."""
    return C / np.sqrt(1 - (d / D) ** 4) * np.pi * d**2 / 4 * np.sqrt(2 * density * pressure_drop)


def _iso_coefficient(taps: str, d: Array, D: Array) -> Callable[[Array], Array]:
    from fluids.flow_meter import C_Reader_Harris_Gallagher

    def one(bore: float, pipe: float, reynolds: float) -> float:
        if not (0 < bore < pipe and reynolds > 0):
            return np.nan
        flow = reynolds * np.pi * pipe / 4  # at unit density and viscosity
        return float(C_Reader_Harris_Gallagher(pipe, bore, 1.0, 1.0, flow, "D" if taps.startswith("D") else taps))

    return lambda reynolds: np.vectorize(one, otypes=[float])(d, D, reynolds)


def _outside_iso(taps: str, d: Array, D: Array, reynolds: Array) -> Mask:
    """The limits of use in ISO 5167-2:2003, 5.3.1."""
    beta = d / D
    least = 170_000 * beta**2 * D if taps == "flange" else np.where(beta > 0.56, 16_000 * beta**2, 0)
    return (d < 0.0125) | (D < 0.05) | (D > 1) | (beta < 0.1) | (beta > 0.75) | (reynolds < np.maximum(least, 5000))


def iso_uncertainty(d: Array, D: Array, reynolds: Array) -> Array:
    """The relative standard uncertainty of the standard's coefficient: ISO 5167-2:2003, 5.3.3.1, which has k = 2."""
    beta = d / D
    percent = np.select([beta < 0.2, beta <= 0.6], [0.7 - beta, 0.5], 1.667 * beta - 0.5)
    percent += 0.9 * np.maximum(0.75 - beta, 0) * np.maximum(2.8 - D / 0.0254, 0)
    return (percent + 0.5 * ((beta > 0.5) & (reynolds < 10_000))) / 100 / 2


def orifice_flow(orifice: Orifice, values: Values, fraction: Array | None, setup: Setup) -> tuple[Array, Array, Mask]:
    """The mass flow, the discharge coefficient, and where that coefficient is used outside its range."""
    at = next(
        name for name in ("orifice_temperature", "preheater_inlet_temperature", "inlet_temperature") if name in values
    )
    state = (values.get("orifice_pressure", values["pressure"]), values[at], fraction)
    d, D = values["orifice_bore"], values["orifice_pipe"]
    ideal = mass_flow(np.ones_like(d), d, D, setup.fluid.liquid("density", *state), values["orifice_pressure_drop"])
    setup.choices["orifice_density_at"] = at
    if "discharge_coefficient" in values:
        setup.choices["discharge_coefficient"] = "calibrated value"
        return values["discharge_coefficient"] * ideal, values["discharge_coefficient"], np.zeros(len(d), bool)

    setup.choices["discharge_coefficient"] = "calibrated curve" if orifice.curve else f"ISO 5167-2, {orifice.taps} taps"
    ideal_reynolds = 4 * ideal / (np.pi * D * setup.fluid.liquid("viscosity", *state))
    curve = np.array(sorted(orifice.curve)).T if orifice.curve else None
    coefficient_at = _iso_coefficient(orifice.taps, d, D) if curve is None else lambda Re: np.interp(Re, *curve)
    C = np.full(len(d), 0.6)
    for _ in range(_ITERATIONS):
        C = values.get("discharge_factor", 1.0) * coefficient_at(C * ideal_reynolds)
    Re = C * ideal_reynolds
    # The standard's uncertainty has steps. They do no harm, since this error is 0 while any other is varied.
    C = C * (1 + values.get(ISO_ERROR, 0.0) * iso_uncertainty(d, D, Re))
    outside = _outside_iso(orifice.taps, d, D, Re) if curve is None else (Re < curve[0, 0]) | (Re > curve[0, -1])
    return C * ideal, C, outside
