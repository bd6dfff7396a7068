"""Result tables as CSV and Parquet files, and back."""

import json
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.store.csv_text import csv_file
from pipeline.store.hashes import hash_bytes
from pipeline.store.manifest import FORMAT, Files, Manifest
from schemas.errors import DataError
from schemas.vocabulary import header

_PARQUET_ONLY = ("traces", "predictions")


def _column(values: pd.Series) -> pa.Array:
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # a kept column with numbers in one run and text in another
        return pa.array(values.astype("str"), from_pandas=True)


def parquet_bytes(frame: pd.DataFrame) -> bytes:
    """With the CSV's headers. The bare names are in the file's metadata."""
    metadata = {"heatrig": json.dumps({"format": FORMAT, "names": list(frame)})}
    table = pa.table(
        [_column(values) for _, values in frame.items()], [header(name) for name in frame], metadata=metadata
    )
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, write_statistics=False)
    return sink.getvalue().to_pybytes()


def table_files(tables: dict[str, pd.DataFrame]) -> Files:
    files = {f"{name}.csv": csv_file(frame) for name, frame in tables.items() if name not in _PARQUET_ONLY}
    return files | {f"{name}.parquet": parquet_bytes(frame) for name, frame in tables.items()}


def table_names(manifest: Manifest) -> list[str]:
    return [name.removesuffix(".parquet") for name in manifest["files"] if name.endswith(".parquet")]


def _from_parquet(data: bytes) -> pa.Table:
    table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
    return table.rename_columns(json.loads(table.schema.metadata[b"heatrig"])["names"])


def _read_arrow(folder: Path, manifest: Manifest, name: str) -> pa.Table:
    path = folder / f"{name}.parquet"
    data = path.read_bytes()
    if hash_bytes(data) != manifest["files"][path.name]["sha256"]:
        raise DataError(f"{path}: changed since it was stored. `heatrig run --force` makes it again.")
    return _from_parquet(data)


def holds_the_same(folder: Path, manifest: Manifest, files: Files) -> bool:
    """Whether the stored tables equal those in `files`. Another release of Arrow writes them as other bytes."""

    def is_same(name: str) -> bool:
        data = files[f"{name}.parquet"]
        if hash_bytes(data) == manifest["files"][f"{name}.parquet"]["sha256"]:
            return True
        try:
            return _read_arrow(folder, manifest, name).equals(_from_parquet(data))
        except (OSError, DataError):
            return False

    return manifest["files"].keys() == files.keys() and all(map(is_same, table_names(manifest)))


def read_table(folder: Path, manifest: Manifest, name: str) -> pd.DataFrame:
    """With bare column names. A file that no longer matches its manifest is refused."""
    return _read_arrow(folder, manifest, name).to_pandas(use_threads=False)


def read_tables(folder: Path, manifest: Manifest) -> dict[str, pd.DataFrame]:
    return {name: read_table(folder, manifest, name) for name in table_names(manifest)}


def read_joined(results: dict[Path, Manifest], name: str) -> pd.DataFrame:
    """One table of several folders, end to end; empty where none has it."""
    tables = [_read_arrow(folder, each, name) for folder, each in results.items() if name in table_names(each)]
    if not tables:
        return pd.DataFrame()
    try:
        return pa.concat_tables(tables, promote_options="permissive").to_pandas(use_threads=False)
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        return pd.concat([each.to_pandas() for each in tables], ignore_index=True)
