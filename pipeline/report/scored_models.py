"""The models that a campaign was compared with, and the interface through which plots evaluate them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import pandas as pd

from pipeline.correlations import Conditions
from pipeline.estimation.scoring import has_one_sign
from schemas.fit_record import PUBLISHED, FitRecord
from schemas.results import CampaignResult
from schemas.station_rows import STATION, station_rows

_MOST_POINTS = 0.5  # a model that covers a smaller share of another model's points ranks after it


@dataclass(frozen=True, eq=False)
class ScoredModel:
    """One model with one set of constants."""

    model: str
    constants: str
    output: str
    predictions: pd.DataFrame  # the points, with `measured`, `predicted`, `in_range`, `error` and `u_error`
    score: dict[str, Any]  # its row of the comparison: held-out points for a refit, if there are any
    fit: FitRecord | None = None

    @property
    def label(self) -> str:
        return model_label(self.model, self.constants)

    @cached_property
    def regime(self) -> str:
        """The regime of its points or stations, if they all name the same one."""
        regimes = self.predictions["regime"].dropna().unique() if "regime" in self.predictions else []
        return str(regimes[0]) if len(regimes) == 1 else ""

    @property
    def subject(self) -> tuple[str, str]:
        """Only models with the same output and regime are ranked against each other."""
        return self.output, self.regime

    @property
    def is_relative(self) -> bool:
        """Whether its errors are relative. Those of a quantity that reaches zero are differences."""
        return not pd.isna(self.score["rms_error"])

    @property
    def rms(self) -> float:
        return self.score["rms_error" if self.is_relative else "rms_difference"]

    @property
    def is_on_own_points(self) -> bool:
        """Whether its constants were fitted to points that it is scored on, which makes its score too good."""
        return bool(self.score.get("fitted_points"))


class Evaluator(Protocol):
    """Evaluates models. Conditions are rows like those of the points. A value that cannot be computed is NaN."""

    def inputs(self, scored: ScoredModel) -> list[str]:
        """The columns that the model reads."""

    def constants(self, scored: ScoredModel) -> dict[str, float]:
        """The constants that replace the model's published ones."""

    def curve(self, scored: ScoredModel, conditions: pd.DataFrame) -> pd.DataFrame:
        """Add the model's prediction to the conditions, in its output's column. A refit also adds its bands."""

    def conditions(self, rows: pd.DataFrame) -> Conditions:
        """Convert rows of one fluid to a model's conditions, with the campaign's properties and choices."""


def model_label(model: str, constants: str) -> str:
    return model if constants == PUBLISHED else f"{model} ({constants.replace(':', ' as ', 1)})"


def scored_models(result: CampaignResult) -> list[ScoredModel]:
    """The models of each predicted quantity and regime, in the order of their RMS error.

    A model comes later if it is scored on the points that it was fitted to, and last if it is defined at few points.
    """
    predictions = result.tables.get("predictions")
    if predictions is None or predictions.empty:
        return []
    fits = {fit.name: fit for fit in result.record.finished_fits}
    scores: dict[tuple[str, str], dict[str, Any]] = {}
    for row in result.tables["comparison"].to_dict("records"):
        if row["subset"] != "in_range" and row["n"]:
            scores[row["model"], row["constants"]] = row
    found = []
    for (model, constants), rows in predictions.groupby(["model", "constants"], sort=False, observed=True):
        if (model, constants) in scores:
            output, fit = rows["output"].iloc[0], fits.get(rows["fit"].iloc[0]) if "fit" in rows else None
            joined = _with_measurements(rows, result.tables, output)
            found.append(ScoredModel(model, constants, output, joined, scores[model, constants], fit))

    subjects = [scored.subject for scored in found]

    def rank(scored: ScoredModel) -> tuple[int, bool, bool, float]:
        most = max(other.score["n"] for other in found if other.subject == scored.subject)
        return (
            subjects.index(scored.subject),
            scored.score["n"] < _MOST_POINTS * most,
            scored.is_on_own_points,
            scored.rms,
        )

    return sorted(found, key=rank)


def _with_measurements(predictions: pd.DataFrame, tables: Mapping[str, pd.DataFrame], output: str) -> pd.DataFrame:
    """Join one model's predictions with the columns of their points or stations."""
    rows, measurements = predictions[["run", "point", "measured", "predicted", "in_range"]], tables["points"]
    key = ["run", "point"]
    if "sensor" in predictions and predictions["sensor"].iloc[0]:
        rows, key = rows.assign(**{STATION: predictions["sensor"]}), [*key, STATION]
        measurements = station_rows(measurements, tables["stations"])
    joined = rows.merge(measurements, on=key, suffixes=("", " (kept)"))
    uncertainty = joined.get(f"u_{output}", 0.0)
    if has_one_sign(joined["measured"].to_numpy(float)):
        ratio = joined["predicted"] / joined["measured"]
        return joined.assign(error=ratio - 1, u_error=(ratio * uncertainty / joined["measured"]).abs())
    return joined.assign(error=joined["predicted"] - joined["measured"], u_error=uncertainty)
