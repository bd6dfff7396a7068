"""Scoring a fit on points that it has not seen, and judging it against the published constants."""

from dataclasses import dataclass

import numpy as np

from pipeline.estimation.bands import bands
from pipeline.estimation.covariance import LEVEL
from pipeline.estimation.estimate import estimate, weak_constants
from pipeline.estimation.least_squares import solve
from pipeline.estimation.problem import FitError, FitProblem, Groups, listed
from pipeline.estimation.scoring import has_one_sign, relative_errors, score
from schemas.arrays import Array, Indices, Mask
from schemas.errors import DataError
from schemas.fit_record import HeldOutScore

# a confidence band that is this many times wider than the prediction makes the prediction arbitrary
_NO_PREDICTION = 100


@dataclass(frozen=True)
class HeldOut:
    predicted: Array  # for each point, the prediction of the constants that were fitted without its fold
    groups: Groups
    score: HeldOutScore


def assign_folds(codes: Indices, folds: int) -> Indices:
    """Assign each point to a fold. Groups stay whole. The largest is placed first, always in the smallest fold."""
    _, members, sizes = np.unique(codes, return_inverse=True, return_counts=True)
    filled, fold_of = np.zeros(folds, int), np.zeros(len(sizes), np.intp)
    for group in np.argsort(-sizes, kind="stable"):
        fold_of[group] = filled.argmin()
        filled[fold_of[group]] += sizes[group]
    return fold_of[members]


def _predict_unseen(problem: FitProblem, unseen: Mask) -> tuple[Array, Mask]:
    """Fit to the other points.

    Return the predictions of the unseen points, and whether their prediction bands hold them.
    """
    training = problem.only(~unseen)
    # The held-out points share the systematic errors, so those are no part of this band.
    found = estimate(training, solve(training))
    predicted, measured = problem.predict(found.solution.values), problem.measured
    band = bands(problem.predict, found.solution.values, found.spread)
    size = np.abs(predicted) if has_one_sign(measured) else np.abs(measured).max()
    arbitrary = band["confidence_high"] - band["confidence_low"] > _NO_PREDICTION * size
    if arbitrary[unseen].mean() > 0.5:
        raise FitError(
            f"The other points leave {listed(weak_constants(training, found) or problem.names)} too uncertain to "
            "predict it. Add runs at other conditions, or free fewer constants."
        )
    return predicted[unseen], ((band["prediction_low"] <= measured) & (measured <= band["prediction_high"]))[unseen]


def cross_validate(problem: FitProblem, folds: int) -> HeldOut:
    """Fit each fold from the starting values. With fewer than two groups, single points are held out."""
    measured, groups = problem.measured, problem.groups
    if groups is None or len(np.unique(groups.codes)) < 2:
        groups = Groups("point", np.arange(len(measured)))
    count = len(np.unique(groups.codes))
    folds = min(folds, count)
    fold_of, predicted = assign_folds(groups.codes, folds), np.full(len(measured), np.nan)
    covered, reason = np.zeros(len(measured), bool), None
    for fold in range(folds):
        unseen = fold_of == fold
        try:
            predicted[unseen], covered[unseen] = _predict_unseen(problem, unseen)
        except DataError as error:
            predicted[:], reason = np.nan, f"Fold {fold + 1} of {folds} failed. {error}"
            break
    summary = HeldOutScore(
        **score(predicted, measured).model_dump(),
        folds=folds,
        group_by=groups.name,
        groups=count,
        prediction_band_coverage=None if reason else float(covered.mean()),
        reason=reason,
    )
    return HeldOut(predicted, groups, summary)


def _beyond_chance(gains: Array, codes: Indices) -> bool:
    """Whether the mean gain differs from 0 by a one-sided t-test in which each group is one observation."""
    from scipy.special import stdtrit

    _, members = np.unique(codes, return_inverse=True)
    deviations = np.bincount(members, gains - gains.mean())
    count = len(deviations)
    if count < 2:
        return False
    return bool(abs(gains.sum()) > stdtrit(count - 1, LEVEL) * np.sqrt(count / (count - 1) * deviations @ deviations))


def judge(held_out: HeldOut, problem: FitProblem, baseline: tuple[str, Array] | None) -> tuple[bool | None, str]:
    """Whether the refit predicts unseen points better than the baseline does, and a verdict in words.

    `baseline` holds the title and the predictions of the constants that the refit is measured against.
    """
    summary, measured = held_out.score, problem.measured
    if not summary.n:
        return (
            None,
            f"The refit cannot be judged, because cross-validation gave no score. {summary.reason or ''}".strip(),
        )

    def squared_errors(predicted: Array) -> Array:
        with np.errstate(over="ignore"):
            return (relative_errors(predicted, measured) if has_one_sign(measured) else predicted - measured) ** 2

    def rms(squares: Array) -> str:
        value = np.sqrt(np.nanmean(squares))
        if not has_one_sign(measured):
            return f"{value:.3g} {problem.unit}".strip()
        return f"{100 * value:.1f} %" if value >= 0.01 else f"{100 * value:#.2g} %"

    new, split = squared_errors(held_out.predicted), f"held out by {summary.group_by}"
    if baseline is None:
        return None, f"There are no published constants to beat. The RMS error is {rms(new)}, {split}."
    title, old = baseline[0], squared_errors(baseline[1])
    both = np.isfinite(new) & np.isfinite(old)
    if not both.any():
        return None, f"The refit cannot be judged, because {title} predict none of its points."
    new, old = new[both], old[both]
    figures = f"its RMS error, {split}, is {rms(new)} against their {rms(old)}"
    clear = _beyond_chance((old - new) / (max(old.max(), new.max()) or 1), held_out.groups.codes[both])
    if new.mean() >= old.mean():
        better, words = False, f"The refit is {'worse' if clear else 'no better'} than {title}: {figures}."
    elif clear:
        better, words = True, f"The refit is better than {title}: {figures}."
    else:
        better, words = None, f"The refit is not clearly better than {title}: {figures}, which may be chance."
    if lost := len(measured) - summary.n:
        words += f" It is undefined at {lost} of the held-out points."
    if summary.group_by == "point":
        words += " Single points were held out, which says nothing about other runs or rigs."
    return better, words
