"""The heat that a heater or a quenched body stores, taken as one lump at the measured temperature."""

from pipeline.experiments import thick_body
from pipeline.experiments.base import Reduction, Values, lacking
from pipeline.experiments.common import electrical_power, heating_power, where_positive
from schemas.arrays import Array
from schemas.settings.rig import Rig

_BODY = ("body_volume", "body_conductivity")
INPUTS = ("heat_capacity", *_BODY)
RESULTS = ("temperature_rate", "stored_heat_rate", "biot_number")
SWITCHES = ("is_critical", "is_minimum_film_boiling")
LUMPED_BIOT = 0.1


def problems(rig: Rig) -> list[str]:
    given, found = rig.inputs, []
    if rig.rows == "transient":
        found += lacking(given, ["heat_capacity"], "for the heat that a transient stores or gives up")
        found += ["inputs.is_critical: a transient's peak is its critical point; leave it out"] * (
            "is_critical" in given
        )
    elif "heat_capacity" in given and not rig.timed:
        found.append('inputs.heat_capacity: stored heat needs a time series; write rows = "transient"')
    if given.keys() & _BODY:
        found += lacking(given, INPUTS, "for the Biot number")
    return found


def net_heat_flux(values: Values, area: Array | None, found: Reduction) -> Array:
    """q = (Q − C dT/dt)/A. Q is 0 without heating, and so is C where it is not given."""
    if thick_body.FLUX in values:
        return values[thick_body.FLUX]
    if area is None:
        return values["heat_flux"]
    if "heat_flux" in values:
        q = values["heat_flux"]
    elif heating_power(values) is None:
        q = 0 * area
    else:
        found.points["power"] = electrical_power(values)
        q = found.points["power"] / area
    if "heat_capacity" not in values:
        return q
    found.points["stored_heat_rate"] = values["heat_capacity"] * values["temperature_rate"]
    return q - found.points["stored_heat_rate"] / area


def judge_body(values: Values, area: Array | None, found: Reduction) -> None:
    """Add the Biot number h V/(A λ) if the inputs allow it, and pass on a transient's minimum of film boiling."""
    if "is_minimum_film_boiling" in values:
        found.points["is_minimum_film_boiling"] = values["is_minimum_film_boiling"]
    if "body_volume" in values and area is not None:
        h = found.points["heat_transfer_coefficient"]
        found.points["biot_number"] = h * values["body_volume"] / where_positive(area * values["body_conductivity"])
        found.flags["not_lumped"] = found.points["biot_number"] > LUMPED_BIOT
