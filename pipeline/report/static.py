"""Drawing a plot's view as an SVG, PDF or PNG file. Only this module uses matplotlib.

A view is what `Plot.view` returns, so a file shows the same series, lines and axes as the HTML report.
"""

import base64
import html
import io
import math
import re
import textwrap
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from pipeline.report.display import pretty_unit
from schemas.arrays import Array

_INCH = 0.0254  # m
_FONT_SIZE = 8  # pt; journals ask for at least 7 pt in print
_CHARACTER = 0.55 * _FONT_SIZE / 72  # inches, for an average character
_LINE = 1.3 * _FONT_SIZE / 72  # inches
_ASPECT, _MOST_HEIGHT = 0.78, 4.0  # of the figure without its legend: height over width, and inches
_POINTS_PER_PIXEL = 0.5
_FONTS = (
    *("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"),
    *("Hiragino Sans", "Yu Gothic", "Meiryo", "Noto Sans CJK JP", "IPAexGothic", "Microsoft YaHei"),
)
_MARKERS = {
    **{"circle": "o", "square": "s", "diamond": "D", "triangle-up": "^", "triangle-down": "v"},
    **{"pentagon": "p", "star": "*", "hexagram": "h"},
}
_DASHES = {"solid": "-", "dash": "--", "dashdot": "-.", "longdash": (0, (9, 3)), "dot": ":"}
_STYLE: dict[Any, Any] = {
    "font.size": _FONT_SIZE,
    "axes.linewidth": 0.6,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    "xtick.top": True,
    "ytick.right": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "text.parse_math": False,  # a user's text stays text
    "text.usetex": False,
    "svg.fonttype": "none",  # the text stays editable
    "svg.hashsalt": "heatrig",  # the same figure gives the same bytes
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.bbox": "standard",  # the width stays as it was asked for
}
_NO_DATE: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def figure_file(view: dict[str, Any], suffix: str, width: float, label: str = "") -> tuple[bytes, list[str]]:
    """Draw a view at a `width` in m, with `label` above it. Return the file's content, and any warnings."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = [name for name in _FONTS if name in installed]
    content, inches = io.BytesIO(), width / _INCH
    with matplotlib.rc_context(_STYLE | {"font.family": fonts}), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        figure = Figure((inches, min(_ASPECT * inches, _MOST_HEIGHT)), layout="constrained")
        axes = figure.add_subplot()
        entries = [(trace, _draw(axes, trace)) for trace in view["data"]]
        _set_axis(axes, "x", view["layout"]["xaxis"], inches)
        _set_axis(axes, "y", view["layout"]["yaxis"], figure.get_figheight())
        axes.set_title(label, loc="right", fontsize=_FONT_SIZE - 1)
        _add_legend(figure, entries, _plain(view["layout"]["legend"]["title"]["text"]))
        figure.savefig(content, format=suffix, dpi=600, metadata=_NO_DATE.get(suffix))
    messages = {str(warning.message) for warning in caught if warning.category is UserWarning}
    of_glyphs = {message for message in messages if message.startswith("Glyph")}
    if of_glyphs and suffix != "svg":  # the program that opens an SVG file uses its own fonts
        messages.add("No installed font has all the characters of this figure. Use SVG or HTML.")
    return content.getvalue(), sorted(messages - of_glyphs)


def _plain(text: str) -> str:
    """Undo `style.literal`. Control characters are not allowed in SVG."""
    return re.sub(r"[\x00-\x1f]", " ", html.unescape(text.replace("<br>", " ")))


def _values(packed: dict[str, str]) -> Array:
    return np.frombuffer(base64.b64decode(packed["bdata"]), f"<{packed['dtype']}").astype(float)


def _draw(axes: Axes, trace: dict[str, Any]) -> Any:
    """Draw a series of points or a line, and return what stands for it in the legend."""
    x, y, line = _values(trace["x"]), _values(trace["y"]), trace["line"]
    stroke = {"linestyle": _DASHES[line["dash"]], "linewidth": line["width"] * _POINTS_PER_PIXEL}
    if "markers" not in trace["mode"]:
        return axes.plot(x, y, color=line["color"], zorder=3, **stroke)[0]
    marker = trace["marker"]
    colour, symbol = marker["color"], marker["symbol"]
    if bars := {f"{name}err": _values(trace[f"error_{name}"]["array"]) for name in "xy" if f"error_{name}" in trace}:
        axes.errorbar(x, y, fmt="none", ecolor=colour, elinewidth=0.5, alpha=marker.get("opacity"), **bars)  # type: ignore[arg-type]
    return axes.plot(
        x,
        y,
        color=colour,
        marker=_MARKERS[symbol.removesuffix("-open")],
        markersize=0.42 * min(marker["size"], 9),
        markerfacecolor="none" if symbol.endswith("-open") else colour,
        markeredgewidth=0.6,
        alpha=marker.get("opacity"),
        **(stroke if "lines" in trace["mode"] else {"linestyle": "none"}),
    )[0]


def _set_axis(axes: Axes, name: str, settings: dict[str, Any], length: float) -> None:
    axis: Axis = getattr(axes, f"{name}axis")
    is_log = settings["type"] == "log"
    title = textwrap.fill(_plain(settings["title"]["text"]), int(length / _CHARACTER))
    axes.set(**{f"{name}label": title}, **({f"{name}scale": "log"} if is_log else {}))
    if "range" in settings:
        axes.set(**{f"{name}lim": np.power(10.0, settings["range"]) if is_log else settings["range"]})
    if "ticktext" in settings:
        names = [_plain(text) for text in settings["ticktext"]]
        is_crowded = name == "x" and len(names) * (max(map(len, names)) + 1) * _CHARACTER > 0.8 * length
        axis.set_ticks(settings["tickvals"], names, rotation=90 if is_crowded else 0)
        if is_crowded and (figure := axes.get_figure(root=True)):
            figure.set_figheight(figure.get_figheight() + max(map(len, names)) * _CHARACTER)
    elif is_log:
        _set_log_ticks(axis)
    else:
        axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10]))


def _set_log_ticks(axis: Axis) -> None:
    """Label each decade, or 1, 2, 5 on a short axis. matplotlib's own labels need its mathematical text."""
    low, high = axis.get_view_interval()
    if high < 5 * low:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    is_plain = low >= 1e-4 and high < 1e6
    axis.set_major_formatter(lambda value, _: f"{value:g}" if is_plain else _power_of_ten(value))
    axis.set_minor_formatter(ticker.NullFormatter())


