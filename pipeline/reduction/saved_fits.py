"""Inputs that come from a saved fit (`from_fit`), and the fit's uncertainty as one source in the budget."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pipeline.estimation.uncertainty import Budget, ErrorSource
from pipeline.lab_models.calibrations import SavedCalibration, load_calibration
from schemas.errors import ConfigError
from schemas.settings.rig import Rig
from schemas.settings.sensor import Sensor

if TYPE_CHECKING:
    import pandas as pd

COMPONENTS = "components"  # a column of the budget: the contribution of each independent error of a saved fit


def with_fits_as_formulas(rig: Rig, folder: Path) -> tuple[Rig, dict[str, SavedCalibration]]:
    """The rig with each `from_fit` written as a formula that calls the fit, and the fits by their functions' names."""
    calibrations: dict[str, SavedCalibration] = {}

    def as_formula(name: str, sensor: Sensor) -> Sensor:
        if sensor.from_fit is None:
            return sensor
        try:
            calibration = load_calibration(folder / sensor.from_fit)
            arguments = ", ".join(f"`{given}`" for given in calibration.arguments(sensor, rig.sensors()))
        except ConfigError as error:
            raise ConfigError(f"inputs.{name}: {error}") from None
        calibrations[calibration.source] = calibration
        formula = f"`{calibration.source}`({arguments})"
        return sensor.model_copy(update={"formula": formula, "from_fit": None, "arguments": {}})

    inputs = {name: [as_formula(name, sensor) for sensor in sensors] for name, sensors in rig.inputs.items()}
    converted = rig.model_copy(update={"inputs": inputs})
    if misplaced := [name for name, sensors in converted.sensors().items() if any(s.from_fit for s in sensors)]:
        raise ConfigError(
            f"{rig.key_of(misplaced[0])}: from_fit works only under [inputs]. "
            "Give the fit an input of its own there, and name that input here as a formula."
        )
    return converted, calibrations


def share_degrees_of_freedom(
    budgets: Iterable[Budget], sources: Sequence[ErrorSource], calibrations: Iterable[SavedCalibration]
) -> None:
    """Make the errors of one fit count as one source in the Welch–Satterthwaite formula.

    They were all estimated from the same residuals. Each gets the fit's degrees of freedom times its share of the
    fit's variance, which gives the same sum as one source would.
    """
    numbers = [[n for n, source in enumerate(sources) if source.name in fit.directions] for fit in calibrations]
    for budget in budgets:
        for own in (np.isin(budget.source, of_fit) for of_fit in numbers):
            cells, variances = budget.cell[own], budget.contribution[own] ** 2
            budget.degrees_of_freedom[own] *= variances / np.bincount(cells, variances)[cells]


def with_one_row_for_each_fit(budget: "pd.DataFrame", calibrations: Iterable[SavedCalibration]) -> "pd.DataFrame":
    """The budget with the independent errors of each saved fit joined in one row.

    The column `components` keeps their signed contributions, from which a later fit knows how two points correlate.
    """
    import pandas as pd

    cell = ["run", "point", "sensor", "quantity"]
    for calibration in calibrations:
        is_own = budget["source"].isin(calibration.directions)
        if not is_own.any():
            continue
        rows = budget[is_own].groupby(cell, sort=False)
        joined = rows.head(1).assign(source=calibration.source)  # the largest error, which gives the sign
        parts = np.zeros((len(joined), len(calibration.directions)))
        columns = pd.Index(calibration.directions).get_indexer(budget.loc[is_own, "source"])
        parts[rows.ngroup(), columns] = budget.loc[is_own, "contribution"]
        joined["contribution"] = np.copysign(np.linalg.norm(parts, axis=1), joined["contribution"])
        joined[["share", "degrees_of_freedom"]] = rows[["share", "degrees_of_freedom"]].sum().to_numpy()
        joined[COMPONENTS] = [" ".join(map(repr, row)) for row in parts.tolist()]
        budget = pd.concat([budget[~is_own], joined]).sort_index()
    if COMPONENTS not in budget:
        return budget
    order = np.lexsort((-budget["share"], budget.groupby(cell, sort=False, dropna=False).ngroup()))
    return budget.iloc[order].reset_index(drop=True).fillna({COMPONENTS: ""})
