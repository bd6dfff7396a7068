"""Only a real process shows what libraries print as it ends."""

import subprocess
import sys

import numpy as np
import pytest

from pipeline.estimation.uncertainty import ErrorSource, propagate


@pytest.mark.parametrize("fluid", ["R32/R134a", "Ammonia/Water"])
def test_a_command_on_a_mixture_prints_nothing_on_standard_error(fluid):
    command = ["predict", "inoue", "--fluid", fluid, "pressure=5 bar", "heat_flux=100 kW/m2", "mole_fraction=0.5"]
    script = "import sys; from pipeline.cli import main; sys.exit(main())"
    done = subprocess.run([sys.executable, "-c", script, *command], capture_output=True, check=True)
    assert done.stderr == b""


@pytest.mark.filterwarnings("error")
def test_an_infinite_result_has_no_uncertainty_and_raises_no_warning():
    def function(variables):
        return {"y": np.where(variables["x"] > 5, np.inf, variables["x"])}

    x = {"x": np.array([1.0, 9.0])}
    budget = propagate(function, x, [ErrorSource("s", "random", shifts={"x": np.ones(2)})], function(x))["y"]
    assert budget.standard == pytest.approx([1, np.nan], nan_ok=True)
