"""Plug-ins from files, packages and scripts."""

import importlib
import os
import subprocess
import sys

import pytest

from pipeline import api, plugins
from pipeline.plugins import loading
from schemas.errors import ConfigError
from tests.support.plugins import model_text, stored_factor


@pytest.fixture(autouse=True)
def without_plugins_afterwards(monkeypatch):
    monkeypatch.setattr(loading, "_state", loading._State())
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    from pipeline.plugins import registries

    registries.remove_all()
    loading._packages.cache_clear()


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    def write(text, name="ours.py"):
        (tmp_path / name).write_text(text)
        monkeypatch.setenv("HEATRIG_PLUGINS", os.pathsep.join(map(str, sorted(tmp_path.glob("ours*.py")))))
        return tmp_path / name

    return write


def test_an_edit_of_a_plugin_or_of_its_helper_makes_the_results_stale(lab, plugin, monkeypatch, rows):
    plugin("FACTOR = 2\n", "lab_constants.py")
    plugin(model_text("FACTOR", "from lab_constants import FACTOR"))
    lab.update()
    assert stored_factor(lab) == pytest.approx(2, rel=1e-3)
    assert lab.update().campaigns[0]["unchanged"] == 2
    plugin("FACTOR = 3\n", "lab_constants.py")
    assert "plug-in lab_constants.py changed" in str(rows("status"))
    lab.update()
    assert stored_factor(lab) == pytest.approx(3, rel=1e-3)
    plugin(model_text(4))
    lab.update()
    assert stored_factor(lab) == pytest.approx(4, rel=1e-3)
    monkeypatch.delenv("HEATRIG_PLUGINS")
    assert "plug-in ours.py removed" in str(rows("status"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\n1 / 0\n", r"ours.py could not be loaded \(line 2\). ZeroDivisionError"),
        ("def broken(:\n", r"ours.py could not be loaded.*SyntaxError.*line 1"),
        ("raise SystemExit(0)", "ours.py could not be loaded"),
        ("x = 1\n", "ours.py registers nothing"),
        (model_text(1).replace('"ours"', '"zuber"'), "ours.py could not be loaded.*'zuber' exists already"),
        (model_text(1).replace('"heat_rate"', '"heat_rat"'), "ours.py.*'heat_rat'.*Did you mean 'heat_rate'"),
        ("from pipeline.api import *; register(Quantity('fin_pitch', 'mm', ''))", "ours.py.*needs an SI unit"),
        ("from pipeline.api import *; register(Quantity('pressure', 'Pa', ''))", "ours.py.*'pressure' exists already"),
        ("from pipeline.api import *; register(print)", "ours.py.*takes a Model"),
    ],
)
def test_a_faulty_plugin_is_named(plugin, text, message):
    plugin(text)
    with pytest.raises(ConfigError, match=message):
        api.models()


def test_of_two_plugins_with_one_name_the_second_is_named(plugin, heatrig):
    plugin(model_text(1))
    plugin(model_text(2), "ours2.py")
    status, _, error = heatrig("models")
    assert status == 2 and "ours2.py could not be loaded" in error and "'ours' exists already" in error


def test_a_missing_file_is_named(monkeypatch):
    monkeypatch.setenv("HEATRIG_PLUGINS", "gone.py")
    with pytest.raises(ConfigError, match=r"gone\.py, but there is no such file"):
        api.models()


def test_an_exception_in_a_plugins_function_is_traced_to_its_line(lab, plugin):
    plugin(model_text("k['missing']"))
    summary = lab.update()
    assert "ours.py, line 5, raised KeyError" in str(summary.problems) + (lab.out / "drops/report.html").read_text(
        "utf-8"
    )


def test_a_rig_file_never_loads_code(lab, plugin, monkeypatch):
    monkeypatch.delenv("HEATRIG_PLUGINS", raising=False)
    lab.raw("plugins.py").write_text("raise SystemExit")
    lab.edit("rig.toml", "simulated = true", 'plugins = ["plugins.py"]')
    with pytest.raises(ConfigError, match="plugins"):
        api.reduce(lab.raw("a.csv"))


