"""A flow loop from its logs to its scores, against the simulator's known conditions."""

import math
import re
from dataclasses import replace

import fluids
import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

from pipeline import api
from pipeline.simulation.loop import LoopPoint, loop_log
from pipeline.simulation.signals import csv_text, write_files
from schemas.errors import ConfigError, DataError

pytestmark = pytest.mark.filterwarnings("ignore::pipeline.api.HeatrigWarning")

BOILING = [LoopPoint(G, q, boiling_factor=1.2) for G, q in ((300, 15e3), (300, 30e3), (500, 20e3), (500, 35e3))]
LIQUID = [LoopPoint(G, 12 * G, pressure=1.2e6, inlet_temperature=288.0) for G in (400, 700, 1000)]


def table(holds):
    return pd.DataFrame([hold.readings() for hold in holds])


def rig(hold=BOILING[0], more="", without=(), experiment="tube_flow"):
    text = 'rows = "points"\n' + hold.rig().replace("tube_flow", experiment)
    for name in without:
        text = re.sub(rf"^{name} = (\[.*?^\]|[^\n]*)\n", "", text, flags=re.M | re.S)
    return text + more


@pytest.fixture(scope="module")
def logs():
    return {"boiling": table(BOILING), "liquid": table(LIQUID)}


@pytest.fixture
def campaign(tmp_path):
    def make(settings, log):
        write_files(tmp_path / "loop", {"rig.toml": settings, "run.csv": csv_text(log, digits=10)})
        return tmp_path / "loop"

    return make


def scores(folder, *models):
    found = api.compare(folder, models).scores
    return found[found["subset"] == "all"].set_index("model")


@pytest.mark.parametrize("angle", [90, -30])
def test_friction_is_the_drop_less_acceleration_and_gravity(reduce, angle):
    water = LoopPoint(300, 0, 3e5, 390.0, "Water", angle=angle)
    holds = [replace(water, heat_flux=q) for q in (5e3, 6e4)]
    found = reduce(rig(water), table(holds)).tables["points"]
    expected = [hold.pressure_drops[1] / hold.length for hold in holds]
    assert found["frictional_pressure_gradient"].tolist() == pytest.approx(expected, rel=5e-3)
    assert found["regime"].tolist() == ["liquid_flow", "two_phase_flow"]


@pytest.mark.parametrize(("choice", "void"), [("homogeneous", fluids.homogeneous), ("zivi", fluids.Zivi)])
def test_an_adiabatic_tube_with_a_chosen_void_fraction(reduce, choice, void):
    settings = f"""experiment = "tube_flow"\nfluid = "R134a"\ntube.void_fraction = "{choice}"\n[inputs]
        inner_diameter = "8 mm"\nheated_length = "1 m"\ninclination = "90 deg"\npressure = "1 MPa"
        inlet_quality = 0.4\nmass_flux = {{ column = "G" }}\npressure_drop = {{ column = "dp" }}"""
    noise = 1 + np.random.default_rng(0).normal(0, 1e-4, (2, 120))
    log = {
        "time [s]": np.arange(120),
        "G [kg/m^2/s]": np.repeat([200, 300], 60) * noise[0],
        "dp [Pa]": np.repeat([2500, 3000], 60) * noise[1],
    }
    found = reduce(settings, log).tables["points"]
    rho_l, rho_v = (PropsSI("D", "P", 1e6, "Q", end, "R134a") for end in (0, 1))
    gravity = fluids.two_phase_dP_gravitational(90, 1, void(0.4, rho_l, rho_v), rho_l, rho_v)
    assert found["frictional_pressure_gradient"].tolist() == pytest.approx([2500 - gravity, 3000 - gravity], rel=0.01)
    assert found["scored"].all() and (found["flags"] == "").all()


def test_each_row_gets_the_models_of_its_regime(campaign, logs):
    found = scores(campaign(rig(), pd.concat(logs.values())))
    assert found.loc[["gnielinski", "colebrook", "muller_steinhagen_heck"], "n"].tolist() == [15, 3, 4]
    assert found.loc[["liu_winterton", "liu_winterton_subcooled"], "n"].sum() == 20
    assert found.loc[["gnielinski", "colebrook", "muller_steinhagen_heck"], "rms_error"].max() < 3e-3
    assert found.loc["liu_winterton", "mean_error"] == pytest.approx(1 / 1.2 - 1, abs=1e-3)
    assert "chen_bennett" not in found.index


