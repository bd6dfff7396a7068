"""Steps that several reductions share."""

from collections.abc import Collection

import numpy as np

from pipeline.experiments.base import InputAlternative, Values, one_way
from pipeline.fluids import Fluid
from schemas.arrays import Array
from schemas.settings.rig import Rig

HEATING = ("heat_flux", "power", "voltage", "current")
COMPOSITION = ("mole_fraction", "mass_fraction")
HEATING_ALTERNATIVES = (
    InputAlternative("The heat flux itself", ("heat_flux",), ("power", "heater_area")),
    InputAlternative("Voltage and current", ("voltage", "current"), ("power",)),
)
BY_MASS = InputAlternative("The composition by mass", ("mass_fraction",), ("mole_fraction",))
CRISIS_LABELS = ("crisis_sensor", "crisis_side")
LAST_STEP = {"within_last_step": "last power step"}  # the allowance that `critical_point` needs


def heating_problems(given: Collection[str]) -> list[str]:
    # A wattmeter is preferred to voltage and current, which may still be logged for a wire's resistance.
    electrical = ("power",) if "power" in given else ("voltage", "current")
    if "heat_flux" in given and "power" not in given:
        return []
    return one_way(given, "the heat flux", electrical, ("heat_flux",), *([] if "power" in given else [("power",)]))


def electrical_power(values: Values) -> Array:
    return values["power"] if "power" in values else np.abs(values["voltage"] * values["current"])


def heating_power(values: Values) -> Array | None:
    """The heat flux or the power, whichever is given. It is None for a body that only cools."""
    if "heat_flux" in values:
        return values["heat_flux"]
    return electrical_power(values) if "power" in values or {"voltage", "current"} <= values.keys() else None


def composition_problems(rig: Rig) -> list[str]:
    if len(rig.fluid) > 1:
        return one_way(rig.inputs, "the mixture's composition", ("mole_fraction",), ("mass_fraction",))
    return [f"inputs.{name}: needs two fluids, but fluid names one" for name in COMPOSITION if name in rig.inputs]


def composition(values: Values, fluid: Fluid) -> dict[str, Array]:
    """A mixture's mole and mass fractions, from whichever is given; nothing for a pure fluid."""
    if not fluid.is_mixture:
        return {}
    first, second = fluid.molar_masses()
    if "mole_fraction" in values:
        x = values["mole_fraction"]
        return {"mole_fraction": x, "mass_fraction": x * first / (x * first + (1 - x) * second)}
    w = values["mass_fraction"]
    return {"mole_fraction": w / first / (w / first + (1 - w) / second), "mass_fraction": w}


def critical_point(q: Array, values: Values) -> dict[str, Array]:
    """The results `is_critical` and `critical_heat_flux`.

    The true critical heat flux may be up to one power step higher than the point's, which adds to its uncertainty.
    """
    critical = values.get("is_critical", np.zeros(len(q))) == 1
    found = {"heat_flux_step": q * values["relative_power_step"]} if "relative_power_step" in values else {}
    step = found.get("heat_flux_step", values.get("heat_flux_step", np.zeros(len(q))))
    limit = np.where(critical, q + values["within_last_step"] * np.nan_to_num(step), np.nan)
    return found | {"is_critical": critical.astype(float), "critical_heat_flux": limit}


def where_positive(values: Array) -> Array:
    return np.where(values > 0, values, np.nan)


def mean_of_known(values: Array) -> Array:
    """The mean of each row, without its missing values."""
    known = ~np.isnan(values)
    return np.sum(values, axis=1, where=known) / where_positive(known.sum(axis=1))