@pytest.mark.parametrize("as_function", [False, True])
def test_an_installed_package_is_found_and_hashed(tmp_path, monkeypatch, plugin, as_function):
    name = f"lab_package_{as_function}"
    text = model_text(5)
    if as_function:
        text = text.replace("heatrig.register(", "def setup():\n    heatrig.register(")
    (tmp_path / f"{name}.py").write_text(text)
    (info := tmp_path / f"{name}-1.2.dist-info").mkdir()
    (info / "METADATA").write_text(f"Name: {name}\nVersion: 1.2\n")
    (info / "entry_points.txt").write_text(f"[heatrig.plugins]\nlab = {name}{':setup' * as_function}\n")
    monkeypatch.syspath_prepend(tmp_path)
    importlib.invalidate_caches()
    loading._packages.cache_clear()
    assert api.predict("ours", "Water", surface_temperature=700)["heat_rate"].item() == 5
    assert plugins.current().hashes["plug-in lab"].startswith("1.2 ")
    api.register(api.Quantity("fin_pitch", "m", "Distance between fins"))  # this loads the package again
    assert "ours" in api.models().index


def test_a_script_replaces_its_model_only_on_request():
    def model(value):
        return api.Model("ours", "heat_rate", ("surface_temperature",), lambda at, k: value, {})

    api.register(model(1))
    first = plugins.current().hashes
    with pytest.raises(ConfigError, match="model ours is registered already"):
        api.register(model(2))
    api.register(model(2), replace=True)
    assert plugins.current().hashes != first
    assert api.predict("ours", "Water", surface_temperature=[700, 800])["heat_rate"].tolist() == [2, 2]


SCRIPT = """
import numpy as np
from pipeline import api, plugins
TABLE = np.array([1, {value}])
class Ours(api.Experiment):
    name, summary, inputs, results = "ours", "", ("power",), ("heat_rate",)
    def reduce(self, values, setup):
        return api.Reduction({{"heat_rate": values["power"] * TABLE[1] * ("a" in {{"a", "b", "c"}})}})
api.register(Ours)
print(plugins.current().hashes)
"""


def test_the_hash_of_a_scripts_object_is_the_same_in_every_process_until_a_value_changes():
    def hashes(value, seed):
        command = [sys.executable, "-c", SCRIPT.format(value=value)]
        return subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed})

    assert hashes(2, "1") == hashes(2, "2") != hashes(3, "1")


@pytest.mark.xdist_group("prefect")
@pytest.mark.parametrize("source", ["file", "script"])
def test_a_plugin_reaches_two_workers(lab, tmp_path, source, request):
    (tmp_path / "lab_factor.py").write_text("FACTOR = 2\n")
    text = model_text("lab_factor.FACTOR", "import lab_factor")
    (tmp_path / "ours.py").write_text(text)
    options = {"settings": {"HEATRIG_PLUGINS": "../ours.py"}} if source == "file" else {"prelude": text}
    ran = lab.run("run", "--workers", 2, api=request.getfixturevalue("api"), **options)
    assert ran.returncode == 0, ran.stderr
    assert stored_factor(lab) == pytest.approx(2, rel=1e-3)


def test_a_model_may_precede_its_quantity_and_be_a_factor_without_a_fluid(tmp_path):
    def function(at, k):
        return k["G"] * at["power"] ** 0.5

    api.register(
        api.Model("blanket", "loss_rate", ("power",), function, {"G": 2.0}), api.Quantity("loss_rate", "W/K", "Loss")
    )
    (tmp_path / "run.csv").write_text("P [W],G [W/K]\n1,3\n4,6\n9,9\n16,12\n")
    (tmp_path / "rig.toml").write_text(
        'experiment = "general"\nrows = "points"\n[inputs]\npower = { column = "P", accuracy = "1 %" }\n'
        'loss_rate = { column = "G", accuracy = "1 %" }\n'
        '[[correlation]]\nname = "scaled"\ntarget = "loss_rate"\nformula = "C * blanket()"\nconstants = { C = 1 }\n'
    )
    saved = api.fit(tmp_path, "scaled", save="scaled", folder=tmp_path).saved.path
    assert api.predict("scaled", constants=saved, power="6.25 W")["loss_rate"].item() == pytest.approx(7.5)
