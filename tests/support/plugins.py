"""A plug-in's model that predicts a constant heat rate for the drops of `Lab`, and that constant from its score."""

import pandas as pd

MODEL = """
from pipeline import api as heatrig
{imports}
def law(at, k):
    return k["C"] * {factor} + 0 * at["surface_temperature"]

regimes = ("drop_evaporation",)
heatrig.register(heatrig.Model("ours", "heat_rate", ("surface_temperature",), law, {{"C": 1.0}}, regimes=regimes))
"""
MEAN_INVERSE_RATE = (40 + 32 + 25) / 3 / (615.6 * 4.185 * 0.01)  # 1/W


def model_text(factor, imports=""):
    return MODEL.format(factor=factor, imports=imports)


def stored_factor(lab):
    scores = pd.read_csv(lab.out / "drops/comparison.csv").query("model == 'ours' and subset == 'all'")
    return (1 + scores["mean_error"].item()) / MEAN_INVERSE_RATE


def drop_plugin(lab, factor):
    """Write the plug-in, and give the environment that names it by a relative path."""
    (lab.folder / "ours.py").write_text(model_text(factor))
    return {"HEATRIG_PLUGINS": "ours.py"}