def test_dry_and_excluded_stations_are_not_scored(reduce, logs):
    log = logs["boiling"].copy()
    log.loc[1, ["Tw4 [degC]", "Tw5 [degC]"]] += 45
    log.loc[3, "Power [W]"] *= 3.2
    found = reduce(rig(more='[[exclude]]\npoint = 3\nreason = "a leak"'), log).tables["stations"]
    assert found["regime"][found["point"] == 2].tolist() == 3 * ["saturated_boiling"] + 2 * ["dry"]
    assert (found["regime"][found["quality"] >= 1] == "dry").tolist() == [True]
    assert found.groupby("point")["scored"].sum().tolist()[:3] == [5, 3, 0]


def test_stations_count_before_a_crisis_while_only_the_critical_point_does(reduce, tube, log):
    found = reduce(tube.rig(), log).tables
    assert found["points"]["scored"].tolist() == [False] * 4 + [True]
    assert found["stations"]["scored"].all()


def test_a_fit_groups_the_stations_of_a_point_and_shares_their_errors(campaign, logs):
    fit = api.fit(campaign(rig(), logs["boiling"]), "liu_winterton")
    constant = fit.constants.iloc[0]
    assert constant["value"] == pytest.approx(1.2, rel=1e-3)
    assert (fit.record.cross_validation.group_by, fit.record.cross_validation.groups) == ("point", 4)
    # One pressure transducer sets every station's saturation temperature: 2 kPa/√3 is 0.056 K in a superheat of 5 K.
    assert 0.011 < constant["systematic_error"] / 1.2 < 0.016


RESULTS = """[results]
mean_wall = "outer_wall_temperature"
above_mean = { formula = "outer_wall_temperature - mean_wall", on = "stations" }
nusselt = "heat_transfer_coefficient * inner_diameter / conductivity(fluid_temperature, pressure)"
reynolds = "mass_flux * inner_diameter / viscosity(fluid_temperature, pressure)"
ratio = "heat_transfer_coefficient / gnielinski()"
"""


def test_results_at_each_station(reduce, logs):
    more = RESULTS + '[property_accuracy]\nconductivity = "2 %"\n[uncertainty]\nmonte_carlo = 1000'
    found = reduce(rig(more=more), logs["liquid"]).tables
    stations = found["stations"]
    assert "mean_wall [K]" in found["points"] and "nusselt [-]" not in found["points"]
    walls = stations["outer_wall_temperature"]
    assert stations["above_mean [K]"].tolist() == pytest.approx(
        (walls - walls.groupby(stations["point"]).transform("mean")).tolist()
    )
    k = PropsSI("L", "P", 1.2e6, "T", stations["fluid_temperature"].to_numpy(), "R134a")
    assert stations["nusselt [-]"].tolist() == pytest.approx(
        (stations["heat_transfer_coefficient"] * 0.008 / k).tolist(), rel=1e-3
    )
    assert stations["ratio [-]"].tolist() == pytest.approx([1] * 15, rel=1e-3)
    assert (stations["u_nusselt [-]"] / stations["nusselt [-]"] > 0.02 / math.sqrt(3)).all()


@pytest.mark.parametrize(
    ("more", "without", "message"),
    [
        (
            'a = "quality"\nb = { formula = "a", on = "points" }',
            (),
            "results.b: uses a, which has a value at each station",
        ),
        ('a = { formula = "pressure", on = "stations" }', ("outer_wall_temperature",), "needs sensors with a position"),
    ],
)
def test_a_result_on_the_wrong_table_is_refused(reduce, logs, more, without, message):
    with pytest.raises(ConfigError, match=message):
        reduce(rig(more=f"[results]\n{more}", without=without), logs["liquid"])


