import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

from pipeline.estimation.fitting import fit_constants
from pipeline.estimation.problem import FitError, FitProblem
from pipeline.lab_models.power_law import power_law_model
from pipeline.modelling.pooled_analysis import fit
from pipeline.modelling.prediction import predict
from schemas.errors import ConfigError
from schemas.settings.fit import PowerLaw

TUBE_RIG = """experiment = "tube_chf"
fluid = "Water"
rows = "points"
[inputs]
pressure = "7 MPa"
inner_diameter = "8 mm"
inclination = "90 deg"
inlet_subcooling_enthalpy = "100 kJ/kg"
is_critical = true
heated_length = { column = "L", unit = "m" }
mass_flux = { column = "G", unit = "kg/m^2/s" }
heat_flux = { column = "q", unit = "W/m^2" }
[[power_law]]
name = "mine"
target = "boiling_number"
groups = ["weber_number", "slenderness"]
define = { slenderness = { heated_length = 1, inner_diameter = -1 } }
"""
POOL_LAW = """
[[power_law]]
name = "mine"
target = "bubble_nusselt_number"
groups = ["bubble_reynolds_number", "reduced_pressure"]
"""


def simulated_flux(G, L):
    """Bo = 0.3 We^−0.2 (L/D)^−0.8."""
    rho, sigma, h_l = (PropsSI(key, "P", 7e6, "Q", 0, "Water") for key in "DIH")
    latent_heat = PropsSI("H", "P", 7e6, "Q", 1, "Water") - h_l
    return 0.3 * (G**2 * 0.008 / (rho * sigma)) ** -0.2 * (L / 0.008) ** -0.8 * G * latent_heat


def test_a_declared_law_is_recovered_saved_and_used(tmp_path):
    G, L = (each.ravel() for each in np.meshgrid([500.0, 1000, 2000, 4000], [0.5, 1, 2]))
    (tmp_path / "rig.toml").write_text(TUBE_RIG)
    pd.DataFrame({"G": G, "L": L, "q": simulated_flux(G, L)}).to_csv(tmp_path / "points.csv", index=False)
    found = fit(tmp_path, "mine", save="law", folder=tmp_path / "constants")
    assert found.record.values() == pytest.approx({"C": 0.3, "weber_number": -0.2, "slenderness": -0.8}, rel=1e-4)
    assert found.record.published is found.record.better is None

    inputs = {"pressure": "7 MPa", "inner_diameter": "8 mm", "heated_length": 1.5, "mass_flux": 1500}
    predicted = predict("mine", constants=found.saved.path, **inputs)
    assert predicted["heat_flux"][0] == pytest.approx(simulated_flux(1500, 1.5), rel=1e-4)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_two_pressures_give_an_exponent_but_cannot_test_it(example):
    record = fit(example("pool_water_rod", POOL_LAW), "mine").record
    exponent = record.constants["reduced_pressure"]
    assert exponent.low < 0 < exponent.high and exponent.status == "weak"
    assert record.cross_validation.rms_error is record.cross_validation.prediction_band_coverage is None
    assert "cannot be judged" in record.verdict
    assert "C and reduced_pressure" in record.verdict


def test_a_factor_that_runs_away_is_refused():
    ln_group = -5 + np.array([-1, 0, 1, 2]) * 1e-3
    measured = np.exp(60 * (ln_group + 5))
    problem = FitProblem(lambda k: k[0] * np.exp(k[1] * ln_group), measured, {"C": 1.0, "n": 0.0}, factors=["C"])
    with pytest.raises(FitError, match="cannot separate C and n"):
        fit_constants(problem)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"groups": ["mass_flux"]}, "mass_flux is not dimensionless"),
        ({"groups": ["webber_number"]}, "Did you mean 'weber_number'"),
        ({"groups": ["length_ratio ** 2"]}, "is not an input, a property or a group"),
        ({"groups": ["boiling_number"]}, "which is what it should predict"),
        ({"groups": ["one_minus_inlet_quality", "outlet_quality"]}, "give away the measured flux"),
        ({"groups": ["loop"], "define": {"loop": {"loop": 1}}}, "defined by itself"),
        ({"target": "weber_number"}, "must be, or be a group that holds, heat_flux"),
    ],
)
def test_a_wrong_declaration_is_explained(change, words):
    law = PowerLaw(**{"name": "mine", "target": "boiling_number", "groups": ["length_ratio"]} | change)
    with pytest.raises(ConfigError, match=words):
        power_law_model(law, "tube_chf")
