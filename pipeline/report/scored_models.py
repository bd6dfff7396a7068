"""The models that a campaign was compared with, and what the plots need to ask of them."""

from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd

from schemas.results import CampaignResult

PUBLISHED = "published"
_MOST_POINTS = 0.5  # a model defined on a smaller share of its rivals' points ranks after them


@dataclass(frozen=True, eq=False)
class ScoredModel:
    """One model with one set of constants."""

    model: str
    constants: str
    output: str
    predictions: pd.DataFrame  # the points, with `measured`, `predicted`, `in_range`, `error` and `u_error`
    score: dict[str, Any]  # its row of the comparison: held-out points for a refit, if there are any
    fit: dict[str, Any] | None = None

    @property
    def label(self) -> str:
        return model_label(self.model, self.constants)


class Evaluator(Protocol):
    """The models themselves. Conditions are rows like those of the points; what cannot be had is NaN."""

    def inputs(self, scored_model: ScoredModel) -> list[str]:
        """The quantities that the model reads."""

    def curve(self, scored_model: ScoredModel, conditions: pd.DataFrame) -> pd.DataFrame:
        """The conditions as the model would have them measured, and for a refit the ends of its bands."""

    def equilibrium(self, conditions: pd.DataFrame) -> pd.DataFrame:
        """The conditions with a mixture's `vapour_fraction` and `boiling_range`."""

    def sprays(self, conditions: pd.DataFrame, refits: list[ScoredModel]) -> dict[str, pd.DataFrame]:
        """For each spray model, and each refit that it follows, the conditions with their `heat_flux`."""

    def swept(self, scored_model: ScoredModel, conditions: pd.DataFrame) -> list[pd.DataFrame]:
        """For each row, `swept_fraction` against `distance_from_top`; none for a model without sweeping drops."""


def model_label(model: str, constants: str) -> str:
    return model if constants == PUBLISHED else f"{model} ({constants.replace(':', ' as ', 1)})"


def scored_models(result: CampaignResult) -> list[ScoredModel]:
    """For each predicted quantity, by RMS error, but a model that is defined at few of the points comes last."""
    predictions = result.tables.get("predictions")
    if predictions is None or predictions.empty:
        return []
    fits = {fit["name"]: fit for fit in result.record.fits}
    scores: dict[tuple[str, str], dict[str, Any]] = {}
    for row in result.tables["comparison"].to_dict("records"):
        if row["subset"] != "in_range" and row["n"]:
            scores[row["model"], row["constants"]] = row
    found = []
    for (model, constants), rows in predictions.groupby(["model", "constants"], sort=False, observed=True):
        if (model, constants) in scores:
            joined = rows[["run", "point", "measured", "predicted", "in_range"]].merge(
                result.tables["points"], on=["run", "point"], suffixes=("", " (kept)")
            )
            joined["error"] = joined["predicted"] / joined["measured"] - 1
            output = rows["output"].iloc[0]
            joined["u_error"] = (joined["error"] + 1) * joined.get(f"u_{output}", 0.0) / joined["measured"]
            fit = fits.get(rows["fit"].iloc[0]) if "fit" in rows else None
            found.append(ScoredModel(model, constants, output, joined, scores[model, constants], fit))

    outputs = [scored_model.output for scored_model in found]

    def rank(scored_model: ScoredModel) -> tuple[int, bool, float]:
        most = max(other.score["n"] for other in found if other.output == scored_model.output)
        return (
            outputs.index(scored_model.output),
            scored_model.score["n"] < _MOST_POINTS * most,
            scored_model.score["rms_error"],
        )

    return sorted(found, key=rank)
