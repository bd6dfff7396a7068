"""Result tables as CSV and Parquet files, and back."""

import json
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.store.csv_text import csv_bytes, for_excel
from pipeline.store.hashes import hash_bytes
from pipeline.store.manifest import Files
from schemas.errors import DataError
from schemas.frames import Cells, column_cells, headers
from schemas.manifests import (
    FORMAT,
    ResultManifest,
    RunManifest,
)

_PARQUET_ONLY = ("traces", "predictions")
_WITHOUT_UNITS = ("traces",)  # in its headers; its `time` was released without one


def _column(cells: Cells) -> pa.Array:
    try:
        return pa.array(cells, from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # a kept column with numbers in one run and text in another
        return pa.array(pd.Series(cells).astype("str"), from_pandas=True)


def _parquet(frame: pd.DataFrame, with_units: bool) -> bytes:
    """Write a table with the same headers as in CSV. The names without units are in the file's metadata."""
    names, columns = frame.columns.tolist(), column_cells(frame)
    metadata = {"heatrig": json.dumps({"format": FORMAT, "names": names})}
    table = pa.table(list(map(_column, columns)), headers(frame) if with_units else names, metadata=metadata)
    sink = pa.BufferOutputStream()
    repeating = [name for name, cells in zip(table.column_names, columns, strict=True) if cells.dtype.kind != "f"]
    pq.write_table(table, sink, write_statistics=False, use_dictionary=repeating)
    return sink.getvalue().to_pybytes()


def table_files(tables: dict[str, pd.DataFrame]) -> Files:
    csv, parquet = {}, {}
    for name, frame in tables.items():
        parquet[f"{name}.parquet"] = _parquet(frame, name not in _WITHOUT_UNITS)
        if name not in _PARQUET_ONLY:
            csv[f"{name}.csv"] = for_excel(csv_bytes(frame))
    return csv | parquet


def table_names(manifest: ResultManifest) -> list[str]:
    return [name.removesuffix(".parquet") for name in manifest.files if name.endswith(".parquet")]


def _from_parquet(data: bytes) -> pa.Table:
    table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
    return table.rename_columns(json.loads(table.schema.metadata[b"heatrig"])["names"])


def _read_arrow(folder: Path, manifest: ResultManifest, name: str) -> pa.Table:
    path = folder / f"{name}.parquet"
    data = path.read_bytes()
    if hash_bytes(data) != manifest.files[path.name].sha256:
        raise DataError(f"{path}: changed since it was stored. `heatrig run --force` makes it again.")
    return _from_parquet(data)


def holds_the_same(folder: Path, manifest: ResultManifest, files: Files) -> bool:
    """Whether the stored tables equal those in `files`. The bytes may differ with the version of Arrow."""

    def is_same(name: str) -> bool:
        data = files[f"{name}.parquet"]
        if hash_bytes(data) == manifest.files[f"{name}.parquet"].sha256:
            return True
        try:
            return _read_arrow(folder, manifest, name).equals(_from_parquet(data))
        except (OSError, DataError):
            return False

    return manifest.files.keys() == files.keys() and all(map(is_same, table_names(manifest)))


def read_table(folder: Path, manifest: ResultManifest, name: str) -> pd.DataFrame:
    """Read a table, with column names that have no units. A file that does not match its manifest is refused."""
    return _read_arrow(folder, manifest, name).to_pandas(use_threads=False)


def read_tables(folder: Path, manifest: ResultManifest) -> dict[str, pd.DataFrame]:
    return {name: read_table(folder, manifest, name) for name in table_names(manifest)}


def read_joined(results: dict[Path, RunManifest], name: str) -> pd.DataFrame:
    """Read one table from several folders, and join the rows. The result is empty if no folder has it."""
    tables = [_read_arrow(folder, result, name) for folder, result in results.items() if name in table_names(result)]
    if not tables:
        return pd.DataFrame()
    try:
        return pa.concat_tables(tables, promote_options="permissive").to_pandas(use_threads=False)
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        return pd.concat([table.to_pandas() for table in tables], ignore_index=True)
