"""Finding a workspace's campaigns, their runs and the files that those refer to. It imports no slow library."""

import glob
import json
import os
import re
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from pipeline.store.hashes import signature
from schemas.errors import ConfigError, HeatrigError
from schemas.settings.rig_file import (
    CAMPAIGN_KEYS,
    FIXED_KEYS,
    calls_a_model,
    names_a_file,
    overridden,
    read_toml,
    saved_fit_files,
)

RIG_FILE = "rig.toml"
_NOT_IN_FILE_NAMES = re.compile(r'[\\/:*?"<>|\x00-\x1f]')
_NOT_LOGS = (
    *(".*", "~$*", "*~", "readme*", "license*", "thumbs.db", "desktop.ini", "*.toml", "*.md", "*.json", "*.bak"),
    *("*.tmp", "*.tdms_index", "*.pdf", "*.doc", "*.docx", "*.html", "*.ipynb", "*.py"),
    *("*.png", "*.jpg", "*.jpeg", "*.svg", "*.tif", "*.tiff", "*.mp4", "*.avi"),
)


def run_name(log: Path) -> str:
    """The log's file name without its suffix, and without a second suffix for compression."""
    return Path(log.stem).stem if log.suffix.lower() == ".gz" else log.stem


@lru_cache(maxsize=256)
def _runs_in(log: Path, _signature: tuple[int, ...], log_settings: str) -> list[str]:
    """Reading the file is slow, so the answer is kept until the file or its settings change."""
    from pipeline.readers import run_names
    from schemas.settings.fit import from_options
    from schemas.settings.log import LogSettings

    return run_names(log, from_options(LogSettings, json.loads(log_settings)))


