"""Measurement Computing DAQami: a few 'Key: value' lines, then Sample and Date/Time or Time (s)."""

import re

from pipeline.readers.log import Log
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import lay_out
from pipeline.readers.text.preview import Head
from pipeline.readers.text.table import read_table

NAME = "daqami"


def recognises(head: Head) -> bool:
    return head.mentions(r"scan rate:", within=14) and head.find("sample", within=20) is not None


def read(head: Head) -> Log:
    layout = lay_out(head, NAME, Header(head.find("sample", within=20)))
    layout.hide("sample|events?")
    layout.start = _entry(head, "start time")
    if rate := re.fullmatch(r"(\d+(?:[.,]\d+)?)(?: ?Hz)?", _entry(head, "scan rate")):
        per_second = float(rate[1].replace(",", "."))
        layout.interval = 1 / per_second if per_second else None
    return read_table(head, layout)


def _entry(head: Head, key: str) -> str:
    found = (re.match(rf"{key}:(.*)", " ".join(head[index]), re.IGNORECASE) for index in range(14))
    return next((match[1].strip() for match in found if match), "")
