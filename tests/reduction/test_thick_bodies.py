"""Rigs with [body], on a simulated quench whose flux and surface temperature are known."""

from pathlib import Path

import numpy as np
import pytest

from pipeline.simulation import thick_body as simulated
from schemas.errors import ConfigError, DataError
from schemas.vocabulary import flag_codes

RIG = (Path(__file__).parents[2] / "raw_data/steel_cylinder_quench/rig.toml").read_text("utf-8")
CENTRE = next(line for line in RIG.splitlines(keepends=True) if '"centre"' in line)
OUTER = next(line for line in RIG.splitlines(keepends=True) if '"outer"' in line)
ONE_SENSOR = RIG.replace(CENTRE, "")
PEAK = 2e6


@pytest.fixture(scope="module")
def true():
    properties = simulated.stainless_conductivity, simulated.stainless_heat_capacity
    curve = simulated.boiling_curve(*simulated.WATER_CURVE)
    return simulated.quench(1, 0.008, (0.001, 0.008), *properties, curve, 1073.15, np.arange(0, 50, 0.04))


@pytest.fixture(scope="module")
def log(true):
    outer, centre = np.random.default_rng(0).normal(true.sensors, 0.1)
    return {"Time [s]": true.time, "outer [K]": outer, "centre [K]": centre}


@pytest.fixture(scope="module")
def result(reduce, log):
    return reduce(RIG, log)


def critical(result):
    points = result.tables["points"]
    (row,) = points.index[points["is_critical"]]
    return points.loc[row]


def codes(result):
    return {warning.code for warning in result.record.diagnostics if warning.severity == "warning"}


def test_the_curve_and_its_turning_points_are_found(result, true):
    points, peak = result.tables["points"], critical(result)
    assert points["heat_flux"].tolist() == pytest.approx(
        np.interp(points["time"], true.time, true.flux), abs=0.04 * PEAK
    )
    surface = np.interp(points["time"], true.time, true.surface_temperature)
    assert points["wall_temperature"].tolist() == pytest.approx(surface, abs=4)
    assert peak["critical_heat_flux"] == pytest.approx(PEAK, rel=0.03)
    assert peak["wall_temperature"] == pytest.approx(463.15, abs=10)
    assert peak["scored"] and codes(result) == set()
    assert points.loc[points["is_minimum_film_boiling"], "heat_flux"].item() == pytest.approx(170e3, rel=0.05)
    recomputed = result.tables["recomputed"]
    assert np.std(recomputed["body_temperature"] - recomputed["recomputed_temperature"]) < 0.15


@pytest.mark.parametrize(
    ("source", "old", "new", "standard"),
    [
        ("body_temperature outer position", '"1 mm"', '"1.01 mm"', 0.05 / 0.01),
        ("body_diameter accuracy", '"16 mm"', '"16.04 mm"', 0.02 / 0.04),
        ("body_density accuracy", '"7900 kg', '"7979 kg', 0.5),
        ("body_conductivity accuracy", '"15 [W/m/K] + 0.014', '"15.15 [W/m/K] + 0.01414', 4),
    ],
)
def test_a_contribution_equals_the_change_that_a_new_reduction_gives(reduce, log, result, source, old, new, standard):
    points, changed = result.tables["points"], reduce(RIG.replace(old, new), log).tables["points"]
    point = points[(points["heat_flux"] > PEAK / 4) & ~points["flags"].str.contains("after_crisis")].iloc[-1]
    for quantity in ("heat_flux", "wall_temperature"):
        budget = result.tables["budget"].query(f"point == {point['point']} and quantity == '{quantity}'")
        change = np.interp(point["time"], changed["time"], changed[quantity]) - point[quantity]
        contribution = budget.set_index("source")["contribution"][source]
        assert contribution == pytest.approx(change * standard / np.sqrt(3), abs=0.15 * point[f"u_{quantity}"])
        assert {"smoothing", "body_temperature noise", "body_temperature outer accuracy"} <= set(budget["source"])


def test_a_spray_takes_the_same_body(reduce, log):
    rig = ONE_SENSOR.replace("pool_boiling", "spray_cooling").replace("liquid_temperature", "#")
    peak = critical(reduce(rig.replace("[inputs]", '[inputs]\nspray_flux = "5 mm/s"'), log))
    assert (peak["heat_flux"], peak["surface_temperature"]) == pytest.approx((PEAK, 463.15), rel=0.03)


def test_more_smoothing_lowers_the_peak_and_widens_its_interval(reduce, log, result):
    sharp, smooth = critical(result), critical(reduce(RIG.replace("[body]", "[body]\nsmoothing = 1000"), log))
    assert smooth["heat_flux"] < 0.97 * sharp["heat_flux"]
    assert PEAK - smooth["heat_flux"] < 2 * smooth["u_heat_flux"]


