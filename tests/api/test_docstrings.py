"""Every public name has an example, and the examples run in a workspace of example campaigns."""

import doctest
import inspect
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pipeline import api
from pipeline.plugins import loading, registries


@pytest.mark.filterwarnings("ignore::pipeline.api.HeatrigWarning")
@pytest.mark.parametrize("name", [name for name in api.__all__ if not name.endswith("Error")])
def test_the_example_runs(name, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    monkeypatch.setattr(loading, "_state", loading._State())
    names = {**vars(api), "heatrig": api, "np": np, "pd": pd}
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(api, name)), names, name, None, None)
    assert test.examples
    try:
        assert not doctest.DocTestRunner().run(test).failed
    finally:
        registries.remove_all()
