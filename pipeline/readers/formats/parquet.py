"""Parquet. Units come from the column names, or from a field's `unit` metadata."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.readers import limits
from pipeline.readers.log import Log
from pipeline.readers.request import Request
from pipeline.readers.text.cells import Kind, NumberStyle
from pipeline.readers.text.column_arrays import ColumnArrays
from pipeline.readers.text.layout import Layout, describe_columns
from pipeline.readers.text.table import finish_log, plan_table

_SAMPLE_ROWS = 16
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def read(request: Request) -> Log:
    with request.path.open("rb") as handle:
        try:
            return _read(pq.ParquetFile(handle), request)
        except (pa.ArrowException, OSError, UnicodeError) as error:
            if isinstance(error, MemoryError) or getattr(error, "errno", None):
                raise
            raise request.error(f"the Parquet file is damaged or cut short ({str(error).splitlines()[0]}).") from None


def _read(file: pq.ParquetFile, request: Request) -> Log:
    schema, total = file.schema_arrow, file.metadata.num_rows
    if len(schema) > limits.COLUMNS or 8 * total * len(request.columns or schema) > limits.FILE_BYTES:
        raise request.error(
            f"it has more than the limit of {limits.COLUMNS:,} columns or {limits.FILE_BYTES // 10**9} GB."
        )
    first = next(file.iter_batches(_SAMPLE_ROWS), None)
    if first is None:
        raise request.error("there are no rows of readings.")
    sample = zip(*(_plain(column).cast(pa.string()).fill_null("").to_pylist() for column in first.columns), strict=True)
    units = [
        "s" if pa.types.is_duration(each.type) else (each.metadata or {}).get(b"unit", b"").decode() for each in schema
    ]
    columns = describe_columns(request, schema.names, units, list(sample))
    layout = Layout("parquet", columns, NumberStyle(marks=tuple(request.settings.overload_marks)))
    layout.hide(r"__index_level_\d+__")
    plans = plan_table(layout, request)
    if len(plans) > 1:
        raise request.error(f"it has several time columns. Choose one with {request.setting('time_column')}.")
    arrays = ColumnArrays(layout, plans[0], request)
    done = 0
    for rows in file.iter_batches():
        cells = {index: _plain(rows.column(index)) for index in arrays.indices}
        for index in cells:
            if columns[index].kind is not Kind.NUMBER and arrays.needs_text(columns[index]):
                cells[index] = cells[index].cast(pa.string())
        batch = arrays.convert(cells, done + 1 + np.arange(len(rows)))
        done += len(rows)
        arrays.add(batch, ~arrays.lacks_time(batch), done / max(total, done))
    log = finish_log(arrays, "binary", "row")
    if log.rows < done:
        log.warn("no_time", f"{done - log.rows} rows have no time and are left out.")
    return log


def _plain(column: pa.Array) -> pa.Array:
    """As floats or strings, which is how the text readers see a column."""
    kind = column.type
    if pa.types.is_duration(kind):
        return pa.array(column.cast(pa.int64()).to_numpy(zero_copy_only=False) / _PER_SECOND[kind.unit])
    if (
        pa.types.is_integer(kind)
        or pa.types.is_floating(kind)
        or pa.types.is_boolean(kind)
        or pa.types.is_decimal(kind)
    ):
        return column.cast(pa.float64(), safe=False)
    if pa.types.is_nested(kind) or pa.types.is_binary(kind):
        return pa.nulls(len(column), pa.float64())
    return column.cast(pa.string())
