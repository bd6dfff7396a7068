"""Thresholds that several passes share. Each of the others stands at the top of the module that uses it."""

OFF = 0.02  # of the highest power: less may be only the offset or the noise of a meter
CUT = 0.9  # of the power: a fall below this is a trip or the operator's reaction
SAME_POWER = 0.01  # relative change of the heating that hardly moves a wall
SIGNIFICANT = 4.0  # standard deviations: noise reaches this once in 16,000 tries
WARM = 1.0  # K: a larger difference is beyond the offsets of good thermometers
SUSPECT = 0.3  # of the crisis threshold: a rise that is worth a flag, and is a crisis in a tube if it lasts
SAMPLE = 2000  # values that are enough to estimate a median
ROUNDING = 1e-9  # a smaller difference is only the rounding of floating-point numbers
