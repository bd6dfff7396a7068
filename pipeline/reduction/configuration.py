"""A rig file as a plan, checked once for each distinct set of settings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from graphlib import CycleError
from pathlib import Path
from typing import Any

from pipeline.experiments.registry import EXPERIMENTS, parse_rig
from pipeline.fluids import Fluid, canonical_names, get_fluid
from pipeline.fluids.absent import NoFluid
from pipeline.reduction.dependencies import cycle_problem, other_fluids
from pipeline.reduction.plan import Plan
from pipeline.reduction.rig_checks import formula_problems, missing_files, plan_problems
from pipeline.reduction.saved_fits import with_fits_as_formulas
from pipeline.store.hashes import hash_file
from pipeline.workspace import Campaign, Run
from schemas.errors import ConfigError, listing, suggest
from schemas.settings.rig import Rig
from schemas.settings.rig_file import refuse_unfinished, saved_fit_files


def campaign_rig(campaign: Campaign) -> Rig:
    return campaign_plan(campaign).rig


def campaign_plan(campaign: Campaign) -> Plan:
    return _plan(campaign.settings, campaign.rig_file, campaign.folder)


def run_plan(run: Run) -> Plan:
    own, *below = reversed([run.campaign.rig_file, *run.override_files])
    source = f"{own} (over {' and '.join(path.name for path in below)})" if below else own
    return _plan(run.settings, source, run.campaign.folder)


def rig_fluid(names: str | Sequence[str], rig: Rig, folder: Path) -> Fluid:
    """A fluid with the rig's property tables. Tables of other fluids, which only formulas name, are left out."""
    if not names:
        return NoFluid()
    others = {canonical_names(name, rig.properties)[0] for name in other_fluids(rig)}
    others -= set(canonical_names(names, rig.properties))
    return get_fluid(names, {name: folder / path for name, path in rig.properties.items() if name not in others})


@dataclass(frozen=True)
class _Settings:
    """The key of the cache of plans. Settings with the same text are equal, whichever file they come from."""

    text: str
    values: dict[str, Any] = field(compare=False)
    source: object = field(compare=False)
    folder: Path = field(compare=False)


def _plan(settings: dict[str, Any], source: object, folder: Path) -> Plan:
    digests = [hash_file(folder / path) for path in saved_fit_files(settings)]
    plan = _checked(_Settings(repr((settings, digests)), settings, source, folder))
    # checked every time, since files can change under the same settings
    _refuse(source, missing_files(plan.rig, folder))
    return plan


@lru_cache(maxsize=128)
def _checked(settings: _Settings) -> Plan:
    source = settings.source
    refuse_unfinished(settings.values, source)
    rig = parse_rig(settings.values, source)
    if rig.experiment not in EXPERIMENTS:
        _refuse(source, [f"experiment: there is no {rig.experiment!r}. {suggest(rig.experiment, EXPERIMENTS)}"])
    if not rig.fluid and EXPERIMENTS[rig.experiment].needs_fluid:
        _refuse(source, ["fluid: is missing"])
    try:
        if rig.fluid:
            canonical_names(rig.fluid, rig.properties)
    except ConfigError as error:
        raise ConfigError(f"{source}: fluid: {error}") from None
    _refuse(source, list(formula_problems(rig)))
    try:
        rig, calibrations = with_fits_as_formulas(rig, settings.folder)
    except ConfigError as error:
        raise ConfigError(f"{source}: {error}") from None
    try:
        plan = Plan(rig, calibrations)
    except CycleError as error:
        raise ConfigError(f"{source}: {cycle_problem(error, rig)}") from None
    if problems := plan_problems(plan):
        _refuse(source, problems + missing_files(rig, settings.folder))
    return plan


def forget_plans() -> None:
    """Plans hold experiments and models, so they must be made again when the plug-ins change."""
    _checked.cache_clear()


def _refuse(source: object, problems: list[str]) -> None:
    if problems:
        raise ConfigError(listing(source, list(dict.fromkeys(problems))))
