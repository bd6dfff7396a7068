"""The sources of a pure fluid in their order of precedence. Libraries' sources are shared within the process."""

from functools import cache

from pipeline.fluids.names import STAND_INS, THERMO_FLUIDS, is_blend_name, library_name
from pipeline.fluids.pure.blend import CoolPropBlend
from pipeline.fluids.pure.coolprop import CoolPropFluid
from pipeline.fluids.pure.tabulated import Tabulated
from pipeline.fluids.pure.thermo import ThermoFluid


def library_sources(name: str) -> list[Tabulated]:
    name = STAND_INS.get(name, name)
    return [source for source in (_coolprop_source(name), _thermo_source(name)) if source]


def library_fluid(name: str) -> Tabulated | None:
    """The library that has the fluid's saturation curve."""
    name = STAND_INS.get(name, name)
    return _coolprop_source(name) or _thermo_source(name)


@cache
def _coolprop_source(name: str) -> Tabulated | None:
    if is_blend_name(name):
        return Tabulated(CoolPropBlend(name, library_sources))
    return Tabulated(CoolPropFluid(name)) if library_name(name) and name not in THERMO_FLUIDS else None


@cache
def _thermo_source(name: str) -> Tabulated | None:
    if is_blend_name(name):
        return None
    if equation := _coolprop_source(name):
        return Tabulated(ThermoFluid(equation.facts.cas_number, equation))
    return Tabulated(ThermoFluid(THERMO_FLUIDS[name][0])) if name in THERMO_FLUIDS else None
