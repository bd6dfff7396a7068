"""A ramp or a quench as points along its boiling curve."""

from pipeline.reduction.transient.peaks import allow_for_flattening, flag_unresolved_peaks
from pipeline.reduction.transient.regimes import mark_regimes
from pipeline.reduction.transient.windows import curve_windows

__all__ = ["allow_for_flattening", "curve_windows", "flag_unresolved_peaks", "mark_regimes"]
