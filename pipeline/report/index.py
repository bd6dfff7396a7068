"""The index page of a workspace, and the lists of runs that the campaigns' reports also use."""

from collections.abc import Mapping, Sequence
from typing import Any

from pipeline.report.page import HtmlColumn, HtmlTable, Notice, Page, Section, address, prose_column, text_column
from pipeline.report.rounding import MISSING, counted

Entry = Mapping[str, Any]


def has_results(run: Entry) -> bool:
    return not run["error"] or bool(run.get("stale"))


def run_links(runs: Sequence[Entry], *folder: str) -> dict[str, str]:
    return {run["run"]: address(*folder, "runs", run["run"], "report.html") for run in runs if has_results(run)}


def failure_section(title: str, tables: Sequence[HtmlTable]) -> Section:
    note = "A run that fails does not stop the others. Correct the cause, then repeat “heatrig run”."
    return Section(title, tables, note, alarming=True)


def failure_columns(failed: Sequence[Entry]) -> list[HtmlColumn]:
    kept = ["earlier results are still shown" if run.get("stale") else "none" for run in failed]
    return [prose_column("Cause", (run["error"] for run in failed)), text_column("Results", kept)]


def index_page(campaigns: Sequence[Entry]) -> Page:
    # A campaign that failed as a whole has a report only if some run has results.
    links = {
        campaign["name"]: address(campaign["name"], "report.html")
        for campaign in campaigns
        if not campaign["error"] or any(map(has_results, campaign["runs"]))
    }
    broken = [campaign for campaign in campaigns if campaign["error"]]
    failed = [
        {**run, "campaign": campaign["name"]} for campaign in campaigns for run in campaign["runs"] if run["error"]
    ]
    failures = [
        HtmlTable(
            "Failed campaigns",
            [
                text_column("Campaign", (campaign["name"] for campaign in broken)),
                prose_column("Cause", (campaign["error"] for campaign in broken)),
            ],
        ),
        HtmlTable(
            "Failed runs",
            [
                text_column("Campaign", (run["campaign"] for run in failed), links),
                text_column("Run", (run["run"] for run in failed)),
                *failure_columns(failed),
            ],
        ),
    ]
    columns = [
        text_column("Campaign", (campaign["name"] for campaign in campaigns), links),
        text_column("Experiment", (campaign["title"] or MISSING for campaign in campaigns)),
        text_column("Fluid", (campaign["fluid"] or MISSING for campaign in campaigns)),
        HtmlColumn("Runs", [f"{len(campaign['runs']):,}" for campaign in campaigns]),
        HtmlColumn("Points", [f"{campaign['points'] or 0:,}" for campaign in campaigns]),
        text_column("State", map(_state, campaigns)),
    ]
    if any(campaign.get("simulated") for campaign in campaigns):
        columns.append(
            text_column("Note", ("simulated data" if campaign.get("simulated") else "" for campaign in campaigns))
        )
    return Page(
        title="All campaigns",
        root="",
        summary=[
            counted(len(campaigns), "campaign"),
            counted(sum(len(campaign["runs"]) for campaign in campaigns), "run"),
            counted(sum(campaign["points"] or 0 for campaign in campaigns), "point"),
            counted(len(failed) + len(broken), "failure") if failed or broken else "no failures",
        ],
        notices=[] if campaigns else [Notice("There is no campaign under raw_data yet. “heatrig init” starts one.")],
        sections=[failure_section("Failures", failures), Section("Campaigns", [HtmlTable("", columns)])],
    )


def _state(campaign: Entry) -> str:
    failures = sum(bool(run["error"]) for run in campaign["runs"])
    return "failed" if campaign["error"] else f"{counted(failures, 'run')} failed" if failures else "complete"
