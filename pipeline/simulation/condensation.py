"""The example campaigns of condensation: carbon tetrachloride and water on a plate, and the drops seen on it."""

import numpy as np

from pipeline.correlations import Conditions, get_model
from pipeline.fluids import get_fluid
from pipeline.simulation.signals import LABEL, Files, csv_text, lagged, millivolts
from schemas.units import STANDARD_ATMOSPHERE, ZERO_CELSIUS

_SIDE = 0.04  # m; the plate is square
_WATER = 0.0383
# At 1 atm: the vapour's temperature in °C, and the condensate's latent heat in J/kg.
_AZEOTROPE = 66.8, (1 - _WATER) * 197e3 + _WATER * 2341e3
_PURE = 76.7, 193.5e3

_FLUID = 'fluid = ["CarbonTetrachloride", "Water"]'
_PLATE = """plate_length = { value = "40 mm", accuracy = "0.1 mm" }
plate_width = { value = "40 mm", accuracy = "0.1 mm" }"""

_PLATE_RIG = f"""{LABEL}experiment = "plate_condensation"
{_FLUID}

[inputs]
{_PLATE}
inclination = {{ value = "60 deg", accuracy = "0.5 deg" }}
pressure = {{ value = "1 atm", accuracy = "0.5 kPa" }}
water_mass_fraction = {{ value = {_WATER}, accuracy = 0.001 }}
vapour_temperature = {{ column = "vapour", thermocouple = "T", cold_junction = "0 degC", accuracy = "0.1 K" }}
wall_temperature = {{ column = "plate", thermocouple = "T", cold_junction = "0 degC", accuracy = "0.1 K" }}
condensate_mass = {{ column = "balance", accuracy = "0.1 %" }}

[models.constants]
hayashi = "reread"
hayashi_no_departure = "reread"

[[fit]]
model = "hayashi"
free = ["f", "delta_s"]
"""
_PURE_RUN = """notes = "The pure organic vapour: the reference of the enhancement ratio."
fluid = "CarbonTetrachloride"
"""

_SIZES_RIG = f"""{LABEL}experiment = "drop_sizes"
{_FLUID}
rows = "points"

[inputs]
smallest_radius = {{ column = "from", accuracy = "1 %", shared = "magnification" }}
largest_radius = {{ column = "to", accuracy = "1 %", shared = "magnification" }}
drop_count = {{ column = "drops" }}
observed_area = {{ column = "area", accuracy = "2 %" }}

[[fit]]
model = "hayashi_drop_sizes"
weights = "uncertainty"
"""

_DEPARTURES_RIG = f"""{LABEL}experiment = "drop_departures"
{_FLUID}
rows = "points"

[inputs]
{_PLATE}
observation_time = {{ value = "5 min", accuracy = "1 s" }}
inclination = {{ column = "slope", accuracy = "0.5 deg" }}
wall_subcooling = {{ column = "subcooling", accuracy = "0.2 K" }}
distance_from_top = {{ column = "X", accuracy = "0.2 mm" }}
departure_radius = {{ column = "radius", accuracy = "0.02 mm" }}

[[fit]]
model = "hayashi_departure_radius"

[[fit]]
model = "hayashi_departure_period"
free = ["C_t", "n_theta"]
weights = "uncertainty"
"""


def _coefficient(model: str, subcooling: float, constants: dict[str, float]) -> float:
    values = {"pressure": STANDARD_ATMOSPHERE, "plate_length": _SIDE, "inclination": np.radians(60)}
    values |= {"wall_subcooling": subcooling, "water_mass_fraction": _WATER}
    conditions = Conditions({name: np.array([value]) for name, value in values.items()}, get_fluid("CCl4/Water"))
    return float(get_model(model).predict(conditions, constants).values[0])


