import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.tables import impossible_readings, reduced_table_faults

GOOD = {"run": "a", "point": [1, 2], "pressure": [1e5, np.nan], "u_pressure": [10.0, np.nan], "flags": ""}


@given(st.lists(st.floats(-2, 2) | st.sampled_from([np.nan, np.inf, -np.inf]), min_size=1, max_size=8))
def test_exactly_the_impossible_readings_are_found(values):
    found = impossible_readings({"T": np.array(values), "x": np.array(values)}, {"T": (0, 1), "x": (-np.inf, np.inf)})
    assert list(found.get("T", [])) == [row for row, value in enumerate(values) if value < 0 or value > 1]
    assert list(found.get("x", [])) == [row for row, value in enumerate(values) if np.isinf(value)]


def test_a_table_with_missing_values_passes():
    assert reduced_table_faults(pd.DataFrame(GOOD), ("run", "point")) == []


@pytest.mark.parametrize(
    ("change", "places"),
    [
        ({"pressure": [1e5, -1.0], "u_pressure": [np.inf, 1.0]}, ["pressure, row 1", "u_pressure, row 0"]),
        ({"point": [0, 1]}, ["point, row 0"]),
        ({"point": [1, 1]}, ["point, row 1"]),
        ({"pressure": [1, 2]}, ["pressure, row"]),
    ],
)
def test_all_faults_of_a_reduced_table_are_named(change, places):
    faults = reduced_table_faults(pd.DataFrame(GOOD | change), ("run", "point"))
    assert all(any(fault.startswith(place) for fault in faults) for place in places)
