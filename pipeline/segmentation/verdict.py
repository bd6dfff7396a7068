"""What came of one stage of a run."""

from dataclasses import dataclass, field

from pipeline.segmentation.crises import Rise
from pipeline.segmentation.settling import Settled
from pipeline.segmentation.timeline import Stage

STILL_CHANGING = "a control was still changing"
DRIFTED_AWAY = "the readings drifted away from their steady level"
TOO_SHORT = "held too briefly for a point"


@dataclass
class Verdict:
    """A stage, with either its window or the reason that it has none."""

    stage: Stage
    settled: Settled | None = None
    reason: str = ""
    ends_in: Rise | None = None  # the crisis that begins where it stops
    is_dry: bool = False
    runs_away: bool = False
    flags: list[str] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)

    def refuse(self, reason: str) -> None:
        self.settled, self.reason = None, reason
