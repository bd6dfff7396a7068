"""How time and memory grow with the number of sensors: python -m benchmarks.many_sensors [SENSORS].

Two simulated rigs are reduced with SENSORS thermometers, and with four times as many. In the pool they form one list
that is averaged. In the tube each is a station. The exit status is 1 if four times the sensors cost more than six
times the time or the memory.
"""

import argparse
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pipeline import api
from pipeline.simulation.signals import Files, csv_text, lagged, write_files

FACTOR, MOST_GROWTH = 4, 6
HOLD = 60  # s
POOL = """experiment = "pool_boiling"\nfluid = "Water"\nsimulated = true\n[inputs]\npressure = "1 atm"
heater_area = "10 cm^2"\npower = { column = "Q", accuracy = "0.5 %" }\n"""
TUBE = """experiment = "tube_chf"\nfluid = "Water"\nsimulated = true\n[inputs]\npressure = "1 atm"
inner_diameter = "8 mm"\nheated_length = "1 m"\ninclination = "90 deg"\nmass_flux = "100 kg/m^2/s"
inlet_temperature = "90 degC"\npower = { column = "Q", accuracy = "0.5 %" }\n"""


def _log(sensors: int) -> str:
    """Five holds, and then the last wall runs away and the power is cut."""
    power = np.repeat([400, 600, 800, 900, 950, 1000, 0.0], HOLD)
    walls = lagged(100 + power / 80, 1.0, 3.0) + np.random.default_rng(0).normal(0, 0.03, (sensors, len(power)))
    walls[-1, 6 * HOLD - 20 : 6 * HOLD] += np.linspace(0, 50, 20)
    columns = {f"T{number} [degC]": wall for number, wall in enumerate(walls)}
    return csv_text({"Time [s]": np.arange(len(power)), "Q [W]": power, **columns})


def pool(sensors: int) -> Files:
    walls = ", ".join(f'{{ column = "T{number}", accuracy = "0.3 K" }}' for number in range(sensors))
    return {"rig.toml": f"{POOL}wall_temperature = [{walls}]", "run.csv": _log(sensors)}


def tube(sensors: int) -> Files:
    walls = ", ".join(
        f'{{ column = "T{number}", accuracy = "0.3 K", position = "{position} m", position_accuracy = "0.1 mm" }}'
        for number, position in enumerate(np.linspace(0.01, 0.99, sensors))
    )
    return {"rig.toml": f"{TUBE}inner_wall_temperature = [{walls}]", "run.csv": _log(sensors)}


def cost(simulate: Callable[[int], Files], sensors: int) -> tuple[float, float]:
    """The seconds that a reduction takes, and the megabytes that it allocates at its peak."""
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), simulate(sensors))
        start = time.process_time()
        api.reduce(Path(folder, "run.csv"))
        seconds = time.process_time() - start
        tracemalloc.start()
        api.reduce(Path(folder, "run.csv"))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return seconds, peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sensors", type=int, nargs="?", default=120)
    sensors, missed = parser.parse_args().sensors, False
    for simulate in (pool, tube):
        cost(simulate, 4)  # loads the libraries
        few, many = cost(simulate, sensors), cost(simulate, FACTOR * sensors)
        growth = np.divide(many, few)
        print(
            f"{simulate.__name__}, {sensors} and {FACTOR * sensors} sensors: {few[0]:.2f} and {many[0]:.2f} s "
            f"({growth[0]:.1f} times), {few[1]:.0f} and {many[1]:.0f} MB ({growth[1]:.1f} times)"
        )
        missed |= bool(growth.max() > MOST_GROWTH)
    raise SystemExit(int(missed))


if __name__ == "__main__":
    main()
