"""The steps that turn a transient into points, for a lumped body and for a thick one."""

from dataclasses import replace

import pandas as pd

from pipeline.experiments.base import Setup
from pipeline.experiments.stored_heat import LUMPED_BIOT
from pipeline.reduction.evaluation import Evaluation
from pipeline.reduction.input_bindings import InputBindings
from pipeline.reduction.observations import observe_windows
from pipeline.reduction.plan import Plan
from pipeline.reduction.transient.peaks import allow_for_flattening, flag_unresolved_peaks
from pipeline.reduction.transient.regimes import mark_regimes
from pipeline.reduction.transient.windows import curve_windows
from pipeline.signals.series import Series, Window
from schemas.diagnostics import Diagnostic


def evaluate_transient(
    run: str, series: Series, plan: Plan, bindings: InputBindings, setup: Setup
) -> tuple[list[Window], Evaluation, dict[str, pd.DataFrame]]:
    """The points' windows, their results, and any further tables. The peak shows only in a first evaluation."""
    if plan.has_thick_body:
        from pipeline.reduction.transient.thick_body import ThickBody  # SciPy's solvers load slowly

        body = ThickBody(series, plan, bindings, setup)
        windows, tables = body.windows, {"recomputed": body.recomputed_table(run)}
        given = (series, observe_windows(series, windows, plan, bindings), windows, plan, bindings, setup)
        mark_regimes(windows, Evaluation(*given, body.errors), setup, body.mean_temperature)
        body.judge_peaks()
        evaluation = Evaluation(*given, body.errors)
    else:
        watched = [trace for trace in series.traces if trace.input in plan.watched_inputs]
        windows, tables = curve_windows(replace(series, traces=watched), setup), {}
        observations = observe_windows(series, windows, plan, bindings)
        given = (series, observations, windows, plan, bindings, setup)
        mark_regimes(windows, Evaluation(*given), setup)
        allow_for_flattening(observations, windows, series.time)
        evaluation = Evaluation(*given)
        setup.warnings += _lumping_warnings(evaluation)
    flag_unresolved_peaks(evaluation)
    for window in windows:
        time = window.measures.pop("time", (series.time[window.start] + series.time[window.stop - 1]) / 2)
        window.measures |= {} if "time" in plan.shadowed else {"time": time}
    return windows, evaluation, tables


def _lumping_warnings(evaluation: Evaluation) -> list[Diagnostic]:
    if "biot_number" not in evaluation.results:
        message = (
            "the body is taken as one lump, but its Biot number cannot be checked. Give the inputs body_volume and "
            "body_conductivity. The heat flux of a thick body can be wrong by a factor of two"
        )
        return [Diagnostic("biot_number_unknown", message)]
    if count := int(evaluation.point_flags.anywhere("not_lumped").sum()):
        message = (
            f"the Biot number is above {LUMPED_BIOT} at {count} points, so the body is not one lump. "
            "Describe it under [body] in rig.toml, so that the heat flux is found by inverse conduction"
        )
        return [Diagnostic("not_lumped", message)]
    return []