def test_a_labs_correlation_on_stations(campaign, logs):
    law = """[[correlation]]\nname = "ours"\ntarget = "heat_transfer_coefficient"\non = "stations"
        formula = "C * liu_winterton() * (1 + quality)^n"\nconstants = { C = 1, n = 0.1 }"""
    fit = api.fit(campaign(rig(more=law), logs["boiling"]), "ours")
    assert fit.constants["value"].tolist() == pytest.approx([1.2, 0], abs=2e-3)
    with pytest.raises(DataError, match='write on = "stations"'):
        api.fit(campaign(rig(more=law.replace('on = "stations"', "")), logs["boiling"]), "ours")


def test_a_released_rig_keeps_its_own_names(campaign, logs):
    more = 'tube_roughness = "2 K"\n[results]\ncolebrook_ratio = "tube_roughness / 1 [K]"\n'
    settings = 'keep = ["regime"]\n' + rig(more=more, experiment="tube_chf")
    folder = campaign(settings, logs["liquid"].assign(regime="bubbly"))
    points = api.reduce(folder / "run.csv").points
    assert (points["regime"][0], points["colebrook_ratio [-]"][0], "colebrook_ratio" in points) == ("bubbly", 2, False)
    assert scores(folder).loc["gnielinski", "n"] == 15


def validation(folder):
    from pipeline.experiments.tube.validation import section
    from pipeline.report.display import Display
    from pipeline.report.plot_data import PlotData
    from schemas.settings.report import ReportSettings

    tables = api.reduce(folder / "run.csv")
    blocks = section(PlotData(tables.points, tables.stations, [], None, Display(ReportSettings()))).blocks
    verdicts = next(block.columns[-1].cells for block in blocks if hasattr(block, "columns"))
    return list(verdicts), [block.text for block in blocks if hasattr(block, "text")]


@pytest.mark.parametrize("experiment", ["tube_flow", "tube_chf"])
def test_a_sound_rig_is_validated(campaign, logs, experiment):
    folder = campaign(rig(experiment=experiment), pd.concat(logs.values()))
    assert validation(folder) == (["Agrees within the uncertainty."] * 3, [])


@pytest.mark.parametrize("offset", [0.6, -0.6])
def test_a_thermocouple_that_stands_apart_is_named(campaign, logs, offset):
    log = logs["liquid"].assign(**{"Tw3 [degC]": lambda log: log["Tw3 [degC]"] + offset})
    named = [text for text in validation(campaign(rig(), log))[1] if "stands apart" in text]
    assert len(named) == 1 and "Tw3" in named[0] and f"0.60 K too {'high' if offset > 0 else 'low'}" in named[0]


def test_a_heat_loss_fails_the_balance_and_blames_no_thermocouple(campaign, logs):
    log = logs["liquid"].assign(**{"Power [W]": lambda log: log["Power [W]"] / 0.9})
    verdicts, warnings = validation(campaign(rig(without=["pressure_drop"]), log))
    assert verdicts[0] == "Disagrees." and verdicts[2].startswith("Not checked")
    assert re.search(r"[-−]10.0 %", warnings[0]) and not any("stands apart" in text for text in warnings)


def test_a_log_in_time_gives_every_hold_as_a_scored_point(reduce):
    found = reduce(LIQUID[0].rig(), loop_log(LIQUID, np.random.default_rng(1))).tables["points"]
    assert found["mass_flux"].tolist() == pytest.approx([400, 700, 1000], rel=1e-3)
    assert found["scored"].all() and "is_critical" not in found


def test_an_unheated_run_gives_friction_and_no_coefficient(reduce):
    generator = np.random.default_rng(1)
    log = loop_log([replace(hold, heat_flux=0) for hold in LIQUID], generator)
    found = reduce(LIQUID[0].rig(), log | {"Power [W]": generator.normal(0.01, 0.05, 120)}).tables
    assert found["points"]["colebrook_ratio"].tolist() == pytest.approx([1, 1, 1], abs=0.01)
    assert found["points"]["scored"].all() and not found["stations"]["scored"].any()


def test_the_stations_can_be_printed_at_the_bench(heatrig, campaign, logs):
    status, printed, _ = heatrig("reduce", campaign(rig(), logs["liquid"]) / "run.csv", "--stations")
    assert status == 0 and printed.count("Tw3") == 3 and "Heat transfer coefficient" in printed
