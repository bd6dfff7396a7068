"""Refitting one model to a table of points."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.correlations import Model
from pipeline.estimation.fitting import Baseline, fit_and_judge
from pipeline.estimation.problem import FitError, SystematicError, listed
from pipeline.estimation.restarts import with_best_start
from pipeline.lab_models.correlation import declared_constants, read_in_kelvins
from pipeline.lab_models.power_law import FACTOR
from pipeline.modelling.applicability import could_apply
from pipeline.modelling.campaign_context import CampaignContext, find_model
from pipeline.modelling.circularity import circular_use
from pipeline.modelling.constant_sets import ChosenConstants, model_choices, own_constants
from pipeline.modelling.fit_problem import free_constants, problem_of
from pipeline.modelling.model_curves import REFITTED, predictions_of
from pipeline.modelling.model_points import BoundModel, NotApplicableError, Points, numbers
from pipeline.modelling.point_filters import meeting, require_one_unit
from pipeline.modelling.repeated_logs import RunKey, identical_runs
from pipeline.modelling.shared_errors import systematic_errors, unstated_errors
from pipeline.report.rounding import counted
from schemas.arrays import Array
from schemas.diagnostics import Diagnostic, texts
from schemas.errors import ConfigError
from schemas.fit_record import Fit, FitRecord
from schemas.settings.fit import LEAST_SQUARES, FitSettings

CONSTANT_COLUMNS = [
    *("model", "constant", "value", "standard_error", "low", "high", "published"),
    *("systematic_error", "degrees_of_freedom", "status", "fit", "unit"),
]


@dataclass(frozen=True)
class Refit:
    """A fit, and the points that it was made on."""

    record: FitRecord
    bound: BoundModel
    held_out: Array
    diagnostics: list[Diagnostic]

    def constants(self) -> pd.DataFrame:
        """The rows of `constants.csv`."""
        record = self.record
        rows = [
            {"model": record.model, "constant": name, **constant.model_dump(), "fit": record.name}
            for name, constant in record.constants.items()
        ]
        numeric = [name for name in CONSTANT_COLUMNS if name not in ("model", "constant", "status", "fit", "unit")]
        return pd.DataFrame(rows, columns=CONSTANT_COLUMNS).astype(dict.fromkeys(numeric, float))

    def predictions(self) -> pd.DataFrame:
        """At each fitted point: the fitted value, both bands, and the value predicted while it was held out."""
        chosen = ChosenConstants(REFITTED, self.record.values(), self.record)
        return predictions_of(self.bound, chosen).assign(held_out=self.held_out)


def fit_name(settings: FitSettings) -> str:
    return settings.name or settings.model + ("" if settings.method == LEAST_SQUARES else f"_{settings.method}")


def model_to_fit(name: str, contexts: Mapping[str, CampaignContext]) -> Model:
    """A published model or one of the rigs' own. Raises ConfigError if it cannot apply to one of the campaigns."""
    model = find_model(name, list(contexts.values()))
    for experiment in (context.experiment for context in contexts.values()):
        if not could_apply(model, experiment):
            raise ConfigError(
                f"{name} predicts {model.output} from {listed(model.inputs)}, "
                f"so it cannot be fitted to points of {experiment.name}."
            )
    return model


def _common_choices(bound: BoundModel) -> dict[str, object]:
    first, *others = (model_choices(conditions.settings) for _, conditions in bound.parts)
    if keys := sorted({key for other in others for key in {*first, *other} if first.get(key) != other.get(key)}):
        raise ConfigError(f"The campaigns differ in {listed(keys)} under [models]. Choose one for all with --set.")
    return first


def _usable(
    points: Points, model: Model, settings: FitSettings, start: dict[str, float]
) -> tuple[BoundModel, list[Diagnostic]]:
    """The points to fit, and a note on each kind of point that is left out although the user did not ask for it."""
    try:
        bound = points.bind(model)
    except NotApplicableError as error:
        raise FitError(f"No points to fit {listed(free_constants(model, settings))} to: {error}.") from None
    row = "station" if bound.on_stations else "point"
    notes = [Diagnostic("not_scored", note, severity="note") for note in points.notes] + [
        Diagnostic("not_applicable", f"The fit does not apply to {counted(count, row)}: {reason}.", severity="note")
        for reason, count in bound.left_out.items()
    ]
    prediction = bound.predict(start)
    selected = meeting(points.frame, settings.where, contexts=points.contexts)[bound.frame.index]
    wanted = selected & (prediction.in_range | (not settings.in_range))
    undefined = wanted & np.isnan(prediction.values)
    missing = [flag.partition(":")[2] for flag in prediction.flags if flag.startswith("missing_property")]
    if undefined.any():
        left_out = f"{undefined.sum()} points are left out: the model is undefined there."
        notes.append(Diagnostic("model_undefined", " ".join([left_out, *missing])))
    if not (kept := wanted & ~undefined).any():
        cause = " ".join(map(str, notes)) if wanted.any() else "`where` and `in_range` leave none."
        raise FitError(f"No points to fit {listed(free_constants(model, settings))} to. {cause}")
    return bound.only(kept), notes


