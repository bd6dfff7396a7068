"""Scan every fluid that heatrig offers for properties that change with temperature as no real fluid's can.

Run it as `python -m benchmarks.fluid_trends [FLUID ...]` after an upgrade of CoolProp or thermo. It prints each fault.
"""

import sys
from collections.abc import Iterator

import numpy as np

from pipeline.fluids import MissingPropertyError
from pipeline.fluids.names import library_names
from pipeline.fluids.pure.providers import library_sources
from pipeline.fluids.pure.reliability import is_extrapolated

# +1 if the saturated property must rise with temperature, -1 if it must fall, 0 if it need only exist
TRENDS = {
    "pressure": 1, "vapour_density": 1, "liquid_enthalpy": 1, "vapour_viscosity": 1,
    "liquid_density": -1, "latent_heat": -1, "surface_tension": -1, "liquid_viscosity": -1,
    "liquid_conductivity": 0, "liquid_heat_capacity": 0,
}  # fmt: skip
QUANTUM_FLUIDS = ("Helium", "Hydrogen", "Deuterium")  # their latent heat and viscosity really have maxima
HIGHEST_REDUCED_TEMPERATURE = 0.95
LOWEST_PRESSURE = 1000.0  # Pa; nobody boils below it
LARGEST_CHANGE = 0.25  # of a conductivity or a heat capacity, in one of the 40 steps


def faults(fluid: str) -> Iterator[str]:
    """Describe each range in which a property is missing, or runs the wrong way without being flagged."""
    sources = library_sources(fluid)
    try:
        low, critical = sources[0].span("pressure")
    except MissingPropertyError as error:
        yield str(error)
        return
    T = np.linspace(low + 0.1, HIGHEST_REDUCED_TEMPERATURE * critical, 40)
    T = T[sources[0].library.saturated("pressure", T) > LOWEST_PRESSURE]
    for name, sign in TRENDS.items():
        if source := next((source for source in sources if name in source.origins), None):
            values = source.library.saturated(name, T)
            steps = np.diff(values)
            sound = sign * steps > 0 if sign else np.abs(steps / values[:-1]) < LARGEST_CHANGE
            if len(wrong := T[1:][~sound & ~is_extrapolated(source, name, T[1:])] / critical):
                kind = "is missing" if np.isnan(values).any() else "runs the wrong way"
                yield f"{fluid}: {name} {kind} at {wrong[0]:.2f} to {wrong[-1]:.2f} T_c; {source.origins[name]}"


if __name__ == "__main__":
    names = sys.argv[1:] or [name for name in library_names() if not name.endswith(QUANTUM_FLUIDS)]
    for found in (fault for name in names for fault in faults(name)):
        print(found, flush=True)
    print(f"{len(names)} fluids scanned")
