"""A ramp or a quench as points along its boiling curve."""

from pipeline.reduction.transient.curve import evaluate_transient

__all__ = ["evaluate_transient"]
