"""Hioki Memory HiLogger and HiCorder: seconds from the trigger.

The LR and MR series have units in brackets. Older models have keyed lines: "VERT_UNITS", "SIGNAL" and "DATA".
"""

import re

from pipeline.readers.log import Log, column_key
from pipeline.readers.text.cells import CellKind
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import Layout, lay_out
from pipeline.readers.text.preview import Preview, cell_at
from pipeline.readers.text.table import read_table

NAME = "hioki"
_TRIGGER = "(?:start )?trigger time|(?:開始|スタート)?トリガー?時[刻間]"
_COMMENT = "comment|コメント"
_TIME = r"(?:time|時間)(?: ?\[\w+\])?"


def _keyed_header(preview: Preview) -> Header | None:
    names, units = preview.find("signal", within=20), preview.find("vert_?units", within=20)
    return None if names is None or units is None else Header(names, units, keyed=True)


def recognises(preview: Preview) -> bool:
    if _keyed_header(preview):
        return True
    if preview.find("file ?name|ファイル名", within=6) is not None and preview.find(_TRIGGER, within=12) is not None:
        return True
    # Saved without its header, it still has the Event column last and every time with an exponent.
    names = preview.find(_TIME, within=6)
    if names is None or preview[names][-1].lower() != "event":
        return False
    return any(re.fullmatch(r"[-+]?\d[.,]\d+E[-+]\d+", cell_at(preview[names + below], 0)) for below in (1, 2))


def read(preview: Preview) -> Log:
    if header := _keyed_header(preview):
        layout = lay_out(preview, NAME, header)
        layout.start = " ".join([*preview.entry("date", within=20), *preview.entry("time", within=20)])
        layout.date_order = "mdy"
        return read_table(preview, layout)
    layout = lay_out(preview, NAME, Header(preview.find(_TIME)))
    layout.hide(r"event|イベント|alm[-\d].*|alarm.*")
    layout.start = " ".join(preview.entry(_TRIGGER, within=12))
    layout.date_order = "ymd"
    time = layout.columns[0]
    if time.kind is CellKind.NUMBER and re.fullmatch(_TIME, time.name, re.IGNORECASE):
        time.unit = time.unit or "s"
    _add_comments(preview, layout)
    return read_table(preview, layout)


def _add_comments(preview: Preview, layout: Layout) -> None:
    """Make each channel's comment an alias. Some models list the channels down the header, and others across it."""
    above = layout.header.names or 0
    layout.add_aliases(["", *preview.entry(_COMMENT, within=above)])
    keys = preview.entry("ch", within=above)
    position = next((at for at, key in enumerate(keys, 1) if re.fullmatch(_COMMENT, key, re.IGNORECASE)), None)
    if position:
        comments = {column_key(cell_at(preview[index], 0)): cell_at(preview[index], position) for index in range(above)}
        layout.add_aliases([comments.get(column_key(column.bare), "") for column in layout.columns])
