"""Comparing, refitting and evaluating models on reduced points."""
