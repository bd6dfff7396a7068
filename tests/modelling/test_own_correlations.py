"""`[[correlation]]`, `from_fit` and the verdicts on them, in campaigns of `general`."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import curve_fit
from scipy.stats import linregress

from pipeline import api
from pipeline.simulation.cross_flow import HILPERT, STEINHART_HART
from pipeline.simulation.signals import csv_text, write_files
from schemas.errors import ConfigError, HeatrigError
from tests.support.labs import Lab

pytestmark = pytest.mark.filterwarnings("ignore::pipeline.api.HeatrigWarning")

EXAMPLES = Path(__file__).parents[2] / "raw_data"
X = np.linspace(1, 10, 12)
NOISE = np.random.default_rng(0).normal(0, 0.05, (3, len(X)))
HEAD = 'experiment = "general"\nrows = "points"\n[inputs]\n'
INPUTS = 'x = { column = "x", unit = "m" }\ny = { column = "y", unit = "W" }\n'


def law(formula="a + b * x", constants='a = "0 W", b = "0 W/m"', more=""):
    return f'[[correlation]]\nname = "law"\ntarget = "y"\nformula = "{formula}"\nconstants = {{ {constants} }}\n{more}'


def campaign(folder, rig, *ys):
    logs = {f"run{number}.csv": csv_text({"x": X, "y": y}, digits=15) for number, y in enumerate(ys)}
    write_files(folder, {"rig.toml": HEAD + INPUTS + rig} | logs)
    return folder


@settings(max_examples=8)
@given(st.integers(-8, 8), st.sampled_from([-1, 1]), st.floats(-20, 20))
def test_a_signed_line_of_any_size_equals_linear_regression(tmp_path_factory, exponent, sign, offset):
    y = (offset + sign * 2 * X + NOISE[0]) * 10.0**exponent
    found = api.fit(campaign(tmp_path_factory.mktemp("line"), law(), y), "law", residual="absolute").constants
    line = linregress(X, y)
    assert found["value"].tolist() == pytest.approx([line.intercept, line.slope], abs=1e-3 * line.stderr)
    assert found["standard_error"].tolist() == pytest.approx([line.intercept_stderr, line.stderr], rel=1e-3, abs=0)


def test_constants_are_reported_in_their_declared_units(tmp_path):
    found = api.fit(campaign(tmp_path, law("b * x", 'b = "1 kW/mm"'), 3 * X * (1 + NOISE[0] / 100)), "law").constants
    assert (found["value"].item(), found["unit"].item()) == (pytest.approx(3e-6, rel=1e-3), "kW/mm")


@pytest.mark.parametrize(
    ("rig", "message"),
    [
        (law(constants='a = "0 W", b = 1'), "law"),
        (law("b * x", "b = 1"), "A constant needs its unit"),
        (law("a + b * x + 0.1 * y"), "uses its own target"),
        (law("a + b * z"), "'z'"),
        (law("b * x"), "constants.a: the formula does not use it"),
        (law(more='range = { x = ["5 m", "1 m"] }'), "lowest value first"),
    ],
)
def test_a_faulty_correlation_is_refused(tmp_path, rig, message):
    with pytest.raises(ConfigError, match=message):
        api.fit(campaign(tmp_path, rig, X), "law")


def test_a_target_that_changes_sign_names_the_residual(tmp_path):
    with pytest.raises(HeatrigError, match="residual"):
        api.fit(campaign(tmp_path, law(), X - 5), "law")


def test_a_target_that_is_used_through_a_result_is_warned_of(tmp_path):
    rig = '[results]\nratio = "y / x"\n' + law("a * ratio", 'a = "1 m"')
    assert "its own target, y, through ratio" in " ".join(api.fit(campaign(tmp_path, rig, X + 3), "law").warnings)


def test_a_restart_finds_the_lower_minimum_and_says_so(tmp_path):
    rig = law("a * sin(b * x)", 'a = "1 W", b = "1.3 1/m"')
    found = api.fit(campaign(tmp_path, rig, 2 * np.sin(0.4 * X) + NOISE[0] / 10), "law", residual="absolute")
    assert found.constants["value"].abs().tolist() == pytest.approx([2, 0.4], rel=0.01)
    assert "restart" in " ".join(found.warnings)


def test_verdicts_name_the_range_a_constant_near_zero_and_identical_logs(tmp_path):
    line = 2 * X + NOISE[0] - np.polyval(np.polyfit(X, NOISE[0], 1), X)
    folder = campaign(tmp_path, law(more='range = { x = ["0 m", "5 m"] }'), line, line, 4 * X - line, 2 * X)
    found = api.fit(folder, "law", residual="absolute")
    assert f"{4 * np.sum(X > 5)} of the 48 fitted points are outside the range" in " ".join(found.notes)
    assert "run0" in " ".join(text for text in found.warnings if "identical" in text)
    assert found.record.cross_validation.groups == 3
    assert found.constants["status"].tolist() == ["weak", "determined"]


def test_a_saved_set_is_marked_on_the_points_that_it_was_fitted_to(tmp_path):
    first = campaign(tmp_path / "first", law(), *(5 + 2 * X + NOISE[:2]))
    second = campaign(tmp_path / "second", law(), 5 + 2 * X + NOISE[2])
    saved = api.fit(first, "law", save="line", folder=tmp_path).saved.path
    scores = api.compare([first, second], constants=[saved]).scores.query("subset == 'all' and constants != 'declared'")
    assert scores[["n", "fitted_points"]].values.tolist() == [[36, 24]]


@pytest.fixture
def calibrated(tmp_path):
    """A workspace whose campaign `use` reads a fitted line twice, and that line's covariance by NumPy."""
    y = 5 + 2 * X + NOISE[0]
    api.fit(campaign(tmp_path / "raw_data/line", law(), y), "law", residual="absolute", save="line")
    fit = 'from_fit = "../../constants/line-v1.json"'
    inputs = 'x = { column = "x", unit = "m" }\nw = { column = "w", unit = "m" }\n'
    inputs += f'one = {{ {fit} }}\ntwo = {{ {fit}, arguments = {{ x = "w" }} }}\n[results]\nrise = "two - one"\n'
    write_files(tmp_path / "raw_data/use", {"rig.toml": HEAD + inputs, "run.csv": "x,w\n2,7\n3,30\n"})
    return tmp_path, *np.polyfit(X, y, 1, cov=True)


