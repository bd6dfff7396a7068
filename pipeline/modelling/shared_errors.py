"""How the instruments' systematic errors move the residuals of a fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.correlations.base import Constants
from pipeline.estimation.problem import SystematicError, listed, residuals_of, slope
from pipeline.fluids.biased import SOURCE_PREFIX, BiasedFluid, error_source
from pipeline.modelling.model_points import BoundModel, numbers
from pipeline.signals.accuracy import ROOT_3
from schemas.arrays import Array
from schemas.diagnostics import Diagnostic
from schemas.settings.fit import Residual
from schemas.settings.properties import fluid_limits
from schemas.settings.rig import Rig
from schemas.stand_ins import STAND_INS, budget_as_judged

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
    """Each line's campaign; but empty for a property or a source that the rig names, which all campaigns share."""
    scope = lines["campaign"].astype(str).mask(lines["source"].astype(str).str.startswith(SOURCE_PREFIX), "")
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
        for name in limits:
            residuals = []
            for share in (_STEP, 0.0, -_STEP):
                fluid = BiasedFluid(conditions.fluid, limits, {name: np.array(share / ROOT_3)}, set())
                parts = [(np.arange(len(rows)), replace(conditions, fluid=fluid, memo={}))]
                part = replace(bound, frame=bound.frame.iloc[rows], parts=parts)
                residuals.append(residuals_of(kind, part.values(constants), part.measured))
            change = np.nan_to_num(slope(residuals[0] - residuals[1], residuals[1] - residuals[2])) / _STEP
            shifts.setdefault(error_source(name, conditions.fluid), np.zeros(len(bound.frame)))[rows] = change
    return shifts


def systematic_errors(
    bound: BoundModel, constants: Constants, kind: Residual, budget: pd.DataFrame, rigs: Mapping[str, Rig]
) -> list[SystematicError]:
    """One error for each source, acting on the model's inputs and the measured value together."""
    if budget.empty:
        return []
    quantities = [*bound.inputs, bound.model.output]
    quantities += [STAND_INS[name] for name in quantities if name in STAND_INS]
    relevant = (budget["kind"] == "systematic") & budget["quantity"].isin(quantities)
    of_whole_point = budget["sensor"].isna() | (budget["sensor"] == "")
    count = len(bound.frame)
    lines = budget[relevant & of_whole_point].dropna(subset="contribution")
    lines = lines.merge(bound.frame[_POINT].assign(row=np.arange(count)), on=_POINT)
    lines = budget_as_judged(lines, bound.frame)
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
    """What no interval can include: a warning for the rigs' own inputs, and a note for what every reduction assumes."""
    sources = [] if budget.empty else list(budget.loc[budget["kind"] == "unstated", "source"].unique())
    inputs = {name for rig in rigs for name in rig.sensors()}
    own = [source for source in sources if any(f"{source} ".startswith(f"{name} ") for name in inputs)]
    assumed = [source for source in sources if source not in own]
    message = "No accuracy is stated for {}, so the intervals leave out those errors."
    found = [Diagnostic("unstated_input", message.format(listed(own)))] if own else []
    if assumed:
        found.append(Diagnostic("unstated_assumption", message.format(listed(assumed)), severity="note"))
    return found
