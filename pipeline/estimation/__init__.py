"""Uncertainty, fitting and scoring, for any experiment."""
