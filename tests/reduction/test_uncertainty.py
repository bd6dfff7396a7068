"""Budgets against GTC, which is given the equations afresh and CoolProp's properties."""

import math

import GTC
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from GTC import type_b, ureal
from scipy import stats

from pipeline.estimation.uncertainty import ErrorSource, coverage_factor, propagate
from pipeline.simulation.signals import millivolts
from pipeline.simulation.tube import Tube


def limit(value, half_width):
    return ureal(value, type_b.uniform(half_width))


def through(function, *arguments):
    """An ordinary function of uncertain numbers, by its numerical derivatives."""
    at = [GTC.value(argument) for argument in arguments]
    result = function(*at)
    for index, argument in enumerate(arguments):
        up, down = ([*at[:index], at[index] * factor, *at[index + 1 :]] for factor in (1 + 1e-6, 1 - 1e-6))
        result = result + (function(*up) - function(*down)) / (2e-6 * at[index]) * (argument - at[index])
    return result


def saturated(key, pressure, fluid, quality=0):
    return through(lambda p: PropsSI(key, "P", p, "Q", quality, fluid), pressure)


def assert_agrees(row, expected):
    for name, oracle in expected.items():
        assert row[f"u_{name}"] == pytest.approx(oracle.u, rel=0.01), name
        assert row[name] == pytest.approx(oracle.x, rel=2e-4), name


def test_a_tube(reduce):

    tube = Tube([1e5], noise=0, positions=(1.4,), pressure=3.5e6)
    result = reduce(tube.rig(), tube.log(np.random.default_rng(0)))
    junction = limit(273.15 + 22.6, 0.2)

    def thermocouple(true):
        """The junction's error reaches the reading through the two Seebeck coefficients."""
        hot, cold = (np.diff(millivolts("K", np.array([t - 0.5, t + 0.5])))[0] for t in (true, junction.x))
        return limit(true, 0.3) + cold / hot * (junction - junction.x)

    D, D_o, L = limit(0.008, 2e-5), limit(0.01, 2e-5), limit(1.5, 2e-3)
    d, pipe, C, P = limit(0.005, 1e-5), limit(0.02, 5e-5), ureal(0.62, 0.62 * 0.0075), limit(3.5e6, 1e4)
    q = 1e5 * 0.008 * 1.5 * limit(1, 0.005) / (D * L)
    rho = through(lambda p, t: PropsSI("D", "P", p, "T", t, "R134a"), P, thermocouple(288.15))
    drop = limit((1000 * 0.008**2 / (0.62 * 0.005**2)) ** 2 * (1 - 0.25**4) / (2 * rho.x), 120)
    G = C / GTC.sqrt(1 - (d / pipe) ** 4) * d**2 * GTC.sqrt(2 * rho * drop) / D**2
    h_i = through(lambda p, t: PropsSI("H", "P", p, "T", t, "R134a"), P, thermocouple(tube.inlet_temperature))
    h_l, h_v = saturated("H", P, "R134a"), saturated("H", P, "R134a", 1)
    x_i, x_o = (h_i - h_l) / (h_v - h_l), (h_i + 4 * q * L / (G * D) - h_l) / (h_v - h_l)
    assert_agrees(
        result.tables["points"].iloc[0], {"heat_flux": q, "mass_flux": G, "inlet_quality": x_i, "outlet_quality": x_o}
    )

    T_wo, r_i, r_o = thermocouple(tube.outer_wall(1e5, 1.4)), D / 2, D_o / 2
    k, C1 = 0.01341 * (T_wo - 273.15) + 14.24, r_i * (r_o**2 * GTC.log(r_o / r_i) / (r_o**2 - r_i**2) - 0.5)
    T_wi = T_wo - C1 * q / k * (1 + C1 * 0.01341 * q / (2 * k**2))
    h = q / (T_wi - saturated("T", P, "R134a"))
    assert_agrees(result.tables["stations"].iloc[0], {"inner_wall_temperature": T_wi, "heat_transfer_coefficient": h})


