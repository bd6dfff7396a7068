"""The style of all figures, and the encoding of their text and numbers for plotly.js."""

import base64
import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.report.display import Scale

# Okabe and Ito's colours, which people with any common colour blindness can tell apart. Their yellow is too pale.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK = COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7"),
    *("#E69F00", "#56B4E9", "#000000"),
)
GREY = "#7d8793"
LEGEND_ON_TOP: dict[str, Any] = {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"}
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon", "star", "hexagram")
_DASHES = ("solid", "dash", "dashdot", "longdash", "dot")
_FONT = "Helvetica Neue, Arial, Hiragino Sans, Yu Gothic, Meiryo, Noto Sans CJK JP, sans-serif"


@dataclass(frozen=True)
class Style:
    """The style of a series. Its marker and dash change with its colour, so that series differ in a grey print."""

    colour: str
    symbol: str = "circle"
    dash: str = "solid"


def nth_style(index: int) -> Style:
    return Style(COLOURS[index % len(COLOURS)], _SYMBOLS[index % len(_SYMBOLS)], _DASHES[index % len(_DASHES)])


def literal(text: object) -> str:
    """Escape text so that plotly.js shows it as it is, and does not interpret tags such as <a href>, or %{...}."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def packed(values: Any) -> dict[str, str]:
    """Encode values as 32-bit floats. Seven digits are enough for a plot, and take half the space of JSON numbers."""
    values = np.asarray(values, float)
    drawable = np.where(np.abs(values) < np.finfo("f4").max, values, np.nan)
    return {"dtype": "f4", "bdata": base64.b64encode(drawable.astype("<f4").tobytes()).decode()}


def axis(scale: Scale, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": literal(scale.title), "standoff": 8, "font": {"size": 14}},
        "type": "log" if scale.log else "linear",
        "ticks": "outside",
        "showline": True,
        "mirror": True,
        "linecolor": "#566270",
        "gridcolor": "#e9edf1",
        "zeroline": False,
        "automargin": True,
        "exponentformat": "power",
        "minexponent": 4,
        "hoverformat": ".6~g",
        **more,
    }


def log_axis(scale: Scale, low: float, high: float) -> dict[str, Any]:
    """Make a logarithmic axis with labels such as 20, 50, 100. plotly.js's own labels would be too crowded."""
    spacing = {"dtick": 1} if high > 1e4 * low else {"dtick": "D2"} if high > 6 * low else {}
    return axis(scale, **spacing, **({"tickformat": "~g"} if low >= 1e-4 and high < 1e6 else {}))


def bar_names(names: Sequence[str], least: int = 0) -> dict[str, Any]:
    """Make a vertical axis with the names at 0, 1, …, from the top down. A name may occur twice."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [literal(f"{name} ") for name in names],
        "range": [max(len(names), least) - 0.5, -0.5],
        "automargin": True,
        "showgrid": False,
        "zeroline": False,
    }


def layout(height: int = 400, **more: Any) -> dict[str, Any]:
    return {
        "height": height,
        "font": {"family": _FONT, "size": 13, "color": "#1c2530"},
        "margin": {"l": 60, "r": 12, "t": 26, "b": 48},
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
        **more,
    }
