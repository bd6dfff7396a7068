"""A plain table, under any block of metadata."""

from pipeline.readers.log import Log
from pipeline.readers.text.layout import lay_out
from pipeline.readers.text.preview import Head
from pipeline.readers.text.table import read_table

NAME = "delimited"


def recognises(head: Head) -> bool:
    return True


def read(head: Head) -> Log:
    return read_table(head, lay_out(head, NAME))
