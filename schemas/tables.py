"""What tables must look like: readings on the way in, and points and stations on the way out."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from schemas.arrays import Array, Indices, Mask
from schemas.frames import Columns, columns_of, text_codes
from schemas.vocabulary import LABELS, LessThanCheck, Quantity

_LARGEST = np.finfo(float).max


@dataclass(frozen=True)
class TableDeclaration:
    """A table's declaration. It may have other columns too, such as those that a rig keeps or defines."""

    name: str
    quantities: Mapping[str, Quantity]
    labels: Collection[str] = ()  # its columns among LABELS
    required: Collection[str] = ()
    key: tuple[str, ...] = ()  # tells its rows apart
    less_than_checks: tuple[LessThanCheck, ...] = ()

    def schema(self, only: Collection[str] | None = None) -> pa.DataFrameSchema:
        """With all of its columns, or `only` some."""
        columns = {name: _label_column(name, name in self.required) for name in self.labels}
        columns |= {
            name: _quantity_column(quantity, name in self.required) for name, quantity in self.quantities.items()
        }
        return pa.DataFrameSchema(
            {name: column for name, column in columns.items() if only is None or name in only},
            [pa.Check(partial(_in_order, check), name=str(check), ignore_na=False) for check in self.less_than_checks],
            name=self.name,
            unique=list(self.key) or None,
            unique_column_names=True,
        )

    def failures(self, frame: pd.DataFrame) -> pd.DataFrame | None:
        """pandera's failure cases. It is slow for each column, so it first checks the table as a whole."""
        if _failure_cases(self._whole, frame) is None:
            return None
        return _failure_cases(self.schema(self._suspects(columns_of(frame))), frame)

    def faults(self, frame: pd.DataFrame) -> list[str]:
        if (failures := self.failures(frame)) is None:
            return []
        cases = failures[["column", "index", "failure_case", "check"]].itertuples(index=False)
        return [f"{column}, row {row}: {value} fails the check {check}" for column, row, value, check in cases]

    @cached_property
    def _whole(self) -> pa.DataFrameSchema:
        return pa.DataFrameSchema(checks=[pa.Check(self._is_sound, ignore_na=False)], name=self.name)

    def _is_sound(self, frame: pd.DataFrame) -> bool:
        columns = columns_of(frame)
        if len(columns) < frame.shape[1] or self._suspects(columns):
            return False
        if self.key and len(set(zip(*(columns[name].tolist() for name in self.key), strict=True))) < len(frame):
            return False
        return not any(_unflagged(order, columns).any() for order in self.less_than_checks)

    def _suspects(self, columns: Columns) -> set[str]:
        """The columns that may break their declarations."""
        suspects = {name for name in self.required if name not in columns}
        for name in columns.keys() & self.quantities:
            values = columns[name]
            if values.dtype != float or not _lie_within(values, self.quantities[name]):
                suspects.add(name)
        for name in columns.keys() & self.labels:
            cells, kind = columns[name], LABELS[name].type
            if cells.dtype != _dtype(kind) or pd.isna(cells).any() or (kind is int and (cells < 1).any()):
                suspects.add(name)
        return suspects


_dtype = cache(pd.api.types.pandas_dtype)


def with_uncertainties(quantities: Iterable[Quantity]) -> dict[str, Quantity]:
    columns: dict[str, Quantity] = {}
    for quantity in quantities:
        name = f"u_{quantity.name}"
        columns |= {
            quantity.name: quantity,
            name: Quantity(name, quantity.unit, f"Standard uncertainty of {quantity.name}", low=0.0),
        }
    return columns


def impossible_readings(readings: Mapping[str, Array], quantities: Mapping[str, Quantity]) -> dict[str, Indices]:
    """For each sensor's SI readings, the rows that break the declaration of its quantity."""
    failures = TableDeclaration("readings", quantities).failures(pd.DataFrame(readings, copy=False))
    if failures is None:
        return {}
    return {str(name): np.sort(cases["index"].to_numpy(np.intp)) for name, cases in failures.groupby("column")}


def _lie_within(values: Array, quantity: Quantity) -> bool:
    least, most = np.fmin.reduce(values, initial=_LARGEST), np.fmax.reduce(values, initial=-_LARGEST)
    return least >= max(quantity.low, -_LARGEST) and most <= min(quantity.high, _LARGEST)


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
    """Pooled runs may lack a column that is not required. It is then empty there, whatever that does to its type."""
    label = LABELS[name]
    kind = label.type if required or label.type is str else None
    checks = {int: [pa.Check.ge(1)], bool: [pa.Check.isin([False, True])]}.get(label.type)
    return pa.Column(kind, checks, nullable=not required, required=required, description=label.meaning)


def _unflagged(order: LessThanCheck, columns: Columns) -> Mask:
    """A point that breaks the order is kept, and must be flagged."""
    broken = order.broken({name: np.asarray(columns[name], float) for name in order.names if name in columns})
    if broken.any() and "flags" in columns:
        cells, codes = text_codes(columns["flags"])
        return broken & np.array([order.flag not in cell for cell in cells])[codes]
    return broken


def _in_order(order: LessThanCheck, frame: pd.DataFrame) -> pd.Series | bool:
    wrong = _unflagged(order, columns_of(frame))
    return pd.Series(~wrong, frame.index) if wrong.any() else True


def _failure_cases(schema: pa.DataFrameSchema, frame: pd.DataFrame) -> pd.DataFrame | None:
    try:
        # pandera's environment switches must not turn a lab's limits off.
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            schema.validate(frame, lazy=True, inplace=True)
    except SchemaErrors as errors:
        return errors.failure_cases
    return None
