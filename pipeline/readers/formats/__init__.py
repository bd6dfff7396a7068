"""The text formats. To add one, write a module with `recognises` and `read`, and list it here."""

from typing import Protocol

from pipeline.readers.formats import (
    benchlink,
    capture,
    daqami,
    delimited,
    graphtec,
    hioki,
    keithley,
    keyence,
    line_pattern,
    lvm,
    oscilloscope,
    picolog,
    toa5,
    yokogawa,
)
from pipeline.readers.log import Log
from pipeline.readers.text.preview import Preview


class TextFormat(Protocol):
    NAME: str

    def recognises(self, preview: Preview) -> bool: ...

    def read(self, preview: Preview) -> Log: ...


# The first that recognises a file reads it, so the plain table comes last.
_IN_ORDER: list[TextFormat] = [
    line_pattern, lvm, toa5, graphtec, keyence, benchlink, keithley, daqami, hioki, picolog, yokogawa, oscilloscope,
    capture, delimited,
]  # fmt: skip
TEXT_FORMATS = {each.NAME: each for each in _IN_ORDER}
