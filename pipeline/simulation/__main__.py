"""Writes every example campaign under the folder that is named."""

import sys
import zlib
from pathlib import Path

import numpy as np

from pipeline.simulation import condensation, cross_flow, drops, loop, pool, spray, thick_body, tube_examples
from pipeline.simulation.signals import write_files

_MODULES = (tube_examples, loop, pool, thick_body, drops, spray, condensation, cross_flow)


def write_examples(raw_data: Path) -> None:
    for module in _MODULES:
        for name, simulate in module.CAMPAIGNS.items():
            write_files(raw_data / name, simulate(np.random.default_rng(zlib.crc32(name.encode()))))


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]))
