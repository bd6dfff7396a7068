"""The comparison and the fits as tables."""

import math
from typing import Any

import pandas as pd

from pipeline.report.display import pretty_unit
from pipeline.report.page import FactList, HtmlColumn, HtmlTable, prose_column, text_column
from pipeline.report.rounding import MISSING, percent, plain, with_uncertainty
from pipeline.report.scored_models import model_label
from schemas.fit_record import DECLARED, PUBLISHED, FitRecord, Score

_SUBSETS = {"all": "all", "in_range": "in its range", "training": "fitted to", "held_out": "held out"}
_STATISTICS = {
    "mean_error": "Mean error",
    "mean_deviation": "Mean deviation",
    "rms_error": "RMS error",
    "within_20": "Within ±20 %",
}


def comparison_table(comparison: pd.DataFrame, order: list[str]) -> HtmlTable:
    """List the scores, with the models sorted by the `order` of their labels."""
    if comparison.empty:
        return HtmlTable("", [])
    rows: list[dict[Any, Any]] = []
    for row in comparison.to_dict("records"):
        row["label"] = model_label(row["model"], row["constants"])
        whole = (row["label"], "all", row["n"])
        if row["subset"] == "in_range" and rows and (rows[-1]["label"], rows[-1]["subset"], rows[-1]["n"]) == whole:
            rows[-1]["subset"] = "all, each in its range"  # the same points, so the same scores
        else:
            rows.append(row)
    for row in (row for row in rows if row.get("fitted_points") and row["subset"] != "training"):
        row["subset"] = f"{_SUBSETS.get(row['subset'], row['subset'])}; fitted to {row['fitted_points']:,} of them"
    rows.sort(key=lambda row: order.index(row["label"]) if row["label"] in order else len(order))
    columns = [
        text_column("Model", (row["label"] for row in rows)),
        text_column("Points", (_SUBSETS.get(row["subset"], row["subset"]) for row in rows)),
        HtmlColumn("n", [f"{row['n']:,}" for row in rows]),
        *(
            HtmlColumn(label, [percent(row[name], signed=name == "mean_error") for row in rows], "%")
            for name, label in _STATISTICS.items()
        ),
    ]
    if any(row["n"] and pd.isna(row["rms_error"]) for row in rows):
        columns.append(HtmlColumn("RMS difference", [plain(row["rms_difference"], 3) for row in rows]))
    if any(row["evaluation"] for row in rows):
        columns.append(text_column("Evaluated by", (row["evaluation"].replace("_", " ") for row in rows)))
    note = "The error is predicted/measured − 1, and the mean deviation is the mean of its absolute value."
    return HtmlTable("Scores", columns, note, key_columns=2)


def skipped_table(skipped: dict[str, str]) -> HtmlTable:
    columns = [text_column("Model", skipped), prose_column("Reason", skipped.values())]
    return HtmlTable("Models that are not compared", columns, folded=True)


def _baseline(fit: FitRecord) -> str:
    """The name of the constants that a refit is measured against."""
    name = fit.baseline or PUBLISHED
    return name if name in (PUBLISHED, DECLARED) else f"set {name}"


def constants_table(fit: FitRecord) -> HtmlTable:
    constants = list(fit.constants.values())
    columns = [
        text_column("Constant", fit.constants),
        HtmlColumn(
            _baseline(fit)[0].upper() + _baseline(fit)[1:],
            [plain(_number(constant.published), 6) for constant in constants],
        ),
        HtmlColumn(
            "Refitted", [with_uncertainty(constant.value, _number(constant.standard_error)) for constant in constants]
        ),
        HtmlColumn(
            "95 % from", [_end(_number(constant.low), _number(constant.standard_error)) for constant in constants]
        ),
        HtmlColumn("to", [_end(_number(constant.high), _number(constant.standard_error)) for constant in constants]),
        text_column("Status", (constant.status.replace("_", " ") for constant in constants)),
    ]
    if any(constant.unit for constant in constants):
        columns.insert(1, text_column("Unit", (pretty_unit(constant.unit) for constant in constants)))
    return HtmlTable(f"Constants of {fit.name}", columns, "Refitted values are ± their standard error.")


def fit_facts(fit: FitRecord) -> FactList:
    held_out = fit.cross_validation
    coverage = held_out.prediction_band_coverage
    entries = [
        (f"RMS error, {_baseline(fit)} constants", _rms(fit.published)),
        ("RMS error, points fitted to", _rms(fit.training)),
        ("RMS error, held-out points", held_out.reason or _rms(held_out)),
        ("Held out", "" if held_out.reason else f"in {held_out.folds} folds, by {held_out.group_by}"),
        ("Held-out points in the prediction band", "" if coverage is None else f"{percent(coverage)} %"),
        ("Intervals", fit.intervals),
    ]
    return FactList("How good the fit is", [(name, text) for name, text in entries if text])


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def _rms(score: Score | None) -> str:
    if not score or not score.n:
        return ""
    error = plain(_number(score.rms_difference), 3) if score.rms_error is None else f"{percent(score.rms_error)} %"
    return f"{error} (n = {score.n:,})"


def _end(value: float, standard_error: float) -> str:
    """Round an end of an interval to the same decimal place as the constant's value."""
    text = with_uncertainty(value, standard_error)
    number, _, rest = text.partition(" ± ")
    return number.lstrip("(") + rest.partition(")")[2] if text != MISSING else text