def natural_order(path: Path) -> list[int | str]:
    """A key for sorting that puts run2 before run10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", path.name))]


def _texts(entries: Any) -> list[str]:
    """The strings in settings that have not been validated yet."""
    entries = list(entries.values()) if isinstance(entries, dict) else entries
    return [entry for entry in entries if isinstance(entry, str)] if isinstance(entries, list) else []


def _table(settings: dict[str, Any], key: str) -> dict[str, Any]:
    return settings[key] if isinstance(settings.get(key), dict) else {}


@dataclass(frozen=True)
class Campaign:
    """A folder of logs from one rig."""

    rig_file: Path

    @property
    def folder(self) -> Path:
        return self.rig_file.parent

    @cached_property
    def name(self) -> str:
        return Path(os.path.normpath(self.folder.absolute())).name

    @cached_property
    def settings(self) -> dict[str, Any]:
        return read_toml(self.rig_file)

    def model_files(self) -> list[Path]:
        """The files that comparisons and fits read."""
        models = _table(self.settings, "models")
        saved_fits = [text for text in _texts(models.get("constants")) if names_a_file(text)]
        return [self.folder / path for path in _texts([models.get("lookup_table")]) + saved_fits]

    def runs(self) -> list["Run"]:
        """The runs of every file that is neither ignored nor referred to by the settings or by another run."""
        patterns = [*_NOT_LOGS, *(text.lower() for text in _texts(_table(self.settings, "log").get("ignore")))]
        logs = [
            Path(entry.path)
            for entry in os.scandir(self.folder)
            if not entry.is_dir() and not any(fnmatch(entry.name.lower(), pattern) for pattern in patterns)
        ]
        runs = [Run(self, log) for log in sorted(logs, key=natural_order)]
        runs = [part for run in runs for part in run.split()]
        referred = self.model_files()
        for run in runs:
            try:
                referred += run.referred_files()
            except ConfigError:
                continue  # that run fails when it is reduced
        taken = set(map(os.path.normpath, referred))
        runs = [run for run in runs if os.path.normpath(run.log) not in taken]
        first_of: dict[str, Run] = {}
        for run in runs:
            other = first_of.setdefault(run.name.casefold(), run)
            if other is not run and other.log == run.log:
                raise ConfigError(
                    f"{run.log}: {other.part!r} and {run.part!r} would both be the run {run.name!r}. Rename one."
                )
            if other is not run:
                raise ConfigError(
                    f"{self.folder}: {other.log.name} and {run.log.name} would both be the run {run.name!r}. "
                    f"In {self.rig_file.name}, name one under [[files]] to merge them, or under [log] ignore."
                )
        return runs


@dataclass(frozen=True)
class Run:
    """One log, or one of the several runs in a file, with the campaign whose rig wrote it."""

    campaign: Campaign
    log: Path
    part: str | None = field(default=None, kw_only=True)  # its sheet, or its value in `[log] run_column`

    @cached_property
    def name(self) -> str:
        return run_name(self.log) + ("" if self.part is None else "-" + _NOT_IN_FILE_NAMES.sub("_", self.part))

    @property
    def title(self) -> str:
        """How messages name it."""
        return str(self.log) if self.part is None else f"{self.log} ({self.part})"

    @property
    def selection(self) -> str:
        """The part of its file that the run reads. It tells apart two runs of one workbook."""
        return repr(self.part or _table(self.settings, "log").get("sheet"))

    def split(self) -> list["Run"]:
        """The runs that its file holds. If they cannot be listed, this run stands for them and fails when reduced."""
        try:
            return [Run(self.campaign, self.log, part=part) for part in self.part_names()] or [self]
        except (HeatrigError, OSError):
            return [self]

    def part_names(self) -> list[str]:
        log = _table(self.settings, "log")
        if not log.keys() & {"run_sheets", "run_column"}:
            return []
        return _runs_in(self.log, tuple(signature(self.log)), json.dumps(log, default=str))

    def reopened(self) -> "Run":
        """The same run with its settings as they are on disk now."""
        return Run(Campaign(self.campaign.rig_file), self.log, part=self.part)

    @property
    def own_file(self) -> Path:
        """The path of the file for its overrides, whether or not that exists."""
        return self.log.with_name(f"{self.name}.toml")

    @cached_property
    def override_file(self) -> Path | None:
        path = self.own_file
        return path if path.name != self.campaign.rig_file.name and path.is_file() else None

    @cached_property
    def override_files(self) -> list[Path]:
        """The files of overrides that exist: first the one for all the runs of its log, then its own."""
        whole_log = [] if self.part is None else Run(self.campaign, self.log).override_files
        return whole_log + ([self.override_file] if self.override_file else [])

    def overrides(self) -> dict[str, Any]:
        return read_toml(self.override_file) if self.override_file else {}

    @cached_property
    def settings(self) -> dict[str, Any]:
        """All that decides this run's numbers: the rig's settings with the run's overrides."""
        overrides = self.overrides()
        if misplaced := [key for key in (*CAMPAIGN_KEYS, *FIXED_KEYS) if key in overrides]:
            raise ConfigError(
                f"{self.override_file}: {misplaced[0]} holds for the whole campaign; set it in {RIG_FILE}."
            )
        base = self.campaign.settings if self.part is None else Run(self.campaign, self.log).settings
        shared = {key: value for key, value in base.items() if key not in CAMPAIGN_KEYS}
        settings = overridden(shared, overrides)
        if "models" in self.campaign.settings and calls_a_model(settings):
            settings["models"] = self.campaign.settings["models"]
        return settings

    def parts(self, pattern: str) -> list[Path]:
        """The files that one `[[files]]` path stands for. A path without a wildcard need not exist."""
        folder = self.log.parent if pattern.startswith("{run}") else self.campaign.folder
        if "*" not in pattern:
            found = [folder / pattern.replace("{run}", self.name)]
        else:
            wildcard = "*".join(glob.escape(piece.replace("{run}", self.name)) for piece in pattern.split("*"))
            found = [folder / name for name in glob.glob(wildcard, root_dir=folder)]  # noqa: PTH207 (may be absolute)
            found = [path for path in found if path.suffix not in (".toml", ".tdms_index")]
        return sorted((path for path in found if path != self.log), key=natural_order)

    def referred_files(self) -> list[Path]:
        """Every file but the log and the settings that the reduction reads."""
        files = self.settings.get("files")
        patterns = [file.get("path") for file in files if isinstance(file, dict)] if isinstance(files, list) else []
        named = _texts(self.settings.get("properties")) + _texts([_table(self.settings, "isothermal").get("log")])
        named += saved_fit_files(self.settings) + _texts([_table(self.settings, "models").get("lookup_table")])
        parts = [path for pattern in _texts(patterns) for path in self.parts(pattern)]
        return parts + [self.campaign.folder / path for path in named]


def open_campaign(folder: Path) -> Campaign:
    """Open a campaign from its folder or from its rig file."""
    rig_file = folder if folder.is_file() and folder.suffix == ".toml" else folder / RIG_FILE
    if not rig_file.is_file():
        raise ConfigError(f"{folder}: not a campaign: there is no {RIG_FILE}. `heatrig init` drafts one from a log.")
    return Campaign(rig_file)


def find_campaigns(workspace: Path) -> list[Campaign]:
    """Every folder under `raw_data/` that holds files. One that lacks its rig file fails when it is opened."""
    raw_data = workspace / "raw_data"
    if not raw_data.is_dir():
        raise ConfigError(
            f"{workspace}: not a workspace: there is no raw_data folder. `heatrig init DIR --example` starts one."
        )
    folders = [path for path in raw_data.iterdir() if path.is_dir() and not path.name.startswith((".", "_"))]
    return [Campaign(folder / RIG_FILE) for folder in sorted(folders, key=natural_order) if any(folder.iterdir())]
