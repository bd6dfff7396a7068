"""A lab's own columns carry their unit in their name. These functions find one by its name, in any unit."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from schemas.fit_record import Variable
from schemas.units import Conversion, UnitError, conversion
from schemas.vocabulary import described


def columns_named(name: str, columns: Iterable[str]) -> list[str]:
    """The columns that hold `name`: itself, or `name [unit]`."""
    return [
        column
        for column in columns
        if column == name or (column.startswith(f"{name} [") and described(column).name == name)
    ]


def other_units(name: str, variable: Variable, columns: Iterable[str]) -> dict[str, Conversion]:
    """The other columns that hold this variable, each with its conversion to the variable's own column."""
    found = {}
    for column in columns_named(name, columns):
        if column == variable.column:
            continue
        try:
            to_si = conversion(described(column).unit, variable.si_unit, bool(variable.difference))
        except UnitError:
            continue  # another quantity with the same name
        found[column] = Conversion(to_si.scale / variable.scale, (to_si.offset - variable.offset) / variable.scale)
    return found


def with_columns_for(frame: pd.DataFrame, variables: Mapping[str, Variable]) -> pd.DataFrame:
    """The table with each variable in the column and unit that a model expects, wherever a row has it in another."""
    quantities = [column for column in frame if f"u_{column}" in frame]
    for name, variable in variables.items():
        if variable.column in frame and not pd.api.types.is_numeric_dtype(frame[variable.column]):
            frame = frame.assign(**{variable.column: np.nan})  # a kept column of text that has a quantity's name
        for column, convert in other_units(name, variable, quantities).items():
            converted = {
                variable.column: convert(frame[column]),
                f"u_{variable.column}": convert.scale * frame[f"u_{column}"],
            }
            frame = frame.assign(
                **{key: frame[key].fillna(new) if key in frame else new for key, new in converted.items()}
            )
    return frame
