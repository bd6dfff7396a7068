"""A heading that says "gauge" or has a power of ten must not be read as if it did not."""

import pytest

from pipeline import api
from schemas.errors import DataError

RIG = """
experiment = "pool_boiling"
fluid = "Water"
rows = "points"
[inputs]
wall_temperature = "130 degC"
heat_flux = {{ column = "{flux}" }}
pressure = {{ column = "{pressure}"{keys} }}
{more}
"""


@pytest.fixture
def reduce(tmp_path):
    def reduce(pressure="p [kPa]", flux="q [W/m2]", keys="", more=""):
        (tmp_path / "rig.toml").write_text(RIG.format(pressure=pressure, flux=flux, keys=keys, more=more), "utf-8")
        (tmp_path / "run.csv").write_text(f"{pressure},{flux}\n100,10\n", "utf-8")
        return api.reduce(tmp_path / "run.csv")

    return reduce


@pytest.mark.parametrize("heading", ["Gauge pressure (kPa)", "p [kPa] gauge", "p_gauge_kPa", "p (gauge) [kPa]"])
def test_gauge_in_a_heading_needs_a_decision(reduce, heading):
    with pytest.raises(DataError, match="gauge = true"):
        reduce(heading)
    assert reduce(heading, keys=", gauge = true").points["pressure"][0] == 201325
    assert reduce(heading, keys=", gauge = false").points["pressure"][0] == 100000


def test_a_heading_that_may_name_the_instrument_is_only_a_warning(reduce):
    with pytest.warns(api.HeatrigWarning, match="gauge = true"):
        assert reduce("Pressure gauge [kPa]").points["pressure"][0] == 100000


@pytest.mark.parametrize("heading", ["q x10^-4 (W/m2)", "10⁴ q [W/m2]", "q [W/m2] x 1e4", "q·10⁻⁴ (W/m2)"])
def test_a_power_of_ten_beside_the_unit_needs_a_decision(reduce, heading):
    with pytest.raises(DataError, match="power of ten"):
        reduce(flux=heading)
    stated = f'[log]\nunits = {{ "{heading}" = "10^4 W/m2" }}'
    assert reduce(flux=heading, more=stated).points["heat_flux"][0] == 1e5


def test_a_power_of_ten_inside_the_unit_is_read(reduce):
    assert reduce(flux="q (10^4 W/m2)").points["heat_flux"][0] == 1e5
