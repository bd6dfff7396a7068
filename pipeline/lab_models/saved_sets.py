"""Reading a saved fit, and the model that it was made with."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pipeline.correlations import MODELS, Model, get_model
from pipeline.lab_models.correlation import correlation_model
from pipeline.lab_models.power_law import power_law_model
from schemas.errors import ConfigError
from schemas.fit_record import CONSTANT_SET_FORMAT, ConstantSet, FitRecord
from schemas.settings.fit import from_options
from schemas.settings.models import ModelSettings

_MAX_BYTES = 10_000_000  # far more than any saved fit, so a larger file is something else


def model_of(fit: FitRecord) -> Model:
    if fit.formula:
        return correlation_model(fit.formula.correlation, fit.formula.variables)
    return power_law_model(fit.power_law, fit.experiment) if fit.power_law else get_model(fit.model)


def completed(fit: FitRecord) -> FitRecord:
    """The fit with any constants that its model gained later, held at values that leave its predictions unchanged."""
    added = MODELS[fit.model].added_constants if fit.model in MODELS and not fit.is_lab_model else {}
    lacking = {name: value for name, value in added.items() if name not in fit.values()}
    return fit.model_copy(update={"held": fit.held | lacking})


def read_set(path: Path) -> ConstantSet:
    if not path.is_file():
        raise ConfigError(f"{path}: no such file of constants. `heatrig fit --save NAME` writes one.")
    wrong = f"{path}: not a constant set as `heatrig fit --save` writes it"
    try:
        content = json.loads(path.read_bytes()) if path.stat().st_size <= _MAX_BYTES else None
    except (ValueError, RecursionError):
        raise ConfigError(f"{wrong}: it is not valid JSON.") from None
    if isinstance(content, dict) and isinstance(content.get("format"), int) and content["format"] > CONSTANT_SET_FORMAT:
        raise ConfigError(
            f"{path}: its format {content['format']} is newer than {CONSTANT_SET_FORMAT}. Upgrade heatrig to read it."
        )
    try:
        return ConstantSet.model_validate(content)
    except ValidationError as error:
        fault = error.errors()[0]
        raise ConfigError(f"{wrong}: {'.'.join(map(str, fault['loc'])) or 'its content'}: {fault['msg']}.") from None


def recorded_settings(choices: Mapping[str, Any]) -> ModelSettings:
    """The settings that a saved fit recorded, whose quantities are bare SI numbers."""
    settings = dict(choices)
    settings |= {key: f"{value} m" for key, value in choices.items() if key.endswith("roughness")}
    curves = settings.get("boiling_curves", [])
    settings["boiling_curves"] = [{**curve, "pressure": f"{curve.get('pressure')} Pa"} for curve in curves]
    return from_options(ModelSettings, settings)
