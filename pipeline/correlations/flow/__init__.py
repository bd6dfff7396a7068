"""Heat transfer and friction of flow in tubes. Most of these models come from the libraries `ht` and `fluids`."""

from pipeline.correlations.flow import boiling, condensation, friction, gungor_winterton, single_phase

MODELS = (*single_phase.MODELS, *boiling.MODELS, *gungor_winterton.MODELS, *condensation.MODELS, *friction.MODELS)

# The libraries' functions that are not offered, each with the reason
LEFT_OUT = {
    "bankoff": "it is 22 times too high on a measured table, and the author of fluids advises against it",
    "yun_heo_kim": "it is 3.6 times too high on a measured table",
    "beggs_brill": "its friction cannot be separated from the pressure drop of gravity",
    "martinelli": "it is for liquid metals, whose properties heatrig does not have",
    **dict.fromkeys(
        ("laminar_entry_baehr_stephan", "laminar_entry_seider_tate", "laminar_entry_thermal_hausen"),
        "it gives the mean over a tube at one wall temperature, and no local coefficient",
    ),
}
