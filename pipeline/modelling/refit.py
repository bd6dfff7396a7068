"""Refitting one model to a table of points."""

import json
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.correlations import MODELS, Model, get_model
from pipeline.correlations.power_law import FACTOR, power_law_model
from pipeline.estimation.fitting import Baseline, fit_and_judge
from pipeline.estimation.problem import FitError, SystematicError, listed
from pipeline.modelling.constant_sets import ChosenConstants, model_choices
from pipeline.modelling.fit_problem import free_constants, problem_of
from pipeline.modelling.model_curves import REFITTED, predictions_of
from pipeline.modelling.model_points import BoundModel, NotApplicableError, Points, numbers
from pipeline.modelling.point_filters import meeting
from pipeline.modelling.shared_errors import systematic_errors, unstated_errors
from pipeline.report.rounding import counted
from schemas.arrays import Array
from schemas.diagnostics import Diagnostic, texts
from schemas.errors import ConfigError, suggest
from schemas.fit_record import FitRecord
from schemas.settings.fit import LEAST_SQUARES, FitSettings, PowerLaw
from schemas.settings.rig import Rig

CONSTANT_COLUMNS = [
    *("model", "constant", "value", "standard_error", "low", "high", "published"),
    *("systematic_error", "degrees_of_freedom", "status", "fit"),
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
        numeric = [name for name in CONSTANT_COLUMNS if name not in ("model", "constant", "status", "fit")]
        return pd.DataFrame(rows, columns=CONSTANT_COLUMNS).astype(dict.fromkeys(numeric, float))

    def predictions(self) -> pd.DataFrame:
        """At each fitted point: the fitted value, both bands, and the value predicted while it was held out."""
        chosen = ChosenConstants(REFITTED, self.record.values(), self.record)
        return predictions_of(self.bound, chosen).assign(held_out=self.held_out)


def fit_name(settings: FitSettings) -> str:
    return settings.name or settings.model + ("" if settings.method == LEAST_SQUARES else f"_{settings.method}")


def find_model(name: str, rigs: list[Rig]) -> tuple[Model, PowerLaw | None]:
    """A published model or a rig's power law, which must suit every rig's experiment."""
    laws = {law.name: (law, rig) for rig in reversed(rigs) for law in rig.power_law}
    if laws and name not in laws and name not in MODELS:
        raise ConfigError(f"There is no model or [[power_law]] {name!r}. {suggest(name, [*laws, *MODELS])}")
    law = laws[name][0] if name in laws else None
    model = power_law_model(law, laws[name][1].experiment) if law else get_model(name)
    if other := next((rig.experiment for rig in rigs if rig.experiment != model.experiment), None):
        raise ConfigError(f"{name} is a model for {model.experiment}, so it cannot be fitted to points of {other}.")
    return model, law


def _common_choices(bound: BoundModel) -> dict[str, object]:
    first, *others = (model_choices(conditions.settings) for _, conditions in bound.parts)
    if keys := sorted({key for other in others for key in {*first, *other} if first.get(key) != other.get(key)}):
        raise ConfigError(f"The campaigns differ in {listed(keys)} under [models]. Choose one for all with --set.")
    return first


def _usable(
    points: Points, model: Model, settings: FitSettings, start: dict[str, float]
) -> tuple[BoundModel, list[Diagnostic]]:
    """The points to fit, and a count of each kind that is left out unasked."""
    try:
        bound = points.bind(model)
    except NotApplicableError as error:
        raise FitError(f"No points to fit {listed(free_constants(model, settings))} to: {error}.") from None
    notes = [Diagnostic("not_scored", note, severity="note") for note in points.notes] + [
        Diagnostic("not_applicable", f"The fit does not apply to {counted(count, 'point')}: {reason}.", severity="note")
        for reason, count in bound.left_out.items()
    ]
    prediction = bound.predict(start)
    wanted = meeting(points.frame, settings.where)[bound.frame.index] & (prediction.in_range | (not settings.in_range))
    undefined = wanted & np.isnan(prediction.values)
    missing = [flag.partition(":")[2] for flag in prediction.flags if flag.startswith("missing_property")]
    if undefined.any():
        left_out = f"{undefined.sum()} points are left out: the model is undefined there."
        notes.append(Diagnostic("model_undefined", " ".join([left_out, *missing])))
    if not (kept := wanted & ~undefined).any():
        cause = " ".join(map(str, notes)) if wanted.any() else "`where` and `in_range` leave none."
        raise FitError(f"No points to fit {listed(free_constants(model, settings))} to. {cause}")
    return bound.only(kept), notes


def refit(points: Points, settings: FitSettings, budget: Callable[[], pd.DataFrame]) -> Refit:
    """Raises ConfigError for wrong settings, and DataError where the points cannot give the constants."""
    rigs = [origin.rig for origin in points.origins.values()]
    model, law = find_model(settings.model, rigs)
    free = free_constants(model, settings)
    # A published set that the rig chooses is the baseline. A saved fit is not: it may have seen the held-out points.
    baseline = dict(model.constant_sets.get(rigs[0].models.constants.get(model.name, ""), {}))
    start = baseline | settings.start
    bound, left_out = _usable(points, model, settings, start)
    choices, lines = _common_choices(bound), budget()

    def systematic(values: Array) -> list[SystematicError]:
        constants = start | dict(zip(free, values.tolist(), strict=True))
        return systematic_errors(
            bound, constants, settings.residual, lines, {name: origin.rig for name, origin in points.origins.items()}
        )

    problem = problem_of(bound, settings, start, (FACTOR,) if law else ())
    published = None if law else Baseline(bound.published() | baseline, bound.values(baseline))
    fit, held_out, diagnostics = fit_and_judge(problem, published, settings.folds, systematic)
    diagnostics += left_out
    if "folds" in settings.model_fields_set and fit.cross_validation.folds < settings.folds:
        groups = fit.cross_validation.groups
        diagnostics.append(Diagnostic("few_groups", f"There are only {groups} groups, so there are as many folds."))
    diagnostics += unstated_errors(lines, rigs)
    inputs = {name: numbers(bound.frame, name) for name in bound.inputs}
    record = FitRecord(
        **dict(fit),
        name=fit_name(settings),
        model=model.name,
        experiment=model.experiment,
        output=model.output,
        evaluation=bound.evaluations[0],
        held={name: value for name, value in (bound.published() | start).items() if name not in free},
        fluids=list(dict.fromkeys(conditions.fluid.name for _, conditions in bound.parts)),
        range={name: (np.nanmin(values), np.nanmax(values)) for name, values in inputs.items()},
        settings=json.loads(settings.model_dump_json(exclude_defaults=True)),  # an open bound becomes null
        choices=choices,
        power_law=law,
        warnings=texts(diagnostics),
        notes=texts(diagnostics, "note"),
    )
    return Refit(record, bound, held_out, diagnostics)
