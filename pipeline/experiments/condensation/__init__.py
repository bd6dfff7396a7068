"""Condensation on a plate, and the drops that are seen on it."""