def test_a_rod_whose_thermocouples_share_a_calibration(reduce):
    depths, readings = (0.005, 0.015, 0.03), (390.0, 398.1, 409.9)
    keys = 'unit = "K", accuracy = "0.4 K", shared = "bath", thermocouple = "T", position_accuracy = "0.1 mm"'
    sensors = ", ".join(f'{{ column = "T{n}", position = "{z} m", {keys} }}' for n, z in enumerate(depths))
    rig = f"""experiment = "pool_boiling"\nfluid = "Water"\nrows = "points"\n[inputs]\nrod_temperature = [{sensors}]
        pressure = {{ value = "1 bar", uncertainty = "2 kPa", coverage_factor = 2, degrees_of_freedom = 5 }}
        rod_conductivity = {{ value = "390 W/m/K", uncertainty = "1 %", degrees_of_freedom = 8 }}"""
    result = reduce(rig, {f"T{n}": [value] for n, value in enumerate(readings)})
    bath, z = limit(0, 0.4), [limit(depth, 1e-4) for depth in depths]
    wall, slope = type_b.line_fit(z, [value + bath for value in readings]).a_b
    q = ureal(390, 3.9, 8) * slope
    h = q / (wall - saturated("T", ureal(1e5, 1e3, 5), "Water"))
    assert_agrees(
        result.tables["points"].iloc[0], {"wall_temperature": wall, "heat_flux": q, "heat_transfer_coefficient": h}
    )

    total = result.tables["uncertainty"].set_index("quantity").loc["heat_transfer_coefficient"]
    assert total["degrees_of_freedom"] == pytest.approx(h.df, rel=0.01)
    assert total["expanded_uncertainty"] == pytest.approx(GTC.reporting.k_factor(h.df) * h.u, rel=0.01)
    budget = result.tables["budget"].query("quantity == 'heat_transfer_coefficient'").set_index("source")
    assert budget.loc["bath accuracy", "contribution"] == pytest.approx(GTC.reporting.u_component(h, bath), rel=0.01)
    assert budget["share"].sum() == pytest.approx(1)
    assert "bath accuracy" not in set(result.tables["budget"].query("quantity == 'heat_flux'")["source"])


DROPS = """experiment = "drop_evaporation"\nfluid = "Water"\nrows = "points"\n[inputs]
    drop_mass = { column = "w", unit = "g", accuracy = "5 %" }\nsurface_temperature = "500 degC"
    lifetime = { column = "life", unit = "s", accuracy = "0.2 s + 1 %" }\n"""


def test_a_drop_and_an_input_of_no_stated_accuracy(reduce):
    result = reduce(DROPS, {"w": [0.02], "life": [30]})
    mass, point = limit(0.02, 0.001), result.tables["points"].iloc[0]
    radius = (3 * mass / (4 * math.pi)) ** (1 / 3) / 100
    assert_agrees(point, {"heat_rate": 615.6 * 4.184 * mass / limit(30, 0.5), "drop_radius": radius})
    assert np.isnan(point["u_surface_temperature"])
    unstated = list(result.tables["budget"].query("kind == 'unstated'")["source"])
    assert unstated == [
        "surface_temperature",
        "the default initial_temperature",
        "the default pressure",
        "fluid properties",
    ]


def test_averaging_shrinks_the_scatter_but_not_the_accuracy(reduce):
    rig = """experiment = "pool_boiling"\nfluid = "Water"\n[inputs]\npressure = "1 atm"\nheat_flux = "1e5 W/m2"
        wall_temperature = { column = "Tw", unit = "degC", accuracy = "0.5 degC" }"""
    log = {"t [s]": np.arange(10_000), "Tw": np.random.default_rng(0).normal(115, 1.5, 10_000)}
    budget = reduce(rig, log).tables["budget"].query("quantity == 'wall_temperature'").set_index("kind")["contribution"]
    assert budget["systematic"] == pytest.approx(0.5 / 3**0.5)
    assert budget["random"] == pytest.approx(1.5 / 100, rel=0.25)


