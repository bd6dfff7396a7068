"""Campbell Scientific TOA5: a line about the station, then names, units and processing."""

from dataclasses import replace

from pipeline.readers.log import Log
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import lay_out
from pipeline.readers.text.preview import Preview
from pipeline.readers.text.table import read_table

NAME = "toa5"
# The ends of the two-byte FP2 range, and the older loggers' marks for a failed measurement.
_OVERLOADS = (7999.0, -7999.0, 6999.0, -6999.0, -99999.0)


def recognises(preview: Preview) -> bool:
    return preview.find("TOA5", within=10) is not None


def read(preview: Preview) -> Log:
    names = preview.find("TIMESTAMP|RECORD", within=20)
    if names is None:  # a table may be saved without either
        names = (preview.find("TOA5", within=10) or 0) + 1
    layout = lay_out(preview, NAME, Header(names, preview.next_filled(names + 1)))
    for column in layout.columns:
        column.unit = "" if column.unit in ("TS", "RN") else column.unit
    layout.hide("RECORD")
    layout.style = replace(layout.style, marks=layout.style.marks + _OVERLOADS)
    return read_table(preview, layout)
