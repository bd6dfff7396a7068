import inspect
import shutil
from pathlib import Path

import numpy as np
import pytest
from ht import Cooper

from pipeline import api

RAW_DATA = Path(__file__).parents[2] / "raw_data"
DROPS = """experiment = "drop_evaporation"\nfluid = "Water"\nrows = "points"\n[inputs]
drop_mass = { column = "w", unit = "g", accuracy = "3 %" }\nsurface_temperature = "500 degC"
lifetime = { column = "life", unit = "s" }\n"""


@pytest.fixture
def drops(tmp_path):
    (tmp_path / "rig.toml").write_text(DROPS)
    (tmp_path / "good.csv").write_text("w,life\n0.02,30\n0.04,45\n")
    (tmp_path / "bad.csv").write_text("w,lifetme\n0.02,30\n")
    return tmp_path


def test_read_gives_the_files_own_values_and_text(tmp_path):
    (tmp_path / "log.csv").write_text("Time;T [degC];Note\n10:00:00;20,5;cold\n10:00:02;BURNOUT;\n10:00:04;21,5;warm\n")
    log = api.read(tmp_path / "log.csv", decimal=",")
    assert list(log.index) == [0, 2, 4]
    np.testing.assert_array_equal(log["T [degC]"], [20.5, np.nan, 21.5])
    assert list(log["Note"]) == ["cold", "", "warm"]
    assert log.attrs["units"]["T [degC]"] == "degC"
    with pytest.raises(api.ConfigError, match="delimiter"):
        api.read(tmp_path / "log.csv", delimter=";")


def test_reduce_gives_si_tables(drops):
    tables = api.reduce(str(drops / "good.csv"))
    expected = 615.6 * 4.184 * np.array([0.02 / 30, 0.04 / 45])
    assert list(tables.points["heat_rate"]) == pytest.approx(expected)
    assert list(tables.points["u_heat_rate"]) == pytest.approx(expected * 0.03 / 3**0.5)
    assert api.unit_of("u_heat_rate") == "W"
    assert tables.stations.empty
    assert "drop_mass accuracy" in set(tables.budget["source"])


def test_reduce_never_leaves_a_run_out(drops):
    with pytest.raises(api.DataError, match=r"bad\.csv.*'life'"):
        api.reduce(drops.glob("*.csv"))
    with pytest.raises(api.ConfigError, match="at least one"):
        api.reduce(drops.glob("*.tdms"))


def test_compare_warns_of_a_run_that_it_lacks(drops):
    with pytest.warns(api.HeatrigWarning, match=r"bad\.csv"):
        found = api.compare(drops, "moriyama_drop")
    assert found.scores.query("subset == 'all'")["n"].tolist() == [2]


def test_predict_takes_units_and_arrays():
    found = api.predict("cooper", "Water", pressure="1 bar", heat_flux=np.array([1e5, 3e5]))
    expected = [Cooper(1e5, 22.064e6, 18.015268, q=q) for q in (1e5, 3e5)]
    assert list(found["heat_transfer_coefficient"]) == pytest.approx(expected, rel=1e-4)


def test_a_saved_fit_predicts_its_own_points(tmp_path):
    campaign = shutil.copytree(RAW_DATA / "pool_water_rod", tmp_path / "raw_data/rod")
    refit = api.fit(campaign, "cooper", free=["C", "n"], save="rod")
    assert refit.saved.path == tmp_path / "constants/rod-v1.json"
    # The simulator's law.
    found = api.predict("cooper", "Water", refit.saved.path, pressure=1.5e5, heat_flux=3e5)
    assert found["heat_transfer_coefficient"][0] == pytest.approx(2.7 * 1.5**0.25 * 3e5**0.69, rel=0.04)


def test_models_are_listed_by_name():
    assert api.models().loc["katto_ohno", "experiment"] == "tube_chf"


def test_the_manual_gives_every_name_and_signature():
    manual = (RAW_DATA.parent / "docs/api.md").read_text("utf-8")
    for name in api.__all__:
        if inspect.isfunction(entry := getattr(api, name)):
            signature = inspect.signature(entry)
            bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
            name += str(inspect.Signature(bare)).replace("'", '"')
        assert f"`{name}`" in manual
