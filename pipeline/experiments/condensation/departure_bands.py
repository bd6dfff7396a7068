"""Single departures gathered into bands down the plate, each with its mean radius r_c and its period t_c."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

_CONDITIONS = ["wall_subcooling", "inclination", "observation_time", "plate_length", "plate_width", "band_width"]
# Within a run, a relative gap this large between the sorted values of a condition starts a new observation.
_GAP = 0.05
_ROUNDING = 1e-9
_ON_POINTS = ["band_centre", "band_width", "departure_period", "u_departure_period"]
_COLUMNS = [
    *("run", "first_point", "wall_subcooling", "inclination", "band_centre", "band_width", "departure_count"),
    *("departure_radius", "u_departure_radius", "departure_period", "u_departure_period", "flags"),
]


def band_table(points: pd.DataFrame) -> pd.DataFrame:
    """A row for each band of each observation. `u_departure_radius` is the standard error of the band's mean."""
    departures = points[points["scored"]].dropna(subset=_CONDITIONS)
    observations = departures.groupby([departures["run"], *(_levels(departures, name) for name in _CONDITIONS)])
    rows = [band for _, observation in observations for band in _bands(observation)]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"first_point": "Int64"})


def with_band_periods(points: pd.DataFrame) -> pd.DataFrame:
    """Give each band's t_c to its first departure only, so that a fit counts the band once."""
    tallied = points.reindex(columns=["departure_count"])["departure_count"].notna()
    if tallied.all():
        return points
    bands = band_table(points[~tallied]).dropna(subset="first_point").set_index(["run", "first_point"])
    on_points = bands[_ON_POINTS].reindex(pd.MultiIndex.from_frame(points[["run", "point"]])).set_index(points.index)
    filled = on_points.astype(float).fillna(points.reindex(columns=_ON_POINTS))
    return points.assign(**filled)


def _levels(departures: pd.DataFrame, name: str) -> pd.Series:
    """For each departure, the number of the cluster in which its value of a condition lies within its run."""
    ordered = departures.sort_values(["run", name])[name]
    return (ordered.diff().abs() > _GAP * ordered.abs()).cumsum()


def _bands(observation: pd.DataFrame) -> Iterator[dict[str, Any]]:
    typical = observation.reindex(columns=[*_CONDITIONS, "u_plate_width", "u_observation_time"]).median().fillna(0.0)
    length, width = typical["plate_length"], typical["band_width"]
    band_count = math.ceil(length / width - _ROUNDING)
    # A band holds its upper edge, and the last one the plate's lower edge too.
    band_of = np.minimum(np.floor(observation["distance_from_top"] / width + _ROUNDING), band_count - 1)
    exposure_error = math.hypot(*(typical[f"u_{name}"] / typical[name] for name in ("plate_width", "observation_time")))
    for band in range(band_count):
        top, bottom = band * width, min((band + 1) * width, length)
        seen = observation[band_of == band]
        row = {
            "run": observation["run"].iloc[0],
            "wall_subcooling": typical["wall_subcooling"],
            "inclination": typical["inclination"],
            "band_centre": (top + bottom) / 2,
            "band_width": bottom - top,
            "departure_count": len(seen),
            "flags": "none_counted" if seen.empty else "",
        }
        if not seen.empty:
            period = typical["plate_width"] * (bottom - top) * typical["observation_time"] / len(seen)
            row |= {
                "first_point": seen["point"].iloc[0],
                "departure_radius": seen["departure_radius"].mean(),
                "u_departure_radius": seen["departure_radius"].sem(),
                "departure_period": period,
                "u_departure_period": period * math.hypot(len(seen) ** -0.5, exposure_error),
            }
        yield row
