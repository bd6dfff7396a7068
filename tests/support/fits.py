"""Plain least-squares problems."""

import pytest

from pipeline.estimation.problem import FitProblem


@pytest.fixture(scope="session")
def line():
    """Makes the problem y = a + b x."""

    def make(x, y, **options):
        return FitProblem(lambda k: k[0] + k[1] * x, y, {"a": 1.0, "b": 1.0}, residual="absolute", **options)

    return make
