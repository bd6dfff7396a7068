"""The adapter that turns a scalar function of `ht` or `fluids` into a model.

These functions check no range. Where they do not apply, they raise an error or return a negative or complex number.
The adapter returns NaN there, so the point is flagged as undefined.
"""

import importlib
import inspect
import math
from collections.abc import Callable, Mapping
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np

from pipeline.correlations.base import Conditions, Model
from schemas.arrays import Array

# How to compute each parameter that a library's function may have, by the library's name for it
Arguments = Mapping[str, Callable[[Conditions], Array]]


@cache
def _load(path: str) -> tuple[Callable[..., Any], Mapping[str, inspect.Parameter]]:
    library, name = path.split(".")
    function = getattr(importlib.import_module(library), name)
    return function, inspect.signature(function).parameters


def parameters_of(path: str) -> list[str]:
    """The parameters of the function at `path`, such as "ht.Liu_Winterton"."""
    return list(_load(path)[1])


def call(path: str, **arguments: Array | float) -> Array:
    """The function's value for each element of the arguments, which broadcast together.

    The result is NaN where an argument is NaN, and where the function fails or gives no real, positive number.
    """
    function, parameters = _load(path)
    arrays = dict(zip(arguments, np.broadcast_arrays(*arguments.values()), strict=True))
    known = np.logical_and.reduce([np.isfinite(array) for array in arrays.values()])
    columns = [
        arrays[name][known].tolist() if name in arrays else repeat(parameter.default)
        for name, parameter in parameters.items()
    ]
    results = []
    for row in zip(*columns, strict=False) if columns else repeat((), int(known.sum())):
        try:
            results.append(function(*row))
        except (ArithmeticError, TypeError, ValueError):  # TypeError comes from a complex intermediate value
            results.append(math.nan)
    values, found = np.array(results, complex), np.full(known.shape, np.nan)
    found[known] = np.where((values.imag == 0) & (values.real > 0), values.real, np.nan)
    return found


def arguments_for(path: str, arguments: Arguments, conditions: Conditions) -> dict[str, Array]:
    """Only those of the `arguments` that the function takes, so that a fluid needs no other properties."""
    return {name: arguments[name](conditions) for name in parameters_of(path) if name in arguments}


def library_model(path: str, evaluate: Callable[[str, Conditions], Array], source: str, **fields: Any) -> Model:
    """A model whose one constant, C, multiplies `evaluate(path, conditions)`.

    By default its name is the function's, in lower case and without "turbulent_".
    """
    library, function = path.split(".")
    name = fields.pop("name", function.lower().removeprefix("turbulent_"))
    return Model(
        name=name,
        function=lambda conditions, k: k["C"] * conditions.remember(name, lambda at: evaluate(path, at)),
        constants={"C": 1.0},
        citation=f"{source}, computed by {function} of the package {library}",
        by_default=fields.pop("by_default", False),
        **fields,
    )
