"""Speed and scores of the critical heat flux models on measured data: python -m benchmarks.chf_scoring [DATA].

DATA is the folder of reference data, by default ../shared. The exit status is 1 if scoring the vertical-tube models
is less than 20 times as fast as a row-by-row script.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import chf_row_by_row as scalar
from pipeline.correlations import MODELS, Conditions
from pipeline.correlations.base import Constants
from pipeline.correlations.chf.tube import INPUTS
from pipeline.fluids import get_fluid
from schemas.arrays import Array
from schemas.settings.models import ModelSettings

TARGET = 20
SAMPLE, REPEATS = 500, 5
VERTICAL = ("katto_ohno", "shah", "konkov", "lookup_table")
TABLE = "data/chf/lookup_table_2006.csv"


def read_nrc(data: Path) -> pd.DataFrame:
    return pd.read_csv(data / "cases/raw_data/nrc_chf/chf_public.csv", skiprows=[1], index_col=False)


def nrc_conditions(rows: pd.DataFrame, data: Path) -> Conditions:
    values = {
        "pressure": rows["Pressure"].to_numpy() * 1e3,
        "inner_diameter": rows["Tube Diameter"].to_numpy(),
        "heated_length": rows["Heated Length"].to_numpy(),
        "mass_flux": rows["Mass Flux"].to_numpy(),
        "outlet_quality": rows["Outlet Quality"].to_numpy(),
        "heat_flux": rows["CHF"].to_numpy() * 1e3,
    }
    conditions = Conditions(values, get_fluid("Water"), ModelSettings(lookup_table=TABLE), data)
    values["inlet_quality"] = -rows["Inlet Subcooling"].to_numpy() * 1e3 / conditions.saturation.latent_heat
    return conditions


def hardik_conditions(data: Path) -> Conditions:
    rows = pd.read_csv(data / "data/chf/hardik2017_r123_horizontal.csv")
    fluid, p = get_fluid("R123"), rows["P_bar"].to_numpy() * 1e5
    saturation, h_i = fluid.saturation(p), fluid.liquid("enthalpy", p, rows["Tin_C"].to_numpy() + 273.15)
    values = {
        "pressure": p,
        "inner_diameter": rows["D_mm"].to_numpy() / 1e3,
        "heated_length": rows["L_mm"].to_numpy() / 1e3,
        "mass_flux": rows["G_kg_m2s"].to_numpy(),
        "inlet_quality": (h_i - saturation.liquid_enthalpy) / saturation.latent_heat,
        "outlet_quality": rows["xe"].to_numpy(),
        "heat_flux": rows["CHF_kW_m2"].to_numpy() * 1e3,
    }
    return Conditions(values, fluid, ModelSettings(lookup_table=TABLE), data)


def statistics(predicted: Array, measured: Array) -> str:
    e = (predicted / measured - 1)[np.isfinite(predicted)]
    if not e.size:
        return f"{0:6d}"
    return f"{e.size:6d} {e.mean():+8.4f} {np.abs(e).mean():8.4f} {np.sqrt(np.mean(e**2)):8.4f}"


def print_score(conditions: Conditions, name: str, constants: Constants | None = None, **settings: str) -> None:
    chosen = replace(conditions, settings=conditions.settings.model_copy(update=settings), memo={})
    prediction, measured = MODELS[name].predict(chosen, constants), conditions["heat_flux"]
    in_range = np.where(prediction.in_range, prediction.values, np.nan)
    label = " ".join([name, *settings.values(), *(f"{key}={value:.3g}" for key, value in (constants or {}).items())])
    print(f"{label:32}{statistics(prediction.values, measured)} | {statistics(in_range, measured)}")


def print_scores(nrc: Conditions, hardik: Conditions) -> None:
    print("Points, mean error, mean deviation and RMS error: wherever defined | in range\n\nNRC, water, vertical")
    for name in (*VERTICAL, "heatrig_chf", "bowring", "hall_mudawar"):
        print_score(nrc, name)
    print_score(nrc, "lookup_table", evaluation="measured_quality")
    print("\nNRC, two-phase inlet")
    two_phase = {name: values[nrc["inlet_quality"] > 0] for name, values in nrc.values.items()}
    for name in ("lookup_table", "bowring", "shah"):
        print_score(replace(nrc, values=two_phase), name)
    print("\nNRC, Eq. 1.20 and 1.42 as printed")
    print_score(nrc, "shah", {"C20": 0.12**-0.5, "x20": 1})
    print_score(nrc, "lookup_table", {"d42": 0.5})
    print("\nHardik et al. (2017), R123, horizontal")
    print_score(hardik, "merilo")
    print_score(hardik, "merilo", MODELS["merilo"].constant_sets["exponent_164"])
    for base in ("lookup_table", "katto_ohno", "shah"):
        print_score(hardik, "wong", wong_base=base)
    print_score(hardik, "wong", evaluation="measured_quality")
    for name in ("lookup_table", "katto_ohno", "shah"):
        print_score(hardik, name)


def seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def speed_ratio(rows: pd.DataFrame, data: Path) -> float:
    """Both sides look up their properties and evaluate the same four models; neither is timed reading files."""
    nrc, table = nrc_conditions(rows, data), scalar.Table(data / TABLE)
    sample = np.random.default_rng(0).choice(len(rows), SAMPLE, replace=False)
    points = np.column_stack([nrc[name] for name in INPUTS])[sample].tolist()

    def with_heatrig() -> Array:
        conditions = nrc_conditions(rows, data)
        predictions = [MODELS[name].predict(conditions).values for name in VERTICAL]
        for predicted in predictions:
            statistics(predicted, conditions["heat_flux"])
        return np.column_stack(predictions)

    def row_by_row() -> Array:
        tubes = (scalar.Point("Water", *point) for point in points)
        return np.array(
            [[scalar.katto_ohno(t), scalar.shah(t), scalar.konkov(t), table.critical_flux(t)] for t in tubes]
        )

    difference = np.nanmax(np.abs(with_heatrig()[sample] / row_by_row() - 1))
    fast, slow = np.median([(seconds(with_heatrig), seconds(row_by_row)) for _ in range(REPEATS)], axis=0)
    slow *= len(rows) / SAMPLE
    print(f"\nCPU time for {len(rows)} points: {fast:.2f} s; row by row {slow:.1f} s, scaled from {SAMPLE} points")
    print(f"Ratio {slow / fast:.0f} (target {TARGET}). Largest relative difference in the sample: {difference:.1e}")
    return slow / fast


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", default=Path(__file__).resolve().parents[2] / "shared")
    data = parser.parse_args().data
    if not (data / TABLE).is_file():
        parser.error(f"{data / TABLE} is missing: name the folder of reference data")
    rows = read_nrc(data)
    print_scores(nrc_conditions(rows, data), hardik_conditions(data))
    return int(speed_ratio(rows, data) < TARGET)


if __name__ == "__main__":
    raise SystemExit(main())
