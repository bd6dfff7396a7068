import pytest

from pipeline.workspace import open_campaign


@pytest.fixture
def campaign(tmp_path):
    """Writes a campaign from its rig's text and its other files, named with `_` for the dot."""

    def write(rig, **files):
        for name, text in {"rig_toml": rig, **files}.items():
            (tmp_path / ".".join(name.rsplit("_", 1))).write_text(text, encoding="utf-8")
        return open_campaign(tmp_path)

    return write
