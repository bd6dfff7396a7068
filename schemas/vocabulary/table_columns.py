"""The meanings of the result tables, and of their columns that are neither quantities nor labels of points."""

TABLES = {
    "points": "One row for each point of each run",
    "stations": "One row for each wall sensor at each point",
    "comparison": "The scores of the models",
    "constants": "The refitted constants of the models",
    "predictions": "Each model's prediction at each scored point or station",
    "uncertainty": "The combined and the expanded uncertainty of each quantity at each point",
    "budget": "The contribution of each source of error to each quantity at each point",
    "bands": "The departures of drops, in bands down the plate",
    "recomputed": "The temperatures measured in a thick body, and those computed from its surface heat flux",
}

# The unit of such a column differs from row to row. These notes say where to find it.
IN_ROW_UNIT = "in the unit in the column `unit`"
IN_OUTPUT_UNIT = "in the unit that the points or stations have for the quantity in the column `output`"

_MODEL = {
    "model": "The model's name",
    "constants": "Which constants were used: published, declared, refitted, or the name of a set",
}
_OF_QUANTITY = {
    "sensor": "The sensor of a station; empty for a quantity of the whole point",
    "quantity": "The column of the points or stations",
    "unit": "The unit of that quantity",
    "degrees_of_freedom": "Degrees of freedom; inf if the uncertainty is taken as known exactly",
}
COLUMNS = {
    "bands": {"first_point": "The first of the run's points that lie in the band"},
    "comparison": {
        **_MODEL,
        "subset": "The points that are scored: all, in_range (of the model), training or held_out (of a refit)",
        "n": "The number of those points",
        "mean_error": "The mean of predicted/measured - 1, as a fraction",
        "mean_deviation": "The mean of the absolute value of predicted/measured - 1, as a fraction",
        "rms_error": "The root mean square of predicted/measured - 1, as a fraction",
        "within_20": "The fraction of the points that the model predicts within 20 %",
        "evaluation": "How the model was evaluated, if there are several ways",
        "rms_difference": "The root mean square of predicted - measured, in the unit of the predicted column",
        "fitted_points": "How many of those points the constants were fitted to",
    },
    "constants": {
        **_MODEL,
        "constant": "The constant's name",
        "value": f"Its refitted value, {IN_ROW_UNIT}",
        "standard_error": f"Its standard error, {IN_ROW_UNIT}",
        "low": f"The lower end of its 95 % interval, {IN_ROW_UNIT}",
        "high": f"The upper end of its 95 % interval, {IN_ROW_UNIT}",
        "published": f"Its published or declared value, {IN_ROW_UNIT}",
        "systematic_error": f"The part of its standard error that comes from shared errors, {IN_ROW_UNIT}",
        "degrees_of_freedom": "The degrees of freedom of its standard error",
        "status": "determined, weak, undetermined or at_bound",
        "fit": "The name of the fit",
        "unit": "The constant's unit; empty for a plain number, and for a constant in a published model's own units",
    },
    "predictions": {
        **_MODEL,
        "sensor": "The sensor of a station; empty for a whole point",
        "output": "The column of the points or stations that the model predicts",
        "measured": f"The measured value, {IN_OUTPUT_UNIT}",
        "predicted": f"The predicted value, {IN_OUTPUT_UNIT}",
        "in_range": "Whether the point is within the model's range",
        "flags": "Which limits of the model's range the point breaks, and any other doubt",
        **{
            f"{band}_{end}": f"The {word} end of a refit's 95 % {band} band, {IN_OUTPUT_UNIT}"
            for band in ("confidence", "prediction")
            for end, word in (("low", "lower"), ("high", "upper"))
        },
        "held_out": f"The prediction of a refit that left this point out, {IN_OUTPUT_UNIT}",
        "fit": "The name of the fit",
    },
    "uncertainty": {
        **_OF_QUANTITY,
        "value": f"The quantity's value, {IN_ROW_UNIT}",
        "standard_uncertainty": f"Its combined standard uncertainty, {IN_ROW_UNIT}",
        "coverage_factor": "The factor from the standard to the expanded uncertainty",
        "expanded_uncertainty": f"The half-width of its 95 % interval, {IN_ROW_UNIT}",
        "monte_carlo_uncertainty": f"Its standard uncertainty by the Monte Carlo check, {IN_ROW_UNIT}",
        "monte_carlo_low": f"The lower end of its 95 % interval by that check, {IN_ROW_UNIT}",
        "monte_carlo_high": f"The upper end of its 95 % interval by that check, {IN_ROW_UNIT}",
    },
    "budget": {
        **_OF_QUANTITY,
        "source": "The source of error",
        "kind": "systematic (the same at all points), random, or unstated (no accuracy is given)",
        "contribution": f"The quantity's change when the source moves by its standard uncertainty, {IN_ROW_UNIT}",
        "components": f"For a saved fit, the contributions of its independent errors, {IN_ROW_UNIT}",
        "share": "The source's share of the quantity's variance, as a fraction",
    },
}
