"""Reading a run's files. This loads neither pandas nor pandera."""

from pipeline.readers import ReadFile, read_file, read_run
from pipeline.readers.log import Log
from pipeline.reduction.configuration import run_plan
from pipeline.workspace import Run
from schemas.errors import DataError


def read_logs(run: Run, read: ReadFile = read_file) -> Log:
    """The columns that the rig uses, from all of the run's files."""
    plan = run_plan(run)
    rig = plan.rig
    extra = [(path, file) for file in rig.files for path in run.parts(file.path)]
    for path in [run.log, *(path for path, _ in extra)]:
        if not path.is_file():
            raise DataError(f"{path}: no such file.")
    if run.part is None and (parts := run.part_names()):  # this also raises whatever kept the runs from being listed
        raise DataError(f"{run.log}: it now holds {len(parts)} runs, so it was changed meanwhile. Try again.")
    as_text = [*rig.keep, *plan.columns(plan.experiment.switches)]
    return read_run(run.log, rig.log, extra, plan.columns(), as_text, rig.timed, read, run.part)
