from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaError

from pipeline import api
from pipeline.experiments.registry import EXPERIMENTS
from pipeline.reduction.configuration import campaign_rig
from pipeline.reduction.pooling import pool_points
from pipeline.workspace import open_campaign
from schemas.tables import TableDeclaration, impossible_readings, with_uncertainties
from schemas.vocabulary import QUANTITIES, Quantity, fold_flags

RAW_DATA = Path(__file__).parents[2] / "raw_data"
GOOD = {"run": "a", "point": [1, 2], "pressure": [1e5, np.nan], "u_pressure": [10.0, np.nan], "flags": ""}
POINTS = TableDeclaration(
    "points", with_uncertainties([QUANTITIES["pressure"]]), ("run", "point", "flags"), tuple(GOOD), ("run", "point")
)
TUBE = """experiment = "tube_chf"\nfluid = "Water"\nrows = "points"\n[inputs]
inner_diameter = { column = "bore", unit = "mm" }\nouter_diameter = "10 mm"\nheated_length = "1 m"
inclination = "90 deg"\npressure = "7 MPa"\nmass_flux = "1000 kg/m^2/s"\nheat_flux = "1 MW/m^2"
inlet_quality = -0.1\nis_critical = true\n"""


@given(st.lists(st.floats(-2, 2) | st.sampled_from([np.nan, np.inf, -np.inf]), min_size=1, max_size=8))
def test_exactly_the_impossible_readings_are_found(values):
    declared = {"T": Quantity("T", "", "", 0, 1), "x": Quantity("x", "", "")}
    found = impossible_readings({"T": np.array(values), "x": np.array(values)}, declared)
    assert list(found.get("T", [])) == [row for row, value in enumerate(values) if value < 0 or value > 1]
    assert list(found.get("x", [])) == [row for row, value in enumerate(values) if np.isinf(value)]


def test_a_table_with_missing_values_passes():
    assert POINTS.faults(pd.DataFrame(GOOD)) == []


@pytest.mark.parametrize(
    ("change", "places"),
    [
        ({"pressure": [1e5, -1.0], "u_pressure": [np.inf, 1.0]}, ["pressure, row 1", "u_pressure, row 0"]),
        ({"point": [0, 1]}, ["point, row 0"]),
        ({"point": [1, 1]}, ["point, row 1"]),
        ({"pressure": [1, 2]}, ["pressure, row"]),
    ],
)
def test_all_faults_of_a_reduced_table_are_named(change, places):
    faults = POINTS.faults(pd.DataFrame(GOOD | change))
    assert all(any(fault.startswith(place) for fault in faults) for place in places)


def test_a_missing_column_is_a_fault():
    assert "u_pressure" in POINTS.faults(pd.DataFrame(GOOD).drop(columns="u_pressure"))[0]


@pytest.mark.parametrize("switch", [{"validation_enabled": False}, {"validation_depth": ValidationDepth.SCHEMA_ONLY}])
def test_panderas_switches_leave_the_limits_on(switch):
    with config_context(**switch):
        assert list(impossible_readings({"p": np.array([1.0, -1.0])}, {"p": QUANTITIES["pressure"]})["p"]) == [1]


@pytest.mark.parametrize("folder", sorted(RAW_DATA.iterdir()), ids=lambda folder: folder.name)
def test_the_schemas_declare_and_accept_every_column_of_the_examples(folder):
    rig, logs = campaign_rig(open_campaign(folder)), sorted(folder.glob("*.csv"))
    tables = api.reduce([logs[0], logs[-1]])
    pooled = pool_points(rig, [tables.points], lambda: tables.budget)
    for name, table in (("points", pooled), ("stations", tables.stations)):
        if len(table):
            schema = api.schema(rig.experiment, name)
            assert {name for name in table if "[" not in name} - set(schema.columns) <= set(rig.keep)
            schema.validate(table)


@pytest.mark.parametrize("experiment", EXPERIMENTS)
@pytest.mark.parametrize("table", ["readings", "points", "stations"])
def test_every_column_is_described_and_has_its_unit(experiment, table):
    for name, column in api.schema(experiment, table).columns.items():
        assert column.description
        assert (column.metadata or {}).get("unit", "") == api.unit_of(name)


@pytest.mark.parametrize("change", [{"outer_diameter": [0.008]}, {"pressure": [0.0]}, {"inclination": [90.0]}])
def test_impossible_readings_break_the_public_schema(change):
    schema, good = api.schema("tube_chf", "readings"), {"inner_diameter": [0.008], "outer_diameter": [0.01]}
    schema.validate(pd.DataFrame(good))
    with pytest.raises(SchemaError, match=next(iter(change))):
        schema.validate(pd.DataFrame(good | change))


def test_a_point_whose_inputs_contradict_each_other_is_kept_but_not_scored(reduce):
    points = reduce(TUBE, "bore\n8\n12\n").tables["points"]
    assert list(points["scored"]) == [True, False]
    assert list(points["flags"]) == ["", "inconsistent:inner_diameter must be below outer_diameter"]
    api.schema("tube_chf", "points").validate(points)
    with pytest.raises(SchemaError, match="outer_diameter"):
        api.schema("tube_chf", "points").validate(points.assign(flags=""))


def test_an_unknown_table_is_refused():
    with pytest.raises(api.ConfigError, match="Did you mean 'points'"):
        api.schema("tube_chf", "point")


def test_a_flag_that_repeats_is_folded():
    cell = ";".join(["ramp", "spike:T1", *(f"not_steady:T{n}" for n in range(1, 9)), "spike:T2"])
    assert fold_flags(cell) == "ramp;spike:T1, T2;not_steady:T1 and 7 more"
