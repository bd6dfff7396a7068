"""Simulated ramps and quenches of a body whose boiling curve is known."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from pipeline import api
from pipeline.simulation.signals import csv_text, write_files
from schemas.errors import ConfigError, DataError

T_SAT, C, AREA = 373.124, 20.0, 1e-3
HEAD = 'experiment = "pool_boiling"\nfluid = "Water"\nrows = "transient"\n[inputs]\npressure = "1 atm"\n'
RIG = HEAD + 'wall_temperature = { column = "T" }\nheater_area = "10 cm^2"\nheat_capacity = "20 J/K"\n'
HEATED = RIG + 'power = { column = "Q" }\n'


def curve(superheat):
    """A sharp peak of 1 MW/m² at 25 K, and a minimum of 40 kW/m² at 120 K."""
    nodes = np.log([[0.1, 5, 25, 120, 1000], [100, 1e4, 1e6, 4e4, 3e5]])
    return np.exp(np.interp(np.log(np.maximum(superheat, 0.1)), *nodes))


def simulated(start, duration, interval, noise=0.05, power=None, seed=0):
    time = np.arange(0, duration, interval)

    def rate(t, superheat):
        return ((power(t) if power else 0) - AREA * curve(superheat)) / C

    superheat = solve_ivp(rate, (0, duration), [start], t_eval=time, rtol=1e-8, atol=1e-8, max_step=0.5).y[0]
    log = {"Time [s]": time, "T [K]": np.random.default_rng(seed).normal(T_SAT + superheat, noise)}
    return log | ({"Q [W]": power(time)} if power else {})


def only(points, mark):
    (row,) = points[points[mark]].to_dict("records")
    return row


@pytest.fixture(scope="module")
def quench():
    return simulated(300, 90, 0.01)


@pytest.mark.parametrize(
    "logger",
    [
        pytest.param(lambda T: T, id="faithful"),
        pytest.param(np.round, id="rounding"),
        pytest.param(lambda T: np.repeat(T[::10], 10), id="repeating"),
        pytest.param(lambda T: T + 0.3 * np.sin(0.52 * np.arange(len(T))), id="humming"),
    ],
)
def test_a_quench_gives_its_curve_within_the_stated_uncertainty(reduce, quench, logger):
    points = reduce(RIG, quench | {"T [K]": logger(quench["T [K]"])}).tables["points"]
    error = points["heat_flux"] - curve(points["wall_superheat"])
    assert len(points) > 60 and np.median(np.abs(error / points["heat_flux"])) < 0.01
    assert np.mean(np.abs(error) < 2 * points["u_heat_flux"]) > 0.85
    peak, minimum = only(points, "is_critical"), only(points, "is_minimum_film_boiling")
    assert (peak["heat_flux"], peak["wall_superheat"]) == pytest.approx((1e6, 25), rel=0.16)
    assert abs(peak["critical_heat_flux"] - 1e6) < 2 * peak["u_critical_heat_flux"]
    assert (minimum["heat_flux"], minimum["wall_superheat"]) == pytest.approx((4e4, 120), rel=0.05)
    assert points["scored"].tolist() == (points["point"] >= peak["point"]).tolist()


def test_a_ramp_through_the_crisis_and_the_cooling_after_it_have_one_critical_point(reduce):
    log = simulated(1, 200, 0.02, power=lambda t: np.where(t < 108, 10 * t, 0))
    points = reduce(HEATED, log).tables["points"]
    peak = only(points, "is_critical")
    assert peak["heat_flux"] == pytest.approx(1e6, rel=0.02) and peak["window_end"] < 108
    scored = points[points["scored"]]
    assert scored["wall_superheat"].max() < 27 and len(scored) > 100
    assert np.median(np.abs(scored["heat_flux"] / curve(scored["wall_superheat"]) - 1)) < 0.01


def test_a_ramp_that_stops_short_says_that_it_has_no_peak(reduce):
    result = reduce(HEATED, simulated(1, 100, 0.05, power=lambda t: np.where(t < 70, 10 * t, 0)))
    assert not result.tables["points"]["is_critical"].any()
    assert [diagnostic.code for diagnostic in result.record.diagnostics] == ["no_peak", "biot_number_unknown"]


def test_a_wire_is_its_own_thermometer_on_a_ramp(reduce):
    log = simulated(1, 104, 0.02, noise=0.02, power=lambda t: 10 * t + 1)
    resistance = 0.1 * (1 + 0.004 * (log["T [K]"] - 273.15))
    current = np.sqrt(log["Q [W]"] / resistance)
    rig = RIG.replace('wall_temperature = { column = "T" }', 'voltage = { column = "V" }\ncurrent = { column = "I" }')
    rig += (
        'wire_resistance = "0.1 ohm"\nwire_reference_temperature = "0 degC"\nwire_temperature_coefficient = "0.004 1/K"'
    )
    points = reduce(rig, {"Time [s]": log["Time [s]"], "V [V]": current * resistance, "I [A]": current}).tables[
        "points"
    ]
    assert only(points, "is_critical")["heat_flux"] == pytest.approx(1e6, rel=0.02)


def test_an_offset_leaves_the_heat_flux_but_a_gain_does_not(reduce, quench):
    rig = RIG.replace('"T" }', '"T", accuracy = "2 K", uncertainty = "1 %" }')
    budget = reduce(rig, quench).tables["budget"]
    lines = budget[(budget["quantity"] == "heat_flux") & (budget["point"] == 1)].set_index("source")["contribution"]
    assert lines.get("wall_temperature accuracy", 0) == pytest.approx(0, abs=1e-3)
    assert lines["wall_temperature certificate"] == pytest.approx(0.01 * curve(298), rel=0.05)


def test_the_plunge_is_no_peak_and_a_thick_body_is_flagged(reduce):
    time = np.arange(0, 30, 0.02)
    plunged = np.maximum(time - 5, 0)
    log = {"Time [s]": time, "T [K]": T_SAT + 400 * np.exp(-0.02 * (plunged - 1 + np.exp(-plunged)))}
    points = reduce(RIG + 'body_volume = "5 cm^3"\nbody_conductivity = "15 W/m/K"', log).tables["points"]
    assert not points["is_critical"].any() and not points["scored"].any() and "starting" in points["flags"][0]
    last = points.iloc[-1]
    assert last["biot_number"] == pytest.approx(400 * 0.005 / 15, rel=1e-3) and "not_lumped" in last["flags"]


def test_a_second_quench_in_one_log_has_its_own_peak(reduce, quench):
    reheating = np.linspace(quench["T [K]"][-1], quench["T [K]"][0], 3000)
    temperature = np.concatenate([quench["T [K]"], reheating, quench["T [K]"]])
    points = reduce(RIG, {"Time [s]": 0.01 * np.arange(len(temperature)), "T [K]": temperature}).tables["points"]
    assert points["heat_flux"][points["is_critical"]].tolist() == pytest.approx([1e6, 1e6], rel=0.08)


@pytest.mark.filterwarnings("ignore::pipeline.api.HeatrigWarning")
def test_a_fit_does_not_take_neighbours_as_independent(tmp_path):
    """The same points, as a table of independent ones, claim far more."""
    write_files(
        tmp_path / "ramp", {"rig.toml": HEATED, "run.csv": csv_text(simulated(1, 95, 0.05, power=lambda t: 10 * t))}
    )
    points = api.reduce(tmp_path / "ramp/run.csv").points.query("scored")
    rig = HEAD.replace("transient", "points") + 'heat_flux = { column = "q" }\nwall_superheat = { column = "dT" }'
    table = csv_text({"q [W/m^2]": points["heat_flux"], "dT [K]": points["wall_superheat"]})
    write_files(tmp_path / "table", {"rig.toml": rig, "run.csv": table})
    along, apart = (api.fit(tmp_path / name, "rohsenow").constants.iloc[0] for name in ("ramp", "table"))
    assert along["value"] == pytest.approx(apart["value"], rel=1e-3)
    assert along["high"] - along["low"] > 2 * (apart["high"] - apart["low"])


def test_what_a_transient_lacks_is_named(reduce):
    flat = {"Time [s]": np.arange(200), "T [K]": np.random.default_rng(0).normal(400, 0.1, 200)}
    with pytest.raises(DataError, match="never cools"):
        reduce(RIG, flat)
    with pytest.raises(ConfigError, match="heat_capacity: is missing"):
        reduce(RIG.replace('heat_capacity = "20 J/K"', ""), flat)


@pytest.mark.parametrize(("every", "flagged"), [(1, False), (50, True)])
def test_a_peak_between_slow_samples_is_flagged(reduce, quench, every, flagged):
    points = reduce(RIG, {name: values[::every] for name, values in quench.items()}).tables["points"]
    assert ("unresolved_peak" in only(points, "is_critical")["flags"]) == flagged


def test_a_formula_written_as_a_constant_is_told_how(reduce, quench):
    with pytest.raises(ConfigError, match=r'heat_capacity = \{ formula = "m \* c" \}'):
        reduce(RIG.replace("20 J/K", "m * c") + 'm = "50 g"\nc = "400 J/kg/K"\n', quench)


@pytest.mark.parametrize("how", ["logger", "marked"])
@pytest.mark.parametrize(("superheat", "is_hidden"), [(25, True), (200, False)])
def test_nothing_is_measured_across_a_gap(reduce, quench, how, superheat, is_hidden):
    time = quench["Time [s]"]
    middle = time[np.argmax(quench["T [K]"] < T_SAT + superheat)]
    if how == "logger":
        result = reduce(RIG, {name: values[np.abs(time - middle) > 0.4] for name, values in quench.items()})
    else:
        result = reduce(RIG + f'[[bad_sensor]]\ncolumn = "T"\nstart = {middle - 0.4}\nend = {middle + 0.4}', quench)
    points = result.tables["points"]
    assert ((points["window_end"] < middle) | (points["window_start"] > middle)).all()
    peak = only(points, "is_critical")
    assert ("doubtful_crisis" in peak["flags"], peak["scored"]) == (is_hidden, not is_hidden)
    assert is_hidden or peak["heat_flux"] == pytest.approx(1e6, rel=0.08)


@pytest.mark.parametrize("seed", range(6))
def test_noise_beside_a_gap_does_not_pass_for_the_peak(reduce, quench, seed):
    is_logged = (quench["T [K]"] > T_SAT + 55) | (quench["T [K]"] < T_SAT + 7)
    log = quench | {"T [K]": quench["T [K]"] + np.random.default_rng(seed).normal(0, 0.15, len(is_logged))}
    points = reduce(RIG, {name: values[is_logged] for name, values in log.items()}).tables["points"]
    assert not (points["is_critical"] & points["scored"]).any()


def test_a_quench_that_ends_before_its_peak_has_no_scored_peak(reduce, quench):
    is_hot = quench["T [K]"] > T_SAT + 45
    points = reduce(RIG, {name: values[is_hot] for name, values in quench.items()}).tables["points"]
    assert not (points["is_critical"] & points["scored"]).any()


def test_slow_hum_does_not_flatten_the_peak(reduce, quench):
    hum = 0.5 * np.sin(2 * np.pi * 0.6 * quench["Time [s]"])
    points = reduce(RIG, quench | {"T [K]": quench["T [K]"] + hum}).tables["points"]
    assert only(points, "is_critical")["heat_flux"] == pytest.approx(1e6, rel=0.1)
    assert np.mean(np.abs(points["heat_flux"] - curve(points["wall_superheat"])) < 2 * points["u_heat_flux"]) > 0.85
