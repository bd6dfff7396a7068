"""Graphtec midi LOGGER (GL series), in English or Japanese."""

import re

from pipeline.readers.log import Log, column_key
from pipeline.readers.text.header_rows import Header, holds_reading
from pipeline.readers.text.layout import lay_out
from pipeline.readers.text.preview import Head
from pipeline.readers.text.table import read_table
from pipeline.readers.times.column_names import read_duration

NAME = "graphtec"


def recognises(head: Head) -> bool:
    return head.mentions(r"graphtec corp|(?:model|モデル)\W+(?:GL|MT)\d{3}", within=8)


def read(head: Head) -> Log:
    layout = lay_out(head, NAME, _header(head))
    layout.hide(r"(?:no\.?|number|番号)|(?:alarm|アラーム).*")
    layout.interval = read_duration("".join(head.entry(r"sampling(?: interval)?|測定間隔|サンプリング間隔")[:1]))
    layout.date_order = "ymd" if head.mentions(r"(?:start time|開始時刻)\W+\d\d-\d\d-\d\d\b", 40) else None
    # Only the amplifier table has the user's signal names.
    amplifiers = {
        column_key(head[index][0]): head[index] for index in reversed(range(layout.header.names or 0)) if head[index]
    }
    for column in layout.columns:
        if re.fullmatch(r"ch[\d-]+", key := column_key(column.bare)) and (row := amplifiers.get(key)):
            column.aliases += tuple(filter(None, row[1:2]))
            column.unit = column.unit or next((cell.strip("[ ]") for cell in row[2:] if cell.startswith("[")), "")
    return read_table(head, layout)


def _header(head: Head) -> Header:
    """Two lines head the readings. Both begin with the word for a number, unless that column has been taken out."""
    names = head.find(r"no\.?|number|番号")
    if names is None and (title := head.find("data|測定値")) is not None:
        names = head.next_filled(title + 1)
    if names is None:
        return Header()
    below = head.next_filled(names + 1)
    return Header(names, None if any(map(holds_reading, head[below][:3])) else below)
