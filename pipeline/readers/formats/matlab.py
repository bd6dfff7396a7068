"""MATLAB's .mat files up to version 7, through SciPy. Each vector, and each column of a matrix, is a channel."""

import math
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
from scipy.io import loadmat, whosmat
from scipy.io.matlab import varmats_from_mat

from pipeline.readers import limits
from pipeline.readers.formats.arrow_table import BATCH_ROWS, read_batches
from pipeline.readers.log import Log, column_key
from pipeline.readers.request import Request, listing
from pipeline.readers.text.columns import placeholder
from schemas.errors import suggest

_OBJECTS = "__function_workspace__"  # where MATLAB keeps its strings, dates and tables


def read(request: Request) -> Log:
    variables = _load(request)
    has_objects = variables.pop(_OBJECTS, None) is not None
    if (stated := request.settings.sheet) is None:
        vectors = dict(vector for name, value in variables.items() for vector in _vectors(name, value))
    else:
        vectors = _table_vectors(_tables(variables), stated, request)
    if not vectors:
        raise request.error("it holds no vector of numbers. Save tables and timetables with writetable, as CSV.")
    asked = set(map(column_key, request.names))
    lengths = Counter(len(vector) for name, vector in vectors.items() if column_key(name) in asked)
    lengths = lengths or Counter(map(len, vectors.values()))
    rows = max(lengths, key=lambda length: length * lengths[length])
    others = [repr(name) for name, vector in vectors.items() if len(vector) != rows]
    if asked and len(lengths) > 1 and any(column_key(name) in asked for name in vectors):
        raise request.error(
            f"the rig's vectors have {listing(sorted(lengths))} samples, but they must all have the same length."
        )
    table = pa.table({name: vector for name, vector in vectors.items() if len(vector) == rows})
    log = read_batches("matlab", table.schema, rows, table.to_batches(BATCH_ROWS), request)
    if others and not asked:
        log.warn("other_length", f"{listing(others)}: left out, because the other vectors have {rows} samples.")
    if has_objects and not asked:
        log.warn("objects_unread", "its strings, dates and tables cannot be read. Save them with writetable, as CSV.")
    return log


def table_names(request: Request) -> list[str]:
    """List the matrices and structs. Each can be read as a table of its own."""
    return [name for name in _tables(_load(request)) if name != _OBJECTS]


def _tables(variables: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in variables.items()
        if (isinstance(value, dict) or getattr(value, "ndim", 0) == 2) and any(_vectors(name, value))
    }


def _table_vectors(tables: dict[str, Any], stated: str | int, request: Request) -> dict[str, np.ndarray]:
    """Name the vectors without the table's own name, so that one rig fits every table of the file."""
    name = dict(enumerate(tables, 1)).get(stated) if isinstance(stated, int) else stated
    if name not in tables:
        raise request.error(f"there is no matrix or struct {stated!r}. {suggest(str(stated), tables)}")
    if isinstance(tables[name], dict):
        return dict(vector for field, value in tables[name].items() for vector in _vectors(field, value))
    return {placeholder(index): vector for index, (_, vector) in enumerate(_vectors(name, tables[name]))}


def _load(request: Request) -> dict[str, Any]:
    with request.path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        if file.read(10) == b"MATLAB 7.3":
            raise request.error("MATLAB's version 7.3 files are not read. Save it again with save(..., '-v7').")
        try:
            if _claimed_bytes(file) <= limits.FILE_BYTES:
                variables = loadmat(file, simplify_cells=True)
                return {name: value for name, value in variables.items() if name == _OBJECTS or name[:2] != "__"}
        except MemoryError:
            raise
        except Exception as error:  # SciPy raises many kinds of error on a damaged file
            raise request.error(f"the MATLAB file is damaged or cut short ({str(error)[:100]}).") from None
    raise request.error(f"it unpacks to more than the limit of {limits.FILE_BYTES // 10**9} GB.")


def _claimed_bytes(file: BinaryIO) -> int:
    """Add up the sizes that the variables claim, without unpacking them."""
    total = 0
    for _, variable in varmats_from_mat(file):
        with suppress(TypeError):  # SciPy cannot list a string, a date or a table, which has no shape
            total += 8 * sum(math.prod(shape) for _, shape, _ in whosmat(variable))
    return total


def _vectors(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """Yield a variable's vectors, named as MATLAB would index them. The samples run along a matrix's longer side."""
    if isinstance(value, dict):
        for field, part in value.items():
            yield from _vectors(f"{name}.{field}", part)
    elif type(value) is np.ndarray and value.dtype.kind in "fiub" and value.size > 1 and value.ndim <= 2:
        if value.ndim == 1:
            yield name, value.astype(float)
        elif value.shape[0] >= value.shape[1]:
            yield from ((f"{name}(:,{at})", part.astype(float)) for at, part in enumerate(value.T, 1))
        else:
            yield from ((f"{name}({at},:)", part.astype(float)) for at, part in enumerate(value, 1))
