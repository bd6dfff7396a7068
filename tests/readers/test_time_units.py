import pytest

from pipeline.readers.times.column_names import seconds_in


@pytest.mark.parametrize("unit", ["m/s", "m/sec", "m.s", "N/s", "U/s", "m-s"])
def test_a_compound_unit_is_not_a_prefixed_second(unit):
    assert seconds_in(unit) is None


@pytest.mark.parametrize(("unit", "seconds"), [("ms", 1e-3), ("sec.", 1), ("(min)", 60), ("m_sec", 1e-3)])
def test_units_of_time(unit, seconds):
    assert seconds_in(unit) == seconds
