"""Writing a new workspace or campaign. Nothing that exists is ever replaced."""

import filecmp
import re
import shutil
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pipeline
from pipeline.drafting.draft import RigDraft
from pipeline.drafting.input_choice import may_be_timed
from pipeline.drafting.own_inputs import OwnInputsDraft
from pipeline.drafting.rig_schema import SCHEMA_FILE, schema_text
from pipeline.experiments.registry import EXPERIMENTS
from pipeline.fluids import canonical_names
from pipeline.readers import read_log
from pipeline.readers.log import Log
from pipeline.workspace import RIG_FILE, Campaign
from schemas.atomic import write_atomically
from schemas.errors import ConfigError, DataError, suggest
from schemas.settings.fit import from_options
from schemas.settings.log import LogSettings
from schemas.settings.rig_file import read_toml, unfilled_keys


@dataclass(frozen=True)
class Drafted:
    """A new campaign, and what is left for the user to do."""

    rig_file: Path
    log: Path
    proposals: dict[str, str]  # input: column
    unfilled: list[str]
    warnings: list[str]


def start_workspace(workspace: Path) -> None:
    for folder in (workspace, workspace / "raw_data"):
        if folder.exists() and not folder.is_dir():
            raise ConfigError(f"{folder}: this is a file, but a workspace needs a folder here.")
    (workspace / "raw_data").mkdir(parents=True, exist_ok=True)
    if not _is_taken(workspace / SCHEMA_FILE):
        write_atomically(workspace / SCHEMA_FILE, schema_text().encode())


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def example_folders() -> list[Path]:
    """A wheel carries the examples inside the package; a checkout has them beside it."""
    package = Path(pipeline.__file__).parent
    for folder in (package / "example_data", package.parent / "raw_data"):
        if found := sorted(rig_file.parent for rig_file in folder.glob(f"*/{RIG_FILE}")):
            return found
    raise DataError(f"{package}: this installation lacks the examples. Install heatrig again.")


def add_examples(workspace: Path) -> dict[Path, bool]:
    """Copy the examples. Return each one's folder, and whether it is new.

    A folder that exists is not touched, because it may hold a lab's own logs.
    """
    start_workspace(workspace)
    added = {}
    for example in example_folders():
        target = workspace / "raw_data" / example.name
        added[target] = not _is_taken(target)
        if added[target]:
            _place([path for path in example.iterdir() if path.is_file()], target)
    return added


def _place(files: list[Path], folder: Path) -> None:
    """Copy files so that they appear only when all are complete.

    The copies are writable even if the originals are not.
    """
    with tempfile.TemporaryDirectory(prefix=".", dir=folder.parent) as staging:
        copies = [shutil.copyfile(file, Path(staging, file.name)) for file in files]
        folder.mkdir(exist_ok=True)
        for copy in copies:
            shutil.move(copy, folder / copy.name)


def add_campaign(
    workspace: Path, log: Path, kind: str, fluid: str | None = None, name: str | None = None, rig: Path | None = None
) -> Drafted:
    """Copy `log` into a campaign and draft its rig file. `rig` is a file whose `[log]` says how to read the log."""
    if kind not in EXPERIMENTS:
        raise ConfigError(f"--experiment: there is no {kind!r}. {suggest(kind, EXPERIMENTS)}")
    if not log.is_file():
        raise ConfigError(f"{log}: {'this is a folder; name one log in it' if log.is_dir() else 'no such file'}.")
    folder = _campaign_folder(workspace, log, kind, name)
    rig_file, copy = folder / RIG_FILE, folder / log.name
    _refuse_to_replace(rig_file, log, copy)
    components = () if fluid is None else canonical_names(fluid)
    log_settings = read_toml(rig).get("log", {}) if rig else {}
    content = _read(log, log_settings, may_be_timed(EXPERIMENTS[kind]))
    draft_type = OwnInputsDraft if EXPERIMENTS[kind].takes_any_input else RigDraft
    draft = draft_type(content, EXPERIMENTS[kind], components, log_settings)
    text = draft.text()

    start_workspace(workspace)
    _place([] if copy.exists() else [log], folder)
    write_atomically(rig_file, text.encode())
    warnings = list(map(str, content.warnings))
    if copy not in [run.log for run in Campaign(rig_file).runs()]:
        warnings.append(f"{copy}: `heatrig run` does not take a file of this name for a log. Rename it.")
    return Drafted(rig_file, copy, draft.proposals, unfilled_keys(tomllib.loads(text)), warnings)


def _campaign_folder(workspace: Path, log: Path, kind: str, name: str | None) -> Path:
    """The folder of the new campaign.

    By default it is the campaign that holds the log, or else the experiment's name.
    """
    raw_data, home = workspace / "raw_data", log.parent.resolve()
    if name is None:
        name = home.name if home.parent == raw_data.resolve() else kind
    if not name.strip() or re.search(r"^[._]|[/\\:\0]", name):
        raise ConfigError(f"--campaign: {name!r} must be a plain folder name that does not start with . or _.")
    return raw_data / name


def _refuse_to_replace(rig_file: Path, log: Path, copy: Path) -> None:
    if _is_taken(rig_file):
        raise ConfigError(
            f"{rig_file}: exists already, and is left as it is. For a further run of that rig, copy the log into "
            f"{rig_file.parent}. For another rig, give --campaign NAME."
        )
    if copy == rig_file or (copy.parent.exists() and not copy.parent.is_dir()):
        raise ConfigError(f"{rig_file}: cannot be written, since another file has its name or its folder's.")
    if _is_taken(copy) and not (copy.is_file() and filecmp.cmp(log, copy, shallow=False)):
        raise ConfigError(f"{copy}: exists already and differs from {log}. Rename the log, or give --campaign NAME.")


def _read(log: Path, log_settings: dict[str, Any], timed: bool) -> Log:
    try:
        return read_log(log, from_options(LogSettings, log_settings), timed=timed)
    except DataError as error:
        raise DataError(
            f"{error}\nTo give `heatrig init` settings under [log], put them in a file for --rig."
        ) from None
