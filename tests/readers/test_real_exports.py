"""Real exports against their independently made readings."""

import json
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from pipeline.readers import read_log, read_run
from schemas.errors import DataError
from schemas.settings.log import ExtraFile, LogSettings


@pytest.mark.parametrize("index", range(24))
def test_logger_export(index, shared):
    expected = json.loads((shared / "data/loggers/expected.json").read_text("utf-8"))[index]
    log = read_log(shared / "data/loggers" / expected["file"])
    values = log.channel(expected["channel"]).values
    valid = values[~np.isnan(values)]
    assert log.rows == expected["rows"]
    assert [channel.name for channel in log.channels] == expected["channels"]
    assert [channel.unit for channel in log.channels] == expected["units"]
    assert (len(valid), valid[0], valid[-1]) == pytest.approx(
        (expected["valid_in_channel"], expected["first"], expected["last_valid"]), rel=1e-12
    )
    marked = [entry for mark, entry in expected["sentinels"].items() if mark != "(empty)"]
    assert sum(len(channel.overloads) for channel in log.channels) == sum(entry["cells"] for entry in marked)
    if stamp := expected["first_timestamp"]:
        assert abs((log.start - datetime.fromisoformat(stamp.replace(" UTC", "Z"))).total_seconds()) < 2e-6
    else:
        assert log.start is None


def test_case_logs_read_as_pandas_reads_them(shared):
    for path in sorted((shared / "cases/raw_data").glob("*/*.csv")):
        frame = pd.read_csv(path, skiprows=[1] * ("nrc" in path.parent.name))
        log = read_log(path)
        assert not log.warnings
        assert (log.time is None) == (path.parent.name in ("nrc_chf", "drops", "ammonia_water"))
        for channel in log.channels:
            if channel.text is None:
                theirs = frame[channel.name]
                np.testing.assert_allclose(channel.values, theirs.mask(theirs.abs() > 9.8e37), rtol=1e-12)


def test_tdms_in_utc_and_csv_in_local_time_need_a_zone(shared):
    folder = shared / "data/loggers"
    tdms = folder / "tdms/daqami_thermocouples.tdms"
    extra = [(folder / "mcc_daqami/E-TC_100Hz.csv", ExtraFile(path="", prefix="csv "))]
    with pytest.raises(DataError, match="Set timezone"):
        read_run(tdms, None, extra)
    log = read_run(tdms, LogSettings(timezone="America/New_York"), extra)
    assert log.time[-1] == pytest.approx(14.69, abs=0.01)
