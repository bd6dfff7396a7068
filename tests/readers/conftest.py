import pytest

from pipeline.readers import read_log
from schemas.settings.log import LogSettings


@pytest.fixture
def write(tmp_path):
    def write(content, name="run.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def read(write):
    """Reads text as a log; keywords that are not `read_log`'s are `[log]` settings."""

    def read(content, columns=None, text_columns=(), timed=True, **settings):
        return read_log(write(content), LogSettings(**settings), columns, text_columns, timed)

    return read
