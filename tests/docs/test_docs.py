"""The manual's commands, TOML blocks and generated tables.

The shell blocks of the pages in FOLLOWED run as written, in an empty folder.
On any other page, each `heatrig` command of a shell block runs in that page's own example workspace, which has its
results and holds a copy of itself as `lab`. `serve`, `run` with options, and commands in running text are only checked
against the real options.

Words after a block's language steer this:
  no-run     shell: the commands need files of the reader's own, so they are only parsed; TOML: not a rig file
  recipe=N   test_recipes.py runs this TOML block
  exit=N     the block ends with this status
  file=PATH  on a page in FOLLOWED, the reader saves this block there
"""

import csv
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sysconfig
import tomllib
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
import typer.main
from markdown_it import MarkdownIt

from pipeline.cli.app import app
from pipeline.drafting.rig_schema import input_meanings
from pipeline.experiments.registry import EXPERIMENTS, parse_rig
from pipeline.reduction.configuration import run_plan
from pipeline.workspace import Campaign, Run
from schemas.settings.rig_file import overridden, read_toml
from schemas.vocabulary import QUANTITIES

ROOT = Path(__file__).parents[2]
FOLLOWED = TUTORIAL, OWN_RIG, PLUGINS = "docs/tutorial.md", "docs/own-rig.md", "docs/plugins.md"
PAGES = [page.relative_to(ROOT).as_posix() for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))]
TUBE_RIG = ROOT / "raw_data/tube_r134a/rig.toml"
SHELLS = ("sh", "bash", "shell", "console")
COMMANDS = typer.main.get_command(app).commands


@dataclass
class Block:
    place: str
    language: str
    marks: dict
    text: str

    @property
    def status(self):
        return int(self.marks.get("exit", 0))


def tokens(page):
    return MarkdownIt().enable("table").parse((ROOT / page).read_text("utf-8"))


def blocks(page, *languages):
    for token in tokens(page):
        language, *marks = token.info.split() or [""]
        if token.type == "fence" and language in languages:
            marks = dict(mark.partition("=")[::2] for mark in marks)
            yield Block(f"{page}:{token.map[0] + 1}", language, marks, token.content)


def commands(block):
    """The arguments of each heatrig command, up to any pipe or redirection."""
    for line in block.text.replace("\\\n", " ").splitlines():
        for part in line.split("&&"):
            if found := re.match(r"\s*(?:\$ )?(?:\w+=\S+ )*heatrig (.*)", part):
                yield list(
                    takewhile(lambda word: word not in ("|", ">", ">>", "&"), shlex.split(found[1], comments=True))
                )


def in_shell(text, folder):
    if not shutil.which("sh"):
        pytest.skip("the manual's commands are for a POSIX shell, and there is none")
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    return subprocess.run(
        ["sh", "-ec", text], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, encoding="utf-8"
    )


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    done = in_shell("heatrig init lab --example; heatrig run lab", folder)
    assert done.returncode == 0, done.stderr
    return folder / "lab"


def follow(page, folder):
    """Save the page's files and run its commands, as a reader would. Return what the last commands printed."""
    printed = ""
    for block in blocks(page, "sh", "toml", "text", "csv", "json", "python"):
        if block.language == "sh":
            done = in_shell(block.text, folder)
            printed = done.stdout + done.stderr
            assert done.returncode == block.status, f"{block.place}\n{printed}"
        elif block.language == "text":
            assert block.text in printed, block.place
        elif "file" in block.marks:
            (folder / block.marks["file"]).parent.mkdir(parents=True, exist_ok=True)
            (folder / block.marks["file"]).write_text(block.text, "utf-8")
    return printed


def test_the_page_on_a_labs_own_rig_recovers_the_simulated_heat_loss(tmp_path):
    follow(OWN_RIG, tmp_path)
    points = pd.read_csv(tmp_path / "results/boiler/points.csv").fillna({"flags": ""})
    assert points["useful [W]"].tolist() == pytest.approx([100 - 0.2 * dt - 0.001 * dt**2 for dt in (50, 95)], abs=0.05)
    assert ["outside_fitted_range" in flags for flags in points["flags"]] == [False, True]


def test_the_page_on_plugins_recovers_the_simulated_conductance(tmp_path):
    printed = follow(PLUGINS, tmp_path)
    points = pd.read_csv(tmp_path / "results/vessel/points.csv").fillna({"flags": ""})
    assert points["loss_conductance [W/K]"].tolist() == pytest.approx([1 / 5, 8.43 / 40, 13.02 / 60, 17.84 / 80])
    assert points["flags"].tolist() == ["small_excess", "", "", ""]
    assert float(re.search(r"^G +(\S+)", printed, re.MULTILINE)[1]) == pytest.approx(0.2, rel=2e-3)


