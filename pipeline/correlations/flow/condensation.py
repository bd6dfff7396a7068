"""Film condensation inside tubes, from `ht`. No built-in experiment measures it, so these serve `general` tables."""

from pipeline.correlations.base import Conditions, Limit, Model, reduced_pressure_limit
from pipeline.correlations.flow import two_phase
from pipeline.correlations.flow.library import arguments_for, call, library_model
from pipeline.correlations.flow.two_phase import ARGUMENTS, bore_limit, reynolds_limit
from schemas.arrays import Array


def _coefficient(path: str, conditions: Conditions) -> Array:
    return call(path, **arguments_for(path, ARGUMENTS, conditions))


def _model(function: str, source: str, about: str, *limits: Limit, name: str = "") -> Model:
    return library_model(
        f"ht.{function}",
        _coefficient,
        source,
        name=name or function.lower(),
        summary=f"Condensation in a tube, {about}",
        regimes=("tube_condensation",),
        output="heat_transfer_coefficient",
        inputs=two_phase.INPUTS,
        optional_inputs=("mole_fraction",),
        limits=(*two_phase.with_quality(limits), two_phase.NO_GLIDE),
    )


MODELS = (
    _model(
        "Shah",
        "Shah (1979)",
        "from the reduced pressure",
        reduced_pressure_limit(0.002, 0.44),
        bore_limit(7, 40),
        reynolds_limit(350),
        name="shah_condensation",
    ),
    _model("Akers_Deans_Crosser", "Akers, Deans and Crosser (1959)", "as an equivalent liquid", reynolds_limit(5000)),
    _model("Boyko_Kruzhilin", "Boyko and Kruzhilin (1967)", "fitted to steam", reynolds_limit(5000)),
    _model(
        "Cavallini_Smith_Zecchin",
        "Cavallini, Smith and Zecchin (1974)",
        "fitted to refrigerants",
        reynolds_limit(7000, 53_000),
    ),
)
