"""NIST's certified nonlinear regressions, each as a [[correlation]]: python -m benchmarks.nist_fits FOLDER

FOLDER holds the .dat files of NIST's Statistical Reference Datasets for nonlinear regression.
"""

import argparse
import re
import tempfile
import warnings
from pathlib import Path

import numpy as np

from pipeline import api

# Nelson is fitted in the logarithm of its target, and the residuals of Lanczos1 are rounding errors.
LEFT_OUT = ("Nelson", "Lanczos1")
CONSTANT_TOLERANCE, ERROR_TOLERANCE = 0.001, 0.02


def is_reproduced(text: str, start: int, folder: Path) -> bool:
    """Fit from NIST's first (far) or second (near) starting values, and compare with the certified ones."""
    formula = re.search(r"\by += (.*?)\+ +e\s", text[text.index("Model:") :], re.DOTALL)
    assert formula
    written = " ".join(formula[1].translate(str.maketrans("[]", "()")).replace("arctan", "atan").split())
    table = np.array([line.split() for line in re.findall(r"^ +b\d += +(\S+ +\S+ +\S+ +\S+)", text, re.M)], float)
    constants = ", ".join(f"b{number} = {value}" for number, value in enumerate(table[:, start], 1))
    rows = text[text.rindex("Data:") :].splitlines()[1:]
    (folder / "data.csv").write_text("y,x\n" + "".join(",".join(row.split()) + "\n" for row in rows if row.strip()))
    (folder / "rig.toml").write_text(
        'experiment = "general"\nrows = "points"\n[inputs]\nx = { column = "x" }\ny = { column = "y" }\n'
        f'[[correlation]]\nname = "nist"\ntarget = "y"\nformula = "{written}"\nconstants = {{ {constants} }}\n'
    )
    try:
        found = api.fit(folder, "nist", residual="absolute").constants
    except api.HeatrigError:
        return False
    return np.allclose(found["value"], table[:, 2], CONSTANT_TOLERANCE, 0) and np.allclose(
        found["standard_error"], table[:, 3], ERROR_TOLERANCE, 0
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    files = [file for file in sorted(parser.parse_args().folder.glob("*.dat")) if file.stem not in LEFT_OUT]
    warnings.simplefilter("ignore", api.HeatrigWarning)
    with tempfile.TemporaryDirectory() as folder:
        for name, start in (("near", 1), ("far", 0)):
            missed = [file.stem for file in files if not is_reproduced(file.read_text(), start, Path(folder))]
            print(f"From the {name} start: {len(files) - len(missed)} of {len(files)}. Missed: {missed or 'none'}")


if __name__ == "__main__":
    main()