def _power_of_ten(value: float) -> str:
    factor, _, power = f"{value:e}".partition("e")
    return ("" if float(factor) == 1 else f"{float(factor):g}×") + pretty_unit(f"10^{int(power)}")


def _add_legend(figure: Figure, entries: list[tuple[dict[str, Any], Any]], title: str) -> None:
    """Put the legend below the plot, where it hides no point. The figure gets taller to make room."""
    listed = [(trace, artist) for trace, artist in entries if trace["showlegend"]]
    listed.sort(key=lambda entry: "markers" not in entry[0]["mode"])
    if not listed:
        return
    room = int(figure.get_figwidth() / _CHARACTER)  # characters
    names = [textwrap.fill(_plain(trace["name"]), max(room - 8, 8)) for trace, _ in listed]
    columns = max(1, min(len(names), room // (max(map(len, names)) + 6)))
    lines = math.ceil(len(names) / columns) + sum(name.count("\n") for name in names) + bool(title)
    figure.set_figheight(figure.get_figheight() + (lines + 0.5) * _LINE)
    legend = figure.legend(
        [artist for _, artist in listed],
        ["name"] * len(names),  # matplotlib would hide a name that starts with an underscore
        loc="outside lower center",
        ncols=columns,
        title=title or None,
        frameon=False,
        labelspacing=0.3,
        columnspacing=1.0,
        handletextpad=0.4,
        borderaxespad=0.1,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)
