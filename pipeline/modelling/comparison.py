"""Scoring models on a table of points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pipeline.correlations import MODELS, Model
from pipeline.estimation.scoring import score
from pipeline.modelling.constant_sets import ChosenConstants, changed_choices, choose_constants, model_of, read_set
from pipeline.modelling.model_curves import REFITTED, predictions_of
from pipeline.modelling.model_points import BoundModel, CampaignContext, NotApplicableError, Points, numbers
from pipeline.modelling.refit import Refit
from schemas.diagnostics import Diagnostic, Place
from schemas.errors import ConfigError, HeatrigError, suggest
from schemas.fit_record import Score

COMPARISON_COLUMNS = ["model", "subset", *Score.model_fields, "evaluation", "constants"]
PREDICTION_COLUMNS = ["run", "point", "model", "constants", "output", "measured", "predicted", "in_range", "flags"]

Choice = tuple[Model, ChosenConstants]


@dataclass
class Scores:
    """Rows of the comparison and of the predictions, gathered model by model."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    predictions: list[pd.DataFrame] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)  # why a model of this experiment has no score
    errors: list[str] = field(default_factory=list)  # settings that are wrong
    warnings: list[Diagnostic] = field(default_factory=list)

    def _add(self, bound: BoundModel, constants: str, table: pd.DataFrame, scores: Mapping[str, Score]) -> None:
        names = {"model": bound.model.name, "constants": constants}
        evaluation = " and ".join(bound.evaluations)
        self.rows += [
            {
                **names,
                "subset": subset,
                **{key: getattr(score, key) for key in Score.model_fields},
                "evaluation": evaluation,
            }
            for subset, score in scores.items()
        ]
        about = bound.frame[["campaign", "run", "point"]].assign(**names, output=bound.model.output)
        self.predictions.append(pd.concat([about.assign(measured=bound.measured), table], axis=1))

    def add_refit(self, refit: Refit) -> None:
        record = refit.record
        label = REFITTED if record.name == record.model else f"{REFITTED}:{record.name}"
        scores = {"training": record.training, "held_out": record.cross_validation}
        self._add(refit.bound, label, refit.predictions().assign(fit=record.name), scores)

    def add_model(self, points: Points, model: Model, chosen: ChosenConstants) -> None:
        """A model that cannot be evaluated is noted, and stops nothing."""
        try:
            bound = points.bind(model)
            table = predictions_of(bound, chosen, with_bands=False)
        except HeatrigError as error:
            self.skipped[model.name] = str(error)
            if not isinstance(error, NotApplicableError):
                self.errors.append(f"{model.name} is not compared. {error}")
            return
        predicted, within = numbers(table, "predicted"), table["in_range"].to_numpy()
        scores = {"all": score(predicted, bound.measured), "in_range": score(predicted[within], bound.measured[within])}
        self._add(bound, chosen.label, table, scores)
        flags = (flag.partition(":") for flag in table["flags"].unique())
        doubts = {detail: code for code, _, detail in flags if code == "missing_property"}
        for _, conditions in bound.parts:
            doubts |= dict.fromkeys(changed_choices(chosen, conditions.settings), "changed_choice")
        self.warnings += [Diagnostic(code, message, Place(part=model.name)) for message, code in doubts.items()]

    def add_models(self, points: Points, choices: Sequence[Choice] = (), only: Sequence[str] = ()) -> None:
        """The chosen constants, and then every model of the points' experiments as published."""
        experiments = {origin.rig.experiment for origin in points.origins.values()}
        published = [
            (model, ChosenConstants())
            for model in MODELS.values()
            if model.name in only or (model.experiment in experiments and not only)
        ]
        for model, chosen in [*(choice for choice in choices if choice[1] != ChosenConstants()), *published]:
            if not only or model.name in only:
                self.add_model(points, model, chosen)

    def comparison_table(self) -> pd.DataFrame:
        types = dict.fromkeys(Score.model_fields, float) | {"n": int}
        return pd.DataFrame(self.rows, columns=COMPARISON_COLUMNS).astype(types)

    def prediction_table(self) -> pd.DataFrame:
        if not self.predictions:
            return pd.DataFrame(columns=["campaign", *PREDICTION_COLUMNS])
        return pd.concat(self.predictions, ignore_index=True)


def rig_choice(origin: CampaignContext, name: str) -> Choice:
    """The constants that `[models] constants` names for a model, which may be a saved power law."""
    choice = origin.rig.models.constants[name]
    model = MODELS.get(name)
    if model is None and (origin.folder / choice).is_file():
        model = model_of(read_set(origin.folder / choice).fit)
    if model is None or model.name != name:
        raise ConfigError(f"[models] constants: there is no model {name!r}. {suggest(name, MODELS)}")
    return model, choose_constants(model, choice, origin.folder)
