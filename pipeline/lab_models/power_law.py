"""A user's own power law in dimensionless groups, built from its declaration. Nothing in it is evaluated as code."""

from collections.abc import Iterable

import numpy as np

from pipeline.correlations.base import GRAVITY, Conditions, Constants, Model
from pipeline.correlations.registry import MODELS
from pipeline.experiments.registry import get_experiment
from schemas.arrays import Array
from schemas.errors import ConfigError, suggest_quantity
from schemas.settings.fit import PowerLaw, Product
from schemas.unit_lookup import is_dimensionless
from schemas.vocabulary import unit_of

FACTOR = "C"
COMPLEMENT = "one_minus_"

# The properties at saturation that a group can use, each with its unit.
PROPERTIES = {
    "saturation_temperature": "K", "liquid_density": "kg/m^3", "vapour_density": "kg/m^3", "latent_heat": "J/kg",
    "surface_tension": "N/m", "liquid_viscosity": "Pa*s", "vapour_viscosity": "Pa*s", "liquid_conductivity": "W/m/K",
    "liquid_heat_capacity": "J/kg/K", "molar_mass": "kg/mol", "reduced_pressure": "", "density_ratio": "",
}  # fmt: skip
GROUPS: dict[str, Product] = {
    "boiling_number": {"heat_flux": 1, "mass_flux": -1, "latent_heat": -1},
    "length_ratio": {"heated_length": 1, "inner_diameter": -1},
    "weber_number": {"mass_flux": 2, "inner_diameter": 1, "liquid_density": -1, "surface_tension": -1},
    "inverse_weber_number": {"weber_number": -1, "length_ratio": -1},
    "reynolds_number": {"mass_flux": 1, "inner_diameter": 1, "liquid_viscosity": -1},
    "froude_number": {"mass_flux": 2, "liquid_density": -2, "gravity": -1, "inner_diameter": -1},
    "prandtl_number": {"liquid_heat_capacity": 1, "liquid_viscosity": 1, "liquid_conductivity": -1},
    "capillary_length": {"surface_tension": 0.5, "gravity": -0.5, "density_difference": -0.5},
    "density_difference": {"liquid_density": 1, "one_minus_density_ratio": 1},
    "bubble_nusselt_number": {"heat_transfer_coefficient": 1, "capillary_length": 1, "liquid_conductivity": -1},
    "bubble_reynolds_number": {"heat_flux": 1, "capillary_length": 1, "latent_heat": -1, "liquid_viscosity": -1},
}  # fmt: skip


def _expand(name: str, groups: dict[str, Product], within: tuple[str, ...] = ()) -> Product:
    """A group as the exponents of inputs and properties."""
    if name in within:
        raise ValueError(f"the group {name} is defined by itself")
    if name not in groups:
        return {name: 1.0}
    product: Product = {}
    for part, power in groups[name].items():
        for factor, exponent in _expand(part, groups, (*within, name)).items():
            product[factor] = product.get(factor, 0) + power * exponent
    return {factor: exponent for factor, exponent in product.items() if exponent}


def _unit(factor: str) -> str:
    return "m/s^2" if factor == "gravity" else PROPERTIES.get(factor, unit_of(factor))


def _value(conditions: Conditions, factor: str) -> Array:
    if factor.startswith(COMPLEMENT):
        return 1 - _value(conditions, factor.removeprefix(COMPLEMENT))
    if factor == "gravity":
        return np.full(len(conditions), GRAVITY)
    if factor == "density_ratio":
        return conditions.saturation.vapour_density / conditions.saturation.liquid_density
    if factor in PROPERTIES:
        return getattr(conditions.saturation, factor.removeprefix("saturation_"))
    return conditions[factor]


def _logarithm(conditions: Conditions, product: Product) -> Array:
    """The logarithm of a group. It is NaN where a factor is not positive."""
    total = np.zeros(len(conditions))
    for factor, exponent in product.items():
        value = _value(conditions, factor)
        total += exponent * np.log(np.where(value > 0, value, np.nan))
    return total


