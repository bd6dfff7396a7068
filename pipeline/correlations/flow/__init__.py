"""Heat transfer and friction of flow in tubes. Most of these models come from the libraries `ht` and `fluids`."""

from pipeline.correlations.flow import boiling, condensation, friction, gungor_winterton, single_phase

MODELS = (*single_phase.MODELS, *boiling.MODELS, *gungor_winterton.MODELS, *condensation.MODELS, *friction.MODELS)
