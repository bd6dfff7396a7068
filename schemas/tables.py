"""What tables must look like: a log's readings on the way in, and the reduced tables on the way out."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from schemas.arrays import Array, Indices
from schemas.vocabulary import QUANTITIES

Bounds = tuple[float, float]
_LARGEST = np.finfo(float).max


def _are_possible(bounds: Bounds, column: pd.Series) -> pd.Series:
    """Finite and within bounds, or missing."""
    values, low, high = column.to_numpy(), max(bounds[0], -_LARGEST), min(bounds[1], _LARGEST)
    return pd.Series(~((values < low) | (values > high)), index=column.index, copy=False)


def _all_are_possible(bounds: Mapping[str, Bounds], frame: pd.DataFrame) -> bool:
    for name, (low, high) in bounds.items():
        if (values := frame[name].to_numpy()).dtype != float:
            return False
        least, most = np.fmin.reduce(values, initial=_LARGEST), np.fmax.reduce(values, initial=-_LARGEST)
        if least < max(low, -_LARGEST) or most > min(high, _LARGEST):
            return False
    return True


def _failures(
    frame: pd.DataFrame, bounds: Mapping[str, Bounds], columns: Mapping[str, pa.Column], **rules: Any
) -> pd.DataFrame | None:
    """pandera is slow for each column, so only a table that fails as a whole is searched column by column."""

    def cases(schema: pa.DataFrameSchema) -> pd.DataFrame | None:
        try:
            # pandera's environment switches must not turn a lab's limits off.
            with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
                schema.validate(frame, lazy=True, inplace=True)
        except SchemaErrors as errors:
            return errors.failure_cases
        return None

    whole = pa.Check(partial(_all_are_possible, bounds), ignore_na=False)
    if cases(pa.DataFrameSchema(dict(columns), whole, **rules)) is None:
        return None
    checks = {
        name: pa.Check(partial(_are_possible, ends), ignore_na=False, error="{:g} to {:g}".format(*ends))
        for name, ends in bounds.items()
    }
    quantities = {name: pa.Column(float, check, nullable=True) for name, check in checks.items()}
    return cases(pa.DataFrameSchema({**columns, **quantities}, **rules))


def impossible_readings(readings: Mapping[str, Array], bounds: Mapping[str, Bounds]) -> dict[str, Indices]:
    """For each column of SI readings, the rows that lie outside its bounds."""
    failures = _failures(pd.DataFrame(readings, copy=False), bounds, {})
    if failures is None:
        return {}
    return {str(name): np.sort(cases["index"].to_numpy(np.intp)) for name, cases in failures.groupby("column")}


def reduced_table_faults(table: pd.DataFrame, key: tuple[str, ...]) -> list[str]:
    """Every way in which a table of points or stations breaks the result format. `key` tells its rows apart."""
    bounds = {name: (QUANTITIES[name].low, QUANTITIES[name].high) for name in table if name in QUANTITIES}
    bounds |= {name: (0.0, np.inf) for name in table if name.startswith("u_") and name[2:] in QUANTITIES}
    columns = {"run": pa.Column(str), "point": pa.Column(int, pa.Check.ge(1)), "flags": pa.Column(str)}
    failures = _failures(table, bounds, columns, unique=list(key), unique_column_names=True)
    if failures is None:
        return []
    cases = failures[["column", "index", "failure_case", "check"]].itertuples(index=False)
    return [f"{column}, row {row}: {value} fails the check {check}" for column, row, value, check in cases]
