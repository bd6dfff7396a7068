"""The vectorised solver against a scalar transcription of the paper, integrated by scipy."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

from pipeline.correlations.condensation.condensate import Liquid
from pipeline.correlations.condensation.films import Plate, channelling
from pipeline.correlations.condensation.sweeping import PRINTED, Case, sweeping_drops

G, L, M_D, RHO_V = 9.80665, 0.04, 0.0383, 4.3
RHO, MU, K_F, L_F = 1520.0, 6.0e-4, 0.092, 197e3
RHO_D, MU_D, K_D, L_D = 985.0, 4.9e-4, 0.65, 2341e3
LATENT_HEAT = (1 - M_D) * L_F + M_D * L_D


def case(dT, degrees):
    def column(*numbers):
        return (np.array([[number]]) for number in numbers)

    organic, water = Liquid(*column(RHO, RHO_V, MU, K_F, L_F)), Liquid(*column(RHO_D, RHO_V, MU_D, K_D, L_D))
    return Case(Plate(*column(dT, L, math.radians(degrees))), organic, water, *column(M_D))


def scalar_coefficient(dT, degrees, C_S, f, F):
    sine = math.sin(math.radians(degrees))

    def r_c(X):
        return math.sqrt(4 / sine - 2.12 * math.sqrt(dT * X / sine)) * 1e-3

    def S(X):
        return C_S * X / 0.03 * quad(lambda x: 2 * r_c(x) * dT**0.9 * sine**2 * x**1.5 / 1.89e-4, 0, X)[0]

    def slopes(X, state):
        swept, flow = S(X), state[0]

        def drops(power, delta):
            return 25.6 * (r_c(X) ** (power - 1.14) - delta ** (power - 1.14)) / (power - 1.14)

        def film_area(delta):
            return (1 - swept) * (1 - math.pi * drops(2, delta))

        def momentum(delta):
            u = flow / delta
            on_drops = 2 * MU * u / delta * 2 * math.pi * drops(1, delta) * delta + f * drops(0, delta) * u**2
            return (G * (RHO - RHO_V) * delta * sine - 3 * MU * u / delta) * film_area(delta) - (1 - swept) * on_drops

        delta = brentq(momentum, 1e-9, r_c(X), xtol=1e-16)
        q = film_area(delta) * dT * K_F / delta + (1 - swept) * math.pi * drops(1, delta) * dT * 1.5 * K_D
        q += swept * dT * ((1 - M_D) * K_F + M_D * K_D) * sine / 50e-6
        return (1 - M_D) * q / LATENT_HEAT / (film_area(delta) * RHO), q

    X_crit = L if S(L) < 1 else brentq(lambda X: S(X) - 1, 1e-4, L)
    span = (1e-10, X_crit * (1 - 1e-7))
    above = solve_ivp(slopes, span, (1e-13, 0), rtol=1e-7, atol=(1e-16, 1e-8)).y[1, -1]

    def streak_flux(_, heat):
        # Each liquid drains its share of the heat so far through its share of the width.
        def resistance(rho, mu, k, M, latent_heat, width):
            delta = (3 * mu * M * heat[0] / LATENT_HEAT / width / (rho * (rho - RHO_V) * G * sine)) ** (1 / 3)
            return M * latent_heat * delta / k

        def both(width):
            return resistance(RHO, MU, K_F, 1 - M_D, L_F, width), resistance(RHO_D, MU_D, K_D, M_D, L_D, 1 - width)

        width = brentq(lambda width: both(width)[0] / sum(both(width)) - width, 1e-3, 1 - 1e-6)
        return dT * LATENT_HEAT / sum(both(width))

    below = solve_ivp(streak_flux, (X_crit, L), [above], rtol=1e-8).y[0, -1] - above
    return (above + F * below) / L / dT


@pytest.mark.parametrize(
    ("dT", "degrees", "changes"),
    [
        (10, 60, {"C_S": 1, "f": 0.01, "F": 0.2}),
        (3, 30, {"C_S": 0, "f": 0, "F": 0.2}),
        (35, 90, {"C_S": 25, "f": 0, "F": 0.2}),
        (20, 60, {"C_S": 300, "f": 0.01, "F": 1}),
    ],
)
def test_the_grid_solution_is_that_of_an_adaptive_integrator(dT, degrees, changes):
    with np.errstate(divide="ignore", invalid="ignore"):
        h = sweeping_drops(case(dT, degrees), {**PRINTED, **changes})
    assert h == pytest.approx(scalar_coefficient(dT, degrees, **changes), rel=1e-4)


def nusselt_by_hand(rho, mu, k, latent_heat):
    return 0.9428 * (rho * (rho - RHO_V) * G * k**3 * latent_heat / (mu * 10 * L)) ** 0.25


def test_without_drops_the_film_is_nusselts():
    # The water still gives up its latent heat, so the organic film is that of a liquid with this much of it.
    expected = nusselt_by_hand(RHO, MU, K_F, LATENT_HEAT / (1 - M_D))
    with np.errstate(divide="ignore", invalid="ignore"):
        h = sweeping_drops(case(10, 90), {**PRINTED, "C_N": 0, "C_S": 0})
    assert h == pytest.approx(expected, rel=1e-4)


def test_channelling_is_equation_8():
    h_f, h_d = nusselt_by_hand(RHO, MU, K_F, L_F), nusselt_by_hand(RHO_D, MU_D, K_D, L_D)
    points = case(10, 90)
    h = channelling(points.plate, points.organic, points.water, points.M_d)
    assert h[0, 0] == pytest.approx(LATENT_HEAT / ((1 - M_D) * L_F / h_f + M_D * L_D / h_d), rel=1e-4)
