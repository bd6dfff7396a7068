"""Turn typed columns into a log, for the formats that have no text to parse."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.readers import limits
from pipeline.readers.log import Log
from pipeline.readers.request import Request
from pipeline.readers.text.cells import CellKind, NumberStyle
from pipeline.readers.text.column_arrays import ColumnArrays
from pipeline.readers.text.columns import describe_columns
from pipeline.readers.text.layout import Layout
from pipeline.readers.text.table import finish_log, plan_table

if TYPE_CHECKING:
    import pandas as pd

_SAMPLE_ROWS = 16
BATCH_ROWS = 2**16
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def read_frame(format: str, frame: "pd.DataFrame", units: Mapping[str, str], request: Request) -> Log:
    """Read a pandas table. Its index is a column too, if it has a name or holds times."""
    if any(frame.index.names) or frame.index.dtype.kind in "mM":
        frame = frame.reset_index(names=[name or "time" for name in frame.index.names], allow_duplicates=True)
    names = [str(name) for name in frame.columns]
    if unknown := [name for name in units if str(name) not in names]:
        raise request.error(f"the reader {format!r} gives a unit for {unknown[0]!r}, which is not one of its columns.")
    # A column of objects may mix numbers and words, so it is read as text, as in a CSV file.
    arrays = [
        pa.array(column.astype("string") if column.dtype == object else column, from_pandas=True)
        for _, column in frame.items()
    ]
    unit_of = {str(name): unit for name, unit in units.items()}
    schema = pa.schema(
        pa.field(name, array.type, metadata={"unit": unit_of.get(name, "")})
        for name, array in zip(names, arrays, strict=True)
    )
    table = pa.Table.from_arrays(arrays, schema=schema)
    return read_batches(format, schema, len(frame), table.to_batches(BATCH_ROWS), request)


def read_batches(
    format: str, schema: pa.Schema, total: int, batches: Iterable[pa.RecordBatch], request: Request
) -> Log:
    """Read Arrow batches. Units come from the columns' names, or from a field's `unit` metadata."""
    if len(schema) > limits.COLUMNS or 8 * total * len(request.columns or schema) > limits.FILE_BYTES:
        raise request.error(
            f"it has more than the limit of {limits.COLUMNS:,} columns or {limits.FILE_BYTES // 10**9} GB."
        )
    batches = iter(batches)
    first = next(batches, None)
    if first is None:
        raise request.error("there are no rows of readings.")
    sample = zip(
        *(_plain(column).cast(pa.string()).fill_null("").to_pylist() for column in first[:_SAMPLE_ROWS].columns),
        strict=True,
    )
    units = [
        "s" if pa.types.is_duration(field.type) else (field.metadata or {}).get(b"unit", b"").decode()
        for field in schema
    ]
    columns = describe_columns(request, schema.names, units, list(sample))
    layout = Layout(format, columns, NumberStyle(marks=tuple(request.settings.overload_marks)))
    layout.hide(r"__index_level_\d+__")
    plans = plan_table(layout, request)
    if len(plans) > 1:
        raise request.error(f"it has several time columns. Choose one with {request.setting('time_column')}.")
    arrays = ColumnArrays(layout, plans[0], request)
    done = 0
    for rows in chain([first], batches):
        cells = {index: _plain(rows.column(index)) for index in arrays.indices}
        for index in cells:
            if columns[index].kind is not CellKind.NUMBER and arrays.needs_text(columns[index]):
                cells[index] = cells[index].cast(pa.string())
        batch = arrays.convert(cells, done + 1 + np.arange(len(rows)))
        done += len(rows)
        arrays.add(batch, ~arrays.lacks_time(batch), done / max(total, done))
    log = finish_log(arrays, "binary", "row")
    if arrays.rows < done:
        log.warn("no_time", f"{done - arrays.rows} rows have no time and are left out.")
    return log


def _zoned_text(column: pa.Array) -> pa.Array:
    """Write local times with their offsets. pandas does it, because Arrow may not find time zones on Windows."""
    universal = column.cast(pa.timestamp(column.type.unit)).to_pandas()
    local = column.to_pandas().dt.tz_localize(None)
    codes, minutes = ((local - universal).dt.total_seconds().fillna(0) // 60).astype(int).factorize()
    offsets = [f"{'-' if minute < 0 else '+'}{abs(minute) // 60:02}{abs(minute) % 60:02}" for minute in minutes]
    endings = pa.array(["Z"] if column.type.tz == "UTC" else offsets, pa.string()).take(codes)
    return pc.binary_join_element_wise(pa.array(local).cast(pa.string()), endings, "")


def _plain(column: pa.Array) -> pa.Array:
    """Cast a column to floats or strings, the two types that the text readers produce."""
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
    if pa.types.is_timestamp(kind) and kind.tz:
        return _zoned_text(column)
    return column.cast(pa.string())
