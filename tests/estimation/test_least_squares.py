"""The fitter against certified and closed-form results."""

import numpy as np
import pytest
from scipy import stats

from pipeline.estimation.bands import bands
from pipeline.estimation.fitting import describe_constants, fit_constants
from pipeline.estimation.problem import FitError, FitProblem, Groups, SystematicError
from pipeline.estimation.scoring import score

# From NIST's Statistical Reference Datasets: model, x, y, both starts, values, standard deviations, residual sum.
CERTIFIED = {
    "Misra1a": (
        lambda b, x: b[0] * (1 - np.exp(-b[1] * x)),
        [77.6, 114.9, 141.1, 190.8, 239.9, 289.0, 332.8, 378.4, 434.8, 477.3, 536.8, 593.1, 689.1, 760.0],
        [10.07, 14.73, 17.94, 23.93, 29.61, 35.18, 40.02, 44.82, 50.76, 55.05, 61.01, 66.40, 75.47, 81.78],
        [(500, 1e-4), (250, 5e-4)],
        [2.3894212918e02, 5.5015643181e-04],
        [2.7070075241e00, 7.2668688436e-06],
        1.2455138894e-01,
    ),
    "DanWood": (
        lambda b, x: b[0] * x ** b[1],
        [1.309, 1.471, 1.490, 1.565, 1.611, 1.680],
        [2.138, 3.421, 3.597, 4.340, 4.882, 5.660],
        [(1, 5), (0.7, 4)],
        [7.6886226176e-01, 3.8604055871e00],
        [1.8281973860e-02, 5.1726610913e-02],
        4.3173084083e-03,
    ),
    "Rat42": (
        lambda b, x: b[0] / (1 + np.exp(b[1] - b[2] * x)),
        [9, 14, 21, 28, 42, 57, 63, 70, 79],
        [8.93, 10.8, 18.59, 22.33, 39.35, 56.11, 61.73, 64.62, 67.08],
        [(100, 1, 0.1), (75, 2.5, 0.07)],
        [7.2462237576e01, 2.6180768402e00, 6.7359200066e-02],
        [1.7340283401e00, 8.8295217536e-02, 3.4465663377e-03],
        8.0565229338e00,
    ),
}
X = np.arange(1.0, 21)
Y = 5 + 2 * X + np.random.default_rng(0).normal(0, 0.3, len(X))
DESIGN = np.column_stack([np.ones_like(X), X])


def fitted(problem, systematic=()):
    return describe_constants(problem, fit_constants(problem, lambda values: systematic), {})


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("name", CERTIFIED)
def test_certified_values_and_standard_errors(name, start):
    model, x, y, starts, values, errors, squares = CERTIFIED[name]
    named = {f"b{index}": value for index, value in enumerate(starts[start], 1)}
    found = fit_constants(FitProblem(lambda b: model(b, np.array(x)), np.array(y), named, residual="absolute"))
    assert found.solution.values == pytest.approx(values, rel=1e-6)
    assert found.standard_errors == pytest.approx(errors, rel=1e-5)
    assert found.spread.scatter**2 * (len(x) - len(values)) == pytest.approx(squares, rel=1e-8)


def test_a_line_has_the_textbook_interval_and_bands(line):
    problem, known, t = line(X, Y), stats.linregress(X, Y), stats.t.ppf(0.975, len(X) - 2)
    slope = fitted(problem)["b"]
    assert [slope.low, slope.high] == pytest.approx(known.slope + t * known.stderr * np.array([-1, 1]))

    found, curve = fit_constants(problem), known.intercept + known.slope * X
    band = bands(problem.predict, found.solution.values, found.spread)
    s, leverage = np.std(Y - curve, ddof=2), 1 / len(X) + (X - X.mean()) ** 2 / np.sum((X - X.mean()) ** 2)
    assert band["confidence_high"] - curve == pytest.approx(t * s * np.sqrt(leverage), rel=1e-5)
    assert curve - band["prediction_low"] == pytest.approx(t * s * np.sqrt(1 + leverage), rel=1e-5)


def test_weights_agree_with_polyfit(line):
    values, covariance = np.polyfit(X, Y, 1, w=1 / X, cov=True)
    found = fit_constants(line(X, Y, weights=1 / X**2))
    assert found.solution.values == pytest.approx(values[::-1])
    assert np.array(found.spread.covariance) == pytest.approx(covariance[::-1, ::-1], rel=1e-5)


