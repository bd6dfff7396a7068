"""How the instruments' systematic errors move the residuals of a fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.correlations.base import Constants
from pipeline.estimation.problem import SystematicError, listed, residuals_of, slope
from pipeline.fluids.biased import SOURCE_PREFIX, BiasedFluid, error_source
from pipeline.lab_models import calibrations
from pipeline.lab_models.variables import variables_of
from pipeline.modelling.model_points import BoundModel, numbers
from pipeline.modelling.own_columns import other_units
from pipeline.reduction.saved_fits import COMPONENTS
from pipeline.signals.accuracy import ROOT_3
from schemas.arrays import Array
from schemas.diagnostics import Diagnostic
from schemas.settings.fit import Residual
from schemas.settings.properties import fluid_limits
from schemas.settings.rig import Rig
from schemas.stand_ins import STAND_INS, budget_as_judged
from schemas.station_rows import STATION

_POINT = ["campaign", "run", "point"]
_STEP = 0.05  # of the largest contribution: well above rounding, and well within the linear range


def _sensitivity(bound: BoundModel, constants: Constants, kind: Residual, quantity: str, step: Array) -> Array:
    """The derivative of each residual by one quantity of its point."""
    predicted, measured = bound.values(constants), bound.measured

    def moved(change: Array) -> Array:
        if quantity == bound.model.output:
            return residuals_of(kind, predicted, measured + change)
        return residuals_of(kind, bound.shifted(quantity, change).values(constants), measured)

    centre = residuals_of(kind, predicted, measured)
    change = slope(moved(step) - centre, centre - moved(-step))
    return np.divide(change, step, out=np.zeros(len(step)), where=(step > 0) & np.isfinite(change))


def _scope(lines: pd.DataFrame, rigs: Mapping[str, Rig]) -> pd.Series:
    """The campaign that each line's error belongs to. It is empty for an error that campaigns share.

    Those are the errors of fluid properties, of saved fits, and of sensors with a `shared` or `calibration` name.
    """
    is_shared = lines["source"].astype(str).str.startswith((SOURCE_PREFIX, calibrations.SOURCE_PREFIX))
    scope = lines["campaign"].astype(str).mask(is_shared, "")
    for campaign, rig in rigs.items():
        owners = {sensor.error_owner for sensors in rig.sensors().values() for sensor in sensors}
        named = tuple(f"{owner} " for owner in owners if owner)
        scope = scope.mask((scope == campaign) & lines["source"].astype(str).str.startswith(named), "")
    return scope


def _through_the_model(
    bound: BoundModel, constants: Constants, kind: Residual, rigs: Mapping[str, Rig]
) -> dict[str, Array]:
    """How each property's error moves the residuals where the model itself reads that property."""
    shifts: dict[str, Array] = {}
    for rows, conditions in bound.parts:
        limits = fluid_limits(rigs[bound.frame["campaign"].iloc[rows[0]]].property_accuracy)
        for name in limits if bound.model.uses_fluid else ():
            residuals = []
            for share in (_STEP, 0.0, -_STEP):
                fluid = BiasedFluid(conditions.fluid, limits, {name: np.array(share / ROOT_3)}, set())
                parts = [(np.arange(len(rows)), replace(conditions, fluid=fluid, memo={}))]
                part = replace(bound, frame=bound.frame.iloc[rows], parts=parts)
                residuals.append(residuals_of(kind, part.values(constants), part.measured))
            change = np.nan_to_num(slope(residuals[0] - residuals[1], residuals[1] - residuals[2])) / _STEP
            shifts.setdefault(error_source(name, conditions.fluid), np.zeros(len(bound.frame)))[rows] = change
    return shifts


