"""The JSON Schema, judged by the jsonschema package."""

import json
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from pipeline.drafting.rig_schema import rig_schema
from pipeline.experiments.registry import parse_rig

EXAMPLES = Path(__file__).parents[2] / "raw_data"
HEAD = 'experiment = "pool_boiling"\nfluid = "Water"\n'
SCHEMA = rig_schema()


def faults(text):
    as_json = json.loads(json.dumps(tomllib.loads(text), default=str))
    return [fault.message for fault in Draft202012Validator(SCHEMA).iter_errors(as_json)]


def refused(folder):
    files = sorted(folder.glob("*/rig.toml"))
    assert files
    return {file: found for file in files if (found := faults(file.read_text("utf-8")))}


def test_it_is_a_schema_that_accepts_the_examples():
    Draft202012Validator.check_schema(SCHEMA)
    assert refused(EXAMPLES) == {}


def test_it_accepts_the_reference_cases(shared):
    assert refused(shared / "cases" / "raw_data") == refused(shared / "field" / "rigs") == {}


@pytest.mark.parametrize(
    "text",
    [
        '[inputs]\nblock_a = "0 degC"\nwall_temperature = [{ column = "T", cold_junction = "block_a" }]',
        'rows = "transient"\n[inputs]\nmass = "1 g"\nheat_capacity = { formula = "mass * 385 [J/kg/K]" }',
        '[inputs]\nlength = "1 m"\n[results]\ntwice = "2 * length"\nhalf = { formula = "length / 2", unit = "mm" }',
        '[inputs]\n[log]\ndelimiter = "tab"',
        "[inputs]\n[[calibrations.cell]]\nfrom = 2025-04-01\npolynomial = [0, 1]",
    ],
)
def test_it_accepts_rarer_forms(text):
    assert faults(HEAD + text) == []


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ('[inputs]\npresure = "1 bar"', "presure"),
        ('[inputs]\ndrop_mass = "1 g"', "drop_mass"),
        ('[inputs]\npressure = { colum = "P" }', "colum"),
        ('[inputs]\n[steady]\nmin_stp = "1 %"', "min_stp"),
        ('rows = "point"\n[inputs]', "point"),
    ],
)
def test_it_marks_mistakes(text, word):
    assert word in " ".join(faults(HEAD + text))


@pytest.mark.parametrize("table", ["steady", "crisis", "inclined", "condensation", "models", "report"])
def test_a_default_written_out_changes_nothing(table):
    keys = SCHEMA["$defs"][SCHEMA["properties"][table]["$ref"].rpartition("/")[2]]["properties"]
    defaults = {name: key["default"] for name, key in keys.items() if "default" in key}
    bare = tomllib.loads(HEAD + "[inputs]")
    written, implied = (getattr(parse_rig(each, "rig"), table) for each in (bare | {table: defaults}, bare))
    assert all(getattr(written, name) == pytest.approx(getattr(implied, name)) for name in defaults)


def test_keys_are_described_by_the_text_below_them():
    schema = rig_schema()
    assert schema["$defs"]["DatedCalibration"]["properties"]["from"]["description"].startswith("The first day")
    tables = schema["$defs"]
    keys = {f"{table}.{key}": each for table in tables for key, each in tables[table].get("properties", {}).items()}
    assert [name for name, key in keys.items() if "description" not in key] == []