@pytest.mark.parametrize("fault", ["deep", "slow", "gap", "marked"])
def test_a_peak_that_the_log_cannot_show_is_flagged_and_not_scored(reduce, log, true, fault):
    rig, moment = RIG.replace(OUTER, "") if fault == "deep" else ONE_SENSOR, true.time[true.flux.argmax()]
    rows = {"slow": slice(None, None, 25), "gap": np.abs(true.time - moment) > 0.5}.get(fault, slice(None))
    if fault == "marked":
        rig = RIG + f'[[bad_sensor]]\ncolumn = "outer"\nstart = "{moment - 0.5} s"\nend = "{moment + 0.5} s"\n'
    found = reduce(rig, {name: values[rows] for name, values in log.items()})
    peak, times = critical(found), found.tables["points"]["time"]
    assert "unresolved_peak" in flag_codes(peak["flags"]) and not peak["scored"]
    if fault in ("gap", "marked"):
        assert "beside_gap" in codes(found) and not times.between(moment - 0.45, moment + 0.45).any()


def test_a_log_that_starts_during_the_cooling_gives_no_wrong_flux_without_a_flag(reduce, log):
    found = reduce(ONE_SENSOR, {name: values[500:] for name, values in log.items()})
    points = found.tables["points"]
    film = points[(points["wall_temperature"] > 720) & ~points["flags"].str.contains("starting")]
    assert len(film) > 10 and film["heat_flux"].tolist() == pytest.approx([170e3] * len(film), rel=0.06)


def test_wrong_properties_show_as_a_misfit_and_stated_errors_do_not(reduce, log):
    wrong = reduce(RIG.replace('"15 [W/m/K]', '"25 [W/m/K]'), log)
    assert "conduction_misfit" in codes(wrong) and not wrong.tables["points"]["scored"].any()
    within = RIG.replace('"15 [W/m/K] + 0.014', '"15.45 [W/m/K] + 0.01442').replace('"1 mm"', '"1.04 mm"')
    assert codes(reduce(within, log | {"centre [K]": log["centre [K]"] + 1.4})) == set()


def test_a_short_table_of_properties_flags_the_points_beyond_it(reduce, log):
    old = next(line for line in RIG.splitlines() if line.startswith("body_conductivity"))
    table = 'formula = "body_temperature", unit = "degC", table = [[0, 15], [600, 23.4]], output_unit = "W/m/K"'
    found = reduce(ONE_SENSOR.replace(old, f"body_conductivity = {{ {table} }}"), log)
    flagged = found.tables["points"]["flags"].str.contains("outside_property_range:body_conductivity")
    assert flagged[found.tables["points"]["wall_temperature"] > 890].all() and not flagged[critical(found).name]
    assert "body_conductivity has no value above 87" in " ".join(found.record.warnings)


@pytest.mark.parametrize(
    ("old", "new", "error", "message"),
    [
        ('"8 mm"', '"9 mm"', DataError, "centre is at 9 mm, outside the body.* 0 to 8 mm"),
        ('"1 mm"', '"-1 mm"', DataError, "outer is at -1 mm, outside the body"),
        (', position = "1 mm", position_accuracy = "0.05 mm"', "", ConfigError, "needs a position"),
        ('"cylinder"', '"slab"', ConfigError, "body_thickness: is missing"),
        ('"transient"', '"samples"', ConfigError, 'write rows = "transient"'),
        ("[inputs]", '[inputs]\npower = "1 W"', ConfigError, "inputs.power: with .body."),
        ('[body]\nshape = "cylinder"', "", ConfigError, r"needs the table \[body\]"),
    ],
)
def test_a_faulty_body_is_refused(reduce, log, old, new, error, message):
    with pytest.raises(error, match=message):
        reduce(RIG.replace(old, new), log)


# Without [body], body_density is a name of the lab's own.
LUMP = """experiment = "pool_boiling"
fluid = "Water"
rows = "transient"
[inputs]
pressure = "1 atm"
wall_temperature = { column = "outer" }
heater_area = "50 cm^2"
body_density = "7900 kg/m^3"
heat_capacity = { formula = "body_density * 20 [cm^3] * 560 [J/kg/K]" }
"""


def test_a_lump_says_that_its_biot_number_is_unknown_or_too_high(reduce, log):
    unknown = reduce(LUMP, log)
    assert "body_volume and body_conductivity" in " ".join(unknown.record.warnings)
    points = unknown.tables["points"]
    assert points["time"].tolist() == pytest.approx((points["window_start"] + points["window_end"]) / 2)
    assert "[body]" in " ".join(
        reduce(LUMP + 'body_volume = "20 cm^3"\nbody_conductivity = "20 W/m/K"', log).record.warnings
    )


def test_a_labs_own_time_wins(reduce, log):
    points = reduce(LUMP + '[results]\ntime = "heat_capacity / heater_area / heat_transfer_coefficient"', log).tables[
        "points"
    ]
    assert "time [s]" in points and "time" not in points
