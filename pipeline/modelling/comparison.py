"""Scoring models on a table of points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pipeline.correlations import MODELS, Model
from pipeline.estimation.scoring import score
from pipeline.modelling.applicability import default_models
from pipeline.modelling.campaign_context import CampaignContext, find_model
from pipeline.modelling.circularity import circular_use
from pipeline.modelling.constant_sets import ChosenConstants, changed_choices, own_constants
from pipeline.modelling.model_curves import REFITTED, campaign_model, predictions_of
from pipeline.modelling.model_points import BoundModel, NotApplicableError, Points, numbers
from pipeline.modelling.refit import Refit
from pipeline.modelling.repeated_logs import fitted_rows
from schemas.arrays import Mask
from schemas.diagnostics import Diagnostic, Place
from schemas.errors import ConfigError, HeatrigError
from schemas.fit_record import Score
from schemas.station_rows import STATION

COMPARISON_COLUMNS = [
    *("model", "subset", "n", "mean_error", "mean_deviation", "rms_error", "within_20", "evaluation", "constants"),
    *("rms_difference", "fitted_points"),
]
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

    def _add(
        self, bound: BoundModel, constants: str, table: pd.DataFrame, scores: Mapping[str, tuple[Score, int]]
    ) -> None:
        """Add a model's rows.

        `scores` holds each subset's score, and how many of its points the constants were fitted to.
        """
        names = {"model": bound.model.name, "constants": constants}
        evaluation = " and ".join(bound.evaluations)
        self.rows += [
            {**names, **dict(found), "subset": subset, "evaluation": evaluation, "fitted_points": fitted}
            for subset, (found, fitted) in scores.items()
        ]
        about = bound.frame[["campaign", "run", "point"]].assign(**names, output=bound.model.output)
        stations = {"sensor": bound.frame[STATION]} if bound.on_stations else {}
        self.predictions.append(pd.concat([about.assign(measured=bound.measured), table.assign(**stations)], axis=1))

    def add_refit(self, refit: Refit) -> None:
        record = refit.record
        label = REFITTED if record.name == record.model else f"{REFITTED}:{record.name}"
        scores = {"training": (record.training, record.training.n), "held_out": (record.cross_validation, 0)}
        self._add(refit.bound, label, refit.predictions().assign(fit=record.name), scores)

    def add_model(self, points: Points, model: Model, chosen: ChosenConstants, named: bool = True) -> None:
        """Score one model. If it cannot be evaluated, the reason is recorded and the other models go on."""
        try:
            bound = points.bind(model, named=named)
            table = predictions_of(bound, chosen, with_bands=False)
        except HeatrigError as error:
            self.skipped[model.name] = str(error)
            if not isinstance(error, NotApplicableError):
                self.errors.append(f"{model.name} is not compared. {error}")
            return
        predicted = numbers(table, "predicted")
        defined = ~pd.isna(predicted)
        # A model that only borrows a set's constants was not fitted to these points.
        is_own_set = chosen.saved and chosen.saved.fit.model == model.name
        fitted = defined & (
            fitted_rows(bound.frame, points.contexts, chosen.saved) if chosen.saved and is_own_set else False
        )

        def scored(rows: Mask) -> tuple[Score, int]:
            return score(predicted[rows], bound.measured[rows]), int(fitted[rows].sum())

        self._add(
            bound, chosen.label, table, {"all": scored(defined), "in_range": scored(table["in_range"].to_numpy())}
        )
        flags = (flag.partition(":") for flag in table["flags"].unique())
        doubts = {detail: code for code, _, detail in flags if code == "missing_property"}
        for _, conditions in bound.parts:
            doubts |= dict.fromkeys(changed_choices(chosen, conditions.settings), "changed_choice")
        doubts |= dict.fromkeys(circular_use(model, points.contexts.values()), "uses_target")
        if fitted.any():
            message = f"{chosen.label} was fitted to {fitted.sum():,} of these {defined.sum():,} points"
            doubts[f"{message}, so its score is not an independent test."] = "own_points"
        self.warnings += [Diagnostic(code, message, Place(part=model.name)) for message, code in doubts.items()]

    def add_models(self, points: Points, choices: Sequence[Choice] = (), only: Sequence[str] = ()) -> None:
        """Score the chosen constants, then the rigs' own correlations, then the published models.

        Without `only`, the published models are those that the rigs name and the usual ones of their experiments.
        """
        contexts = list(points.contexts.values())
        for model, chosen in choices:
            if chosen != own_constants(model) and (not only or model.name in only):
                self.add_model(points, model, chosen)
        own = [name for context in contexts for name in context.own_model_names]
        named = dict.fromkeys(only or _named_by(contexts))
        usual = [] if only else [model.name for model in default_models(points.frame, points.contexts)]
        saved_only = {model.name for model, _ in choices} - {*own, *MODELS}
        for name in dict.fromkeys([*own, *MODELS, *named]):
            if (name in named or name in usual) and name not in saved_only:
                self._add_by_name(points, name, named=name in named)
        self.warnings += [warning for context in contexts for warning in context.fluid_warnings()]

    def _add_by_name(self, points: Points, name: str, named: bool) -> None:
        contexts = list(points.contexts.values())
        if any(law.name == name for context in contexts for law in context.rig.power_law):
            self.skipped[name] = "a power law has no constants until it is fitted"
            return
        try:
            model = find_model(name, contexts)
        except ConfigError as error:
            self.errors.append(str(error))
        else:
            self.add_model(points, model, own_constants(model), named)

    def comparison_table(self) -> pd.DataFrame:
        types = dict.fromkeys(Score.model_fields, float) | {"n": int, "fitted_points": int}
        return pd.DataFrame(self.rows, columns=COMPARISON_COLUMNS).astype(types)

    def prediction_table(self) -> pd.DataFrame:
        if not self.predictions:
            return pd.DataFrame(columns=["campaign", *PREDICTION_COLUMNS])
        table = pd.concat(self.predictions, ignore_index=True)
        return table.fillna({"sensor": ""}) if "sensor" in table else table


def _named_by(contexts: list[CampaignContext]) -> list[str]:
    """The models that the rigs define or name. A `[[fit]]` or a chosen set of constants counts as naming a model."""
    names = []
    for rig in (context.rig for context in contexts):
        mentioned = [*(settings.model for settings in rig.fit), *rig.models.constants]
        laws = {law.name for law in rig.power_law}
        names += [*(entry.name for entry in rig.correlation), *rig.models.compare]
        names += [name for name in mentioned if name in MODELS and name not in laws]
    return names


def rig_choice(context: CampaignContext, name: str) -> Choice:
    """The constants that `[models] constants` names for a model."""
    try:
        return campaign_model(context, name, context.rig.models.constants[name])
    except ConfigError as error:
        raise ConfigError(f"[models] constants: {error}") from None
