"""Finding a correlation that uses its own target through another input or result."""

from collections.abc import Iterable, Iterator, Mapping

from pipeline.correlations import Model
from pipeline.estimation.problem import listed
from pipeline.formulas import parse
from pipeline.modelling.campaign_context import CampaignContext
from pipeline.reduction.dependencies import needs_of

Parents = Mapping[str, set[str]]  # for each computed quantity, the varying ones that it is directly computed from


def circular_use(model: Model, contexts: Iterable[CampaignContext]) -> Iterator[str]:
    """Yield a warning for each way in which the variables of a lab's correlation depend on its target."""
    if model.formula is None:
        return
    target = model.formula.correlation.target
    in_formula = {node.word for node in parse(model.formula.correlation.formula).nodes("name")}
    variables = [name for name in model.formula.variables if name in in_formula]
    consequence = "The agreement is then partly built in, and says little about the correlation."
    for context in contexts:
        parents = _parents(context)
        if through := [name for name in variables if target in _ancestors(name, parents)]:
            yield f"The formula uses its own target, {target}, through {listed(through)}. {consequence}"
        elif target in _determined(variables, parents):
            yield f"Its own target, {target}, is computed from the variables of the formula alone. {consequence}"


def _parents(context: CampaignContext) -> Parents:
    rig = context.rig
    parents = {name: set(needed) for name, needed in context.experiment.computed_from.items()}
    parents |= {name: set(needed) for name, needed in needs_of(rig).items()}
    names = {*context.experiment.computed_from, *context.variables, *rig.sensors()}
    for name, result in rig.results.items():
        parents[name] = {node.word for node in parse(result.formula).nodes("name")} & names
    logged = {name for name, sensors in rig.sensors().items() if any(sensor.column for sensor in sensors)}
    inputs = {name: parents[name] for name in rig.sensors()}
    constants = {name for name in inputs if not logged & {name, *_ancestors(name, inputs)}}
    return {name: needed - constants for name, needed in parents.items()}


def _ancestors(name: str, parents: Parents) -> set[str]:
    found, waiting = set(), list(parents.get(name, ()))
    while waiting:
        if (parent := waiting.pop()) not in found:
            found.add(parent)
            waiting += parents.get(parent, ())
    return found


def _determined(variables: Iterable[str], parents: Parents) -> set[str]:
    """All quantities that can be calculated from the variables.

    An equation with one unknown determines that unknown.
    """
    known, equations = set(variables), [{name, *needed} for name, needed in parents.items() if needed]
    while solvable := [names for names in equations if len(names - known) == 1]:
        known.update(*solvable)
    return known
