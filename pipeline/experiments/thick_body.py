"""`[body]`: a quenched or sprayed body whose surface flux is found by inverse conduction."""

from collections.abc import Collection, Iterator
from typing import Annotated, Literal

from pydantic import Field

from pipeline.experiments.base import DraftSetting, InputAlternative, lacking
from pipeline.experiments.common import HEATING
from schemas.settings.base import Settings
from schemas.settings.rig import Rig

SENSORS = "body_temperature"
PROPERTIES = ("body_conductivity", "body_density", "body_specific_heat")
SIZES = {"slab": "body_thickness", "cylinder": "body_diameter", "sphere": "body_diameter"}
# These have their meaning only in a rig with [body]. `body_conductivity` also serves a lumped body's Biot number.
INPUTS = (SENSORS, "body_thickness", "body_diameter", "body_density", "body_specific_heat")
# What inverse conduction hands to an experiment's `reduce`
FLUX, SURFACE = "conducted_flux", "conducted_surface_temperature"


class BodySettings(Settings):
    """A thick body in a transient. Its surface flux and temperature are found by inverse conduction."""

    shape: Literal["slab", "cylinder", "sphere"]
    """A slab is wetted on one face and insulated on the other. A cylinder is long, and wetted all round."""
    smoothing: Annotated[float, Field(ge=1e-4, le=1e6)] = 1
    """A factor on the weight of the smoothing, which is chosen from the noise. 10 is smoother, and 0.1 is sharper."""


class BodyRig(Rig):
    body: BodySettings | None = None


def alternative(surface: str) -> InputAlternative:
    names = ("body_diameter", *PROPERTIES, SENSORS)
    return InputAlternative("A thick body, with [body] below", names, ("heat_capacity", "heater_area", surface))


def draft_settings(inputs: Collection[str]) -> list[DraftSetting]:
    return [DraftSetting("body", "shape", SENSORS in inputs)] if {"heat_capacity", SENSORS} & set(inputs) else []


def inputs_of(inputs: tuple[str, ...], rig: Rig) -> tuple[str, ...]:
    return inputs if BodyRig.of(rig).body else tuple(name for name in inputs if name not in INPUTS)


def problems(rig: Rig, settings: BodySettings, surface_inputs: Collection[str]) -> Iterator[str]:
    """`surface_inputs` are the experiment's other ways to the surface's temperature."""
    given, size = rig.inputs, SIZES[settings.shape]
    if rig.rows != "transient":
        yield 'body: inverse conduction needs a cooling curve; write rows = "transient" above the first table'
    yield from lacking(given, (size, *PROPERTIES, SENSORS), f"for the {settings.shape} under [body]")
    for name in (*HEATING, *surface_inputs, "heat_capacity", "body_volume", "is_critical"):
        if name in given:
            yield f"inputs.{name}: with [body], {SENSORS} alone gives the surface's flux and temperature; leave it out"
    for name in set(SIZES.values()) & given.keys() - {size}:
        yield f"inputs.{name}: the size of a {settings.shape} is its {size}; leave it out"
