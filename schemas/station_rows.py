"""Stations as rows that models can be scored on."""

import pandas as pd

# The column that holds the sensor of a station's row, and is empty in a point's. No log's column has such a name.
STATION = "(station)"


def station_rows(points: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """A row for each station, with the columns of its point where the station has no value of its own."""
    key = ["run", "point"]
    of_points = points[[*key, *points.columns.difference(stations.columns, sort=False)]]
    rows = stations.assign(**{STATION: stations["sensor"]}).merge(of_points, on=key)
    # Only the runs of a campaign that measure a pressure drop have a pressure at each station.
    if "pressure" in stations and rows["pressure"].isna().any():
        local = points.columns.intersection(
            ["pressure", "u_pressure", "saturation_temperature", "u_saturation_temperature"]
        )
        rows = rows.fillna(rows[key].merge(points[[*key, *local]], how="left", on=key))
    return rows
