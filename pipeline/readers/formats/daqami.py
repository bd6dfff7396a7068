"""Measurement Computing DAQami: a few 'Key: value' lines, then Sample and Date/Time or Time (s)."""

import re

from pipeline.readers.log import Log
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import lay_out
from pipeline.readers.text.preview import Preview
from pipeline.readers.text.table import read_table

NAME = "daqami"


def recognises(preview: Preview) -> bool:
    return preview.mentions(r"scan rate:", within=14) and preview.find("sample", within=20) is not None


def read(preview: Preview) -> Log:
    layout = lay_out(preview, NAME, Header(preview.find("sample", within=20)))
    layout.hide("sample|events?")
    layout.start = _entry(preview, "start time")
    if rate := re.fullmatch(r"(\d+(?:[.,]\d+)?)(?: ?Hz)?", _entry(preview, "scan rate")):
        per_second = float(rate[1].replace(",", "."))
        layout.interval = 1 / per_second if per_second else None
    return read_table(preview, layout)


def _entry(preview: Preview, key: str) -> str:
    found = (re.match(rf"{key}:(.*)", " ".join(preview[index]), re.IGNORECASE) for index in range(14))
    return next((match[1].strip() for match in found if match), "")
