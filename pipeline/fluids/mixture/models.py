"""Chooses the model of a pair of fluids."""

import threading
from functools import lru_cache

import numpy as np

from pipeline.fluids.cache import cached_arrays
from pipeline.fluids.mixture.activity import UNIFAC, Activity
from pipeline.fluids.mixture.ammonia_water import PAIR, AmmoniaWater
from pipeline.fluids.mixture.base import States
from pipeline.fluids.mixture.by_pressure import ByPressure
from pipeline.fluids.mixture.equations import CoolPropPair, coolprop_paper
from pipeline.fluids.mixture.solution import LiquidSolution
from pipeline.fluids.mixture.states import MixtureStates
from pipeline.fluids.names import POLAR
from pipeline.fluids.pure.providers import library_fluid
from pipeline.fluids.pure.tabulated import Tabulated
from schemas.cache import release

IAPWS, MULTI_FLUID = "IAPWS G4-01", "CoolProp's multi-fluid model"
# Two constants for each of hundreds of pairs, fitted by a program. They cannot describe hydrogen bonds.
_AUTOMATIC_FITS = ("Bell-JCED-2016", "Bell-JCED-2025")
_NATURAL_GAS = "Kunz-JCED-2012"  # which treats water as a trace in the gas


class Pair:
    """Two canonical names in alphabetical order, and what the libraries have for them."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.names = names
        self.components: list[Tabulated] = [source for source in map(library_fluid, names) if source]
        key = f"{release('CoolProp')} parameters of {' and '.join(names)}"
        self.paper: str = cached_arrays(key, lambda: {"paper": coolprop_paper(names)})["paper"].item()

    @property
    def has_own_equation(self) -> bool:
        """Whether an equation was fitted to this pair's measurements, and published with its deviations from them."""
        if self.names == PAIR:
            return True
        return self.paper not in ("", *_AUTOMATIC_FITS) and not (self.paper == _NATURAL_GAS and "Water" in self.names)

    @property
    def model(self) -> str | None:
        """The most reliable model of this pair at low pressure, or None if there is none."""
        if self.has_own_equation:
            return IAPWS if self.names == PAIR else MULTI_FLUID
        if len(self.components) == 2 and (POLAR & {*self.names} or not self.paper):
            activity = Activity(UNIFAC, self.components)
            if activity.exists and (self.paper or not _is_immiscible(activity)):
                return UNIFAC
        return MULTI_FLUID if self.paper else None

    def solution(self, model: str) -> LiquidSolution:
        return LiquidSolution(Activity(model, self.components), self.components)

    def states(self) -> States | None:
        origin = f"{release('CoolProp')} (multi-fluid model, {self.paper})"

        def equation() -> States:
            return MixtureStates(
                AmmoniaWater() if self.names == PAIR else CoolPropPair(self.names, origin), self.components
            )

        if (model := self.model) != UNIFAC:
            return equation() if model else None
        return ByPressure(self.solution(UNIFAC), equation, origin) if self.paper else self.solution(UNIFAC)


def _is_immiscible(activity: Activity) -> bool:
    """Whether neither liquid takes up 2 mol % of the other."""
    return bool(activity.splits(np.full(2, 330.0), np.array([0.02, 0.98])).all())


def mixture_states(names: tuple[str, ...]) -> States | None:
    """Return the model for two canonical names in alphabetical order, or None if no library has one."""
    return _for_thread(names, threading.get_ident())


@lru_cache(maxsize=16)
def _for_thread(names: tuple[str, ...], thread: int) -> States | None:
    return Pair(names).states()
