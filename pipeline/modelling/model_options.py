"""Choices of `[models]` that are given with a command, in place of a rig file's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from schemas.errors import ConfigError
from schemas.settings.fit import from_options
from schemas.settings.models import ModelSettings

Options = Mapping[str, Any]


def with_options(settings: ModelSettings, options: Options | None) -> ModelSettings:
    """The settings with the options in place of their own values.

    A file in an option starts at the working directory.
    """
    given = {key: value for key, value in (options or {}).items() if value is not None}
    if "lookup_table" in given:
        if not (table := Path(given["lookup_table"])).is_file():
            raise ConfigError(f"{table}: no such file for the look-up table.")
        given["lookup_table"] = str(table.absolute())
    parsed = from_options(ModelSettings, given)
    return settings.model_copy(update={key: getattr(parsed, key) for key in given})
