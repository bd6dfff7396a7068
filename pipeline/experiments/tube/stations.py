"""The local results at a tube's wall thermocouples, and the regime of heat transfer at each."""

from collections.abc import Callable

import numpy as np

from pipeline.experiments import common
from pipeline.experiments.base import Reduction, Setup, Values
from pipeline.experiments.tube import channel
from pipeline.experiments.tube.heat_balance import HeatBalance, quality_of
from pipeline.experiments.tube.settings import TubeRig, Wall
from schemas.arrays import Array, Mask
from schemas.settings.properties import WALL, limit_of
from schemas.units import ZERO_CELSIUS

_DRY_FACTOR = 3.0  # a wetted wall's coefficient does not fall by this factor from one station to the next
_UPSTREAM = 3  # the number of wetted stations that a station is compared with


def inner_wall_temperature(
    T_wo: Array, q: Array, r_i: Array, r_o: Array, wall: Wall, error: Callable[[Array], Array] = np.zeros_like
) -> Array:
    """Eq. 2.3–2.5, for uniform heating in a wall that is insulated outside.

        T_wi = T_wo − C1 (q/λ)(1 + C1 a q/(2 λ²)),  λ = a T_wo + b

    In SI units. With r_i 4.5 mm, r_o 6 mm, 200 kW/m² and SUS316 at 100 °C, the drop is 9.137 K.
    """
    conductivity = wall.a * (T_wo - (ZERO_CELSIUS if wall.scale == "degC" else 0.0)) + wall.b
    conductivity = conductivity + error(conductivity)
    ring = common.where_positive(r_o**2 - r_i**2)
    C1 = r_i / ring * (r_o**2 * np.log(r_o / r_i) - ring / 2)
    return T_wo - C1 * q / conductivity * (1 + C1 * wall.a * q / (2 * conductivity**2))


def inner_walls(values: Values, heat_flux: Array, setup: Setup) -> Array:
    """The temperature of the inner wall at each station, as measured or by conduction from the outer wall."""
    rig = TubeRig.of(setup.rig)
    if rig.wall is None or "outer_wall_temperature" not in values:
        return values["inner_wall_temperature"]
    r_i, r_o = (values[name][:, None] / 2 for name in ("inner_diameter", "outer_diameter"))
    limit = limit_of(WALL, rig.property_accuracy.get(WALL, "0 %"))
    share = values.get("wall_error", np.zeros(len(heat_flux)))[:, None]
    setup.choices |= {"wall": rig.wall_name, "wall_conductivity": rig.wall.model_dump()}
    return inner_wall_temperature(
        values["outer_wall_temperature"], heat_flux[:, None], r_i, r_o, rig.wall, lambda k: share * limit.at(k)
    )


def local_pressure(values: Values) -> Array:
    """It has a column for each station if the pressure falls along the tube, and otherwise one column."""
    return channel.pressure_at(values, values["position"]) if "pressure_drop" in values else values["pressure"][:, None]


def add_stations(values: Values, balance: HeatBalance, setup: Setup) -> None:
    found, enthalpy, pressure = balance.found, balance.enthalpy_at(values["position"]), local_pressure(values)
    q, inner = found.points["heat_flux"][:, None], inner_walls(values, found.points["heat_flux"], setup)
    fraction = found.points["mole_fraction"][:, None] if "mole_fraction" in found.points else None
    saturation, bulk = setup.fluid.saturation(pressure, fraction), setup.fluid.temperature(pressure, enthalpy, fraction)
    found.stations = {
        "inner_wall_temperature": inner,
        "fluid_temperature": bulk,
        **(
            {"pressure": pressure, "saturation_temperature": saturation.temperature}
            if "pressure_drop" in values
            else {}
        ),
        "quality": quality_of(enthalpy, saturation),
        "heat_transfer_coefficient": q / common.where_positive(inner - bulk),
    }
    found.station_flags["wall_not_hotter"] = inner <= bulk
    found.flags["wall_not_hotter"] = (inner <= bulk).sum(axis=1) > 0  # as when a thermocouple is wired in reverse


def station_regimes(found: Reduction, dry_rise: float) -> np.ndarray:
    """The name of each station's regime. It is empty where the quality or the wall temperature is not known."""
    boiling = found.stations.get("saturation_temperature", found.points["saturation_temperature"][:, None])
    x, superheat = found.stations["quality"], found.stations["inner_wall_temperature"] - boiling
    is_unknown, is_dry = np.isnan(x + superheat), (x >= 1) | ((superheat > 0) & _has_dried(found, dry_rise))
    regimes = {"": is_unknown, "dry": is_dry, "saturated_boiling": x >= 0, "subcooled_boiling": superheat > 0}
    return np.select(list(regimes.values()), list(regimes), "liquid")


def _has_dried(found: Reduction, least_rise: float) -> Mask:
    """Where the wall is much further above the fluid than at the wetted stations just upstream."""
    excess = common.where_positive(found.stations["inner_wall_temperature"] - found.stations["fluid_temperature"])
    has_dried, upstream = np.zeros(excess.shape, bool), np.full((len(excess), _UPSTREAM), np.nan)
    for station in np.argsort(found.stations["position"][0], kind="stable"):
        usual, here = common.mean_of_known(upstream), excess[:, station]
        has_dried[:, station] = (here > _DRY_FACTOR * usual) & (here > usual + least_rise)
        is_wetted = np.isfinite(here) & ~has_dried[:, station]
        upstream[is_wetted] = np.column_stack([upstream[:, 1:], here])[is_wetted]
    return has_dried
