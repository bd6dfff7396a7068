"""Seeded simulators of the example campaigns. `python -m pipeline.simulation raw_data` writes them again.

They compute readings from known conditions with other libraries, not with heatrig's reductions, so tests can take
those conditions as the truth. A module's `CAMPAIGNS` maps each campaign's name to a
function from a random generator to its files' names and text.
"""
