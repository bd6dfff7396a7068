import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

from pipeline import api

ROOT = Path(__file__).parents[2]


def test_the_manuals_example_runs_and_stores_what_reduce_gives(tmp_path):
    for name in ("tube_r134a", "pool_water_rod"):
        shutil.copytree(ROOT / "raw_data" / name, tmp_path / "raw_data" / name)
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.DOTALL)
    done = subprocess.run([sys.executable, "-c", example], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr

    stored = api.load(tmp_path / "reduced/pool_water_rod")
    direct = api.reduce(sorted((tmp_path / "raw_data/pool_water_rod").glob("*.csv")))
    for table in ("points", "stations", "uncertainty", "budget"):
        pd.testing.assert_frame_equal(getattr(stored, table), getattr(direct, table), check_dtype=False)
