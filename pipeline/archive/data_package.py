"""The description of an exported campaign, by the Frictionless Data Package standard, version 1."""

import hashlib
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.store.csv_text import as_text
from schemas.frames import headers
from schemas.settings.rig import Rig
from schemas.vocabulary import LABELS, QUANTITIES, described
from schemas.vocabulary.table_columns import COLUMNS, IN_OUTPUT_UNIT, IN_ROW_UNIT, TABLES

Descriptor = dict[str, Any]
_TYPES = {"b": "boolean", "i": "integer", "u": "integer", "f": "number"}


def identifier(text: str) -> str:
    """Make a name that the standard allows: lower-case ASCII letters, digits and the marks . _ -"""
    ascii_text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9._-]+", "-", ascii_text).strip("-") or "data"


def resources(root: Path, tables: Mapping[Path, pd.DataFrame], rig: Rig) -> list[Descriptor]:
    """Describe the `tables`, which are CSV files under `root`, and then every other file there."""
    found: dict[str, Descriptor] = {}
    for path in [*tables, *sorted(path for path in root.rglob("*") if path.is_file() and path not in tables)]:
        place = path.relative_to(root).as_posix()
        name = identifier(path.stem if path in tables else place)
        name += f"-{len(found)}" * (name in found)
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        found[name] = {"name": name, "path": place, "bytes": path.stat().st_size, "hash": f"sha256:{digest}"}
        # A logger's file is rarely a plain table, so programs must not check it as one, even if it is called .csv.
        found[name] |= (
            _table(path.stem, tables[path], rig) if path in tables else {"profile": "data-resource", "type": "file"}
        )
    return list(found.values())


def _table(name: str, frame: pd.DataFrame, rig: Rig) -> Descriptor:
    fields = [
        {"name": as_text(heading), "type": _type(frame[column]), **_meaning(name, column, frame, rig)}
        for column, heading in zip(frame, headers(frame), strict=True)
    ]
    return {
        "profile": "tabular-data-resource",
        "description": TABLES.get(name, f"The table {name} of the experiment {rig.experiment}, for each run"),
        "format": "csv",
        "mediatype": "text/csv",
        "encoding": "utf-8",
        "dialect": {"delimiter": ",", "lineTerminator": "\n", "skipInitialSpace": False},
        "schema": {"fields": fields, "missingValues": [""]},
    }


def _type(cells: pd.Series) -> str:
    return _TYPES.get(cells.dropna().infer_objects().dtype.kind, "string")


def _meaning(table: str, column: str, frame: pd.DataFrame, rig: Rig) -> Descriptor:
    """A column's `description` and `unit`. A plain number has the unit 1, and text has none."""
    is_number = _type(frame[column]) in ("number", "integer")
    if text := COLUMNS.get(table, {}).get(column):
        varies = IN_ROW_UNIT in text or IN_OUTPUT_UNIT in text or "in the unit of" in text
        return {"description": text} | ({"unit": "differs by row" if varies else "1"} if is_number else {})
    if column in rig.keep:
        return {"description": "A column of the log, as it is written there"}
    if column in LABELS:
        return {"description": LABELS[column].meaning} | ({"unit": "1"} if is_number else {})
    if column.startswith("u_") and column[2:] in frame:
        quantity = described(column[2:])
        return {"description": f"Standard uncertainty (k = 1) of {quantity.name}", "unit": quantity.unit or "1"}
    quantity = described(column)
    meaning = quantity.meaning if column in QUANTITIES else _own_meaning(quantity.name, rig)
    return {"description": meaning} | ({"unit": quantity.unit or "1"} if is_number else {})


def _own_meaning(name: str, rig: Rig) -> str:
    if name in rig.results:
        return f"A result that rig.toml defines as {rig.results[name].formula}"
    origins = [
        f"the formula {sensor.formula}" if sensor.formula else f"the log's column {sensor.column}"
        for sensor in rig.sensors().get(name, [])
        if sensor.formula or sensor.column
    ]
    if name in rig.sensors():
        return "An input that rig.toml defines" + (f", from {' and '.join(origins)}" if origins else "")
    return f"A column of the experiment {rig.experiment}"
