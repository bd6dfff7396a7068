"""Results in the first stored format stay usable. Never make the fixture again: a new format gets one of its own.

It holds simulated drops after two updates. The second corrected run a's first lifetime from 40 s to 50 s. Its times
were set far back, so that any update is later. Only the plotting library is left out, for its size.
"""

import shutil
from pathlib import Path

import pytest

from pipeline.archive import provenance
from pipeline.archive.stored_results import load_campaign


@pytest.fixture
def old(lab):
    shutil.rmtree(lab.folder)
    shutil.unpack_archive(Path(__file__).parent / "format_1.zip", lab.folder)
    return lab


def moved_lifetimes(rows):
    return [(row["run"], row["old"], row["new"]) for row in rows("diff") if row["quantity"] == "lifetime"]


def test_it_opens_whole(old, command, rows):
    before = old.snapshot()
    assert old.manifest("a")["format"] == 1
    assert command("verify", "--history").returncode == 0
    assert load_campaign(old.out / "drops")["points"]["lifetime"].tolist() == [50, 32, 25, 40, 32, 25]
    assert moved_lifetimes(rows) == [("a", 40, 50)]
    assert all("heatrig's code changed" in row["reason"] for row in rows("status"))
    assert old.snapshot() == before


def test_only_the_versions_make_it_stale(old, rows, monkeypatch):
    for name, version in old.manifest("a")["inputs"]["versions"].items():
        monkeypatch.setitem(provenance.installed_versions(), name, version)
    assert [row["state"] for row in rows("status")] == ["current"] * 3


def test_an_update_on_top_of_it_keeps_it_as_history(old, command, rows):
    earlier = (old.out / "drops/runs/b/points.csv").read_bytes()
    old.write_log("b", (45.0, 32.0, 25.0))
    assert old.update().problems == []
    assert moved_lifetimes(rows) == [("b", 40, 45)]
    assert [path.read_bytes() for path in old.out.glob("drops/history/*/runs/b/points.csv")] == [earlier]
    assert command("verify", "--history").returncode == 0


def test_it_can_be_pruned(old, command):
    assert command("prune", "--keep", 0, "--yes").returncode == 0
    assert not (old.out / "drops/history").exists()
    assert command("verify", "--history").returncode == 0
