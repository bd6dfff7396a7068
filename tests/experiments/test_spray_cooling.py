from pathlib import Path

import pytest

from pipeline import api

EXAMPLE = Path(__file__).parents[2] / "raw_data/spray_on_copper"
pytestmark = pytest.mark.filterwarnings("ignore::pipeline.api.HeatrigWarning")


def test_steady_points_are_scored_in_film_boiling_only(reduce):
    rig = """experiment = "spray_cooling"\nfluid = "Water"\nrows = "points"\n[inputs]\nspray_flux = "10 L/m^2/s"
        surface_temperature = { column = "T" }\npower = "140 W"\nheater_area = "10 cm^2" """
    points = reduce(rig, {"T [degC]": [800, 250]}).tables["points"]
    assert points["heat_transfer_coefficient"][0] == pytest.approx(1.4e5 / 700, rel=1e-4)
    assert (points["scored"].tolist(), points["flags"].tolist()) == ([True, False], ["", "not_film_boiling"])


def test_a_refit_to_cooling_curves_finds_the_simulated_constants():
    """The example has a = 0.0019, and twice Eq. 9's factor: b = −3.8949 + ln 2."""
    constants = api.fit(EXAMPLE, "moriyama_spray").constants.set_index("constant")
    for name, true in {"a": 0.0019, "b": -3.2018}.items():
        assert constants["value"][name] == pytest.approx(true, rel=0.03)
