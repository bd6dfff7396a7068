"""Keysight (Agilent) 34970A, 34972A, 34980A and DAQ970A scans, as BenchLink and BenchVue export them."""

import re

from pipeline.readers.log import Log
from pipeline.readers.text.cells import CellKind
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import Layout, lay_out
from pipeline.readers.text.preview import Preview
from pipeline.readers.text.table import read_table
from pipeline.readers.times.date_order import to_date
from pipeline.readers.times.stamp_parsing import parse_stamp
from schemas.settings.log import DateOrder

NAME = "benchlink"
_MODELS = r"\b(?:349[78][02]|DAQ97[03])A\b"
_FIRST_HEADING = r"scan|sweep ?#|scan sweep time[^,;\t\"]*"
# 101 (C), 101 <inlet> (C), and BenchVue's 101 (°C)- inlet.
_CHANNEL = re.compile(
    r"(?:chan )?(?P<number>\d{3,4}) ?(?:<(?P<label>.*)>)? ?\((?P<unit>[^()]*)\)(?:- ?(?P<after>.*))?", re.I
)
_OWN_TIME = re.compile(r"time ?stamp|time|sec(?:onds)?", re.IGNORECASE)


def _names_line(preview: Preview) -> int | None:
    pattern = re.compile(rf'[\s"]*(?:{_FIRST_HEADING})"?[,;\t].*\b\d{{3,4}} ?[(<]', re.IGNORECASE)
    if preview.mentions(_MODELS, within=12):  # the headings may then be in any language
        pattern = re.compile(rf"{pattern.pattern}|(?:[^\d,;\t]+[,;\t]){{2}}\"?\d{{3,4}} ?[(<]", re.IGNORECASE)
    return next((index for index, line in enumerate(preview.lines) if pattern.match(line)), None)


def recognises(preview: Preview) -> bool:
    return _names_line(preview) is not None


def read(preview: Preview) -> Log:
    layout = lay_out(preview, NAME, Header(_names_line(preview)))
    layout.hide(r"scan(?: number)?|sweep ?#|alarm.*|\w+ \d{3,4}|.*\(alarm\)|.*time.*\(sec\)|elapsed.*")
    layout.columns[0].hidden = True  # the scan's number or time
    own_times = []
    for column in layout.columns:
        if match := _CHANNEL.fullmatch(column.name):
            if _OWN_TIME.fullmatch(match["unit"]) or column.kind is CellKind.STAMP:
                column.hidden = True
                own_times.append(column)
            else:
                column.unit = match["unit"]
                column.aliases += tuple(filter(None, match.group("number", "label", "after")))
    # A scan is one row, though each channel may have its own stamp a moment after the last.
    scan_times = [
        column for column in layout.columns if re.search("date|time", column.name, re.I) and column not in own_times
    ]
    if own_times and not scan_times:
        layout.time_columns = own_times[:1]
    layout.date_order = _date_order(preview, layout)
    return read_table(preview, layout)


def _date_order(preview: Preview, layout: Layout) -> DateOrder | None:
    """Find the date order. The readings follow the PC's locale, but the data set's default name is month first."""
    if layout.columns[0].name.lower().startswith("sweep"):  # written by the instrument itself, on a USB drive
        return "mdy"
    named = re.search(r"\d\d?/\d\d?/\d{4}", "".join(preview.entry("name:", within=5)))
    stamps = [column.sample[0] for column in layout.columns if column.kind is CellKind.STAMP]
    if not named or not stamps:
        return None
    dates = [float(parse_stamp(text).dates[0]) for text in (named[0], stamps[0])]
    orders: list[DateOrder] = ["mdy", "dmy"]
    fitting = (order for order in orders if to_date(dates[1], order) == to_date(dates[0], "mdy"))
    return next(fitting, None) if dates[1] > 0 else None
