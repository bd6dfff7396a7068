import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import t

from benchmarks.point_coverage import CASES, coverage, quench_coverage
from pipeline.signals.averaging import uncertainty_of_mean


@pytest.mark.filterwarnings("ignore:.*has no critical point")
def test_intervals_of_points_hold_the_truth(tmp_path):
    """The benchmark's first case, briefly. Of 200 draws at 95 %, 91 to 99 % is all but certain."""
    assert coverage(CASES["tube, normal errors"][0], 200, tmp_path).between(0.91, 0.99).all()


def test_intervals_of_a_quench_hold_the_truth_under_wandering_noise(tmp_path):
    assert quench_coverage(0.95, 4, tmp_path).min() > 0.88


def test_the_interval_of_a_mean_holds_the_truth_under_wandering_noise():
    samples = lfilter([1], [1, -0.95], np.random.default_rng(0).normal(size=(3000, 400)))[:, -150:]
    standard, freedom = uncertainty_of_mean(samples)
    assert 0.93 < np.mean(np.abs(samples.mean(axis=1)) < t.ppf(0.975, freedom) * standard) < 0.97
