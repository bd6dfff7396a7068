"""Conditions on points, such as "pressure >= 1 MPa" or "run != run03, run04". They are parsed, never run as code."""

import operator
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pipeline.modelling.model_points import numbers
from schemas.arrays import Mask
from schemas.errors import ConfigError, suggest, suggest_quantity
from schemas.units import UnitError, parse_quantity
from schemas.vocabulary import QUANTITIES, unit_of

_CONDITION = re.compile(r"\s*([^<>=!]+?)\s*(<=|>=|!=|==|=|<|>)\s*([^<>=\s][^<>=]*?)\s*")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ROUNDING = 1e-9  # of a change of units


def require_column(frame: pd.DataFrame, column: str, purpose: str) -> None:
    if column not in frame:
        raise ConfigError(
            f"{purpose}: the points have no column {column!r}. {suggest_quantity(column, frame.columns)} "
            "A column of the log becomes one of the points when `keep` in rig.toml names it."
        )


def _number(text: str, column: str) -> float:
    quantity = QUANTITIES.get(column.removeprefix("u_"))
    return parse_quantity(text, unit_of(column), column.startswith("u_") or bool(quantity and quantity.difference))


def _meets(frame: pd.DataFrame, column: str, relation: str, text: str) -> Mask:
    cells, wanted = frame[column], [each.strip().strip("\"'") for each in text.split(",")]
    is_number = pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells)
    if relation in _ORDERS:
        values = numbers(frame, column) if is_number else pd.to_numeric(cells, errors="coerce").to_numpy(float)
        limit = _number(text, column)
        return _ORDERS[relation](np.where(np.isclose(values, limit, _ROUNDING, 0), limit, values), limit)
    if is_number:
        values = numbers(frame, column)
        equal = np.logical_or.reduce([np.isclose(values, _number(each, column), _ROUNDING, 0) for each in wanted])
    else:
        labels = cells.astype(str).str.lower() if pd.api.types.is_bool_dtype(cells) else cells.astype(str)
        present = list(labels.dropna().unique())
        if unknown := [each for each in wanted if each not in present]:
            raise UnitError(f"is {unknown[0]!r} at no point. {suggest(unknown[0], present)}")
        equal = labels.isin(wanted).to_numpy()
    return ~equal if relation == "!=" else equal


def meeting(frame: pd.DataFrame, conditions: Iterable[str]) -> Mask:
    """The rows that meet every condition. Raises ConfigError for one that cannot be read."""
    kept = np.ones(len(frame), bool)
    for condition in conditions:
        if not (match := _CONDITION.fullmatch(condition)):
            raise ConfigError(
                f'where {condition!r}: write a column, one of < <= > >= = !=, and a value, as in "pressure >= 1 MPa".'
            )
        column, relation, text = match.groups()
        require_column(frame, column, f"where {condition!r}")
        try:
            kept &= _meets(frame, column, relation, text)
        except UnitError as error:
            raise ConfigError(f"where {condition!r}: {column} {error}") from None
    return kept