def _inputs(factors: Iterable[str], output: str, peers: list[Model], groups: Iterable[str]) -> tuple[str, ...]:
    """Only the inputs of published models are allowed, since other columns are computed from the measured value."""
    allowed = {name for model in peers if model.output == output for name in (*model.inputs, *model.optional_inputs)}
    allowed |= {"pressure", "outlet_quality"} if "inlet_quality" in allowed else {"pressure"}
    inputs = []
    for factor in factors:
        name = factor.removeprefix(COMPLEMENT)
        if name == output:
            raise ValueError(f"its right side holds {output}, which is what it should predict")
        if name not in (*allowed, *PROPERTIES, "gravity"):
            known = [*groups, *sorted(allowed), *PROPERTIES, "gravity"]
            raise ValueError(
                f"{name!r} is not an input, a property or a group that it may use. {suggest_quantity(name, known)}"
            )
        if name != factor and _unit(name):
            raise ValueError(f"{factor} has no meaning, because {name} has a unit")
        if name != "gravity":
            inputs.append("pressure" if name in PROPERTIES else name)
    if {"inlet_quality", "outlet_quality"} <= set(inputs):
        raise ValueError("it holds both the inlet and the outlet quality, which together give away the measured flux")
    if not inputs:
        raise ValueError("it depends on no input; add a group")
    return tuple(dict.fromkeys(inputs))


def _build(law: PowerLaw, experiment: str) -> Model:
    if FACTOR in law.groups or len(set(law.groups)) < len(law.groups):
        raise ValueError(f"its groups must differ from each other and from {FACTOR}, the name of its factor")
    known = GROUPS | law.define
    target, groups = _expand(law.target, known), {name: _expand(name, known) for name in law.groups}
    regimes = {name for name, table in get_experiment(experiment).regimes.items() if table == "points"}
    peers = [model for model in MODELS.values() if regimes & set(model.regimes)]
    if not peers:
        raise ValueError(f"{experiment} has no published model for its points. Write the law as a [[correlation]]")
    outputs = list(dict.fromkeys(model.output for model in peers))
    output = next((name for name in outputs if name in target), None)
    if output is None:
        raise ValueError(f"its target {law.target!r} must be, or be a group that holds, {' or '.join(outputs)}")
    scale = {factor: exponent for factor, exponent in target.items() if factor != output}
    inputs = _inputs([factor for product in (scale, *groups.values()) for factor in product], output, peers, known)
    for name, product in {law.target: target, **groups}.items():
        if law.dimensionless and not is_dimensionless([(_unit(factor), power) for factor, power in product.items()]):
            raise ValueError(f"{name} is not dimensionless. Check its exponents, or set dimensionless = false")

    def logarithms(conditions: Conditions) -> list[Array]:
        return [_logarithm(conditions, product) for product in (scale, *groups.values())]

    def function(conditions: Conditions, k: Constants) -> Array:
        ln_scale, *ln_groups = conditions.remember(f"power_law:{law.name}", logarithms)
        right = np.log(k[FACTOR]) + sum(k[name] * ln_group for name, ln_group in zip(groups, ln_groups, strict=True))
        return np.exp((right - ln_scale) / target[output])

    evaluation = "measured_quality" if "outlet_quality" in inputs else "heat_balance" * ("inlet_quality" in inputs)
    return Model(
        name=law.name,
        regimes=tuple(regimes),
        output=output,
        inputs=inputs,
        function=function,
        constants={FACTOR: 1.0} | dict.fromkeys(groups, 0.0),
        citation="Your own [[power_law]]",
        summary=f"{law.target} as {FACTOR} times a power of each of: {', '.join(groups)}",
        evaluation=lambda settings: evaluation,
    )


def power_law_model(law: PowerLaw, experiment: str) -> Model:
    """Build the model of a power law. Its constants are only starting values: C = 1, and every exponent is 0."""
    try:
        return _build(law, experiment)
    except ValueError as error:
        raise ConfigError(f"[[power_law]] {law.name}: {str(error).removesuffix('.')}.".replace("?.", "?")) from None
