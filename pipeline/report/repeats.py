"""Finding the points that repeat a condition in several runs, and measuring their spread and their drift."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.report.groups import is_quantity, setting_step
from schemas.arrays import Array, Indices, Mask

SIGNIFICANCE = 0.05  # the chance of calling a spread or a drift real when it is not
_ZERO = 2  # standard uncertainties; a condition as near to zero as this, such as a subcooling, counts as zero


@dataclass(frozen=True)
class Drift:
    """The slope of the deviations against the date, per day."""

    slope: float
    standard_error: float
    is_significant: bool


def repeat_numbers(rows: pd.DataFrame, conditions: Sequence[str]) -> Indices:
    """Number the repeated conditions from 1, in the order of the rows. A row that no other run repeats gets 0."""
    runs = pd.factorize(rows["run"])[0]
    groups = [np.arange(len(rows))] if runs.any() else []
    for name in conditions:
        if is_quantity(rows, name):
            values = rows[name].to_numpy(float)
            if f"u_{name}" in rows:
                values = np.where(np.abs(values) <= _ZERO * rows[f"u_{name}"].to_numpy(float), 0, values)
            parts = [part for group in groups for part in _near_groups(group, values, name)]
        else:
            codes = pd.factorize(rows[name])[0]
            parts = [group[codes[group] == code] for group in groups for code in np.unique(codes[group])]
        groups = [part for part in parts if np.ptp(runs[part]) > 0]
    numbers = np.zeros(len(rows), int)
    for number, group in enumerate(sorted(groups, key=np.min), 1):
        numbers[group] = number
    return numbers


def _near_groups(rows: Indices, values: Array, name: str) -> Iterator[Indices]:
    """Split the rows at their widest gaps, until the values of each part count as one setting."""
    is_missing = np.isnan(values[rows])
    if is_missing.any():
        yield rows[is_missing]
    known = rows[~is_missing]
    waiting = [known[np.argsort(values[known], kind="stable")]] if known.size else []
    while waiting:
        part = waiting.pop()
        ordered = values[part]
        if ordered[-1] - ordered[0] <= setting_step(max(abs(ordered[0]), abs(ordered[-1])), name):
            yield part
        else:
            waiting += np.split(part, [np.diff(ordered).argmax() + 1])


def run_means(rows: pd.DataFrame) -> pd.DataFrame:
    """Average each run's points at each `repeat`, since the points of one run are not independent of each other.

    `rows` has repeat, run, point, value and u. The result also has each run's `deviation` from the mean of the runs.
    """
    means = rows.groupby(["repeat", "run"], sort=False, as_index=False).agg(
        point=("point", "first"), value=("value", "mean"), u=("u", "mean")
    )
    return means.assign(deviation=means["value"] - means.groupby("repeat")["value"].transform("mean"))


def spreads(means: pd.DataFrame) -> pd.DataFrame:
    """For each repeat: its number of runs, their mean, their standard deviation, and their RMS stated uncertainty."""
    found = (
        means.assign(variance=means["u"] ** 2)
        .groupby("repeat")
        .agg(runs=("run", "size"), mean=("value", "mean"), spread=("value", "std"), u=("variance", "mean"))
    )
    return found.assign(u=np.sqrt(found["u"].where(found["u"] > 0)))


def exceeds_chance(ratio: Array | float, freedom: Array | float) -> Mask:
    """Whether a spread of `ratio` times the standard uncertainty is more than chance explains (chi-squared test)."""
    from scipy.special import chdtri

    return np.asarray(freedom * ratio**2 > chdtri(freedom, SIGNIFICANCE))


def drift(means: pd.DataFrame, deviations: pd.Series, days: pd.Series) -> Drift | None:
    """Fit a line to the deviations against the days, within each repeat. None if too few runs have different dates.

    Each run counts once, however many conditions it repeats, because its points share their errors.
    """
    from scipy.special import stdtrit

    dated = means[["repeat", "run"]].assign(x=days, y=deviations).dropna()
    dated = dated[dated.groupby("repeat")["run"].transform("size") > 1]
    centred = dated[["x", "y"]] - dated.groupby("repeat")[["x", "y"]].transform("mean")
    x, y = centred.groupby(dated["run"]).mean().to_numpy().T
    freedom = len(x) - _linked_sets(dated) - 1
    if freedom < 1 or not x @ x > 0:
        return None
    slope = x @ y / (x @ x)
    error = np.sqrt(np.sum((y - slope * x) ** 2) / freedom / (x @ x))
    return Drift(slope, error, bool(abs(slope) > stdtrit(freedom, 1 - SIGNIFICANCE / 2) * error))


def _linked_sets(rows: pd.DataFrame) -> int:
    """Count the sets of runs that repeats link together. The mean of each set takes one degree of freedom."""
    sets: list[set[str]] = []
    for runs in rows.groupby("repeat")["run"].agg(set):
        sets = [runs.union(*(other for other in sets if other & runs)), *(other for other in sets if not other & runs)]
    return len(sets)
