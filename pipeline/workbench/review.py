"""One run under review: the text of its own settings file with the unsaved changes, and the reduction with it."""

import difflib
from dataclasses import replace
from itertools import count

import pandas as pd

from pipeline.readers.log import Log
from pipeline.reduction.logs import read_logs
from pipeline.workbench.corrections import Corrector, Edit
from pipeline.workbench.files import Stamp, files_of, stamp
from pipeline.workbench.merging import merged
from pipeline.workbench.outcome import EditedRun, Outcome, attempt
from pipeline.workbench.run_settings_file import RunSettingsFile
from pipeline.workspace import Run
from schemas.errors import ConfigError
from schemas.settings.rig_file import parse_toml

_REVISIONS = count(1)


class Review:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._stamp: Stamp = []
        self.discard()

    def discard(self) -> None:
        """Drop the unsaved changes, and start again from the file on disk."""
        self.file = RunSettingsFile(self._run)
        self._texts, self._at = [self.file.text], 0
        self._read_again()

    def apply_to_new_file(self) -> None:
        """Start again from the file on disk, and make the unsaved changes in it. If that fails, nothing changes."""
        file = RunSettingsFile(self._run)
        parse_toml(file.text, file.path)
        text = merged(self._reduce(self.file.text), self.outcome, file.text, self._reduce)
        self.file, self._texts = file, list(dict.fromkeys([file.text, text]))
        self._at = len(self._texts) - 1
        self._read_again()

    def refresh(self) -> None:
        """Read the files that have changed on disk. Unsaved changes are always kept."""
        if self.file.has_changed and not self.is_unsaved:
            self.discard()
        elif self._stamp != self._stamp_now():
            self._read_again()

    def _read_again(self) -> None:
        self._run = self._run.reopened()
        self._stamp, self.revision = self._stamp_now(), next(_REVISIONS)
        self._saved_points: pd.DataFrame | None = None
        self.release()

    def release(self) -> None:
        """Free the memory of a long log. The log is read again when it is needed."""
        self._log: Log | None = None
        self._outcome: Outcome | None = None

    def _stamp_now(self) -> Stamp:
        return stamp([path for path in files_of(self._run) if path != self._run.own_file])

    def changes_on_disk(self) -> dict[str, bool]:
        now = self._stamp_now()
        return {"log": now[0] != self._stamp[0], "rig": now[1:] != self._stamp[1:], "own": self.file.has_changed}

    @property
    def text(self) -> str:
        return self._texts[self._at]

    @property
    def is_unsaved(self) -> bool:
        return self.text != self.file.text

    def can_step(self, by: int) -> bool:
        return 0 <= self._at + by < len(self._texts)

    @property
    def outcome(self) -> Outcome:
        self._outcome = self._outcome or self._reduce(self.text)
        return self._outcome

    @property
    def saved_points(self) -> pd.DataFrame:
        """The points with the saved file, which the unsaved changes are compared with."""
        if self._saved_points is None:
            self._saved_points = (self._reduce(self.file.text) if self.is_unsaved else self.outcome).points
        return self._saved_points

    def _reduce(self, text: str) -> Outcome:
        try:
            own = parse_toml(text, self.file.path)
        except ConfigError as error:
            return Outcome(self._run, error=str(error))
        return attempt(EditedRun(self._run.campaign, self._run.log, own, part=self._run.part), self._copy_of_log)

    def _copy_of_log(self, run: Run) -> Log:
        self._log = self._log or read_logs(run)
        return replace(
            self._log, channels=[replace(channel, values=channel.values.copy()) for channel in self._log.channels]
        )

    def require(self, revision: int) -> None:
        if revision != self.revision:
            raise ConfigError("This run was changed in another tab, so nothing was done. Check the page and try again.")

    def apply(self, edit: Edit) -> None:
        """Make one edit. Refuse it if the run would then fail, unless it takes a correction back."""
        parse_toml(self.text, self.file.path)
        text = Corrector(self.text, self.outcome, self._reduce).corrected(edit)
        if text == self.text:
            return
        outcome = self._reduce(text)
        if outcome.error and not self.outcome.error and edit.action not in ("automatic", "drop"):
            raise ConfigError(outcome.error)
        self._texts[self._at + 1 :] = [text]
        self.step(1)
        self._outcome = outcome

    def step(self, by: int) -> None:
        """Undo or redo."""
        if self.can_step(by):
            self._at, self._outcome, self.revision = self._at + by, None, next(_REVISIONS)

    def difference(self) -> list[str]:
        """The whole file's lines. Each starts with + if it is new, with - if it is removed, or else with a space."""
        old, new = self.file.text.splitlines(), self.text.splitlines()
        return list(difflib.unified_diff(old, new, n=len(old) + len(new), lineterm=""))[3:]

    def save(self) -> None:
        if self.is_unsaved:
            self.file.write(self.text)
            self._saved_points, self.revision = None, next(_REVISIONS)
