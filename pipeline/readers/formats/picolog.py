"""PicoLog 6: the time column has no name, and each input has its Last, Ave., Min. or Max. over the interval."""

import re

from pipeline.readers.log import Log
from pipeline.readers.text.cells import CellKind
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import lay_out
from pipeline.readers.text.preview import Preview, cell_at
from pipeline.readers.text.table import read_table

NAME = "picolog"
_STATISTIC = re.compile(r"(.+) (Last|Ave\.|Min\.|Max\.)(?: \((.*)\))?", re.IGNORECASE)


def _names_line(preview: Preview) -> int | None:
    for index in range(6):
        matches = [_STATISTIC.fullmatch(cell) for cell in preview[index][1:]]
        if matches and (all(matches) or (any(matches) and not preview[index][0])):
            return index
    return None


def recognises(preview: Preview) -> bool:
    return _names_line(preview) is not None


def read(preview: Preview) -> Log:
    layout = lay_out(preview, NAME, Header(_names_line(preview)))
    time = layout.columns[0]
    if not cell_at(preview[layout.header.names or 0], 0):
        time.unit = "s" if time.kind is CellKind.NUMBER else ""
        layout.time_columns = [time]
    for column in layout.columns:
        if match := _STATISTIC.fullmatch(column.name):
            column.unit = column.unit or match[3] or ""
            column.aliases += (match[1],)
    return read_table(preview, layout)
