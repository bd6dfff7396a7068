"""The shortcuts that make a long log quick, each against the plain numpy that it stands for."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.signals.lookup import Lookup
from pipeline.signals.series import Trace, block_means, in_blocks
from schemas.settings.sensor import Sensor

seeds = st.integers(0, 2**32 - 1)


@given(seeds, st.floats(0.2, 3))
def test_a_lookup_is_linear_interpolation_even_where_the_curve_is_steep(seed, power):
    x = np.linspace(0, 50, 5001)
    y = 1000 * (x / 50) ** power
    random = np.random.default_rng(seed)
    readings = np.concatenate([random.uniform(-1, 51, 500), random.uniform(-0.01, 0.1, 500), x[[0, -1]]])
    expected = np.interp(readings, x, y, left=np.nan, right=np.nan)
    np.testing.assert_allclose(Lookup(x, y, 1e-5)(readings), expected, rtol=0, atol=1e-5)


@pytest.mark.filterwarnings("error")
def test_a_lookup_has_no_value_for_what_is_no_reading():
    lookup = Lookup(np.array([1.0, 2.0]), np.array([10.0, 20.0]), 1e-9)
    wild = [np.nan, np.inf, -np.inf, 1e308, -1e308, 9.9e37, np.nextafter(1, 0), np.nextafter(2, 3)]
    assert np.isnan(lookup(np.array(wild))).all()
    assert lookup(np.array(1.5)) == pytest.approx(15)
    assert lookup(np.empty((0, 3))).shape == (0, 3)


@given(seeds, st.integers(1, 400), st.integers(1, 40))
def test_blocks_are_equal_and_end_with_the_last_sample(seed, count, most):
    lines = np.random.default_rng(seed).normal(500, 1, (3, count))
    means, size, overall = block_means(lines, most)
    assert means.shape[1] <= most
    assert size == np.ceil(count / most)
    np.testing.assert_allclose(means, lines[:, count % size :].reshape(3, -1, size).mean(axis=2))
    np.testing.assert_allclose(overall, lines.mean(axis=1))


@given(seeds, st.integers(0, 99), st.integers(0, 100))
def test_blocks_leave_out_each_traces_own_gaps(seed, start, stop):
    random = np.random.default_rng(seed)
    lines = random.normal(500, 1, (5, 100))
    lines[random.random((5, 100)) < np.array([[0], [0.02], [0], [0.7], [1]])] = np.nan
    traces = [Trace("T", "T_wall", "T_wall", Sensor(column="T"), line) for line in lines]
    found = {
        line: (list(block.rows), block.overall[at])
        for block in in_blocks(traces, slice(start, stop), 8)
        for at, line in enumerate(block.which)
    }
    valid = {line: [row for row in range(start, stop) if not np.isnan(lines[line, row])] for line in range(5)}
    assert found == {line: (rows, pytest.approx(lines[line, rows].mean())) for line, rows in valid.items() if rows}
