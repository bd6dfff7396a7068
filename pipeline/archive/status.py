"""What is stale, and why, as rows."""

from collections.abc import Iterator
from pathlib import Path

from pipeline.archive.staleness import CampaignState, RunState, check_before_work, survey
from pipeline.archive.stored_results import open_store
from pipeline.store.layout import folder_name
from pipeline.store.locking import make_whole

COLUMNS = ("campaign", "run", "state", "reason")
CURRENT = "current"


def _run_status(state: RunState) -> tuple[str, str]:
    if state.failure and not (state.reasons and state.failure.is_lasting):
        outdated = " Its earlier results are kept, and are outdated." if state.manifest else ""
        return "failed", state.failure.message + outdated
    reasons = state.reasons or state.report_reasons
    return "stale" if reasons else CURRENT, "; ".join(reasons)


def _campaign_status(state: CampaignState) -> Iterator[tuple[str, str, str]]:
    if state.failure:
        yield "", "failed", state.failure.message
        return
    if state.is_due:
        yield "", "stale", "; ".join(state.table_reasons()) or "some of its runs are stale"
    elif state.manifest and state.manifest.failure:
        yield "", "failed", state.manifest.failure.message
    else:
        yield "", CURRENT, ""
    yield from ((run.run.name, *_run_status(run)) for run in state.runs)
    yield from (
        (folder.name, "removed", "its log is gone; its results will go to the history") for folder in state.removed
    )


def workspace_status(workspace: Path, out: Path | None = None) -> list[dict[str, str]]:
    """List the state of each run. A row with an empty `run` is about a campaign's own tables."""
    store = open_store(workspace, out)
    make_whole(store)
    states = survey(workspace.absolute(), store)
    for state in states:
        if state.is_due:
            check_before_work(state)
    rows = [(state.campaign.name, *row) for state in states for row in _campaign_status(state)]
    present = {folder_name(state.campaign.name) for state in states}
    gone = [name for name in store.campaign_names() if name not in present]
    rows += [(name, "", "removed", "it is no longer in raw_data; its results stay, outside the index") for name in gone]
    return [dict(zip(COLUMNS, row, strict=True)) for row in rows]
