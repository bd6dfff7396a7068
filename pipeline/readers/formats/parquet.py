"""Parquet, a batch of rows at a time."""

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.readers.formats.arrow_table import read_batches
from pipeline.readers.log import Log
from pipeline.readers.request import Request


def read(request: Request) -> Log:
    with request.path.open("rb") as handle:
        try:
            file = pq.ParquetFile(handle)
            return read_batches("parquet", file.schema_arrow, file.metadata.num_rows, file.iter_batches(), request)
        except (pa.ArrowException, OSError, UnicodeError) as error:
            if isinstance(error, MemoryError) or getattr(error, "errno", None):
                raise
            raise request.error(f"the Parquet file is damaged or cut short ({str(error).splitlines()[0]}).") from None
