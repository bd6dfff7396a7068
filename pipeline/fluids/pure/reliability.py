"""How far a library's value of a property can be trusted: the limits of its fit, and a second library's opinion."""

from functools import cache

import numpy as np

from pipeline.fluids.cache import cached_arrays
from pipeline.fluids.pure.providers import library_sources
from pipeline.fluids.pure.source import PropertySource
from pipeline.fluids.pure.tabulated import Tabulated
from pipeline.fluids.pure.thermo import reference_fits
from schemas.arrays import Array, Mask
from schemas.cache import release
from schemas.diagnostics import EXTRAPOLATED_PROPERTY, PROPERTY_SOURCES_DIFFER, Diagnostic, Place

LARGEST_DIFFERENCE = 0.03  # between two sound sources, beyond which the user is told
_COMPARED = ("liquid_conductivity", "liquid_viscosity", "surface_tension")
_STANDARDS = ("Water", "HeavyWater")  # both libraries follow IAPWS
_REDUCED_TEMPERATURES = np.linspace(0.3, 0.97, 68)
_HARMLESS_EXTRAPOLATION = 0.02  # of the critical temperature


def is_extrapolated(source: PropertySource, name: str, temperature: Array) -> Mask:
    """Find the temperatures at which a property is outside the limits of its fit."""
    if not isinstance(source, Tabulated) or name not in source.facts.limits:
        return np.zeros(np.shape(temperature), bool)
    (low, high), margin = source.facts.limits[name], _HARMLESS_EXTRAPOLATION * source.facts.critical_temperature
    return (temperature < low - margin) | (temperature > high + margin)


def extrapolation_warning(fluid: str, source: PropertySource, name: str, used: Array) -> Diagnostic | None:
    """`used` holds the lowest and the highest temperature at which the property was read."""
    if not (isinstance(source, Tabulated) and is_extrapolated(source, name, used).any()):
        return None
    low, high = source.facts.limits[name]
    return Diagnostic(
        EXTRAPOLATED_PROPERTY,
        f"the value is extrapolated, since its fit holds only from {low:.0f} K to {high:.0f} K. Give your own values "
        "under [properties], or a wide limit under [property_accuracy]",
        Place(part=f"{name} of {fluid}"),
    )


def disagreement_warning(fluid: str, source: PropertySource, name: str, used: Array) -> Diagnostic | None:
    """Compare CoolProp with thermo's fit of REFPROP, between the two temperatures in `used`."""
    if name not in _COMPARED or fluid in _STANDARDS or not source.origins[name].startswith("CoolProp"):
        return None
    found = _differences(fluid)
    grid = found["temperature"]
    temperatures = np.append(used, grid[(grid > used[0]) & (grid < used[1])])
    differences = np.nan_to_num(np.interp(temperatures, grid, found[name], left=0.0, right=0.0))
    if (largest := np.abs(differences).max()) <= LARGEST_DIFFERENCE:
        return None
    percent = int(np.ceil(100 * largest))
    return Diagnostic(
        PROPERTY_SOURCES_DIFFER,
        f"CoolProp's value is used, but it differs by up to {percent} % from thermo's fit of REFPROP. "
        f'To count this in the uncertainty, write {name} = "{percent} %" under [property_accuracy]',
        Place(part=f"{name} of {fluid}"),
    )


@cache
def _differences(fluid: str) -> dict[str, Array]:
    """Tabulate CoolProp's relative difference from thermo. It is cached on disk, since thermo is slow to import."""
    coolprop = library_sources(fluid)[0]

    def compare() -> dict[str, Array]:
        T = _REDUCED_TEMPERATURES * coolprop.facts.critical_temperature
        references = reference_fits(coolprop.facts.cas_number, _COMPARED, T)
        ours = {name: coolprop.saturated(name, T) if name in coolprop.origins else np.nan for name in _COMPARED}
        return {"temperature": T} | {name: ours[name] / references[name] - 1 for name in _COMPARED}

    return cached_arrays(f"{coolprop.key} against {release('thermo')} {release('chemicals')}", compare)
