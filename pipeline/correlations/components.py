"""A binary mixture's components as pure fluids, for the models that interpolate between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.correlations.base import NOT_CONVERGED, Conditions, Model, Prediction
from pipeline.fluids.base import MissingPropertyError
from schemas.arrays import Array, Mask


@dataclass(frozen=True)
class Component:
    """One component, and a pure-fluid model's prediction for it."""

    conditions: Conditions
    fraction: Array
    prediction: Prediction


def pure_conditions(mixture: Conditions, index: int, changes: Mapping[str, Array] | None = None) -> Conditions:
    """The mixture's points with one component in its place."""
    values = {name: value for name, value in mixture.values.items() if name != "mole_fraction"}
    return Conditions({**values, **(changes or {})}, mixture.fluid.component(index), mixture.settings, mixture.folder)


def predict_components(model: Model, mixture: Conditions, pure: Sequence[Conditions]) -> list[Component]:
    """Predict both components with `model` and its published constants."""
    x_1 = mixture["mole_fraction"]
    components = [Component(alone, x, model.predict(alone)) for alone, x in zip(pure, (x_1, 1 - x_1), strict=True)]
    for flag in (flag for component in components for flag in component.prediction.flags):
        code, _, message = flag.partition(":")
        if code == "missing_property":
            raise MissingPropertyError(message)
    return components


def mole_average(components: Sequence[Component], values: Sequence[Array]) -> Array:
    """x_1 v_1 + x_2 v_2. A component that is absent does not count, even where its value is undefined."""
    pairs = list(zip(components, values, strict=True))
    average = np.sum([np.where(part.fraction == 0, 0, part.fraction * value) for part, value in pairs], axis=0)
    for part in components:
        average[part.prediction.flags.get("not_converged", False) & (part.fraction > 0)] = NOT_CONVERGED
    return average


def component_limits(components: Sequence[Component]) -> dict[str, Mask]:
    """The pure-fluid model's range flags, each naming its component."""
    return {
        f"{flag} for pure {component.conditions.fluid.name}": rows & (component.fraction > 0)
        for component in components
        for flag, rows in component.prediction.flags.items()
        if flag.startswith("outside_range")
    }


def unavailable_for_components(model: Model, mixture: Conditions, setting: str) -> str | None:
    """Why a model that builds on `model` is not offered for this fluid."""
    if not mixture.fluid.is_mixture:
        return f"it is for binary mixtures, and {mixture.fluid.name} is pure"
    reason = model.unavailable(pure_conditions(mixture, 0)) or model.unavailable(pure_conditions(mixture, 1))
    return reason and f"it takes the pure fluids from {model.name} (set by `{setting}`), and {reason}"
