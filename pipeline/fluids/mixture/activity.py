"""Activity coefficients of a binary liquid, from the thermo package's parameters, served from cached tables."""

from collections.abc import Sequence
from functools import cache, cached_property, partial
from itertools import permutations
from typing import Any

import numpy as np

from pipeline.fluids.cache import cached_arrays
from pipeline.fluids.numerics import each_state
from pipeline.fluids.pure.chebyshev import ChebyshevSeries, fit_series
from pipeline.fluids.pure.tabulated import Tabulated
from schemas.arrays import Array, Mask
from schemas.cache import release

UNIFAC, NRTL, RAOULT = "modified UNIFAC (Dortmund)", "NRTL (ChemSep)", "Raoult's law"
_TRIAL_LIQUIDS = 1 / (1 + np.exp(np.linspace(-12, 12, 97)))


class Activity:
    """An activity model. x is the first component's mole fraction.

    Outside the range of temperatures in which both components can be liquid, the value at its nearest end is used.
    """

    def __init__(self, model: str, components: Sequence[Tabulated]) -> None:
        self.model, self.origin = model, model if model == RAOULT else f"{release('thermo')} ({model})"
        self._cas_numbers = tuple(component.facts.cas_number for component in components)
        self._key = f"{self.origin} {release('CoolProp')} {' '.join(self._cas_numbers)}"
        self.lowest = max(component.facts.lowest_temperature for component in components)
        self.highest = min(component.facts.critical_temperature for component in components)

    @cached_property
    def exists(self) -> bool:
        """Whether the model has parameters for this pair."""
        if self.lowest >= self.highest or self.model == RAOULT:
            return self.lowest < self.highest
        return bool(cached_arrays(self._key, lambda: {"exists": self._library() is not None})["exists"])

    def logarithms(self, T: Array, x: Array) -> Array:
        """ln γ of both components."""
        values = np.zeros((2, len(T))) + 0 * (T + x)
        known = np.isfinite(T + x)
        if self.model != RAOULT and known.any():
            across = np.clip((1 / T[known] - 1 / self.highest) / (1 / self.lowest - 1 / self.highest), 0, 1)
            values[:, known] = [table(x[known], across) for table in self._tables]
        return values

    def splits(self, T: Array, x: Array) -> Mask:
        """Find where the liquid separates into two: a trial liquid lies below the Gibbs energy's tangent."""

        def potentials(x: Array) -> Array:
            return self.logarithms(T, x) + np.log([x, 1 - x])

        own, split = potentials(np.clip(x, 1e-12, 1 - 1e-12)), np.zeros(len(x), bool)
        for z in _TRIAL_LIQUIDS:
            split |= np.array([z, 1 - z]) @ (potentials(np.full(len(x), z)) - own) < -1e-3
        return split

    def _library(self) -> Any:
        return (_unifac if self.model == UNIFAC else _nrtl)(self._cas_numbers)

    @cached_property
    def _tables(self) -> list[ChebyshevSeries]:
        gammas = cache(lambda T, x: self._library().to_T_xs(T, [x, 1 - x]).gammas())

        def sample(index: int, x: Array, across: Array) -> Array:
            T = 1 / (1 / self.highest + across * (1 / self.lowest - 1 / self.highest))
            # Scaled down, since the model itself is far coarser than the tables' usual tolerance.
            return np.log(each_state(lambda T, x: gammas(T, x)[index], T, np.clip(x, 1e-12, 1 - 1e-12))) / 1000

        def build(index: int) -> dict[str, Array]:
            series = fit_series(partial(sample, index), 0.0, 1.0, degree_across=14, trials=40)
            return {"breaks": series.breaks, "coefficients": 1000 * series.coefficients}

        return [ChebyshevSeries(**cached_arrays(f"{self._key} {index}", partial(build, index))) for index in range(2)]


@cache
def _unifac(cas_numbers: tuple[str, ...]) -> Any:
    from thermo import unifac

    if not all(number.replace("-", "").isdigit() for number in cas_numbers):  # as for a blend
        return None
    groups = [unifac.UNIFAC_group_assignment_DDBST(number, "MODIFIED_UNIFAC") for number in cas_numbers]
    if not all(groups) or any(group not in unifac.DOUFSG for molecule in groups for group in molecule):
        return None
    parameters = unifac.DOUFIP2016
    # thermo would silently take a missing interaction as none.
    main_groups = {unifac.DOUFSG[group].main_group_id for molecule in groups for group in molecule}
    if any(second not in parameters.get(first, ()) for first, second in permutations(main_groups, 2)):
        return None
    return unifac.UNIFAC.from_subgroups(300.0, [0.5, 0.5], groups, unifac.DOUFSG, parameters, version=1)


@cache
def _nrtl(cas_numbers: tuple[str, ...]) -> Any:
    from thermo import nrtl
    from thermo.interaction_parameters import IPDB

    if not IPDB.has_ip_specific("ChemSep NRTL", list(cas_numbers), "bij"):
        return None
    b, alpha = (IPDB.get_ip_asymmetric_matrix("ChemSep NRTL", list(cas_numbers), name) for name in ("bij", "alphaij"))
    return nrtl.NRTL(T=300.0, xs=[0.5, 0.5], tau_bs=b, alpha_cs=alpha)
