"""A run's own `.toml`: the one file that the workbench writes."""

import codecs

from pipeline.workspace import Run
from schemas.atomic import write_atomically
from schemas.errors import ConfigError
from schemas.settings.rig_file import toml_text


class RunSettingsFile:
    def __init__(self, run: Run) -> None:
        self.path = run.own_file
        self._is_the_rigs = self.path.name.casefold() == run.campaign.rig_file.name.casefold()
        self._data = self._on_disk()
        self.text = toml_text(self._data or b"", self.path)

    def _on_disk(self) -> bytes | None:
        return self.path.read_bytes() if self.path.is_file() and not self._is_the_rigs else None

    @property
    def has_changed(self) -> bool:
        return self._on_disk() != self._data

    def write(self, text: str) -> None:
        """Write the text in UTF-8, with the file's own line ends and byte-order mark."""
        if self._is_the_rigs:
            raise ConfigError(
                f"{self.path}: this is the campaign's file. Rename the log, so that the run can have its own."
            )
        if self.path.is_symlink():
            raise ConfigError(f"{self.path}: this is a link, which other runs may share. Put a copy in its place.")
        if self.has_changed:
            raise ConfigError(
                f"{self.path}: the file was changed on disk meanwhile, so nothing was saved. "
                "Apply your changes to the new file, or discard them."
            )
        old = self._data or b""
        data = text.replace("\n", "\r\n" if b"\r" in old else "\n").encode()
        data = codecs.BOM_UTF8 * old.startswith(codecs.BOM_UTF8) + data
        write_atomically(self.path, data, keep_mode=True)
        self._data, self.text = data, text
