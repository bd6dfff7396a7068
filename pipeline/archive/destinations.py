"""Checking where a command is asked to write a figure or a data set."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.workspace import Campaign
from schemas.errors import ConfigError


def refuse_among_logs(path: Path, campaigns: Iterable[Campaign]) -> None:
    """Raise ConfigError if `path` is in a campaign's folder or in any raw_data folder, also through a symbolic link."""
    raw = set()
    for campaign in campaigns:
        raw.add(campaign.folder.resolve())
        raw |= {parent.resolve() for parent in campaign.folder.absolute().parents[:1] if parent.name == "raw_data"}
    target = path.resolve()
    if any(folder in raw or folder.name == "raw_data" for folder in (target, *target.parents)):
        raise ConfigError(f"{path}: this is among the raw data, which heatrig never writes to. Give another --out.")
