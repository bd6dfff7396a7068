"""The plots that all kinds of experiment share. An experiment's own plots are in `pipeline.experiments`."""