@pytest.mark.parametrize(
    ("residual", "expected"),
    [("log", stats.gmean(Y)), ("absolute", Y.mean()), ("relative", np.sum(1 / Y) / np.sum(1 / Y**2))],
)
def test_each_residual_gives_its_own_mean(residual, expected):
    problem = FitProblem(lambda k: np.full(len(Y), k[0]), Y, {"level": 10.0}, residual=residual)
    assert fitted(problem)["level"].value == pytest.approx(expected, rel=1e-5)


def test_a_constant_on_its_bound_has_no_interval_and_counts_as_held(line):
    constants = fitted(line(X, Y, bounds={"b": (0, 1.5)}))
    assert (constants["b"].status, constants["b"].standard_error, constants["b"].low) == ("at_bound", None, None)
    assert constants["a"].value == pytest.approx(np.mean(Y - 1.5 * X))
    assert constants["a"].standard_error == pytest.approx(stats.sem(Y - 1.5 * X))


@pytest.mark.parametrize("loss", ["huber", "soft_l1", "cauchy"])
def test_a_robust_loss_resists_an_outlier(line, loss):
    spoilt = Y + 30 * (X == 19)
    assert fitted(line(X, spoilt))["b"].value > 2.3
    slope = fitted(line(X, spoilt, loss=loss))["b"]
    assert slope.low < 2 < slope.high < 2.1


@pytest.mark.parametrize("copies", [1, 100])
def test_a_shared_error_does_not_shrink_with_more_points(line, copies):
    x, y = np.tile(X, copies), np.tile(Y, copies)
    constants = fitted(line(x, y), [SystematicError(np.full(len(x), 0.5))])
    assert constants["a"].systematic_error == pytest.approx(0.5)
    assert constants["b"].systematic_error == pytest.approx(0, abs=1e-8)
    assert constants["a"].standard_error == pytest.approx(np.hypot(0.5, stats.linregress(x, y).intercept_stderr))


def test_equal_groups_give_the_interval_of_their_means():
    problem = FitProblem(
        lambda k: np.full(20, k[0]), Y, {"level": 1.0}, residual="absolute", groups=Groups("day", np.arange(20) // 5)
    )
    level, means = fitted(problem)["level"], Y.reshape(4, 5).mean(axis=1)
    assert (level.low, level.high) == pytest.approx(stats.t.interval(0.95, 3, means.mean(), stats.sem(means)))


def test_unequal_groups_give_the_cr2_covariance_by_its_definition(line):
    codes, bread = np.repeat([0, 1, 2, 3], [3, 8, 4, 5]), np.linalg.inv(DESIGN.T @ DESIGN)
    residuals, expected = Y - DESIGN @ bread @ DESIGN.T @ Y, np.zeros((2, 2))
    for rows in (codes == group for group in range(4)):
        eigenvalues, vectors = np.linalg.eigh(np.eye(rows.sum()) - DESIGN[rows] @ bread @ DESIGN[rows].T)
        shift = bread @ DESIGN[rows].T @ (vectors / np.sqrt(eigenvalues)) @ vectors.T @ residuals[rows]
        expected += np.outer(shift, shift)
    found = fit_constants(line(X, Y, groups=Groups("day", codes)))
    assert np.array(found.spread.covariance) == pytest.approx(expected, rel=1e-5)


def test_a_constant_that_the_scatter_hides_is_weak(line):
    assert fitted(line(1 + X / 1e3, Y - 2 * X))["b"].status == "weak"


def test_a_model_that_ends_before_its_minimum_has_not_converged():
    problem = FitProblem(lambda k: np.where(k[0] < 1.5, k[0] * X, np.nan), 2 * X, {"slope": 1.0})
    with pytest.raises(FitError, match="slope did not converge"):
        fit_constants(problem)


def test_scores_leave_out_undefined_points():
    found = score(np.array([1.2, 0.7, 1.0, np.nan]), np.ones(4))
    expected = {"n": 3, "mean_error": -0.1 / 3, "mean_deviation": 0.5 / 3, "rms_error": (0.13 / 3) ** 0.5}
    assert found.model_dump() == pytest.approx(expected | {"within_20": 2 / 3, "rms_difference": (0.13 / 3) ** 0.5})
