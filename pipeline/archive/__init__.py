"""Keeping the stored results of a workspace up to date, and checking them."""
