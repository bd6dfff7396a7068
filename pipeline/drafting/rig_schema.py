"""The JSON Schema of `rig.toml`, with which an editor completes and checks keys."""

import ast
import inspect
import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from pipeline.experiments.base import ALWAYS_ACCEPTED, Experiment
from pipeline.experiments.registry import EXPERIMENTS, rig_type
from schemas.settings.base import AS_TEXT, Settings
from schemas.vocabulary import QUANTITIES

SCHEMA_FILE = "rig.schema.json"
Schema = dict[str, Any]

_INPUT = {"$ref": "#/$defs/Input"}
_NAMES_NO_INPUT = {
    "properties": {"cold_junction": {"pattern": r"^(cold_junction$|\s*[-+−.0-9])"}, "formula": False, "from_fit": False}
}
_SWITCH_MEANINGS = {"is_critical": "Whether the point is a critical one: true, false, or a column of them"}


def input_meanings(experiment: Experiment) -> dict[str, str]:
    """Every input that the experiment accepts."""
    return {
        name: QUANTITIES[name].meaning if name in QUANTITIES else _SWITCH_MEANINGS.get(name, "True or false")
        for name in (*experiment.inputs, *ALWAYS_ACCEPTED)
    }


def rig_schema() -> Schema:
    schema = _for_toml(rig_type().model_json_schema())
    tables, keys = schema["$defs"], schema["properties"]
    for kind in _subclasses(Settings):
        is_top_level = any(kind is experiment.rig_type for experiment in EXPERIMENTS.values())
        if table := schema if is_top_level else tables.get(kind.__name__):
            _describe_keys(kind, table["properties"])
    del tables["DatedCalibration"]["properties"]["from"]["default"]  # the year 1 is no help to an editor
    for table in ("LogSettings", "ExtraFile"):
        del tables[table]["properties"]["delimiter"]["pattern"]  # it may also be spelt out, as "tab"
    tables["Input"], keys["inputs"]["additionalProperties"] = keys["inputs"]["additionalProperties"], _INPUT
    keys["experiment"]["enum"] = list(EXPERIMENTS)
    heading = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "heatrig's rig.toml"}
    return heading | schema | {"allOf": [_inputs_of(experiment) for experiment in EXPERIMENTS.values()]}


def schema_text() -> str:
    return json.dumps(rig_schema(), indent=1, ensure_ascii=False) + "\n"


def _subclasses(base: type[Settings]) -> Iterator[type[Settings]]:
    for kind in base.__subclasses__():
        yield kind
        yield from _subclasses(kind)


def _describe_keys(kind: type[Settings], keys: Schema) -> None:
    meanings = dict(_docstrings(kind))
    for name, field in kind.model_fields.items():
        if name in meanings:
            keys[field.alias or name]["description"] = " ".join(meanings[name].split())
        if AS_TEXT in field.metadata and isinstance(field.default, float):
            keys[name]["default"] = _written_default(name, field)


def _docstrings(kind: type[Settings]) -> Iterator[tuple[str, str]]:
    """The docstring below each key.

    pydantic can collect these too, but only on import, which would slow every command.
    """
    for owner in reversed(kind.__mro__[: kind.__mro__.index(Settings)]):
        for statements in pairwise(list(ast.iter_child_nodes(ast.parse(inspect.getsource(owner)).body[0]))):
            match statements:
                case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    yield name, text


def _for_toml(node: Any) -> Any:
    """Adapt a schema to TOML: remove null, which TOML does not have, and titles that only repeat a key."""
    if isinstance(node, list):
        return [_for_toml(entry) for entry in node if entry != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    tidy: Schema = {
        key: " ".join(value.split()) if key == "description" and isinstance(value, str) else _for_toml(value)
        for key, value in node.items()
        if value is not None and not (key == "title" and isinstance(value, str))
    }
    return tidy.pop("anyOf")[0] | tidy if len(tidy.get("anyOf", ())) == 1 else tidy


def _written_default(name: str, field: FieldInfo) -> str:
    """Write a default with a unit, since it is held as a bare SI number.

    The first unit that the key accepts is used.
    """
    reader: TypeAdapter[float] = TypeAdapter(Annotated[float, *field.metadata])
    for unit in ("%", "s", "mm", "K", "deg"):
        try:
            return f"{field.default / reader.validate_python(f'1 {unit}'):.6g} {unit}"
        except ValidationError:
            continue
    raise ValueError(f"no unit is known for the default of {name}")


def _inputs_of(experiment: Experiment) -> Schema:
    """The experiment's inputs. Other names are allowed only beside a formula, a correlation or a logged junction."""
    meanings = input_meanings(experiment)
    inputs: Schema = {
        "properties": {name: _INPUT | {"description": meaning} for name, meaning in meanings.items()},
    }
    plain = {"additionalProperties": _NAMES_NO_INPUT | {"items": _NAMES_NO_INPUT}}
    rules: Schema = {"properties": {"inputs": inputs}, "required": ["fluid"] if experiment.needs_fluid else []}
    if not experiment.takes_any_input:
        no_controls = {"properties": {"controls": False}}
        rules["if"] = {"properties": {"inputs": plain, "results": False, "correlation": False, "steady": no_controls}}
        rules["then"] = {"properties": {"inputs": {"propertyNames": {"enum": list(meanings)}}}}
    return {"if": {"properties": {"experiment": {"const": experiment.name}}, "required": ["experiment"]}, "then": rules}
