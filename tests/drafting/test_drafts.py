"""What a draft proposes, and what it leaves to the user."""

import csv
import io
import math
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.drafting.draft import RigDraft
from pipeline.drafting.folders import add_campaign
from pipeline.drafting.input_choice import may_be_timed
from pipeline.drafting.toml_text import assignment
from pipeline.experiments.registry import EXPERIMENTS, parse_rig
from pipeline.readers.log import Channel, Log
from schemas.settings.rig_file import FILL_IN, unfilled_keys


def draft_of(tmp_path, headings, kind="pool_boiling"):
    log = tmp_path / "log.csv"
    rows = [",".join(str(row + column) for column in range(len(headings.split(",")))) for row in range(1, 5)]
    log.write_text("\n".join([headings, *rows]) + "\n", "utf-8")
    drafted = add_campaign(tmp_path / "lab", log, kind, "Water")
    return drafted, tomllib.loads(drafted.rig_file.read_text("utf-8"))


@pytest.mark.parametrize(
    ("headings", "proposals"),
    [
        ("Power [kW],Wall temp [°C]", {"power": "Power", "wall_temperature": "Wall temp"}),
        ("電力 [W],圧力 [MPa]", {"power": "電力", "pressure": "圧力"}),
        ("P [W],T [K]", {"power": "P"}),
        ("P [kPa],T [K]", {"pressure": "P"}),
        ("P [kPa],P2 [kPa]", {}),
        ("Power [W],Heater power [W]", {}),
        ("Power [mV],Pressure [mA]", {}),
        ("Power,Pressure", {}),
        ("Tw [degC],CH1 [W]", {}),
        ("Voltage [V],CH2 [V]", {}),
        ("Voltage [V],Current [A]", {"voltage": "Voltage", "current": "Current"}),
    ],
)
def test_a_column_is_proposed_only_where_name_and_unit_make_it_plain(tmp_path, headings, proposals):
    drafted, settings = draft_of(tmp_path, headings)
    columns = {name: each.get("column", FILL_IN) for name, each in settings["inputs"].items()}
    assert drafted.proposals == proposals == {name: each for name, each in columns.items() if each != FILL_IN}


@pytest.mark.parametrize(("unit", "asked"), [("MPa", True), ("psig", False), ("kPa abs", False)])
def test_gauge_or_absolute_is_asked_unless_the_unit_says(tmp_path, unit, asked):
    drafted, _ = draft_of(tmp_path, f"Pressure [{unit}],T [K]")
    assert "pressure" in drafted.proposals and ("inputs.pressure.gauge" in drafted.unfilled) == asked


@pytest.mark.parametrize(
    ("headings", "kind", "rows"),
    [
        ("Time [s],T [K]", "pool_boiling", "samples"),
        ("q [W/m2],T [K]", "pool_boiling", "points"),
        ("Time [s],T [K]", "drop_evaporation", "points"),
        ("Time [s],X [mm]", "drop_departures", "points"),
    ],
)
def test_rows_follow_from_the_log_and_the_experiment(tmp_path, headings, kind, rows):
    assert draft_of(tmp_path, headings, kind)[1]["rows"] == rows


def test_an_unfinished_draft_gives_one_error_with_exactly_the_open_keys(tmp_path, heatrig):
    drafted, _ = draft_of(tmp_path, "Power [W],P [kPa],T1 [degC]")
    status, out, error = heatrig("reduce", drafted.log)
    assert (status, out, error.count("error:")) == (2, "", 1)
    assert error.split()[-4:] == [
        "at:",
        "inputs.pressure.gauge",
        "inputs.heater_area.value",
        "inputs.wall_temperature.column",
    ]


def test_a_filled_draft_reduces(tmp_path, heatrig):
    drafted, _ = draft_of(tmp_path, "Power [W],P [bar],T1 [degC]")
    text = drafted.rig_file.read_text("utf-8")
    for key, value in {
        "gauge": "false",
        "heater_area = { value": '"2 cm^2"',
        "wall_temperature = { column": '"T1"',
    }.items():
        text = text.replace(f'{key} = "{FILL_IN}"', f"{key} = {value}")
    drafted.rig_file.write_text(text, "utf-8")
    status, out, _ = heatrig("reduce", drafted.log, "--format", "csv")
    first = next(csv.DictReader(io.StringIO(out)))
    assert status == 0 and math.isclose(float(first["heat_flux [W/m^2]"]), 1 / 2e-4)


