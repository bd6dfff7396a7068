"""What happened in a run: holds, ramps, crises and failed sensors."""