def _baseline(bound: BoundModel, context: CampaignContext) -> Baseline:
    """The constants to compare the refit with.

    A published set that the rig chooses serves as the baseline. A saved fit does not, because it may have been fitted
    to the held-out points.
    """
    name = context.rig.models.constants.get(bound.model.name, "")
    values = dict(bound.model.constant_sets.get(name, {}))
    return Baseline(
        bound.published() | values, bound.values(values), name if values else own_constants(bound.model).label
    )


def _about_the_points(
    bound: BoundModel, contexts: Mapping[str, CampaignContext], twins: list[list[RunKey]], outside: int
) -> list[Diagnostic]:
    found = [Diagnostic("uses_target", text) for text in dict.fromkeys(circular_use(bound.model, contexts.values()))]
    for name in read_in_kelvins(bound.model.formula) if bound.model.formula else ():
        message = f"The formula takes {name} in kelvins, although its constants are declared in °C or °F."
        found.append(Diagnostic("kelvins", f"{message} For a law in °C, write ({name} - 0 [degC])."))
    for runs in twins:
        names = listed([f"{campaign}/{run}" for campaign, run in runs])
        message = (
            f"The logs of {names} are identical, so their points count {len(runs)} times. They are held out together."
        )
        found.append(Diagnostic("identical_logs", message))
    if outside:
        message = f"{outside:,} of the {len(bound.frame):,} fitted points are outside the range of {bound.model.name}."
        found.append(Diagnostic("outside_range", f"{message} `in_range` leaves them out.", severity="note"))
    return found


def _with_units(fit: Fit, model: Model) -> Fit:
    """The constants of a lab's correlation keep the units in which it declares them."""
    declared = declared_constants(model.formula.correlation) if model.formula else {}
    constants = {
        name: constant.model_copy(update={"unit": declared[name][1]}) if name in declared else constant
        for name, constant in fit.constants.items()
    }
    return fit.model_copy(update={"constants": constants})


def refit(points: Points, settings: FitSettings, budget: Callable[[], pd.DataFrame]) -> Refit:
    """Fit a model to the points. Raises ConfigError for wrong settings, and DataError if the points are not enough."""
    contexts, first = points.contexts, next(iter(points.contexts.values()))
    rigs = {name: context.rig for name, context in contexts.items()}
    model = model_to_fit(settings.model, contexts)
    laws = (law for rig in rigs.values() for law in rig.power_law if law.name == model.name and not model.formula)
    law, free = next(laws, None), free_constants(model, settings)
    start = dict(model.constant_sets.get(first.rig.models.constants.get(model.name, ""), {})) | settings.start
    require_one_unit(settings.weights, contexts, "weights")
    require_one_unit(settings.group_by or "", contexts, "group_by")
    bound, left_out = _usable(points, model, settings, start)
    choices, lines, twins = _common_choices(bound), budget(), identical_runs(bound.frame, contexts)

    def systematic(values: Array) -> list[SystematicError]:
        constants = start | dict(zip(free, values.tolist(), strict=True))
        return systematic_errors(bound, constants, settings.residual, lines, rigs)

    problem = problem_of(bound, settings, start, (FACTOR,) if law else (), twins)
    # Published constants are near the answer, but those of a lab's formula may be only a guess.
    problem, minima = with_best_start(problem) if model.formula else (problem, [])
    fit, held_out, diagnostics = fit_and_judge(
        problem, None if law else _baseline(bound, first), settings.folds, systematic
    )
    fitted = start | {name: constant.value for name, constant in fit.constants.items()}
    was_undefined = model.formula and any(note.code == "model_undefined" for note in left_out)
    if was_undefined and len(_usable(points, model, settings, fitted)[0].frame) > len(bound.frame):
        # Some points were left out only because the formula is undefined there with the guessed starting values.
        return refit(points, settings.model_copy(update={"start": fitted}), lambda: lines)
    outside = int(np.sum(~bound.predict(fitted).in_range))
    diagnostics += minima + left_out + _about_the_points(bound, contexts, twins, outside)
    if "folds" in settings.model_fields_set and fit.cross_validation.folds < settings.folds:
        groups = fit.cross_validation.groups
        diagnostics.append(Diagnostic("few_groups", f"There are only {groups} groups, so there are as many folds."))
    diagnostics += unstated_errors(lines, list(rigs.values()))
    inputs = {name: numbers(bound.frame, name) for name in bound.inputs}
    record = FitRecord(
        **dict(_with_units(fit, model)),
        name=fit_name(settings),
        model=model.name,
        experiment=rigs[bound.frame["campaign"].iloc[0]].experiment,
        output=model.output,
        evaluation=bound.evaluations[0],
        held={name: value for name, value in (bound.published() | start).items() if name not in free},
        fluids=list(filter(None, dict.fromkeys(conditions.fluid.name for _, conditions in bound.parts))),
        range={name: (np.nanmin(values), np.nanmax(values)) for name, values in inputs.items()},
        settings=json.loads(settings.model_dump_json(exclude_defaults=True)),  # an open bound becomes null
        choices=choices,
        power_law=law,
        formula=model.formula,
        outside_range=outside,
        warnings=texts(diagnostics),
        notes=texts(diagnostics, "note"),
    )
    return Refit(record, bound, held_out, diagnostics)
