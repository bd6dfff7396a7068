"""What happened in a run: failed sensors, holds and ramps, crises, and so its points. `steps` has the order."""

from pipeline.segmentation.steps import Segmentation, segment

__all__ = ["Segmentation", "segment"]
