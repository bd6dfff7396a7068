"""A plain table, under any block of metadata."""

from pipeline.readers.log import Log
from pipeline.readers.text.aligned_tabs import without_alignment
from pipeline.readers.text.layout import lay_out
from pipeline.readers.text.preview import Preview
from pipeline.readers.text.side_columns import link_side_columns
from pipeline.readers.text.table import read_table

NAME = "delimited"


def recognises(preview: Preview) -> bool:
    return True


def read(preview: Preview) -> Log:
    preview = without_alignment(preview)
    layout = lay_out(preview, NAME)
    link_side_columns(layout.columns, preview.request)
    return read_table(preview, layout)
