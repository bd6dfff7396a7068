from itertools import product
from pathlib import Path

import numpy as np
import pytest

from pipeline.correlations import Conditions
from pipeline.fluids import get_fluid
from schemas.settings.models import ModelSettings


@pytest.fixture(scope="session")
def points():
    """Makes Conditions from a fluid's name, settings as a dict, and SI values that are numbers or lists."""

    def make(fluid="Water", settings=None, **values):
        arrays = np.broadcast_arrays(*(np.atleast_1d(np.asarray(value, float)) for value in values.values()))
        named = {name: array.copy() for name, array in zip(values, arrays, strict=True)}
        return Conditions(named, get_fluid(fluid), ModelSettings(**(settings or {})), Path())

    return make


@pytest.fixture(scope="session")
def tube(points):
    """Like `points`, in a tube whose values are all given by default. None leaves one out."""
    usual = {"pressure": 7e6, "inner_diameter": 0.008, "heated_length": 2, "mass_flux": 2000, "inlet_quality": -0.1}

    def make(fluid="Water", settings=None, **values):
        return points(fluid, settings, **{key: value for key, value in (usual | values).items() if value is not None})

    return make


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    """Settings with a simulated look-up table, CHF = (4000 − 0.1 P + 0.5 G)(1 − X), which interpolates exactly."""
    nodes = product([100, 5000, 21000], [0, 1000, 8000], [-0.5, 0, 0.4, 1])
    lines = [f"{P},{G},{X},{(4000 - 0.1 * P + 0.5 * G) * (1 - X)}" for P, G, X in nodes]
    path = tmp_path_factory.mktemp("table") / "table.csv"
    path.write_text("\n".join(["P,G,X,CHF", *lines]))
    return {"lookup_table": str(path)}