def _balance_log(generator: np.random.Generator, vapour: tuple[float, float], subcooling: float, h: float) -> str:
    """The plate cools to its set point during the first minute or so, and then holds it."""
    (celsius, latent_heat), interval, count = vapour, 2.0, 180
    difference = lagged(np.where(np.arange(count) < 1, subcooling / 2, subcooling), interval, 12.0)
    grams = 12 + 1e3 * np.cumsum(h * difference * _SIDE**2 / latent_heat) * interval
    temperature = celsius + ZERO_CELSIUS
    log = {
        "t [s]": interval * np.arange(count),
        "vapour [mV]": millivolts("T", generator.normal(temperature, 0.02, count)).round(4),
        "plate [mV]": millivolts("T", generator.normal(temperature - difference, 0.03)).round(4),
        "balance [g]": generator.normal(grams, 0.02).round(2),
    }
    return csv_text(log)


def plate_ccl4_water(generator: np.random.Generator) -> Files:
    """The sweeping-drop model with constants near the set `reread`, pure runs 2 % above Nusselt, and 1 % scatter."""
    files = {"rig.toml": _PLATE_RIG}
    for subcooling in (3, 5, 8, 12, 16, 20, 26, 32):
        h = _coefficient("hayashi", subcooling, {"C_S": 25.0, "f": 2e-4, "delta_s": 42e-6}) * generator.normal(1, 0.01)
        files[f"mixed{subcooling:02}.csv"] = _balance_log(generator, _AZEOTROPE, subcooling, h)
    for subcooling in (3, 10, 32):
        h = _coefficient("nusselt", subcooling, {}) * generator.normal(1.02, 0.01)
        files[f"pure{subcooling:02}.csv"] = _balance_log(generator, _PURE, subcooling, h)
        files[f"pure{subcooling:02}.toml"] = _PURE_RUN
    return files


def plate_drop_sizes(generator: np.random.Generator) -> Files:
    """Poisson counts from N = 35 r^−2.1. Small drops are counted on a smaller area, at a higher magnification."""
    edges = np.array([0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.45, 0.7, 1.0, 1.5]) * 1e-3
    area = np.where(edges[1:] <= 2e-4, 4e-4, 48e-4)
    expected = -35 / 1.1 * np.diff(edges**-1.1) * area
    classes = {"from [mm]": edges[:-1] * 1e3, "to [mm]": edges[1:] * 1e3, "area [cm^2]": area * 1e4}
    counts = {
        f"{place}.csv": csv_text({**classes, "drops": generator.poisson(expected)}) for place in ("upper", "lower")
    }
    return {"rig.toml": _SIZES_RIG, **counts}


def plate_drop_departures(generator: np.random.Generator) -> Files:
    """A Poisson process with t_c = 1.6e-4 ΔT^−0.9 (sin θ)^−2 X^−1.5, and radii 6 % about Eq. 3 with 4.2 and 2.0."""
    files = {"rig.toml": _DEPARTURES_RIG}
    for degrees, subcooling in ((30, 20), (30, 30), (60, 10), (60, 20), (90, 10), (90, 30)):
        sine = np.sin(np.radians(degrees))
        count = generator.poisson(300 * _SIDE * subcooling**0.9 * sine**2 / 1.6e-4 * _SIDE**2.5 / 2.5)
        X = _SIDE * generator.random(count) ** (1 / 2.5)
        radius = np.sqrt(4.2 / sine - 2.0 * np.sqrt(subcooling * X / sine)) * generator.normal(1, 0.06, count)
        columns = {"slope [deg]": degrees, "subcooling [K]": subcooling, "X [mm]": (X * 1e3).round(1)}
        files[f"{degrees}deg_{subcooling}K.csv"] = csv_text({**columns, "radius [mm]": radius.round(2)})
    return files


CAMPAIGNS = {
    "plate_ccl4_water": plate_ccl4_water,
    "plate_drop_sizes": plate_drop_sizes,
    "plate_drop_departures": plate_drop_departures,
}
