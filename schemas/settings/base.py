"""The base of every table in `rig.toml`."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, WithJsonSchema, model_validator

from schemas.errors import suggest
from schemas.units import parse_quantity


class Settings(BaseModel):
    """A table of `rig.toml`. An unknown key is an error that names the nearest known key.

    The docstring below each key describes it, in the manual and in editors.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            unknown = [f"unknown key {key!r}. {suggest(key, known)}" for key in data if key not in known]
            if unknown:
                raise ValueError(" ".join(unknown))
        return data


def _check_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w-]*", name):
        raise ValueError(f"{name[:60]!r} cannot be a name. Use only letters, digits, _ and -")
    return name


def in_unit(unit: str, difference: bool = False) -> BeforeValidator:
    """Reads text such as "9 mm" as a number in `unit`."""
    return BeforeValidator(lambda text: parse_quantity(text, unit, difference))


Name = Annotated[str, AfterValidator(_check_name)]
AS_TEXT = WithJsonSchema({"type": ["string", "number"]})
Seconds = Annotated[float, in_unit("s"), AS_TEXT]
Metres = Annotated[float, in_unit("m"), AS_TEXT]
Angle = Annotated[float, in_unit("rad"), AS_TEXT]
Temperature = Annotated[float, in_unit("K"), AS_TEXT]
Kelvins = Annotated[float, in_unit("K", difference=True), AS_TEXT]
Ratio = Annotated[float, in_unit(""), AS_TEXT]
