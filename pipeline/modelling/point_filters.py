"""Conditions on points, such as "pressure >= 1 MPa" or "run != run03, run04". They are parsed, never run as code."""

import operator
import re
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from pipeline.modelling.campaign_context import CampaignContext
from pipeline.modelling.own_columns import columns_named
from pipeline.signals.conversion import first_fitting
from schemas.arrays import Array, Mask
from schemas.errors import ConfigError, suggest, suggest_quantity
from schemas.units import Conversion, UnitError, conversion, parse_quantity, split_quantity
from schemas.vocabulary import QUANTITIES, described

_CONDITION = re.compile(r"\s*([^<>=!]+?)\s*(<=|>=|!=|==|=|<|>)\s*([^<>=\s][^<>=]*?)\s*")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ROUNDING = 1e-9  # of a change of units

Contexts = Mapping[str, CampaignContext]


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


def _kept_units(name: str, contexts: Contexts) -> dict[str, str]:
    """The unit of a kept column, by campaign. Kept columns hold the log's own text, so nothing has converted them."""
    return {key: context.kept_units.get(name, "") for key, context in contexts.items() if name in context.rig.keep}


def require_one_unit(name: str, contexts: Contexts, purpose: str) -> None:
    """Raises ConfigError if the campaigns keep this column in units of different sizes."""
    units = list(dict.fromkeys(filter(None, _kept_units(name, contexts).values()))) if len(contexts) > 1 else []
    if not all(_are_equal(unit, units[0]) for unit in units[1:]):
        raise ConfigError(
            f"{purpose}: the campaigns keep {name} in different units: {', '.join(units)}. "
            "Name the column under [inputs], so that it is converted."
        )


def _are_equal(unit: str, other: str) -> bool:
    try:
        return conversion(unit, other).agrees_with(Conversion(1.0))
    except UnitError:
        return False


def _number(text: str, column: str, contexts: Contexts) -> float:
    """A value in the column's unit. For a lab's own column, a bare number counts in that unit."""
    name, (number, unit) = column.removeprefix("u_"), split_quantity(text)
    quantity = described(name)
    is_difference = column.startswith("u_") or quantity.difference
    if name not in QUANTITIES:
        if not unit:
            return number
        if quantity.unit and _is_temperature(unit):
            variables = (context.variables.get(quantity.name) for context in contexts.values())
            is_difference |= any(variable and variable.difference for variable in variables)
    return parse_quantity(text, quantity.unit, is_difference)


def _is_temperature(unit: str) -> bool:
    return first_fitting(unit, ("K",)) is not None


def _kept_limits(frame: pd.DataFrame, name: str, text: str, contexts: Contexts) -> Array:
    """A limit with a unit, for each row in the unit in which its campaign keeps the column."""
    limits = {}
    for campaign, unit in _kept_units(name, contexts).items():
        if not unit:
            raise UnitError(f"has no unit in the logs of {campaign}, so write a plain number")
        if conversion(split_quantity(text)[1], unit).offset:
            raise UnitError(f"may be a temperature or a difference, so write the value in its own unit, {unit}")
        limits[campaign] = parse_quantity(text, unit)
    return frame["campaign"].astype(str).map(limits).to_numpy(float)


def _meets(frame: pd.DataFrame, column: str, relation: str, text: str, strict: bool, contexts: Contexts) -> Mask:
    cells, wanted = frame[column], [entry.strip().strip("\"'") for entry in text.split(",")]
    is_kept = any(column in context.rig.keep for context in contexts.values())
    converts_kept = is_kept and relation in _ORDERS and bool(split_quantity(text)[1])
    if not converts_kept:
        require_one_unit(column, contexts, "where")
    is_number = pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells)
    if relation in _ORDERS:
        values = (
            cells.to_numpy(float, na_value=np.nan)
            if is_number
            else pd.to_numeric(cells, errors="coerce").to_numpy(float)
        )
        limit: Array | float = (
            _kept_limits(frame, column, text, contexts)
            if converts_kept and not is_number
            else _number(text, column if is_number else "", contexts)
        )
        return _ORDERS[relation](np.where(np.isclose(values, limit, _ROUNDING, 0), limit, values), limit)
    if is_number:
        values = cells.to_numpy(float, na_value=np.nan)
        equal = np.logical_or.reduce(
            [np.isclose(values, _number(entry, column, contexts), _ROUNDING, 0) for entry in wanted]
        )
    else:
        labels = cells.astype(str).str.lower() if pd.api.types.is_bool_dtype(cells) else cells.astype(str)
        present = list(labels.dropna().unique())
        if strict and (unknown := [label for label in wanted if label not in present]):
            raise UnitError(f"is {unknown[0]!r} at no point. {suggest(unknown[0], present)}")
        equal = labels.isin(wanted).to_numpy()
    return ~equal if relation == "!=" else equal


def _meets_in_any_unit(frame: pd.DataFrame, columns: list[str], relation: str, text: str, contexts: Contexts) -> Mask:
    """For one of a lab's quantities that the campaigns give in different units, and so in different columns."""
    if not all(split_quantity(entry)[1] for entry in text.split(",")):
        raise UnitError(f"has different units in the campaigns ({', '.join(columns)}), so the value needs its unit")
    found = [_meets(frame, column, relation, text, False, contexts) for column in columns]
    return np.all(found, axis=0) if relation == "!=" else np.any(found, axis=0)


def meeting(
    frame: pd.DataFrame, conditions: Iterable[str], strict: bool = True, contexts: Contexts | None = None
) -> Mask:
    """The rows that meet every condition. The campaigns' `contexts` tell the units of a lab's columns.

    Raises ConfigError for a condition that cannot be read, and if `strict` for a label that no row has.
    """
    kept = np.ones(len(frame), bool)
    for condition in conditions:
        if not (match := _CONDITION.fullmatch(condition)):
            raise ConfigError(
                f'where {condition!r}: write a column, one of < <= > >= = !=, and a value, as in "pressure >= 1 MPa".'
            )
        column, relation, text = match.groups()
        try:
            if column not in frame and len(columns := columns_named(column, frame.columns)) > 1:
                kept &= _meets_in_any_unit(frame, columns, relation, text, contexts or {})
            else:
                column = require_column(frame, column, f"where {condition!r}")
                kept &= _meets(frame, column, relation, text, strict, contexts or {})
        except UnitError as error:
            raise ConfigError(f"where {condition!r}: {column} {error}") from None
    return kept
