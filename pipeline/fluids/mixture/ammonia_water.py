"""Ammonia/water by Tillner-Roth and Friend (1998), the formulation of IAPWS G4-01. x is ammonia's mole fraction."""

import math

import numpy as np

from pipeline.fluids.mixture.equations import MixtureEquation
from schemas.arrays import Array
from schemas.cache import release

PAIR = ("Ammonia", "Water")
R = 8.314471  # J/(mol K), as the formulation has it

# teqp has the residual part. These are the ideal gas's terms in τ = 500 K/T that bear on the enthalpy.
_WATER_LINEAR, _WATER_LOG = 8.649358, 3.006320
_WATER_EINSTEIN = ((0.012436, 1.666), (0.97315, 4.578), (1.27950, 10.018), (0.96956, 11.964), (0.24873, 35.600))
_AMMONIA_LOG = -1.0
_AMMONIA_POWERS = ((4.036946, 1.0), (10.69955, 1 / 3), (-1.775436, -3 / 2), (0.82374034, -7 / 4))


class AmmoniaWater(MixtureEquation):
    molar_masses = (0.01703026, 0.018015268)

    def __init__(self) -> None:
        import teqp

        self._model = teqp.AmmoniaWaterTillnerRoth()
        self.origin = f"{release('teqp')} (IAPWS G4-01)"

    def potentials(self, T: float, density: float, x: float) -> tuple[float, float, float]:
        z = np.array([x, 1 - x])
        first, second = self._model.build_Psir_gradient_autodiff(T, density * z).tolist()
        return density * R * T * (1 + self._model.get_Ar01(T, density, z)), first / (R * T), second / (R * T)

    def isotherm(self, T: float, x: float, density: float) -> tuple[float, float]:
        _, A01, A02 = self._model.get_Ar02n(T, density, np.array([x, 1 - x])).tolist()
        return density * R * T * (1 + A01), R * T * (1 + 2 * A01 + A02)

    def enthalpy(self, T: float, density: float, x: float) -> float:
        state = T, density, np.array([x, 1 - x])
        return R * T * (1 + _ideal_gas(T, x)[0] + self._model.get_Ar10(*state) + self._model.get_Ar01(*state))

    def heat_capacity(self, T: float, density: float, x: float) -> float:
        model, state = self._model, (T, density, np.array([x, 1 - x]))
        _, A01, A02 = model.get_Ar02n(*state).tolist()
        c_v = _ideal_gas(T, x)[1] - model.get_Ar20(*state)
        return R * (c_v + (1 + A01 - model.get_Ar11(*state)) ** 2 / (1 + 2 * A01 + A02))

    def lowest_temperature(self, x: Array) -> Array:
        """The line of triple points, in four parts between the eutectics."""
        return np.select(
            [x <= 0.33367, x <= 0.58396, x <= 0.81473],
            [
                273.16 * (1 - 0.3439823 * x - 1.3274271 * x**2 - 274.973 * x**7),
                193.549 * (1 - 4.987368 * (x - 0.5) ** 2),
                194.380 * (1 - 4.886151 * (x - 2 / 3) ** 2 + 10.37298 * (x - 2 / 3) ** 3),
            ],
            195.495 * (1 - 0.323998 * (1 - x) - 15.87560 * (1 - x) ** 4),
        )


def _ideal_gas(T: float, x: float) -> tuple[float, float]:
    """u/(RT) and c_v/R."""
    tau = 500 / T
    u_water, c_water = _WATER_LINEAR * tau + _WATER_LOG, _WATER_LOG
    for a, theta in _WATER_EINSTEIN:
        mode = theta * tau / math.expm1(theta * tau)
        u_water += a * mode
        c_water += a * mode**2 * math.exp(theta * tau)
    u_ammonia = _AMMONIA_LOG + sum(a * t * tau**t for a, t in _AMMONIA_POWERS)
    c_ammonia = _AMMONIA_LOG - sum(a * t * (t - 1) * tau**t for a, t in _AMMONIA_POWERS)
    return x * u_ammonia + (1 - x) * u_water, x * c_ammonia + (1 - x) * c_water


def _conde_viscosity(average: Array, ammonia: Array, water: Array, T: Array, x: Array) -> Array:
    F = 6.38 * (1 - x) ** (1.125 * x) * (1 - np.exp(-0.585 * x * (1 - x) ** 0.18))
    return average * np.exp((0.534 - 0.815 * T / 647.096) * F * np.log(1e6 * np.sqrt(ammonia * water)))


def _conde_surface_tension(average: Array, ammonia: Array, water: Array, T: Array, x: Array) -> Array:
    F = 1.442 * (1 - x) * (1 - np.exp(-2.5 * x**4)) + 1.106 * x * (1 - np.exp(-2.5 * (1 - x) ** 6))
    return average - (water - ammonia) * F


# Conde's (2006) corrections of the plain mixing rules
EXCESS_TERMS = {"liquid_viscosity": _conde_viscosity, "surface_tension": _conde_surface_tension}
