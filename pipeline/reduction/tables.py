"""An evaluation as the tables that `schemas.results` describes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pipeline.estimation.uncertainty import coverage_factor
from pipeline.reduction.evaluation import Evaluation
from pipeline.reduction.measurement import STATION
from schemas.arrays import Array, Indices
from schemas.frames import text_column
from schemas.vocabulary import QUANTITIES, described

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


def points_table(run: str, evaluation: Evaluation, labels: Columns, kept: Columns) -> pd.DataFrame:
    """A kept column whose name is taken by a result gains " (logged)"."""
    found = evaluation.found.points
    order = dict.fromkeys([*(name for name in evaluation.experiment.shown if name in found), *found])
    head = {"run": run, "point": np.arange(1, evaluation.measurement.count + 1)}
    tail = {
        **_with_uncertainties(evaluation, {name: found[name] for name in order}),
        **labels,
        "scored": evaluation.scored,
        "flags": evaluation.point_flags.cells(),
    }
    taken = {name for name in kept if name in head or name in tail or name.removeprefix("u_") in QUANTITIES}
    return pd.DataFrame({**head, **{name + " (logged)" * (name in taken): each for name, each in kept.items()}, **tail})


def stations_table(run: str, evaluation: Evaluation) -> pd.DataFrame:
    count, traces = evaluation.measurement.count, [each.trace for each in evaluation.measurement.stations]
    quantities = _with_uncertainties(evaluation, evaluation.found.stations, STATION)
    return pd.DataFrame(
        {
            "run": run,
            "point": np.repeat(np.arange(1, count + 1), len(traces)),
            "position": quantities["position"],
            "side": [trace.sensor.side or "" for trace in traces] * count,
            "sensor": [trace.label for trace in traces] * count,
            **quantities,
            "flags": evaluation.station_flags.cells(),
        }
    )


def _long_table(run: str, evaluation: Evaluation, parts: Mapping[str, tuple[Indices, Columns]]) -> Columns:
    """Rows for some cells of each result, in the order of the points."""
    sensors = ["", *(each.trace.label for each in evaluation.measurement.stations)]
    pieces = []
    for number, (name, (cells, columns)) in enumerate(parts.items()):
        at_station = name.startswith(STATION)
        point, station = np.divmod(cells, len(sensors) - 1 if at_station else 1)
        pieces.append(
            {"point": point + 1, "sensor": station + at_station, "part": np.full(len(cells), number), **columns}
        )
    joined = {column: np.concatenate([piece[column] for piece in pieces]) for column in pieces[0]}
    order = np.argsort(joined["point"], kind="stable")
    rows = {name: each[order] for name, each in joined.items()}
    quantities, part = [name.removeprefix(STATION) for name in parts], rows.pop("part")
    return {
        "run": text_column([run], np.zeros_like(part)),
        "point": rows.pop("point"),
        "sensor": text_column(sensors, rows.pop("sensor")),
        "quantity": text_column(quantities, part),
        "unit": text_column([described(each).unit for each in quantities], part),
        **rows,
    }


def uncertainty_table(run: str, evaluation: Evaluation) -> pd.DataFrame:
    parts = {}
    for name, budget in evaluation.budgets.items():
        value, standard = evaluation.results[name].ravel(), budget.standard.ravel()
        cells = np.flatnonzero(~np.isnan(value + standard))
        freedom = budget.effective_freedom.ravel()[cells]
        factor = coverage_factor(freedom)
        columns = {"value": value[cells], "standard_uncertainty": standard[cells], "degrees_of_freedom": freedom}
        columns |= {"coverage_factor": factor, "expanded_uncertainty": factor * standard[cells]}
        if check := evaluation.checks.get(name):
            sampled = {"uncertainty": check.standard, "low": check.low, "high": check.high}
            columns |= {f"monte_carlo_{column}": values.ravel()[cells] for column, values in sampled.items()}
        parts[name] = cells, columns
    return pd.DataFrame(_long_table(run, evaluation, parts))


def budget_table(run: str, evaluation: Evaluation) -> pd.DataFrame:
    sources = evaluation.errors.sources
    parts = {}
    for name, budget in evaluation.budgets.items():
        shares = budget.shares
        order = np.lexsort((-shares, budget.cell))
        order = order[~np.isnan(evaluation.results[name].ravel()[budget.cell[order]])]
        source = budget.source[order]
        columns = {"source": source, "kind": source, "contribution": budget.contribution[order]}
        columns |= {"share": shares[order], "degrees_of_freedom": budget.degrees_of_freedom[order]}
        parts[name] = budget.cell[order], columns
    rows = _long_table(run, evaluation, parts)
    rows["point"] = pd.array(rows["point"], dtype="Int64")
    rows["source"] = text_column([each.name for each in sources], rows["source"])
    rows["kind"] = text_column([each.kind for each in sources], rows["kind"])
    table = pd.DataFrame(rows)
    if not evaluation.errors.unstated:
        return table
    blank = dict.fromkeys(("sensor", "quantity", "unit"), "")
    unstated = pd.DataFrame({"run": run, **blank, "source": evaluation.errors.unstated, "kind": "unstated"})
    return pd.concat([unstated, table], ignore_index=True)[table.columns]
