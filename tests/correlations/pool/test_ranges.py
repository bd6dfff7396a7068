import pytest

from pipeline.correlations import MODELS


@pytest.mark.parametrize("name", ["cooper", "gorenflo", "stephan_abdelsalam", "rohsenow"])
def test_nucleate_boiling_ends_not_far_above_the_critical_heat_flux(points, name):
    zuber = 1.108e6
    prediction = MODELS[name].predict(points(pressure=101325, heat_flux=[2.3 * zuber, 3 * zuber]))
    assert prediction.in_range.tolist() == [True, False]


def test_a_mixture_is_judged_by_its_components(points):
    conditions = points("R32/R134a", pressure=5e5, heat_flux=[1e5, 5e6], mole_fraction=0.5)
    assert MODELS["inoue"].predict(conditions).in_range.tolist() == [True, False]


def test_stephan_korners_own_constant_lifts_the_flag_of_the_default(points):
    conditions = points("Ethanol/Water", pressure=101325, heat_flux=1e5, mole_fraction=0.3)
    assert not MODELS["stephan_korner"].predict(conditions).in_range.any()
    assert MODELS["stephan_korner"].predict(conditions, {"A0": 1.21}).in_range.all()


@pytest.mark.parametrize(("fluid", "glides"), [("R407C", True), ("R410A", False)])
def test_a_blend_with_glide_is_no_pure_fluid(points, fluid, glides):
    prediction = MODELS["cooper"].predict(points(fluid, pressure=1e6, heat_flux=5e4))
    assert any(flag.startswith("glide:") for flag in prediction.flags) == glides != prediction.in_range[0]
