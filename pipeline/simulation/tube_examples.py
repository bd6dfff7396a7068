"""The example campaign of `tube_chf`."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from pipeline.correlations import Conditions, get_model
from pipeline.fluids import get_fluid
from pipeline.simulation.signals import Files, csv_text
from pipeline.simulation.tube import Tube

_APPROACH = (0.55, 0.8, 0.99, 0.995, 1.0)  # of the critical heat flux
_LAST_STEP = 1.005


def _near_crisis(tube: Tube, factor: float) -> Tube:
    """The tube with its crisis at `factor` times Katto and Ohno's prediction."""
    values = {"pressure": tube.pressure, "inner_diameter": tube.bore, "heated_length": tube.length}
    values |= {"mass_flux": tube.mass_flux, "inlet_quality": tube.quality(0, 0)}
    conditions = Conditions({name: np.array([value]) for name, value in values.items()}, get_fluid(tube.fluid))
    critical = factor * float(get_model("katto_ohno").predict(conditions).values[0])
    return replace(tube, fluxes=[share * critical for share in _APPROACH], crisis_flux=_LAST_STEP * critical)


def tube_r134a(generator: np.random.Generator) -> Files:
    files = {"rig.toml": Tube(()).rig() + '\n[[fit]]\nmodel = "katto_ohno"\nfree = ["C5", "C13"]\n'}
    settings = [(*flow, 90) for flow in product((2.6e6, 3.2e6), (700, 1500), (10, 30))]
    for number, (pressure, mass_flux, subcooling, angle) in enumerate(
        [*settings, (2.6e6, 700, 10, 30), (2.6e6, 700, 10, 0)], 1
    ):
        tube = Tube((), pressure=pressure, mass_flux=mass_flux, subcooling=subcooling, step_duration=30)
        stratified = 1 - 0.3 * math.cos(math.radians(angle)) ** 4
        tube = _near_crisis(tube, stratified * generator.normal(0.94, 0.025))
        log = replace(tube, start=f"2025-04-{7 + number:02} 09:00:00").log(generator)
        if number == 2:
            log["Tw3 [mV]"][50] += 1.5
            log["Tw1 [mV]"][110:] = 9.9e37
            files["run02.toml"] = (
                'notes = "Simulated faults: a spike on Tw3, and Tw1 breaks part of the way through."\n'
                '\n[[bad_sensor]]\ncolumn = "Tw1"\nstart = "110 s"\nreason = "its wire broke"\n'
            )
        if angle != 90:
            files[f"run{number:02}.toml"] = (
                f'[inputs]\ninclination = {{ value = "{angle} deg", accuracy = "0.5 deg" }}\n'
            )
        files[f"run{number:02}.csv"] = csv_text(log, digits=5)
    return files


CAMPAIGNS = {"tube_r134a": tube_r134a}
