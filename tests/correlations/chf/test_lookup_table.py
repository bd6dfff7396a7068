import math
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq

from benchmarks import chf_row_by_row as scalar
from pipeline.correlations import MODELS
from pipeline.correlations.chf.table_file import read_table
from pipeline.correlations.chf.tube import INPUTS
from schemas.errors import ConfigError

MODEL = MODELS["lookup_table"]
MEASURED = {"evaluation": "measured_quality"}


def write_table(folder, header="P,G,X,CHF", pressures=(100, 9000), edit=lambda lines: lines):
    lines = [f"{P},{G},{X},2000" for P, G, X in product(pressures, [0, 3000], [0, 1])]
    path = folder / "table.csv"
    path.write_text("\n".join([header, *edit(lines)]), encoding="utf-8-sig")
    return path


def test_the_heat_balance_agrees_with_the_scalar_reading(points, table):
    grid = list(product([3e5, 15e6], [0.004, 0.03], [0.1, 3], [300, 5000], [-0.7, 0.1]))
    expected = [scalar.Table(Path(table["lookup_table"])).critical_flux(scalar.Point("Water", *row)) for row in grid]
    conditions = points("Water", table, **dict(zip(INPUTS, np.transpose(grid), strict=True)))
    np.testing.assert_allclose(MODEL.predict(conditions).values, expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("D", "L", "factor"), [(0.002, 0.02, 2 * math.exp(0.1)), (0.008, 0.03, 1), (0.03, 3, 0.57 * math.exp(0.01))]
)
def test_diameter_and_length_factors_when_subcooled(tube, table, D, L, factor):
    conditions = tube("Water", table | MEASURED, inner_diameter=D, heated_length=L, outlet_quality=-0.2)
    assert MODEL.predict(conditions).values == pytest.approx(factor * 4300e3 * 1.2)


def test_another_fluid_scales_at_equal_density_ratio_and_weber_number(tube, table):
    def density_ratio(fluid, p):
        return PropsSI("D", "P", p, "Q", 1, fluid) / PropsSI("D", "P", p, "Q", 0, fluid)

    p_w = brentq(lambda p: density_ratio("Water", p) - density_ratio("R134a", 2e6), 1e5, 22e6)
    water, r134a = scalar.Point("Water", p_w, 0, 0, 0, 0), scalar.Point("R134a", 2e6, 0, 0, 0, 0)
    G_w = 2000 * math.sqrt(water.sigma * water.rho_l / (r134a.sigma * r134a.rho_l))
    boiling_number = (4000 - 0.1 * p_w / 1e3 + 0.5 * G_w) * 1e3 * math.exp(1 / 250) / (G_w * water.h_fg)
    prediction = MODEL.predict(tube("R134a", table | MEASURED, pressure=2e6, outlet_quality=0))
    assert prediction.values == pytest.approx(boiling_number * 2000 * r134a.h_fg, rel=2e-4)


def test_beyond_the_table_its_edge_holds_and_is_flagged(tube, table):
    prediction = MODEL.predict(tube("Water", table | MEASURED, mass_flux=[8000, 9000], outlet_quality=0))
    assert prediction.values[1] == pytest.approx(prediction.values[0])
    assert prediction.flags["outside_range:mass_flux of water > 8000, the table's edge"].tolist() == [False, True]


def test_without_a_file_it_says_which_setting_is_needed(tube):
    assert "`lookup_table` under [models]" in MODEL.unavailable(tube())
    with pytest.raises(ConfigError, match="under \\[models\\]"):
        MODEL.predict(tube())


def test_columns_may_state_their_units_and_lines_come_in_any_order(tmp_path):
    table = read_table(write_table(tmp_path, "p [bar], g, x, chf [kW/m^2]", (1, 90), reversed))
    assert table.pressure == pytest.approx([1e5, 9e6])
    assert table.heat_flux == pytest.approx(2e6)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"header": "P,G,Q,CHF"}, "0 columns named X"),
        ({"header": "P [m],G,X,CHF"}, "column P"),
        ({"pressures": (0.7, 9)}, "implausibly small"),
        ({"pressures": (1e5, 9e6)}, "impossible P = 100000.0 on line 2"),
        ({"pressures": (100,)}, "only one value of P"),
        ({"edit": lambda lines: []}, "no values"),
        ({"edit": lambda lines: lines[:-1]}, "lacks 1 nodes.*P = 9000 kPa, G = 3000 kg/m²s, X = 1"),
        ({"edit": lambda lines: [*lines, lines[0]]}, "repeats .* line 10"),
        ({"edit": lambda lines: [*lines, "1,2,3"]}, "3 cells on line 10"),
        ({"edit": lambda lines: ["100,0,0,n/a", *lines[1:]]}, "'n/a' for CHF on line 2"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(tmp_path, fault, message):
    with pytest.raises(ConfigError, match=rf"table\.csv: .*{message}"):
        read_table(write_table(tmp_path, **fault))


def test_a_missing_or_binary_file_is_refused(tmp_path):
    with pytest.raises(ConfigError, match="cannot be read"):
        read_table(tmp_path / "table.csv")
    (tmp_path / "table.xlsx").write_bytes(b"PK\x03\x04\xff\xfe")
    with pytest.raises(ConfigError, match="not a CSV file"):
        read_table(tmp_path / "table.xlsx")
