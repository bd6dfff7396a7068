"""A quick, seeded form of benchmarks/constant_coverage.py."""

import numpy as np
import pytest

from benchmarks.constant_coverage import CASES, coverage
from pipeline.estimation.fitting import fit_constants
from pipeline.estimation.problem import Groups, SystematicError

X, DAY = np.tile(np.arange(1.0, 7), 5), np.arange(30) // 6
TRUTH = np.array([5.0, 2.0])


@pytest.mark.parametrize(("calibration", "day_offset"), [(0, 0), (0.5, 0), (0, 0.5)])
def test_intervals_cover_the_truth_95_times_in_100(line, calibration, day_offset):
    random, hits = np.random.default_rng(0), []
    for _ in range(500):
        errors = random.normal(0, 0.3, 30) + random.normal(0, day_offset, 5)[DAY] + random.normal(0, calibration)
        problem = line(X, TRUTH[0] + TRUTH[1] * X + errors, groups=Groups("run", DAY, declared=False))
        found = fit_constants(problem, lambda values: [SystematicError(np.full(30, calibration))])
        hits.append(np.abs(found.solution.values - TRUTH) <= found.reach)
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.025)


def test_the_benchmarks_campaigns_are_covered_through_the_real_reduction():
    (case,) = (each for each in CASES if each.label == "normal calibration errors")
    assert min(coverage(case, 20).values()) >= 0.85
