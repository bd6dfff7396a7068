"""Boiling in a pool of liquid."""
