"""Speed and scores of the models of flow in tubes: python -m benchmarks.flow_models [DATA].

10,000 simulated stations are scored against the default models of their regimes, and by a plain loop over the same
functions of ht. The loop has its properties ready, and finds each superheat by Brent's method. heatrig's time includes
its properties, its range flags and Gungor and Winterton's model. The exit status is 1 if heatrig misses the target.
DATA is the folder of reference data, by default ../shared. If it is there, the scores on its two tables are printed.
"""

import argparse
import math
import time
from collections.abc import Callable
from pathlib import Path

import fluids
import ht
import numpy as np
from scipy.optimize import brentq

from pipeline import api
from pipeline.correlations import MODELS, Conditions
from pipeline.fluids import get_fluid
from schemas.arrays import Array

TARGET, REPEATS = 1.5, 5
BOILING, LIQUID = 8000, 2000
FLUID = "R134a"
TABLES = {"r134a_boiling": "saturated_boiling", "r134a_friction": "two_phase_flow"}


def stations(count: int) -> dict[str, Array]:
    ranges = {
        "pressure": (3e5, 15e5),
        "mass_flux": (200, 1000),
        "inner_diameter": (0.006, 0.012),
        "heat_flux": (5e3, 8e4),
        "quality": (0.02, 0.9),
        "fluid_temperature": (245, 270),
    }
    generator = np.random.default_rng(count)
    return {name: generator.uniform(*ends, count) for name, ends in ranges.items()}


def with_heatrig(by_regime: dict[str, dict[str, Array]]) -> dict[str, Array]:
    found = {}
    for regime, values in by_regime.items():
        conditions = Conditions(values, get_fluid(FLUID))
        models = [model for model in MODELS.values() if model.by_default and regime in model.regimes]
        found |= {model.name: model.predict(conditions).values for model in models}
    return found


def plain_loop(boiling: dict[str, Array], liquid: dict[str, Array]) -> Callable[[], dict[str, Array]]:
    """Looks up the properties, and returns the loop that is timed."""
    fluid = get_fluid(FLUID)
    state = fluid.saturation(boiling["pressure"])
    MW, Pc = 1000 * state.molar_mass[0], boiling["pressure"][0] / state.reduced_pressure[0]
    names = ("liquid_density", "vapour_density", "liquid_viscosity", "vapour_viscosity", "liquid_conductivity")
    names += ("liquid_heat_capacity", "latent_heat", "surface_tension", "temperature")
    boiling_rows = np.column_stack([*list(boiling.values())[:5], *(getattr(state, name) for name in names)]).tolist()
    at_bulk = (liquid["pressure"], liquid["fluid_temperature"])
    properties = [fluid.single_phase(name, *at_bulk) for name in ("viscosity", "conductivity", "specific_heat")]
    liquid_rows = np.column_stack([liquid["mass_flux"], liquid["inner_diameter"], *properties]).tolist()
    # The saturation pressure at the wall cannot be ready, so it comes from a quick fit.
    grid = np.linspace(270, 370, 200)
    a, b, c, d, e = np.polyfit(300 / grid, np.log(fluid.saturation_pressure(grid)), 4).tolist()

    def p_sat(T: float) -> float:
        r = 300 / T
        return math.exp((((a * r + b) * r + c) * r + d) * r + e)

    def boil(p, G, D, q, x, rhol, rhog, mul, mug, kl, Cpl, Hvap, sigma, T):
        m, p_0 = G * math.pi * D**2 / 4, p_sat(T)
        liu = brentq(lambda Te: Te * ht.Liu_Winterton(m, x, D, rhol, rhog, mul, kl, Cpl, MW, p, Pc, Te) - q, 0.01, 40)
        state = (m, x, D, rhol, rhog, mul, mug, kl, Cpl, Hvap, sigma)
        chen = brentq(lambda Te: Te * ht.Chen_Edelstein(*state, p_sat(T + Te) - p_0, Te) - q, 0.01, 40)
        return q / liu, q / chen

    def convect(G, D, mu, k, c_p):
        Re, Pr = G * D / mu, c_p * mu / k
        gnielinski = ht.turbulent_Gnielinski(Re, Pr, fluids.friction_factor(Re))
        return gnielinski * k / D, ht.turbulent_Dittus_Boelter(Re, Pr) * k / D

    def loop() -> dict[str, Array]:
        columns = [
            *np.transpose([boil(*row) for row in boiling_rows]),
            *np.transpose([convect(*row) for row in liquid_rows]),
        ]
        return dict(zip(("liu_winterton", "chen_edelstein", "gnielinski", "dittus_boelter"), columns, strict=True))

    return loop


def seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def speed_ratio() -> float:
    by_regime = {"saturated_boiling": stations(BOILING), "liquid": stations(LIQUID)}
    loop, ours = plain_loop(*by_regime.values()), with_heatrig(by_regime)
    difference = max(np.abs(ours[name] / values - 1).max() for name, values in loop().items())
    fast, plain = np.median([(seconds(lambda: with_heatrig(by_regime)), seconds(loop)) for _ in range(REPEATS)], axis=0)
    print(f"CPU time for {BOILING + LIQUID:,} stations: {fast:.2f} s; plain loop {plain:.2f} s")
    print(f"Ratio {fast / plain:.2f} (target: at most {TARGET}). Largest relative difference: {difference:.1e}")
    return fast / plain


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?", default=Path(__file__).resolve().parents[2] / "shared")
    data = parser.parse_args().data / "field/loop"
    for table, regime in TABLES.items() if data.is_dir() else ():
        scores = api.compare(data / table, [name for name, model in MODELS.items() if regime in model.regimes]).scores
        print(f"{table}\n{scores[['model', 'subset', 'n', 'mean_error', 'rms_error']].to_string(index=False)}\n")
    return int(speed_ratio() > TARGET)


if __name__ == "__main__":
    raise SystemExit(main())
