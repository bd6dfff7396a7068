"""Conditions on points, such as "pressure >= 1 MPa" or "run != run03, run04". They are parsed, never run as code."""

import operator
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pipeline.modelling.own_columns import columns_named
from schemas.arrays import Mask
from schemas.errors import ConfigError, suggest, suggest_quantity
from schemas.units import UnitError, parse_quantity, split_quantity
from schemas.vocabulary import QUANTITIES, described

_CONDITION = re.compile(r"\s*([^<>=!]+?)\s*(<=|>=|!=|==|=|<|>)\s*([^<>=\s][^<>=]*?)\s*")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ROUNDING = 1e-9  # of a change of units


def require_column(frame: pd.DataFrame, name: str, purpose: str) -> str:
    """The column that a user means by `name`. The unit of a lab's own column may be left out."""
    if name in frame:
        return name
    if not (found := columns_named(name, frame.columns)):
        raise ConfigError(
            f"{purpose}: the points have no column {name!r}. {suggest_quantity(name, frame.columns)} "
            "A column of the log becomes one of the points when `keep` in rig.toml names it."
        )
    if len(found) > 1:
        raise ConfigError(f"{purpose}: the campaigns give {name} in different units: {', '.join(found)}. Use one unit.")
    return found[0]


def _number(text: str, column: str) -> float:
    """A value in the column's unit. For a lab's own column, a bare number counts in that unit."""
    quantity = described(column.removeprefix("u_"))
    if column.removeprefix("u_") not in QUANTITIES and not split_quantity(text)[1]:
        return split_quantity(text)[0]
    return parse_quantity(text, quantity.unit, column.startswith("u_") or quantity.difference)


def _meets(frame: pd.DataFrame, column: str, relation: str, text: str, strict: bool) -> Mask:
    cells, wanted = frame[column], [entry.strip().strip("\"'") for entry in text.split(",")]
    is_number = pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells)
    if relation in _ORDERS:
        values = (
            cells.to_numpy(float, na_value=np.nan)
            if is_number
            else pd.to_numeric(cells, errors="coerce").to_numpy(float)
        )
        limit = _number(text, column if is_number else "")
        return _ORDERS[relation](np.where(np.isclose(values, limit, _ROUNDING, 0), limit, values), limit)
    if is_number:
        values = cells.to_numpy(float, na_value=np.nan)
        equal = np.logical_or.reduce([np.isclose(values, _number(entry, column), _ROUNDING, 0) for entry in wanted])
    else:
        labels = cells.astype(str).str.lower() if pd.api.types.is_bool_dtype(cells) else cells.astype(str)
        present = list(labels.dropna().unique())
        if strict and (unknown := [label for label in wanted if label not in present]):
            raise UnitError(f"is {unknown[0]!r} at no point. {suggest(unknown[0], present)}")
        equal = labels.isin(wanted).to_numpy()
    return ~equal if relation == "!=" else equal


def meeting(frame: pd.DataFrame, conditions: Iterable[str], strict: bool = True) -> Mask:
    """The rows that meet every condition.

    Raises ConfigError for a condition that cannot be read, and if `strict` for a label that no row has.
    """
    kept = np.ones(len(frame), bool)
    for condition in conditions:
        if not (match := _CONDITION.fullmatch(condition)):
            raise ConfigError(
                f'where {condition!r}: write a column, one of < <= > >= = !=, and a value, as in "pressure >= 1 MPa".'
            )
        column, relation, text = match.groups()
        column = require_column(frame, column, f"where {condition!r}")
        try:
            kept &= _meets(frame, column, relation, text, strict)
        except UnitError as error:
            raise ConfigError(f"where {condition!r}: {column} {error}") from None
    return kept
