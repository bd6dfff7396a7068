"""The inputs and results that a campaign's correlations can use."""

from contextlib import suppress

from pipeline.experiments import tables
from pipeline.lab_models.variables import built_in_variable
from pipeline.reduction.configuration import campaign_plan, run_plan
from pipeline.reduction.input_bindings import InputBindings
from pipeline.reduction.logs import read_logs
from pipeline.workspace import Campaign
from schemas.errors import HeatrigError
from schemas.fit_record import Variable
from schemas.units import states_no_unit


def campaign_variables(campaign: Campaign) -> dict[str, Variable]:
    """Every input and result by its name. A lab's own one wins over a built-in quantity of the same name."""
    plan = campaign_plan(campaign)
    declared = {**tables.points(plan.experiment).quantities, **tables.stations(plan.experiment).quantities}
    given = plan.known if plan.experiment.takes_any_input else declared
    built_in = {name: built_in_variable(quantity) for name, quantity in given.items() if not name.startswith("u_")}
    return built_in | _bindings(campaign).own_variables()


def kept_units(campaign: Campaign) -> dict[str, str]:
    """The unit that the first readable log states for each kept column. It is empty if the log states none."""
    for run in campaign.runs():
        with suppress(HeatrigError):  # the run's reduction reports it
            log = read_logs(run)
            units = {name: log.channel(name).unit for name in run_plan(run).rig.keep}
            return {name: "" if states_no_unit(unit) else unit for name, unit in units.items()}
    return {}


def _bindings(campaign: Campaign) -> InputBindings:
    """If the rig leaves some units to its logs, the first log that can be read supplies them."""
    plan, first_error = campaign_plan(campaign), None
    stated = plan.bindings({}, dict.fromkeys(plan.rig.calibrations, 0))
    if len(stated.own_variables()) == len(plan.own_columns) + len(plan.rig.results):
        return stated
    for run in campaign.runs():
        try:
            return run_plan(run).bindings_for(read_logs(run))
        except HeatrigError as error:
            first_error = first_error or error
    if first_error:
        raise first_error
    return stated
