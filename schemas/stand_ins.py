"""Columns that replace others when points are compared with models."""

import pandas as pd

# In a tube with a pressure drop, a model is evaluated at the pressure where the crisis occurred.
STAND_INS = {"pressure": "crisis_pressure", "inlet_quality": "inlet_quality_at_crisis_pressure"}


def points_as_judged(points: pd.DataFrame) -> pd.DataFrame:
    present = {name: points[other].fillna(points[name]) for name, other in STAND_INS.items() if other in points}
    return points.assign(**present) if present else points


def budget_as_judged(budget: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Make the same replacements in a budget. Each of its lines needs the `row` of its point in `points`."""
    for name, other in STAND_INS.items():
        if other in points:
            replaced = (budget["quantity"] == name) & points[other].notna().to_numpy()[budget["row"]]
            budget = budget[~replaced]
    names = {other: name for name, other in STAND_INS.items()}
    return budget.assign(quantity=budget["quantity"].astype(str).replace(names))
