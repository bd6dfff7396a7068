"""The fluid of a rig that names none."""

from typing import NoReturn

from pipeline.fluids.base import Fluid, MissingPropertyError


def _refuse(*arguments: object, **keywords: object) -> NoReturn:
    raise MissingPropertyError("A fluid property is needed, but no fluid is named. Give `fluid` in rig.toml.")


class NoFluid(Fluid):
    """Has an empty name, and refuses every request for a property."""

    def __init__(self) -> None:
        self.components, self.sources = (), {}

    frozen_enthalpy = component = molar_masses = saturation = saturation_pressure = _refuse
    liquid = single_phase = temperature = _refuse
