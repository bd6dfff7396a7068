"""The text formats. To add one, write a module with `recognises` and `read`, and list it here."""

from typing import Protocol

from pipeline.readers.formats import (
    benchlink,
    daqami,
    delimited,
    graphtec,
    hioki,
    keithley,
    keyence,
    lvm,
    picolog,
    toa5,
)
from pipeline.readers.log import Log
from pipeline.readers.text.preview import Preview


class TextFormat(Protocol):
    NAME: str

    def recognises(self, preview: Preview) -> bool: ...

    def read(self, preview: Preview) -> Log: ...


# The first that recognises a file reads it, so the plain table comes last.
_IN_ORDER: list[TextFormat] = [lvm, toa5, graphtec, keyence, benchlink, keithley, daqami, hioki, picolog, delimited]
TEXT_FORMATS = {each.NAME: each for each in _IN_ORDER}
