import pytest

from schemas import unit_lookup

PSI = 0.45359237 * 9.80665 / 0.0254**2


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HEATRIG_CACHE_DIR", str(tmp_path))
    assert unit_lookup.scale_and_offset("psi", "Pa") == pytest.approx([PSI, 0])
    assert unit_lookup.scale_and_offset("psi", "K") == []
    unit_lookup._answers.cache_clear()
    return next(tmp_path.glob("units-*/*"))


def test_a_later_run_does_without_pint(cache, monkeypatch):
    monkeypatch.delattr(unit_lookup, "_registry")
    assert unit_lookup.scale_and_offset("psi", "Pa") == pytest.approx([PSI, 0])
    assert unit_lookup.scale_and_offset("psi", "K") == []


@pytest.mark.parametrize("damage", [lambda text: text.replace(b"6894", b"6394"), lambda text: text[:30], bytes.upper])
def test_a_damaged_cache_is_not_believed(cache, damage):
    cache.write_bytes(damage(cache.read_bytes()))
    assert unit_lookup.scale_and_offset("psi", "Pa") == pytest.approx([PSI, 0])


def test_a_cache_that_cannot_be_written_is_no_error(cache, monkeypatch):
    monkeypatch.setenv("HEATRIG_CACHE_DIR", str(cache))
    assert unit_lookup.scale_and_offset("degC", "K") == pytest.approx([1, 273.15])
