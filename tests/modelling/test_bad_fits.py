"""A fit that cannot be made names the constants and the cause, and prints no numbers."""

import pytest

MODEL = "moriyama_drop"


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--where", "trust = 9"], 1, "Too few points: fitting a, c and b with an uncertainty needs at least 4"),
        (["--where", "size = small"], 1, "cannot separate c and b"),
        (["--where", "trust > 100"], 1, "No points to fit a, c and b"),
        (["--max-steps", 1], 1, "a, c and b did not converge"),
        (["--weights", "uncertainty"], 1, "State the inputs' accuracy"),
        (["--group-by", "run"], 1, "no group to hold out"),
        (["--group-by", "sise"], 2, "Did you mean 'size'"),
        (["--free", "a,d"], 2, "no constant 'd'"),
        (["--free", "a", "--bound", "b=0:1"], 2, "b is not among the free constants"),
        (["--bound", "a=1:0"], 2, "lower bound below its upper one"),
        (["--bound", "a=1"], 2, "LOW:HIGH"),
        (["--folds", 1], 2, "folds"),
        (["--loss-scale", 0.1], 2, "needs a robust loss"),
        (["--method", "two_stage", "--loss", "huber"], 2, "takes no"),
        (["--where", "surface_temperature > 3 bar"], 2, "surface_temperature"),
        (["--where", "size = tiny"], 2, "'tiny' at no point"),
        (["--where", "size"], 2, "write a column"),
        (["--save", "two words"], 2, "cannot name a constant set"),
    ],
)
def test_refusals(drops, heatrig, options, status, words):
    found, printed, messages = heatrig("fit", drops(runs=1).folder, "--model", MODEL, *options)
    assert (found, printed) == (status, "")
    assert words in messages


def test_constants_that_appear_only_together(example, heatrig):
    folder = example("pool_ammonia_wire")
    status, printed, messages = heatrig("fit", folder, "--model", "inoue_monde_4", "--free", "A0,K_St")
    assert (status, printed) == (1, "")
    assert "cannot separate A0 and K_St" in messages


def test_a_regime_without_points(example, heatrig):
    status, printed, messages = heatrig("fit", example("tube_r134a"), "--model", "katto_ohno", "--free", "C3,C13")
    assert (status, printed) == (1, "")
    assert "No point depends on C3: the points miss the regime" in messages
    assert "Fit only C13" in messages


def test_a_campaign_named_twice_or_of_another_experiment(drops, heatrig):
    folder = drops(runs=1).folder
    assert "named twice" in heatrig("fit", folder, folder, "--model", MODEL)[2]
    assert "cannot be fitted to points of drop_evaporation" in heatrig("fit", folder, "--model", "cooper")[2]