def test_a_calibrations_covariance_is_one_shared_source(calibrated):
    folder, line, covariance = calibrated
    tables = api.reduce(folder / "raw_data/use/run.csv")
    point = tables.points.iloc[0]
    assert point["one [W]"] == pytest.approx(np.polyval(line, 2))
    assert point["u_one [W]"] == pytest.approx(np.sqrt([2, 1] @ covariance @ [2, 1]), rel=1e-3)
    assert point["u_rise [W]"] == pytest.approx(5 * np.sqrt(covariance[0, 0]), rel=1e-3)  # the intercept cancels
    (source,) = tables.budget.query("point == 1 and quantity == 'rise [W]'")["source"]
    assert source.startswith("saved fit line")
    assert ["outside_fitted_range" in flags for flags in tables.points["flags"]] == [False, True]


def test_a_changed_calibration_makes_only_its_runs_stale(calibrated):
    lab, file = Lab(calibrated[0]), calibrated[0] / "constants/line-v1.json"
    assert lab.update().problems == []
    saved = json.loads(file.read_text("utf-8"))
    saved["fit"]["constants"]["a"]["value"] += 1
    file.write_text(json.dumps(saved))
    assert {row["campaign"]: row["reduced"] for row in lab.update().campaigns} == {"line": 0, "use": 1}


def test_the_examples_recover_the_laws_that_they_were_simulated_with(tmp_path):
    for name in ("thermistor_bath", "cylinder_in_air"):
        shutil.copytree(EXAMPLES / name, tmp_path / name)
    bath = api.fit(tmp_path / "thermistor_bath", "steinhart_hart").constants
    shipped = json.loads((tmp_path / "cylinder_in_air/thermistor-v1.json").read_text("utf-8"))["fit"]["constants"]
    assert bath["value"].tolist() == pytest.approx([constant["value"] for constant in shipped.values()], rel=1e-4)
    cylinder = api.fit(tmp_path / "cylinder_in_air", "cross_flow").constants
    for found, truth in ((bath, STEINHART_HART), (cylinder, HILPERT)):
        assert all(found["low"].to_numpy() < truth) and all(found["high"].to_numpy() > truth)


@pytest.mark.parametrize(
    ("unit", "rest", "expected"),
    [
        ("kW/m^2/K^1.25", "1 [m] * (2 [K])^1.25", 3e-3 / 2**1.25),
        ("W/m^2/K^1.333", "1 [m] * (2 [K])^1.333", 3 / 2**1.333),
        ("W/m^2/K^(4/3)", "1 [m] * (2 [K])^(4/3)", 3 / 2 ** (4 / 3)),
        ("W/m^2/K^4", "1 [m] * (2 [K])^4", 3 / 16),
        ("mV^2/K^2", "1 [W/m] * (1 [K] / 1 [V])^2", 3e6),
        ("%/K", "1 [W/m] * 2 [K]", 150),
        ("%/degC", "1 [W/m] * 2 [K]", 150),
    ],
)
def test_a_constant_may_have_several_powers_or_a_percentage_in_its_unit(tmp_path, unit, rest, expected):
    folder = campaign(tmp_path, law(f"b * x * {rest}", f'b = "1 {unit}"'), 3 * X * (1 + NOISE[0] / 100))
    assert api.fit(folder, "law").constants["value"].item() == pytest.approx(expected, rel=1e-3)


