"""Builds a fluid from its name and the user's property tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pipeline.fluids.base import Fluid
from pipeline.fluids.mixture.fluid import Mixture
from pipeline.fluids.names import STAND_INS, THERMO_FLUIDS, canonical_names, is_blend_name, library_name
from pipeline.fluids.pure.fluid import PureFluid
from pipeline.fluids.pure.providers import library_sources
from pipeline.fluids.pure.source import PropertySource
from pipeline.fluids.pure.user_table import load_table
from schemas.errors import ConfigError


def get_fluid(names: str | Sequence[str], tables: Mapping[str, Path] | None = None) -> Fluid:
    """Build a fluid ('R-22') or a pair ('R22/R114', ['NH3', 'H2O']). `tables` gives the user's table for each."""
    single = {name: path for name, path in (tables or {}).items() if "/" not in name}
    components = canonical_names(names, single)
    providers: dict[str, list[PropertySource]] = {name: [*library_sources(name)] for name in components}
    for name, path in _by_component(single, components).items():
        has_equation = name not in THERMO_FLUIDS and name not in STAND_INS and not is_blend_name(name)
        providers[name].insert(0, load_table(path, bool(providers[name]), has_equation))
    pairs = {canonical_names(name, single): Path(path) for name, path in (tables or {}).items() if name not in single}
    if len(components) == 1:
        return PureFluid(components[0], providers[components[0]])
    measured = [(path, pair[0]) for pair, path in pairs.items() if set(pair) == set(components)]
    if len(measured) > 1:
        raise ConfigError(f"[properties] names two tables for {'/'.join(components)}. Join them in one file.")
    return Mixture(providers, *measured)


def _by_component(tables: Mapping[str, Path], components: tuple[str, ...]) -> dict[str, Path]:
    found = {}
    # If the libraries have all the components, a table for an unknown name is a typing error and would be ignored.
    may_define_fluids = not all(map(library_name, components))
    for written, path in tables.items():
        name = library_name(written) or written
        if name in found:
            raise ConfigError(f"[properties] names two tables for {name}. Join them in one file.")
        if name in components:
            found[name] = Path(path)
        elif not (library_name(written) or may_define_fluids):
            raise ConfigError(
                f"[properties] has a table for {written!r}, which is not a known pure fluid. "
                f"Name it for {' or '.join(map(repr, components))}."
            )
    return found
