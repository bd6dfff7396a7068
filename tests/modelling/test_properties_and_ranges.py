import math
from pathlib import Path

import pytest

from pipeline.modelling.pooled_analysis import fit
from pipeline.modelling.prediction import predict

# Saved by heatrig before the subcooled branch, from simulated points. Never regenerate it: users hold files like it.
ONE_BRANCH = Path(__file__).parent / "fixtures/tube-v1.json"
POOL = """experiment = "pool_boiling"\nfluid = "Water"\nrows = "points"\n[inputs]\npressure = "1 atm"
heat_flux = { column = "q", unit = "kW/m2" }\nwall_temperature = { column = "T", unit = "degC" }
[property_accuracy]\n"""
PLATE = """experiment = "plate_condensation"\nfluid = "R113"\nrows = "points"\n[inputs]\npressure = "1 atm"
plate_length = "40 mm"\ninclination = "90 deg"\nwall_subcooling = "30 K"
heat_flux = { column = "q", unit = "kW/m2" }"""


def campaign(folder, rig, log):
    folder.mkdir()
    (folder / "rig.toml").write_text(rig)
    (folder / "run.csv").write_text(log)
    return folder


@pytest.mark.parametrize(
    ("constants", "expected"), [(ONE_BRANCH, 7898340.651808571), ("one_branch", 8066526.703578502)]
)
def test_constants_of_one_branch_give_the_numbers_that_they_gave(constants, expected):
    tube = {"pressure": 7e6, "inner_diameter": 0.008, "heated_length": 0.3, "mass_flux": 7000, "inlet_quality": -0.5}
    assert predict("heatrig_chf", constants=constants, **tube)["heat_flux"][0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("entry", "relative"), [('surface_tension = "6 %"', 0.06 / 6), ('latent_heat = "3 %"', 0.03 * 2 / 3)]
)
def test_a_propertys_error_reaches_a_constant_through_the_model_and_is_shared(tmp_path, entry, relative):
    """Rohsenow's C_sf goes as σ^(−1/6) and Δh_v^(−2/3)."""
    log = "q,T\n100,109\n200,111.4\n300,112.9\n500,115.3\n700,117.2"
    folders = [campaign(tmp_path / name, POOL + entry, log) for name in "ab"]
    constant = fit(folders, "rohsenow").record.constants["C_sf"]
    assert constant.systematic_error / constant.value == pytest.approx(relative / math.sqrt(3), rel=0.01)


def test_the_comparison_says_why_no_point_is_in_range(tmp_path, heatrig):
    _, _, messages = heatrig("compare", campaign(tmp_path / "plate", PLATE, "q\n5\n6"), "--model", "nusselt")
    assert "No point is in the range of nusselt: predicted film_reynolds_number > 30" in messages