def test_a_cooling_curve_is_drafted_as_a_transient(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("Time [s],Surface temp [degC]\n" + "".join(f"{t},{700 - 5 * t}\n" for t in range(100)))
    settings = tomllib.loads(add_campaign(tmp_path / "lab", log, "spray_cooling").rig_file.read_text("utf-8"))
    assert settings["rows"] == "transient"
    assert settings["inputs"].keys() == {
        "spray_flux",
        "surface_temperature",
        "drop_radius",
        "heater_area",
        "heat_capacity",
    }


def test_a_volume_flow_meter_is_offered_its_formula(tmp_path):
    text = draft_of(tmp_path, "Power [W],Flow [L/min]", "tube_chf")[0].rig_file.read_text("utf-8")
    assert 'flow_meter = { column = "Flow" }' in text and 'mass_flow = { formula = "flow_meter * liquid_d' in text


def _log(channels, timed=True, name="log.csv"):
    return Log(Path(name), "delimited", "utf-8", 2, channels, np.arange(2.0) if timed else None)


@pytest.mark.parametrize("kind", EXPERIMENTS)
@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("fluid", [["Water"], ["CarbonTetrachloride", "Water"]])
def test_a_draft_asks_for_all_that_its_experiment_needs(kind, timed, fluid):
    log = _log([Channel("CH1", "V", np.ones(2))], timed and may_be_timed(EXPERIMENTS[kind]))
    text = RigDraft(
        log, EXPERIMENTS[kind], fluid[-1:] if kind in ("drop_evaporation", "spray_cooling") else fluid, {}
    ).text()
    for key, value in {"gauge": "false", "wall": '"SUS316"', "position": '"1 mm"', "value": "1"}.items():
        text = text.replace(f'{key} = "{FILL_IN}"', f"{key} = {value}")
    assert EXPERIMENTS[kind].problems(parse_rig(tomllib.loads(text), "draft")) == []


@pytest.mark.parametrize("kind", EXPERIMENTS)
def test_the_alternatives_are_toml_and_cover_every_input(kind):
    text = RigDraft(_log([Channel("CH1", "V", np.ones(2))]), EXPERIMENTS[kind], [], {}).text()
    inputs = re.sub(r"(?m)^# (\w+ = [\[{]|  \{|\])", r"\1", text[text.index("\n[inputs]") :])
    assert tomllib.loads(inputs)["inputs"].keys() >= set(EXPERIMENTS[kind].inputs)


@given(st.text(), st.text())
def test_any_text_survives_as_key_and_value(key, value):
    assert tomllib.loads(assignment(key, value)) == {key: value}


@pytest.mark.parametrize("name", ['a"b', "C:\\temp", "x\nfluid = 'Air'", "壁温\u2028①", "\x00\x7f\r", "#]}'''"])
def test_names_stay_text_in_a_draft(name):
    channels = [Channel(name, "W", np.ones(2), aliases=("Power", name * 2)), Channel(name * 3, name, np.ones(2))]
    channels.append(Channel(name * 4, "K", np.ones(2)))
    text = RigDraft(_log(channels, name=name + "\udcff"), EXPERIMENTS["pool_boiling"], [], {}).text()
    settings = tomllib.loads(text.encode().decode())
    assert settings["inputs"]["power"] == {"column": name}
    assert settings.keys() == {"experiment", "fluid", "rows", "inputs"} and "fluid" in unfilled_keys(settings)


def test_every_real_export_gets_a_draft(shared, tmp_path):
    logs = sorted(shared.glob("data/loggers/*/*"))
    drafts = [add_campaign(tmp_path, log, "pool_boiling", name=f"c{number}") for number, log in enumerate(logs)]
    assert drafts and all("fluid" in draft.unfilled for draft in drafts)
    # None of these loggers watched a boiling rig.
    assert [draft.proposals for draft in drafts if draft.proposals] == []