@pytest.fixture
def in_two_units(tmp_path):
    """Two campaigns with the same points, which keep a gap of 1 to 10 mm and give a result in different units."""
    for unit, scale, noise in (("mm", 1, NOISE[0]), ("m", 1e-3, NOISE[1])):
        results = f'[results]\nlength = {{ formula = "x", unit = "{unit}" }}\n'
        inputs = INPUTS + 'step = { column = "x", unit = "degC", difference = true }\n'
        log = csv_text({"x": X, "y": 3 * X + noise, f"Gap [{unit}]": X * scale}, digits=15)
        rig = 'keep = ["Gap"]\n' + HEAD + inputs + results + law("b * x", 'b = "1 W/m"')
        write_files(tmp_path / unit, {"rig.toml": rig, "run.csv": log})
    return [tmp_path / "mm", tmp_path / "m"]


@pytest.mark.parametrize("condition", ["Gap > 0.4 cm", "length > 400 cm", "step > 4 degC"])
def test_a_condition_holds_in_the_unit_of_each_campaign(in_two_units, condition):
    found = api.compare(in_two_units, where=[condition])
    assert found.scores["n"].iloc[0] == 2 * np.sum(X > 4)


@pytest.mark.parametrize(
    "setting", [{"where": ["Gap > 4"]}, {"where": ["length > 4"]}, {"weights": "Gap"}, {"group_by": "Gap"}]
)
def test_bare_numbers_in_different_units_are_not_pooled(in_two_units, setting):
    with pytest.raises(ConfigError, match="different units"):
        api.fit(in_two_units, "law", **setting)


@pytest.mark.parametrize(("fluid", "is_flagged"), [("Water", False), ("Ethanol", True)])
def test_a_calibration_that_reads_the_properties_of_another_fluid_is_flagged(tmp_path, fluid, is_flagged):
    rig = 'fluid = "Water"\n' + HEAD + INPUTS + law("b * x * latent_heat(1 [bar])", 'b = "1e-6 kg/m/s"')
    write_files(tmp_path / "first", {"rig.toml": rig, "run.csv": csv_text({"x": X, "y": 3 * X + NOISE[0]})})
    api.fit(tmp_path / "first", "law", save="law", folder=tmp_path)
    rig = f'fluid = "{fluid}"\n' + HEAD + 'x = { column = "x", unit = "m" }\ny = { from_fit = "../law-v1.json" }\n'
    write_files(tmp_path / "second", {"rig.toml": rig, "run.csv": "x,n\n5,1\n"})
    flags = api.reduce(tmp_path / "second" / "run.csv").points["flags"].item()
    assert ("outside_fitted_range" in flags) == is_flagged


def test_points_that_are_undefined_only_at_the_starting_values_are_fitted(tmp_path):
    y = 2 * np.sqrt(X - 0.5) + NOISE[0]
    rig = law("a * sqrt((x - b) / 1 [m])", 'a = "1 W", b = "4 m"')
    found = api.fit(campaign(tmp_path, rig, y), "law", residual="absolute")
    expected, _ = curve_fit(lambda x, a, b: a * np.sqrt(x - b), X, y, [2, 0.5])
    assert found.constants["value"].tolist() == pytest.approx(expected, rel=1e-4)
    assert "left out" not in " ".join(found.warnings)


@pytest.mark.parametrize(("term", "offset"), [("x", 100 - 0.4 * 273.15), ("(x - 0 [degC])", 100)])
def test_a_law_with_constants_in_celsius_says_when_it_reads_kelvins(tmp_path, term, offset):
    folder = campaign(tmp_path, law(f"a + b * {term}", 'a = "0 W", b = "1 W/degC"'), 100 + 0.4 * X + NOISE[0] / 1e4)
    (folder / "rig.toml").write_text((folder / "rig.toml").read_text().replace('"m"', '"degC"'))
    found = api.fit(folder, "law")
    assert found.constants["value"].tolist() == pytest.approx([offset, 0.4], rel=1e-3)
    assert ("takes x in kelvins" in " ".join(found.warnings)) == (term == "x")
