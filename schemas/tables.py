"""The pandera schemas of readings, points and stations."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from schemas.arrays import Array, Indices
from schemas.frames import kept_under_later_names
from schemas.vocabulary import LABELS, LessThanCheck, Quantity


@dataclass(frozen=True, eq=False)
class TableDeclaration:
    """The columns of a table and their limits. The table may have other columns, such as those that a rig keeps."""

    name: str
    quantities: Mapping[str, Quantity]
    labels: Collection[str] = ()  # its columns among LABELS
    required: Collection[str] = ()
    key: tuple[str, ...] = ()  # the columns that identify a row
    less_than_checks: tuple[LessThanCheck, ...] = ()

    def schema(self) -> pa.DataFrameSchema:
        columns = {name: _label_column(name, name in self.required) for name in self.labels}
        columns |= {
            name: _quantity_column(quantity, name in self.required) for name, quantity in self.quantities.items()
        }
        return pa.DataFrameSchema(
            columns,
            [pa.Check(partial(_in_order, check), name=str(check), ignore_na=False) for check in self.less_than_checks],
            name=self.name,
            unique=list(self.key) or None,
            unique_column_names=True,
        )

    @cached_property
    def _schema(self) -> pa.DataFrameSchema:
        return self.schema()

    def failures(self, frame: pd.DataFrame) -> pd.DataFrame | None:
        """Validate a table against the schema. Return pandera's failure cases, or None if the table passes."""
        if kept := [name for name in kept_under_later_names(frame) if f"u_{name}" not in frame]:
            frame = frame.drop(columns=kept)
        try:
            # pandera's environment variables must not switch a lab's limits off.
            with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
                self._schema.validate(frame, lazy=True, inplace=True)
        except SchemaErrors as errors:
            return errors.failure_cases
        return None

    def faults(self, frame: pd.DataFrame) -> list[str]:
        """Validate a table against the schema, and describe each failure."""
        if (failures := self.failures(frame)) is None:
            return []
        cases = failures[["column", "index", "failure_case", "check"]].itertuples(index=False)
        return [f"{column}, row {row}: {value} fails the check {check}" for column, row, value, check in cases]


def with_uncertainties(quantities: Iterable[Quantity]) -> dict[str, Quantity]:
    columns: dict[str, Quantity] = {}
    for quantity in quantities:
        name = f"u_{quantity.name}"
        columns |= {
            quantity.name: quantity,
            name: Quantity(name, quantity.unit, f"Standard uncertainty of {quantity.name}", low=0.0),
        }
    return columns


@lru_cache(maxsize=64)
def _readings(quantities: tuple[tuple[str, Quantity], ...]) -> TableDeclaration:
    return TableDeclaration("readings", dict(quantities))


def impossible_readings(readings: Mapping[str, Array], quantities: Mapping[str, Quantity]) -> dict[str, Indices]:
    """For each sensor's readings in SI units, find the rows that break the limits of its quantity."""
    failures = _readings(tuple(quantities.items())).failures(pd.DataFrame(readings, copy=False))
    if failures is None:
        return {}
    return {str(name): np.sort(cases["index"].to_numpy(np.intp)) for name, cases in failures.groupby("column")}


def _quantity_column(quantity: Quantity, required: bool) -> pa.Column:
    low, high = 0.0 if quantity.low == math.ulp(0.0) else quantity.low, quantity.high
    closed = {"include_min": low == quantity.low > -math.inf, "include_max": high < math.inf}
    return pa.Column(
        float,
        pa.Check.in_range(low, high, **closed) if low < high else pa.Check.equal_to(low),
        nullable=True,
        required=required,
        title=quantity.label,
        description=quantity.meaning,
        metadata={"unit": quantity.unit},
    )


def _label_column(name: str, required: bool) -> pa.Column:
    """An optional column is empty in pooled runs that lack it. That changes its type, so the type is not checked."""
    label = LABELS[name]
    kind = label.type if required or label.type is str else None
    checks = {int: [pa.Check.ge(1)], bool: [pa.Check.isin([False, True])]}.get(label.type)
    return pa.Column(kind, checks, nullable=not required, required=required, description=label.meaning)


def _in_order(order: LessThanCheck, frame: pd.DataFrame) -> pd.Series:
    """Check that one column is below another. A point that breaks this passes if it has the flag that says so."""
    broken = order.broken({name: frame[name].to_numpy(float) for name in order.names if name in frame})
    passes = pd.Series(np.broadcast_to(~broken, len(frame)), frame.index)
    if "flags" in frame and broken.any():
        return passes | frame["flags"].str.contains(order.flag, regex=False, na=False)
    return passes
