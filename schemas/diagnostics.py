"""What is doubtful about a log, a run or a fit, as data. Code decides by `code`; only the edges make text."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Place:
    file: str = ""
    part: str = ""  # such as "line 12"

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.file, self.part)))


@dataclass(frozen=True)
class Diagnostic:
    """A warning asks the user to look. A note only informs: reports show it, and the terminal does not."""

    code: str
    message: str
    place: Place = Place()
    severity: Literal["note", "warning"] = "warning"

    def __str__(self) -> str:
        return ": ".join(filter(None, (str(self.place), self.message)))
