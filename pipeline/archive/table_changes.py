"""The cells that differ between an old and a new result table."""

import numpy as np
import pandas as pd

from schemas.vocabulary import unit_of

COLUMNS = ("table", "run", "point", "item", "quantity", "unit", "old", "new", "change", "uncertainty", "ratio")
# The columns that identify a row in both tables.
KEYS = {
    "points": ("run", "point"),
    "stations": ("run", "point", "sensor"),
    "constants": ("model", "constant"),
    "comparison": ("model", "subset"),
}
ROUNDING = 1e-12  # relative; a smaller change is only rounding error


def _keyed(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Rows that share their keys, such as two fits of one model, are matched in sequence."""
    labels = frame.reindex(columns=keys).astype(object).fillna("")
    labels["repeat"] = labels.groupby(keys).cumcount()
    return frame.drop(columns=keys, errors="ignore").set_index(pd.MultiIndex.from_frame(labels))


def _rows(index: pd.Index, table: str, **cells: object) -> pd.DataFrame:
    labels = index.to_frame(index=False).drop(columns="repeat")
    items = labels.drop(columns=["run", "point"], errors="ignore").astype(str).to_numpy()
    place = {"run": labels.get("run", ""), "point": labels.get("point"), "item": [" ".join(item) for item in items]}
    return pd.DataFrame({"table": table, **place, **cells})


def _is_number(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf" or bool(values.isna().all())


def _floats(frame: pd.DataFrame, name: str) -> np.ndarray:
    return frame[name].to_numpy(float, na_value=np.nan) if name in frame else np.full(len(frame), np.nan)


def _column_changes(old: pd.DataFrame, new: pd.DataFrame, table: str, name: str) -> pd.DataFrame:
    if not (_is_number(old[name]) and _is_number(new[name])):
        before, after = (frame[name].astype(object).fillna("").to_numpy() for frame in (old, new))
        moved = before != after
        return _rows(new.index[moved], table, quantity=name, old=before[moved], new=after[moved])
    before, after = _floats(old, name), _floats(new, name)
    moved = ~np.isclose(before, after, rtol=ROUNDING, atol=0, equal_nan=True)
    # The change is compared with the earlier uncertainty, since that is the one that was quoted.
    uncertainty = _floats(old, "standard_error" if (table, name) == ("constants", "value") else f"u_{name}")[moved]
    with np.errstate(invalid="ignore"):
        change = after[moved] - before[moved]
        ratio = change / np.where(uncertainty > 0, uncertainty, np.nan)
    numbers = {"old": before[moved], "new": after[moved], "change": change, "uncertainty": uncertainty, "ratio": ratio}
    return _rows(new.index[moved], table, quantity=name, unit=unit_of(name), **numbers)


def table_changes(table: str, old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """List each cell that changed. A row that was added or removed is listed with the quantity `row`."""
    old, new = (_keyed(frame, list(KEYS[table])) for frame in (old, new))
    kept = new.index.isin(old.index)
    found = [
        _rows(old.index[~old.index.isin(new.index)], table, quantity="row", old="present", new="removed"),
        _rows(new.index[~kept], table, quantity="row", old="absent", new="added"),
    ]
    if kept.any():
        names = list(dict.fromkeys([*new, *old]))
        new = new[kept].reindex(columns=names)
        old = old.reindex(index=new.index, columns=names)
        found += [_column_changes(old, new, table, name) for name in names]
    return pd.concat([rows for rows in found if len(rows)] or found[:1], ignore_index=True).reindex(columns=COLUMNS)
