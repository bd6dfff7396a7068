"""Oscilloscopes: settings beside or above the readings (Tektronix, Siglent), or a start and an increment."""

import re

from pipeline.readers.log import Log
from pipeline.readers.text.cells import CellKind, kind_of
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import Layout, lay_out, plain_layout
from pipeline.readers.text.preview import Preview, cell_at
from pipeline.readers.text.table import read_table
from pipeline.readers.text.unit_labels import looks_like_unit

NAME = "oscilloscope"
_SETTINGS_LINES = 40
_SETTINGS_WIDTH = 3  # a key, its value and its unit
_VERTICAL, _HORIZONTAL = "vertical units?", "horizontal units?"
_TRACE_KEYS = ("trace ?name", "vunit", "hresolution", "hunit")  # Yokogawa's, with a cell for each trace


def recognises(preview: Preview) -> bool:
    if preview.request.settings.header_line:
        return False
    keys = ("record length|memory length", f"{_VERTICAL}|sample interval")
    return _increment_line(preview) is not None or _has_keys(preview, keys) or _has_keys(preview, _TRACE_KEYS)


def _has_keys(preview: Preview, keys: tuple[str, ...]) -> bool:
    return all(preview.find(key, _SETTINGS_LINES) is not None for key in keys)


def read(preview: Preview) -> Log:
    if (names := _increment_line(preview)) is not None:
        layout = _with_increment(preview, names)
    elif _has_keys(preview, _TRACE_KEYS):
        layout = _with_trace_keys(preview)
    elif (first := _first_beside_settings(preview)) is not None:
        layout = _beside_settings(preview, first)
    else:
        layout = _below_settings(preview)
    layout.take_names_of(plain_layout(preview))
    return read_table(preview, layout)


def _increment_line(preview: Preview) -> int | None:
    pattern = re.compile(r"\bstart\W+increment\W*$|\bt0 ?=.*\btInc ?=", re.IGNORECASE)
    found = (index for index, line in enumerate(preview.lines[:10]) if pattern.search(line[:2000]))
    return next((index for index in found if len(preview[index]) > 2), None)


def _with_increment(preview: Preview, names: int) -> Layout:
    """Lay out a file whose last two headings are the start and the increment. Their values are below, or after =."""
    *labels, _, increment = preview[names]
    if "=" in increment:
        header, step = Header(data=names + 1, labels=labels), increment.partition("=")[2]
    else:
        units = preview.next_filled(names + 1)
        header, step = Header(units=units, data=units + 1, labels=labels), cell_at(preview[units], len(labels) + 1)
    layout = lay_out(preview, NAME, header)
    layout.interval = _interval(preview, step, names + 1)
    layout.hide("x")
    for column in layout.columns:
        if match := re.fullmatch(r"(CH\d)([VAW])", column.name):
            column.unit = match[2]
            column.answer_to(match[1])
    return layout


def _interval(preview: Preview, step: str, line: int) -> float | None:
    try:
        interval = float(step.strip().removesuffix("s").replace(",", "."))
    except ValueError:
        interval = None
    if not preview.request.settings.interval and not 0 < (interval or 0) < 1e6:
        cause = f"the increment, {step!r}, is not a time. Set {preview.request.setting('interval')}."
        raise preview.request.error(cause, line)
    return interval


def _with_trace_keys(preview: Preview) -> Layout:
    """Lay out a Yokogawa file. The first column, below the keys, is empty or holds the time."""
    names, _, steps, step_units = (preview.entry(key, _SETTINGS_LINES) for key in _TRACE_KEYS)
    data = 1 + max(index for index in range(_SETTINGS_LINES) if kind_of(cell_at(preview[index], 0)) is CellKind.TEXT)
    data = preview.next_filled(data)
    timed = bool(cell_at(preview[data], 0))
    header = Header(units=preview.find("vunit"), data=data, labels=["Time" * timed, *names])
    layout = lay_out(preview, NAME, header)
    layout.columns[0].unit = "s" * timed
    if not timed:
        step = " ".join(dict.fromkeys(steps)) + cell_at(step_units, 0)
        layout.interval = _interval(preview, step, (preview.find("hresolution") or 0) + 1)
    return layout


def _first_beside_settings(preview: Preview) -> int | None:
    """The first line with a setting in front of a time and a reading."""
    for index in range(min(4, len(preview))):
        row = preview[index]
        kinds = [kind_of(cell_at(row, at)) for at in (0, 2, _SETTINGS_WIDTH, _SETTINGS_WIDTH + 1)]
        if kinds[0] is CellKind.TEXT and kinds[1] is not CellKind.NUMBER and kinds[2:] == [CellKind.NUMBER] * 2:
            return index
    return None


def _beside_settings(preview: Preview, first: int) -> Layout:
    """Lay out a Tektronix file, in which each channel may have its own block of settings, times and readings."""
    top = preview[first]
    starts = [at for at, cell in enumerate(top) if cell == top[0]]
    labels, units, shown = [""] * len(top), [""] * len(top), set()
    for start, end in zip(starts, [*starts[1:], len(top)], strict=True):
        time, *channels = [at for at in range(start + _SETTINGS_WIDTH, end) if top[at]] or [start]
        labels[time], units[time] = "Time", _setting(preview, _HORIZONTAL, start).lower() or "s"
        for position, at in enumerate(channels):
            source = _setting(preview, "source", start) if len(channels) == 1 else ""
            labels[at] = cell_at(preview[0], at) if first else source
            units[at] = _vertical_unit(_setting(preview, _VERTICAL, start), position)
        shown |= {time, *channels}
    layout = lay_out(preview, NAME, Header(data=first, labels=labels))
    for column, unit in zip(layout.columns, units, strict=False):
        column.unit, column.hidden = unit, column.index not in shown
    return layout


def _setting(preview: Preview, key: str, at: int) -> str:
    rows = (preview[index] for index in range(_SETTINGS_LINES))
    return next((cell_at(row, at + 1) for row in rows if re.fullmatch(key, cell_at(row, at), re.IGNORECASE)), "")


def _vertical_unit(cell: str, position: int = 0) -> str:
    """Read a channel's unit from `V`, or from a list such as `CH1:V CH2:A`."""
    unit = cell_at(re.findall(r"CH\d: ?(\S+)", cell), position) or cell
    return unit if looks_like_unit(unit) else ""


def _below_settings(preview: Preview) -> Layout:
    layout = lay_out(preview, NAME)
    vertical = ["", *preview.entry(_VERTICAL, _SETTINGS_LINES)]
    sources = ["", *preview.entry("source", _SETTINGS_LINES)]
    horizontal = "".join(preview.entry(_HORIZONTAL, _SETTINGS_LINES)[:1]).lower() or "s"
    for column in layout.columns:
        if column.bare.lower() == "time":
            column.unit = column.unit or horizontal
        elif column.index:
            column.answer_to(cell_at(sources, column.index))
            own, shared = cell_at(vertical, column.index), cell_at(vertical, 1)
            listed = _vertical_unit(shared, column.index - 1) if ":" in shared else ""
            column.unit = column.unit or listed or _vertical_unit(own)
    return layout