def test_the_tutorial_works_as_written(tmp_path):
    printed = follow(TUTORIAL, tmp_path)
    assert "heat_transfer_coefficient" in printed
    assert (tmp_path / "lab/reduced/index.html").is_file()
    with (tmp_path / "lab/reduced/rod/points.csv").open(encoding="utf-8-sig") as file:
        assert [row["run"] for row in csv.DictReader(file)] == ["1bar"] * 6 + ["2bar"] * 6


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page not in FOLLOWED and any(any(commands(block)) for block in blocks(page, *SHELLS))],
)
def test_a_pages_commands_run(page, workspace, tmp_path, monkeypatch, heatrig):
    for folder in (tmp_path, tmp_path / "lab"):
        shutil.copytree(workspace, folder, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, *SHELLS):
        for name, *arguments in commands(block):
            is_heavy = name == "serve" or (name == "run" and any(argument.startswith("-") for argument in arguments))
            if is_heavy or "no-run" in block.marks:
                assert COMMANDS[name].make_context(name, [argument for argument in arguments if argument != "--debug"])
            else:
                status, _, error = heatrig(name, *arguments)
                assert status == block.status, f"{block.place}: {error}Mend it, or mark the block `sh no-run`."


@pytest.mark.parametrize("page", PAGES)
def test_commands_in_running_text_use_real_options(page):
    spans = [child.content for token in tokens(page) for child in token.children or () if child.type == "code_inline"]
    for name, rest in (found.groups() for span in spans if (found := re.match(r"heatrig ([a-z]+)(.*)", span))):
        known = {"--help", "--debug", *(option for parameter in COMMANDS[name].params for option in parameter.opts)}
        assert set(re.findall(r"(?<![\w-])--[a-z-]+", rest)) <= known, f"heatrig {name}{rest}"


@pytest.mark.parametrize(
    "block", [block for page in PAGES for block in blocks(page, "toml")], ids=lambda each: each.place
)
def test_toml_blocks_use_known_keys(block):
    settings = tomllib.loads(block.text)
    if not {"no-run", "recipe", "file"} & block.marks.keys():
        rig = parse_rig(overridden(read_toml(TUBE_RIG), settings), block.place)
        known = {name for experiment in EXPERIMENTS.values() for name in input_meanings(experiment)}
        assert rig.inputs.keys() <= known | {
            sensor.cold_junction for sensors in rig.inputs.values() for sensor in sensors
        }


@pytest.mark.parametrize("block", list(blocks("docs/rig.md", "toml")), ids=lambda each: each.place)
def test_the_rig_references_examples_fit_a_tube(block, tmp_path):
    (tmp_path / "run.toml").write_text(block.text, "utf-8")
    assert run_plan(Run(Campaign(TUBE_RIG), tmp_path / "run.csv")).rig.experiment == "tube_chf"


def test_the_readmes_table_is_what_its_command_prints(heatrig):
    printed = heatrig("reduce", ROOT / "raw_data/pool_water_rod/1bar.csv")[1]
    cells = re.findall(r"\| ([\d.]+ ± [\d.]+)", (ROOT / "README.md").read_text("utf-8"))
    assert len(cells) == 18 and [cell for cell in cells if cell not in printed] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files(page):
    children = [child for token in tokens(page) for child in token.children or ()]
    targets = {str(child.attrs.get("href") or child.attrs.get("src") or "").partition("#")[0] for child in children}
    assert [target for target in targets if ":" not in target and not ((ROOT / page).parent / target).exists()] == []


def test_the_generated_references_are_up_to_date():
    wanted = runpy.run_path(str(ROOT / "docs/generate.py"))["generated_files"]()
    stale = [file.name for file, text in wanted.items() if file.read_text("utf-8") != text]
    assert not stale, "Regenerate them with: python docs/generate.py"


def test_every_stored_column_is_explained(workspace):
    kept = {name for file in workspace.glob("raw_data/*/rig.toml") for name in read_toml(file).get("keep", ())}
    explained = set(re.findall(r"`(\w+)`", (ROOT / "docs/columns.md").read_text("utf-8"))) | kept
    explained |= {f"u_{name}" for name in QUANTITIES}
    stored = {name.split(" [")[0] for file in workspace.rglob("*.parquet") for name in pq.read_schema(file).names}
    for rig in map(read_toml, workspace.glob("raw_data/*/rig.toml")):
        explained |= {prefix + name for name in (*rig["inputs"], *rig.get("results", ())) for prefix in ("", "u_")}
    assert "heat_flux" in stored and stored <= explained
