"""The models that a lab defines in `rig.toml` or saves from a fit, and models as functions in formulas."""
