"""Turning an evaluation into the tables that `schemas.results` describes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pipeline.estimation.uncertainty import Budget, coverage_factor
from pipeline.reduction.evaluation import Evaluation
from pipeline.reduction.measurement import STATION
from schemas.arrays import Array, Indices
from schemas.frames import Cells, text_column
from schemas.vocabulary import RESERVED_NAMES, described

Columns = dict[str, Any]


def _with_uncertainties(evaluation: Evaluation, table: Mapping[str, Array], prefix: str = "") -> Columns:
    columns: Columns = {}
    for name, values in table.items():
        if name in evaluation.experiment.switches:
            columns[name] = values == 1
        else:
            columns[name] = values.ravel()
            columns[f"u_{name}"] = np.where(
                np.isnan(values), np.nan, evaluation.budgets[prefix + name].standard
            ).ravel()
    return columns


def _given(**columns: np.ndarray | None) -> Columns:
    return {name: cells.ravel().tolist() for name, cells in columns.items() if cells is not None}


def points_table(run: str, evaluation: Evaluation, labels: Columns, kept: Columns) -> pd.DataFrame:
    """Make the table of points. If a kept column has the name of a result, " (logged)" is added to it."""
    found = evaluation.found.points
    order = dict.fromkeys([*(name for name in evaluation.experiment.shown if name in found), *found])
    head = {"run": run, "point": np.arange(1, evaluation.measurement.count + 1)}
    tail = {
        **_with_uncertainties(evaluation, {name: found[name] for name in order}),
        **labels,
        **_given(regime=evaluation.classification.point_regimes),
        "scored": evaluation.scored,
        "flags": evaluation.point_flags.cells(),
    }
    taken = {name for name in kept if name in head or name in tail or name.removeprefix("u_") in RESERVED_NAMES}
    return pd.DataFrame(
        {**head, **{name + " (logged)" * (name in taken): cells for name, cells in kept.items()}, **tail}
    )


def stations_table(run: str, evaluation: Evaluation) -> pd.DataFrame:
    count, traces = evaluation.measurement.count, [station.trace for station in evaluation.measurement.stations]
    quantities = _with_uncertainties(evaluation, evaluation.found.stations, STATION)
    return pd.DataFrame(
        {
            "run": run,
            "point": np.repeat(np.arange(1, count + 1), len(traces)),
            "position": quantities["position"],
            "side": [trace.sensor.side or "" for trace in traces] * count,
            "sensor": [trace.label for trace in traces] * count,
            **quantities,
            **_given(regime=evaluation.classification.station_regimes, scored=evaluation.scored_stations),
            "flags": evaluation.station_flags.cells(),
        }
    )


class LongTables:
    """The `uncertainty` and `budget` tables. They have a row for each value, or for each source of its error."""

    def __init__(self, run: str, evaluation: Evaluation) -> None:
        self._run, self._evaluation, self._names = run, evaluation, list(evaluation.budgets)
        self._budget = Budget.end_to_end(evaluation.budgets.values())
        self._value = self._joined(evaluation.results)
        count, sizes = evaluation.measurement.count, np.array([evaluation.results[name].size for name in self._names])
        self._result = np.repeat(np.arange(len(sizes)), sizes)
        within = np.arange(len(self._value)) - (np.cumsum(sizes) - sizes)[self._result]
        self._point, station = np.divmod(within, sizes[self._result] // count)
        self._sensor = station + np.array([name.startswith(STATION) for name in self._names])[self._result]

    def _joined(self, arrays: Mapping[str, Array]) -> Array:
        return np.concatenate([arrays[name].ravel() for name in self._names])

    def _places(self, cells: Indices, blank_rows: int = 0) -> Columns:
        def texts(choices: list[str], codes: Indices) -> Cells:
            return text_column([*choices, ""], np.append(np.full(blank_rows, len(choices)), codes[cells]))

        quantities = [name.removeprefix(STATION) for name in self._names]
        return {
            "run": text_column([self._run], np.zeros(blank_rows + len(cells), int)),
            "point": np.append(np.zeros(blank_rows, np.int64), self._point[cells] + 1),
            "sensor": texts(
                ["", *(station.trace.label for station in self._evaluation.measurement.stations)], self._sensor
            ),
            "quantity": texts(quantities, self._result),
            "unit": texts([described(quantity).unit for quantity in quantities], self._result),
        }

    def uncertainty(self) -> pd.DataFrame:
        standard = self._budget.standard
        cells = np.flatnonzero(~np.isnan(self._value + standard))
        cells = cells[np.argsort(self._point[cells], kind="stable")]
        freedom = self._budget.effective_freedom[cells]
        factor = coverage_factor(freedom)
        columns = {"value": self._value[cells], "standard_uncertainty": standard[cells], "degrees_of_freedom": freedom}
        columns |= {"coverage_factor": factor, "expanded_uncertainty": factor * standard[cells]}
        if checks := self._evaluation.checks:
            for column, field in (("uncertainty", "standard"), ("low", "low"), ("high", "high")):
                sampled = self._joined({name: getattr(check, field) for name, check in checks.items()})
                columns[f"monte_carlo_{column}"] = sampled[cells]
        return pd.DataFrame(self._places(cells) | columns, copy=False)

    def budget(self) -> pd.DataFrame:
        """Make the budget. The inputs with no stated accuracy come first, with no point and no numbers."""
        budget, errors, shares = self._budget, self._evaluation.errors, self._budget.shares
        terms = np.lexsort((-shares, budget.cell, self._point[budget.cell]))
        terms = terms[~np.isnan(self._value[budget.cell[terms]])]
        sources = [*((name, "unstated") for name in errors.unstated), *((s.name, s.kind) for s in errors.sources)]
        blank = len(errors.unstated)
        source = np.append(np.arange(blank), blank + budget.source[terms])
        columns = self._places(budget.cell[terms], blank)
        columns["point"] = pd.arrays.IntegerArray(columns["point"], columns["point"] == 0)
        columns["source"] = text_column([name for name, _ in sources], source)
        columns["kind"] = text_column([kind for _, kind in sources], source)
        numbers = {
            "contribution": budget.contribution,
            "share": shares,
            "degrees_of_freedom": budget.degrees_of_freedom,
        }
        columns |= {name: np.append(np.full(blank, np.nan), number[terms]) for name, number in numbers.items()}
        return pd.DataFrame(columns, copy=False)
