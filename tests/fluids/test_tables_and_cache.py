import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pipeline.fluids.cache import cached_arrays
from pipeline.fluids.pure.chebyshev import TOLERANCE, fit_series

ORDINARY_RUN = """
import sys
from pipeline.fluids import Saturation, get_fluid
fluid, p = get_fluid("HCFC-22"), [1e6, 4.8e6, 6e6]
state = fluid.saturation(p)
print([getattr(state, name).tolist() for name in Saturation.__annotations__])
print([fluid.liquid(name, p, 280).tolist() for name in ("enthalpy", "density", "viscosity")])
print(fluid.sources, fluid.warnings())
print(sorted({"CoolProp", "thermo", "scipy", "teqp", "pint"} & set(sys.modules)))
"""


def test_a_warm_run_gives_the_same_numbers_without_the_libraries(tmp_path, monkeypatch):
    monkeypatch.setenv("HEATRIG_CACHE_DIR", str(tmp_path))
    command, root = [sys.executable, "-c", ORDINARY_RUN], Path(__file__).parents[2]
    cold, warm = (subprocess.check_output(command, cwd=root, text=True).splitlines() for _ in range(2))
    assert cold[:-1] == warm[:-1]
    assert "CoolProp" in cold[-1]
    assert warm[-1] == "[]"


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data[:4000] + b"\x01" + data[4001:]],
    ids=["empty", "cut short", "one byte"],
)
def test_a_damaged_file_is_rebuilt(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("HEATRIG_CACHE_DIR", str(tmp_path))
    cached_arrays("table", lambda: {"values": np.zeros(1000)})
    (path,) = tmp_path.glob("*/*")
    path.write_bytes(damage(path.read_bytes()))
    assert_array_equal(cached_arrays("table", lambda: {"values": np.ones(3)})["values"], np.ones(3))
    assert_array_equal(cached_arrays("table", pytest.fail)["values"], np.ones(3))


def test_an_unwritable_cache_is_harmless(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("HEATRIG_CACHE_DIR", str(tmp_path / "file"))
    assert cached_arrays("table", lambda: {"value": 2.0}) == {"value": 2.0}


def test_a_series_gives_up_only_around_a_step():
    def function(u, v):
        return np.sin(5 * u) * np.exp(v) + (u > 0.3)

    series = fit_series(function, 0.0, 1.0, degree_across=10)
    u, v = np.array([0.0, 0.29, 0.31, 1.0]), np.array([0.0, 0.4, 0.7, 1.0])
    assert_allclose(series(u, v), function(u, v), atol=TOLERANCE, rtol=0)
    assert np.isnan(series(np.array([-0.1, 0.3, 1.1, np.nan]), v)).all()
