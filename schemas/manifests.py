"""Manifests: what a folder of results holds, and what it was made from. They are checked when they are read."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from schemas.records import CampaignRecord, Record, RunRecord

FORMAT = 1


def _check_time(text: str) -> str:
    if datetime.fromisoformat(text).tzinfo is None:
        raise ValueError("the time has no time zone")
    return text


def _check_inside(name: str) -> str:
    """Files are moved and deleted by these names, so a name must not lead out of the results."""
    path = PurePosixPath(name)
    if not path.parts or path.is_absolute() or ".." in path.parts or "\0" in name:
        raise ValueError("the file is not inside the folder of results")
    return name


Timestamp = Annotated[str, AfterValidator(_check_time)]  # ISO 8601; kept as text, since it also identifies results
InnerPath = Annotated[str, AfterValidator(_check_inside)]
Windows = dict[str, tuple[float, float]]  # by the point's number: the start and end of its window, in s


class StoredFile(Record):
    sha256: str
    bytes: int


StoredFiles = dict[InnerPath, StoredFile]


class HashedLog(Record):
    file: str  # relative to the campaign's folder
    sha256: str | None  # None if there is no such file
    # The run's sheet or name, in a file that holds several runs
    part: str | None = Field(default=None, exclude_if=lambda part: part is None)


class HashedSettings(Record):
    sha256: str
    values: dict[str, Any]


class CampaignInputs(Record):
    """Everything that decides a campaign's tables, apart from the results of its runs."""

    files: dict[str, str | None]  # the SHA-256 of each file that the settings name; None if it is missing
    settings: HashedSettings
    versions: dict[str, str | None]


class RunInputs(CampaignInputs):
    """Everything that decides a run's numbers."""

    log: HashedLog


@dataclass(frozen=True)
class Failure:
    """Why a job gave no result. `kind` decides when it is tried again:

    config, data  The user's files are at fault. It is tried again when `inputs` change.
    transient     An I/O error or a lost worker. It is tried again at once.
    other         A full disk or a fault in heatrig. It is tried again at the next update.
    """

    message: str
    kind: Literal["config", "data", "transient", "other"]
    inputs: RunInputs | None = None
    traceback: str = ""

    @property
    def is_lasting(self) -> bool:
        return self.kind in ("config", "data")


class StoredReport(Record):
    settings: str  # the hash of [report]
    files: StoredFiles
    failure: Failure | None


class Manifest(Record):
    """The base of every JSON file in the results."""

    format: int = FORMAT


class ResultManifest(Manifest):
    """What the manifests of runs and campaigns have in common."""

    campaign: str
    made: Timestamp
    reasons: list[str]
    checked: Timestamp | None = None  # when the numbers were last computed again, and came out the same
    points: int
    files: StoredFiles
    report: StoredReport

    @property
    def made_at(self) -> datetime:
        return datetime.fromisoformat(self.made)

    @property
    def checked_at(self) -> datetime:
        """When the numbers were last computed, whether or not they changed."""
        return datetime.fromisoformat(self.checked or self.made)

    @property
    def all_files(self) -> StoredFiles:
        """The tables and the report."""
        return self.files | self.report.files


class RunManifest(ResultManifest):
    run: str
    inputs: RunInputs
    settings_files: dict[str, str | None]  # the SHA-256 of rig.toml and of the run's own settings file
    moved_points: Windows = {}  # see `pipeline.archive.renumbering`
    record: RunRecord


class RunEntry(Record):
    """A run in its campaign's manifest. One that failed may still have earlier results."""

    made: Timestamp | None
    points: int
    failure: Failure | None


class CampaignManifest(ResultManifest):
    inputs: CampaignInputs
    record: CampaignRecord
    failure: Failure | None  # why the comparison and the fits are missing
    runs: dict[str, RunEntry]


class IndexManifest(Manifest):
    """The manifest of the index page, and of the scripts and styles that the reports share."""

    contents: str  # a hash of what the index shows
    files: StoredFiles


class MoveJournal(Manifest):
    """The renames that put new results in place, each from and to a path relative to the results' folder."""

    moves: list[tuple[InnerPath, InnerPath]]
