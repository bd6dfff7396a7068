"""Held-out scores of refits on the NRC database: python -m benchmarks.nrc_refit [DATA].

DATA is the folder of reference data, by default ../shared. The exit status is 1 if a held-out RMS error misses its
target.
"""

import argparse
from pathlib import Path

import numpy as np

from pipeline.modelling.pooled_analysis import fit

CAMPAIGN, SOURCE = "cases/raw_data/nrc_chf", "Reference ID"
TARGETS = {"katto_ohno": 0.115, "heatrig_chf": 0.076}


def campaign_folder(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, nargs="?", default=Path(__file__).resolve().parents[2] / "shared")
    folder = parser.parse_args().data / CAMPAIGN
    if not folder.is_dir():
        parser.error(f"{folder} is missing: name the folder of reference data")
    return folder


def main() -> int:
    folder, missed = campaign_folder(__doc__), False
    print("model        points  constants  weak  as shipped  training  held out  band coverage")
    for model, target in TARGETS.items():
        record = fit(folder, model, group_by=SOURCE, folds=5).record
        held_out = record.cross_validation
        weak = sum(constant.status != "determined" for constant in record.constants.values())
        errors = np.array([score and score.rms_error for score in (record.published, record.training, held_out)], float)
        missed |= not errors[-1] <= target
        print(
            f"{model:12} {held_out.n:6} {len(record.constants):10} {weak:5} ",
            *(f"{error:9.4f}" for error in errors),
            end="",
        )
        print(f"{held_out.prediction_band_coverage:15.1%}")
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
