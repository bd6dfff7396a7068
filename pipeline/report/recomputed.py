"""The temperatures measured in a thick body, compared with those computed from its surface heat flux."""

from typing import Any

import pandas as pd

from pipeline.report.display import Display
from pipeline.report.page import Figure
from pipeline.report.style import axis, layout, literal, nth_style, packed

_HEIGHT = 480  # pixels
_NOTE = (
    "Markers are means of the samples, and lines are recomputed from the surface flux. The lower panel shows measured "
    "minus recomputed. A misfit beyond the noise points to wrong properties or depths, or to heat that flows sideways. "
    "One sensor can nearly always be matched, so this check needs at least two."
)


def recomputed_figure(table: pd.DataFrame, display: Display) -> Figure:
    clock, temperature, difference = display.time, display["body_temperature"], display["wall_superheat"]
    data: list[dict[str, Any]] = []
    for index, (sensor, rows) in enumerate(table.groupby("sensor", sort=False)):
        style, measured, recomputed = nth_style(index), rows["body_temperature"], rows["recomputed_temperature"]
        common = {"x": packed(clock(rows["time"])), "legendgroup": str(index)}
        markers = common | {"mode": "markers", "marker": {"color": style.colour, "symbol": style.symbol, "size": 4}}
        line = common | {"mode": "lines", "line": {"color": style.colour, "width": 1.2}}
        data += [
            markers | {"y": packed(temperature(measured)), "name": literal(f"{sensor}, measured")},
            line | {"y": packed(temperature(recomputed)), "name": literal(f"{sensor}, recomputed")},
            markers | {"y": packed(difference(measured - recomputed)), "yaxis": "y2", "showlegend": False},
        ]
    misfit = {"text": literal(f"Misfit [{difference.unit}]"), "standoff": 8}
    axes = {
        "xaxis": axis(clock, anchor="y2"),
        "yaxis": axis(temperature, domain=[0.36, 1]),
        "yaxis2": axis(difference, domain=[0, 0.3], title=misfit, zeroline=True),
    }
    view = {"data": data, "layout": layout(_HEIGHT, showlegend=True, **axes)}
    return Figure("Measured and recomputed temperatures", {(): view}, _NOTE, wide=True)