def _lines_of(bound: BoundModel, budget: pd.DataFrame) -> pd.DataFrame:
    """The budget's systematic lines for the model's inputs and output, each with the `row` that it belongs to."""
    lines = budget[budget["kind"] == "systematic"].dropna(subset="contribution").fillna({"sensor": ""})
    for name, variable in variables_of(bound.model).items():
        for column, convert in other_units(name, variable, lines["quantity"].unique()).items():
            other = lines[lines["quantity"] == column]
            lines = pd.concat([lines, other.assign(quantity=variable.column, scale=convert.scale)], ignore_index=True)
    quantities = [*bound.inputs, bound.model.output]
    stand_ins = [] if bound.on_stations else [STAND_INS[name] for name in quantities if name in STAND_INS]
    lines = _split_saved_fits(lines[lines["quantity"].isin(quantities + stand_ins)])
    if "scale" in lines:
        lines["contribution"] *= lines["scale"].fillna(1.0)
    rows = bound.frame[[*_POINT, STATION]].assign(row=np.arange(len(bound.frame)))
    of_points = lines[lines["sensor"] == ""].merge(rows, on=_POINT)
    if not bound.on_stations:
        return budget_as_judged(of_points, bound.frame)
    of_stations = lines[lines["sensor"] != ""].merge(rows, left_on=[*_POINT, "sensor"], right_on=[*_POINT, STATION])
    # A station's own value of a quantity, such as its pressure, replaces that of its point.
    both = pd.concat([of_stations, of_points], ignore_index=True)
    has_own = (both["sensor"] != "").groupby([both["row"], both["quantity"]]).transform("any")
    return both[(both["sensor"] != "") | ~has_own].reset_index(drop=True)


def _split_saved_fits(lines: pd.DataFrame) -> pd.DataFrame:
    """A saved fit has one line in a budget, but several independent errors. Each of those gets a line here."""
    if COMPONENTS not in lines:
        return lines.copy()
    is_joined = lines[COMPONENTS].fillna("") != ""
    parts = lines[is_joined].assign(contribution=lines.loc[is_joined, COMPONENTS].str.split()).explode("contribution")
    parts["source"] += " " + parts.groupby(level=0).cumcount().astype(str)
    return pd.concat([lines[~is_joined], parts], ignore_index=True).astype({"contribution": float})


def systematic_errors(
    bound: BoundModel, constants: Constants, kind: Residual, budget: pd.DataFrame, rigs: Mapping[str, Rig]
) -> list[SystematicError]:
    """One error for each source, acting on the model's inputs and the measured value together."""
    if budget.empty:
        return []
    count, lines = len(bound.frame), _lines_of(bound, budget)
    rows, contributions, shifts = lines["row"].to_numpy(), numbers(lines, "contribution"), np.zeros(len(lines))
    for quantity, at in lines.groupby("quantity", observed=True).indices.items():
        step = np.zeros(count)
        np.maximum.at(step, rows[at], _STEP * np.abs(contributions[at]))
        shifts[at] = contributions[at] * _sensitivity(bound, constants, kind, str(quantity), step)[rows[at]]
    degrees = np.nan_to_num(numbers(lines, "degrees_of_freedom"), nan=np.inf, posinf=np.inf)
    in_model = _through_the_model(bound, constants, kind, rigs)
    errors = [
        SystematicError(
            (np.bincount(rows[at], shifts[at], count) + in_model.pop(source, 0.0)).astype(float), degrees[at].min()
        )
        for (_, source), at in lines.groupby([_scope(lines, rigs), "source"], observed=True).indices.items()
    ]
    return errors + [SystematicError(shift, np.inf) for shift in in_model.values() if shift.any()]


def unstated_errors(budget: pd.DataFrame, rigs: list[Rig]) -> list[Diagnostic]:
    """Name the errors that the intervals leave out: a warning for the rigs' inputs, a note for assumptions."""
    sources = [] if budget.empty else list(budget.loc[budget["kind"] == "unstated", "source"].unique())
    inputs = {name for rig in rigs for name in rig.sensors()}
    own = [source for source in sources if any(f"{source} ".startswith(f"{name} ") for name in inputs)]
    assumed = [source for source in sources if source not in own]
    message = "No accuracy is stated for {}, so the intervals leave out those errors."
    found = [Diagnostic("unstated_input", message.format(listed(own)))] if own else []
    if assumed:
        found.append(Diagnostic("unstated_assumption", message.format(listed(assumed)), severity="note"))
    return found
