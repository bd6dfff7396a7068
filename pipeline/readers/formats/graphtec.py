"""Graphtec midi LOGGER (GL series), in English or Japanese."""

import re

from pipeline.readers.log import Log, column_key
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import lay_out
from pipeline.readers.text.preview import Preview
from pipeline.readers.text.table import read_table
from pipeline.readers.text.worded_cells import holds_reading
from pipeline.readers.times.column_names import read_duration

NAME = "graphtec"


def recognises(preview: Preview) -> bool:
    return preview.mentions(r"graphtec corp|(?:model|モデル)\W+(?:GL|MT)\d{3}", within=8)


def read(preview: Preview) -> Log:
    layout = lay_out(preview, NAME, _header(preview))
    layout.hide(r"(?:no\.?|number|番号)|(?:alarm|アラーム).*")
    layout.interval = read_duration("".join(preview.entry(r"sampling(?: interval)?|測定間隔|サンプリング間隔")[:1]))
    layout.date_order = "ymd" if preview.mentions(r"(?:start time|開始時刻)\W+\d\d-\d\d-\d\d\b", 40) else None
    # Only the amplifier table has the user's signal names.
    amplifiers = {
        column_key(preview[index][0]): preview[index]
        for index in reversed(range(layout.header.names or 0))
        if preview[index]
    }
    for column in layout.columns:
        if re.fullmatch(r"ch[\d-]+", key := column_key(column.bare)) and (row := amplifiers.get(key)):
            column.aliases += tuple(filter(None, row[1:2]))
            column.unit = column.unit or next((cell.strip("[ ]") for cell in row[2:] if cell.startswith("[")), "")
    return read_table(preview, layout)


def _header(preview: Preview) -> Header:
    """Find the two header lines. Both begin with the word for "number", unless that column has been deleted."""
    names = preview.find(r"no\.?|number|番号")
    if names is None and (title := preview.find("data|測定値")) is not None:
        names = preview.next_filled(title + 1)
    if names is None:
        return Header()
    below = preview.next_filled(names + 1)
    return Header(names, None if any(map(holds_reading, preview[below][:3])) else below)
