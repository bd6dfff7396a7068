"""Condensation of a pure vapour, or of an immiscible pair, on a cooled plate (Hayashi et al., section 2.2)."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from pipeline.correlations.condensation.condensate import Vapour, film_fluid, is_immiscible_pair
from pipeline.correlations.condensation.films import Plate, film_reynolds_number, nusselt
from pipeline.experiments.base import Experiment, InputAlternative, Reduction, Setup, Values, lacking, one_way
from pipeline.experiments.condensation.enhancement import with_enhancement_ratio
from pipeline.fluids import MissingPropertyError, canonical_names
from pipeline.report.layout import ReportLayout
from schemas.arrays import Array, Mask
from schemas.diagnostics import Diagnostic
from schemas.settings.rig import Rig

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.report.page import Figure
    from pipeline.report.plot_data import PlotData, Sweep

# K below saturation. For steam at 1 atm this is 16 % of gas by volume, and far more than a thermometer's error.
_COLDEST_PURE_VAPOUR = 5.0


class PlateCondensation(Experiment):
    name = "plate_condensation"
    summary = "Condensation of a pure vapour or an immiscible pair on a cooled plate"
    inputs = (
        *("plate_length", "plate_width", "inclination", "pressure", "water_mass_fraction"),
        *("vapour_temperature", "wall_temperature", "wall_subcooling"),
        *("condensate_mass", "collection_time", "condensate_mass_rate", "condensation_flux", "heat_flux"),
    )
    required = (
        *("plate_length", "plate_width", "inclination", "pressure"),
        *("vapour_temperature", "wall_temperature", "condensate_mass"),
    )
    results = (
        *("wall_subcooling", "saturation_temperature", "condensation_flux", "condensation_heat", "heat_flux"),
        *("heat_transfer_coefficient", "nusselt_ratio", "film_reynolds_number"),
    )
    optional_results = ("saturation_residual", "enhancement_ratio")
    labels = ("enhancement_reference",)
    shown = ("wall_subcooling", "condensation_flux", "heat_flux", "heat_transfer_coefficient", "nusselt_ratio")
    rates = ("condensate_mass",)
    regimes = {"plate_condensation": "points"}
    alternatives = (
        InputAlternative("The subcooling itself", ("wall_subcooling",), ("wall_temperature", "vapour_temperature")),
        InputAlternative("The rate of condensation", ("condensate_mass_rate",), ("condensate_mass", "collection_time")),
    )
    computed_from = {
        "heat_flux": ("condensation_flux",),
        "heat_transfer_coefficient": ("heat_flux", "wall_subcooling"),
        "nusselt_ratio": ("heat_transfer_coefficient", "wall_subcooling"),
        "enhancement_ratio": ("heat_transfer_coefficient", "wall_subcooling"),
        "film_reynolds_number": ("condensation_flux",),
    }
    checks = {"saturation_residual": "saturation_mismatch"}
    report = ReportLayout(
        "Condensation on a plate",
        results=("heat_transfer_coefficient", "heat_flux", "nusselt_ratio", "enhancement_ratio"),
        conditions=("wall_subcooling",),
        settings=("pressure", "plate_length", "inclination"),
        traces=("condensate_mass",),
        curve=("wall_subcooling", "heat_transfer_coefficient"),
        repeats={"heat_transfer_coefficient": ("water_mass_fraction", "wall_subcooling")},
    )

    def usual_inputs(self, rows: str) -> list[str]:
        return [*self.required, *(["collection_time"] if rows == "points" else [])]

    def problems(self, rig: Rig) -> list[str]:
        given = rig.inputs
        weighed = ("condensate_mass", "plate_width", *(("collection_time",) if rig.rows == "points" else ()))
        ways = (weighed, ("condensate_mass_rate", "plate_width"), ("condensation_flux",), ("heat_flux",))
        problems = [
            *lacking(given, ("plate_length", "inclination", "pressure")),
            *one_way(given, "the wall's subcooling", ("wall_temperature",), ("wall_subcooling",)),
            *one_way(given, "the rate of condensation", *ways),
        ]
        if "collection_time" in given and not (rig.rows == "points" and "condensate_mass" in given):
            problems.append('inputs.collection_time: is used only with condensate_mass and rows = "points"; remove it')
        components = canonical_names(rig.fluid, rig.properties)
        if len(components) > 1 and not is_immiscible_pair(components):
            problems.append(
                f"fluid: {' and '.join(components)} mix as liquids; "
                "give a pure fluid, or water and a liquid that does not mix with it"
            )
        return problems

    def reduce(self, values: Values, setup: Setup) -> Reduction:
        vapour = Vapour(setup.fluid, values["pressure"], values.get("water_mass_fraction"))
        points = _temperatures(values, vapour) | _fluxes(values, vapour.latent_heat)
        not_condensing = (points["wall_subcooling"] <= 0) | (points["heat_flux"] <= 0)
        plate = Plate(
            np.where(not_condensing, np.nan, points["wall_subcooling"]), values["plate_length"], values["inclination"]
        )
        points["heat_transfer_coefficient"] = points["heat_flux"] / plate.subcooling
        if setup.fluid.is_mixture or "water_mass_fraction" in values:
            points["water_mass_fraction"] = vapour.water_fraction
        setup.choices.update(_choices(values, setup))
        points |= _film_groups(points, plate, vapour, setup)
        flags = {"not_condensing": not_condensing}
        if "saturation_residual" in points:
            flags["non_condensable_gas"] = points["saturation_residual"] < -_COLDEST_PURE_VAPOUR
        return Reduction(points, flags=flags)

    def scored(self, values: Values, flags: Mapping[str, Mask]) -> Mask:
        return np.isfinite(values["heat_transfer_coefficient"])

    def across_runs(self, points: pd.DataFrame, budget: Callable[[], pd.DataFrame], rig: Rig) -> pd.DataFrame:
        return with_enhancement_ratio(points, budget)

    def sweeps(self) -> list[Sweep]:
        from pipeline.experiments.condensation import plots

        return [plots.BY_SUBCOOLING]

    def figures(self, plot_data: PlotData) -> list[Figure]:
        from pipeline.experiments.condensation import plots

        return plots.plate_figures(plot_data)


def _temperatures(values: Values, vapour: Vapour) -> dict[str, Array]:
    points = {"saturation_temperature": vapour.temperature}
    if "vapour_temperature" in values:
        points["saturation_residual"] = values["vapour_temperature"] - vapour.temperature
    T_v = values.get("vapour_temperature", vapour.temperature)
    if "wall_subcooling" in values:
        return points | {
            "wall_subcooling": values["wall_subcooling"],
            "wall_temperature": T_v - values["wall_subcooling"],
        }
    return points | {"wall_subcooling": T_v - values["wall_temperature"]}


def _fluxes(values: Values, latent_heat: Array) -> dict[str, Array]:
    """q = m (M_f L_f + M_d L_d), Eq. 7."""
    if "heat_flux" in values:
        m = values["heat_flux"] / latent_heat
    elif "condensation_flux" in values:
        m = values["condensation_flux"]
    else:
        timed = "collection_time" in values
        rate = values["condensate_mass"] / values["collection_time"] if timed else values["condensate_mass_rate"]
        m = rate / (values["plate_length"] * values["plate_width"])
    q = values.get("heat_flux", m * latent_heat)
    return {"condensation_flux": m, "condensation_heat": latent_heat, "heat_flux": q}


def _film_groups(points: Values, plate: Plate, vapour: Vapour, setup: Setup) -> dict[str, Array]:
    """The results that need transport properties, which a fluid may lack."""
    try:
        film = vapour.film(plate.subcooling)
        pure = Vapour(film_fluid(vapour.fluid), vapour.pressure).film(plate.subcooling)
    except MissingPropertyError as error:
        if (warning := Diagnostic("missing_property", str(error))) not in setup.warnings:
            setup.warnings.append(warning)
        return dict.fromkeys(("nusselt_ratio", "film_reynolds_number"), np.full(plate.length.shape, np.nan))
    film_flux = (1 - vapour.water_fraction) * points["condensation_flux"]
    return {
        "nusselt_ratio": points["heat_transfer_coefficient"] / nusselt(plate, pure),
        "film_reynolds_number": film_reynolds_number(plate, film, film_flux),
    }


def _choices(values: Values, setup: Setup) -> dict[str, str]:
    choices = {"vapour_temperature": "measured" if "vapour_temperature" in values else "saturation"}
    if setup.fluid.is_mixture:
        choices["water_mass_fraction"] = "given" if "water_mass_fraction" in values else "azeotropic"
    elif "water_mass_fraction" in values:
        choices["water_mass_fraction"] = "not used: the vapour is pure"
    return choices


EXPERIMENT = PlateCondensation()
