"""`tables.tex`, compiled in an A4 article."""

import re
import shutil
import subprocess

import pytest

from pipeline.report import latex
from pipeline.report.page import HtmlColumn, HtmlTable, prose_column, text_column

AWKWARD = HtmlTable(
    "Points",
    [
        text_column("Run", ["RTD Temperature 17-06-2019 -- 1730 -- 39_83C -- 1", "W" * 80]),
        HtmlColumn("Point", ["1", "1000"]),
        *(
            HtmlColumn(f"a_very_long_name_of_λ₀_{n}", [f"(-1.2345{n} ± 0.00067)e-12", "—"], "kg/(m² s)")
            for n in range(9)
        ),
        text_column("MAXIMUM", ["m" * 60, "[a] & b"]),
        prose_column("Flags", ["", "drifting"]),
    ],
    key_columns=2,
)


@pytest.mark.parametrize("size", [10, 11, 12])
def test_every_table_fits_the_page(examples, tmp_path, size):
    if not shutil.which("pdflatex") or not subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).stdout:
        pytest.skip("LaTeX with booktabs is not installed")
    tables = [path.read_bytes() for path in sorted(examples.glob("*/tables.tex"))]
    assert len(tables) >= 8
    head = rf"\documentclass[a4paper,{size}pt]{{article}}\usepackage{{booktabs,longtable}}\begin{{document}}"
    parts = [head.encode(), *tables, latex.document([AWKWARD], "rig"), rb"\end{document}"]
    (tmp_path / "paper.tex").write_bytes(b"\n".join(parts))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "paper.tex"]
    for _ in range(2):  # longtable needs a second pass to align its columns
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=120)
        assert done.returncode == 0, done.stdout[-2000:]
    assert re.findall(r"Overfull \\hbox.*", done.stdout) == []


def test_a_split_table_keeps_every_column_once_and_repeats_its_keys():
    text = latex.document([AWKWARD], "rig").decode()
    parts = text.count(r"\begin{longtable}")
    assert parts > 1 and text.count("$1000$") == parts
    assert all(text.count(f"-1.2345{n} ") == 1 for n in range(9))