def test_monte_carlo_confirms_a_linear_result_and_is_seeded(reduce):
    first, again = (reduce(DROPS + "[uncertainty]\nmonte_carlo = 20000", {"w": [0.02], "life": [30]}) for _ in range(2))
    table = first.tables["uncertainty"].set_index("quantity")
    assert table.equals(again.tables["uncertainty"].set_index("quantity"))
    assert list(table["monte_carlo_uncertainty"]) == pytest.approx(list(table["standard_uncertainty"]), rel=0.02)
    assert table.loc["drop_mass", "monte_carlo_high"] == pytest.approx(2e-5 + 0.95 * 1e-6, rel=1e-3)
    assert first.tables["points"]["flags"][0] == ""


def test_monte_carlo_flags_the_quality_near_the_critical_pressure(reduce):
    rig = """experiment = "tube_chf"\nfluid = "R22"\nrows = "points"\n[uncertainty]\nmonte_carlo = 5000\n[inputs]
        inner_diameter = "9 mm"\nheated_length = "2 m"\ninclination = "90 deg"\nmass_flux = "1000 kg/m2s"
        power = "2 kW"
        inlet_temperature = "40 degC"\npressure = { column = "P", unit = "MPa", uncertainty = "0.02 MPa" }"""
    flags = reduce(rig, {"n": [1, 2], "P": [3.0, 4.94]}).tables["points"]["flags"]
    assert "quality" not in flags[0]
    assert "nonlinear_uncertainty:inlet_quality" in flags[1]


def test_the_coverage_factor_is_students_t():
    freedom = np.array([1, 2.5, 4, 9, 60, np.inf])
    assert coverage_factor(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=4e-4)


@pytest.mark.parametrize("coupling", ["none", "neighbours", "mean"])
def test_many_stations_have_the_analytic_budget(coupling):
    """Each station's result is 2 T plus a share of other stations' T. All sensors share one error too."""
    count = 40
    matrix = 2 * np.eye(count) + {"none": 0, "neighbours": np.eye(count, k=2), "mean": 1 / count}[coupling]
    names, sizes = [f"T{number}" for number in range(count)], np.linspace(0.1, 0.5, count)
    variables = {name: np.array([300.0, 350.0]) for name in names}
    sources = [
        ErrorSource(name, "random", shifts={name: np.full(2, size)}) for name, size in zip(names, sizes, strict=True)
    ]
    sources.append(ErrorSource("bath", "systematic", shifts=dict.fromkeys(names, np.full(2, 0.3))))

    def function(values):
        return {"result": np.column_stack([values[name] for name in names]) @ matrix.T}

    budget = propagate(function, variables, sources, function(variables), [names])["result"]
    expected = np.sqrt(matrix**2 @ sizes**2 + (0.3 * matrix.sum(axis=1)) ** 2)
    np.testing.assert_allclose(budget.standard, [expected] * 2, rtol=1e-6)


@pytest.mark.parametrize(
    ("shared", "flagged"), [("", [False, False, True]), (', shared = "bath"', [False, True, True])]
)
def test_one_sensor_of_many_that_disagrees_is_flagged(reduce, shared, flagged):
    """Two errors of ±1 K allow a difference of 3 √(2/3) = 2.45 K. One shared error allows only the floor of 1 K."""
    walls = ", ".join(f'{{ column = "T{number}", accuracy = "1 K"{shared} }}' for number in range(12))
    rig = 'experiment = "pool_boiling"\nfluid = "Water"\nrows = "points"\n[inputs]\npressure = "1 atm"\n'
    rig += f'heat_flux = "100 kW/m^2"\nwall_temperature = [{walls}]'
    log = {f"T{number} [K]": 383 + (number == 7) * np.array([0.9, 2.4, 2.5]) for number in range(12)}
    assert list(reduce(rig, log).tables["points"]["flags"].str.contains("sensors_disagree")) == flagged
