import io
import re
import sys

from pipeline.cli import output
from pipeline.cli.progress import progress_bar


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_an_update_moves_the_bar_to_its_end(lab):
    steps = []
    lab.update(on_step=lambda step: steps.append((step.done, step.text)))
    assert steps == sorted(steps, key=lambda step: step[0])
    assert (steps[1][1], steps[-1][0]) == ("drops: run 2 of 2, b", 1)


def test_only_a_terminal_gets_a_bar(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar() as bar:
        assert bar is None
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress_bar() as bar:
        bar("first", 0.25)
        output.warn("[red]as written")
        bar("run [b]", 0.5)
    shown = re.sub(r"\x1b\[[\d;?]*\w", "", terminal.getvalue())
    assert "warning: [red]as written" in shown
    assert re.search(r"50% +\S+ +left  run \[b\]", shown)
