import math
import statistics

import numpy as np
import pytest
from GTC import ureal

from pipeline.reduction import reduce_run
from pipeline.reduction.pooling import reduce_campaign
from schemas.errors import ConfigError

SIZES = """experiment = "drop_sizes"
fluid = "CCl4/Water"
rows = "points"
[inputs]
drop_count = { column = "n" }
observed_area = { value = "2 cm^2", uncertainty = "3 %" }
"""
EDGES = 'smallest_radius = { column = "a" }\nlargest_radius = { column = "b" }\n'
MIDDLE = 'class_radius = { column = "a" }\nclass_width = { column = "b" }\n'

DEPARTURES = """experiment = "drop_departures"
fluid = "CCl4/Water"
rows = "points"
[inputs]
plate_length = "35 mm"
plate_width = { value = "40 mm", uncertainty = "2 mm" }
observation_time = "5 min"
inclination = "60 deg"
wall_subcooling = { column = "dT" }
distance_from_top = { column = "X" }
departure_radius = { column = "r" }
"""
EXPOSURE = 0.04 * 0.01 * 300  # m² s of a whole band


def departures(*rows):
    return "dT [K],X [mm],r [mm]\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def tables(campaign):
    return reduce_run(campaign.runs()[0]).tables


@pytest.mark.parametrize(("size_class", "row"), [(EDGES, "0.1,0.4,50"), (MIDDLE, "0.25,0.3,50")])
def test_counts_become_a_density_with_gtcs_uncertainty(campaign, size_class, row):
    (point,) = tables(campaign(SIZES + size_class, run_csv=f"a [mm],b [mm],n\n{row}\n"))["points"].itertuples()
    expected = ureal(50, math.sqrt(50)) / ureal(2e-4, 6e-6) / 3e-4
    assert point.adhering_radius == pytest.approx(2e-4)
    assert (point.drop_size_density, point.u_drop_size_density) == pytest.approx((expected.x, expected.u), rel=0.01)


def test_doubtful_classes_are_flagged(campaign):
    found = tables(campaign(SIZES + EDGES, run_csv="a [mm],b [mm],n\n1,2,0\n2,1,5\n1,2,2.5\n"))["points"]
    assert [cell.split(";")[0] for cell in found["flags"]] == ["none_counted", "empty_size_class", "not_a_count"]
    assert found["scored"].tolist() == [False, False, True]


def test_departures_are_gathered_into_bands(campaign):
    log = departures((20, 10, 2.0), (20.2, 14, 1.8), (19.9, 19.9, 1.9), (20, 30, 1.7), (20, 35, 1.5), (20, 36, 1.0))
    found = tables(campaign(DEPARTURES, run_csv=log))
    bands = found["bands"]
    assert found["points"]["flags"].tolist() == [""] * 5 + ["beyond_plate"]
    assert bands["band_centre"].tolist() == pytest.approx([0.005, 0.015, 0.025, 0.0325])
    assert bands["departure_count"].tolist() == [0, 3, 0, 2]
    assert bands["flags"].tolist() == ["none_counted", "", "none_counted", ""]
    assert bands["departure_radius"][1] == pytest.approx(1.9e-3)
    assert bands["u_departure_radius"][1] == pytest.approx(statistics.stdev([2.0, 1.8, 1.9]) * 1e-3 / math.sqrt(3))
    periods = [np.nan, EXPOSURE / 3, np.nan, EXPOSURE / 2 / 2]
    assert bands["departure_period"].tolist() == pytest.approx(periods, nan_ok=True)
    assert bands["u_departure_period"][1] == pytest.approx((EXPOSURE * ureal(1, 0.05) / ureal(3, math.sqrt(3))).u)


def test_a_band_counts_once_and_observations_stay_apart(campaign):
    files = {
        "a_csv": departures((10, 25, 2), (20, 25, 2), (20, 26, 2), (10, 27, 2), (10, 28, 2)),
        "b_csv": departures((10, 25, 2), (10, 5, 2), (10, 15, 2), (10, 15, 2)),
        "b_toml": '[condensation]\nband_width = "20 mm"\n[[exclude]]\npoint = 4\nreason = "counted twice"',
    }
    found = reduce_campaign(campaign(DEPARTURES, **files)).points
    expected = [1 / 3, 1 / 2, np.nan, np.nan, np.nan, 1.5, 2 / 2, np.nan, np.nan]
    assert (found["departure_period"] / EXPOSURE).tolist() == pytest.approx(expected, nan_ok=True)


def test_a_log_with_no_usable_departure_has_no_bands(campaign):
    found = reduce_campaign(campaign(DEPARTURES, run_csv=departures((20, 50, 2)))).points
    assert found["departure_period"].isna().all()


def test_tallies_by_band(campaign):
    log = "dT [K],X [mm],r [mm],n\n20,5,,0\n20,15,1.9,16\n"
    found = reduce_campaign(campaign(DEPARTURES + 'departure_count = { column = "n" }', run_csv=log)).points
    expected = EXPOSURE * ureal(1, 0.05) / ureal(16, 4)
    assert found["departure_period"].tolist() == pytest.approx([np.nan, expected.x], nan_ok=True)
    assert found["u_departure_period"][1] == pytest.approx(expected.u, rel=0.01)
    assert found["scored"].tolist() == [False, True]


@pytest.mark.parametrize("settings", [SIZES + EDGES, DEPARTURES], ids=["sizes", "departures"])
def test_counts_are_no_time_series(campaign, settings):
    with pytest.raises(ConfigError, match='set rows = "points"'):
        tables(campaign(settings.replace('rows = "points"', ""), run_csv=departures((20, 5, 2))))
