import numpy as np
import pytest

from pipeline.estimation.cross_validation import assign_folds, cross_validate
from pipeline.estimation.fitting import Baseline, fit_and_judge
from pipeline.estimation.problem import FitProblem, Groups

X, DAY = np.arange(1.0, 25), np.arange(24) % 6
Y = 20 + 2 * X + np.random.default_rng(1).normal(0, 0.5, 24)


def test_folds_keep_groups_whole_and_are_balanced():
    codes = np.random.default_rng(0).permutation(np.repeat(range(6), [9, 5, 4, 3, 3, 3]))
    folds = assign_folds(codes, 3)
    assert all(len(set(folds[codes == group])) == 1 for group in range(6))
    assert sorted(np.bincount(folds)) == [8, 9, 10]


def test_each_group_is_predicted_from_the_others(line):
    held_out = cross_validate(line(X, Y, groups=Groups("day", DAY)), folds=10)
    assert (held_out.score.folds, held_out.score.group_by) == (6, "day")
    for own in (day == DAY for day in range(6)):
        assert held_out.predicted[own] == pytest.approx(np.polyval(np.polyfit(X[~own], Y[~own], 1), X[own]))


@pytest.mark.parametrize(
    ("offset", "bounds", "better", "words"),
    [
        (5, {}, True, "is better than"),
        (0.25, {}, None, "not clearly better"),
        (0, {}, False, "no better than"),
        (0, {"b": (0, 1)}, False, "worse than"),
    ],
)
def test_the_verdict(line, offset, bounds, better, words):
    published = Baseline({"a": 20 + offset, "b": 2}, 20 + offset + 2 * X)
    fit, *_ = fit_and_judge(line(X, Y, groups=Groups("day", DAY), bounds=bounds), published)
    assert (fit.better, words in fit.verdict) == (better, True), fit.verdict
    assert fit.published.rms_error == pytest.approx(np.sqrt(np.mean((published.predicted / Y - 1) ** 2)))


def test_one_run_is_split_by_point_and_says_so(line):
    fit, *_ = fit_and_judge(line(X, Y, groups=Groups("run", np.zeros(24, int))), Baseline({}, 1.2 * Y))
    assert fit.cross_validation.group_by == "point"
    assert "says nothing about other runs" in fit.verdict


def test_a_fold_that_the_others_cannot_predict_gives_no_score():
    x, day = DAY // 3 + X / 1e5, DAY // 3
    problem = FitProblem(lambda k: np.exp(k[0] + k[1] * x), Y - 2 * X, {"a": 3.0, "b": 0.0}, groups=Groups("day", day))
    score = cross_validate(problem, folds=2).score
    assert score.rms_error is score.prediction_band_coverage is None
    assert "b too uncertain to predict" in score.reason


def test_a_fold_that_cannot_be_fitted_gives_no_score(line):
    fit, held_out, _ = fit_and_judge(line(X[:3], Y[:3]), Baseline({}, Y[:3]))
    assert fit.better is fit.cross_validation.rms_error is None
    assert "Too few points" in fit.verdict
    assert np.isnan(held_out).all()
