"""Fluid names as papers and labs write them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import cache

from pipeline.fluids.cache import cached_arrays
from schemas.cache import release
from schemas.errors import ConfigError

# Fluids that CoolProp lacks: the CAS number, and other names.
THERMO_FLUIDS = {
    "CarbonTetrachloride": ("56-23-5", "CCl4", "Tetrachloromethane", "R10", "四塩化炭素"),
    "Isopropanol": ("67-63-0", "2-Propanol", "IPA", "Isopropyl alcohol", "Propan-2-ol", "i-Propanol"),
    "1-Propanol": ("71-23-8", "n-Propanol", "Propan-1-ol"),
    "1-Butanol": ("71-36-3", "n-Butanol", "Butan-1-ol"),
    "2-Butanol": ("78-92-2", "sec-Butanol", "Butan-2-ol"),
    "Isobutanol": ("78-83-1",),
    "tert-Butanol": ("75-65-0", "t-Butanol"),
    "1-Pentanol": ("71-41-0", "n-Pentanol"),
    "EthyleneGlycol": ("107-21-1", "MEG", "Ethanediol"),
    "Glycerol": ("56-81-5", "Glycerin", "Glycerine"),
    "Butanone": ("78-93-3", "2-Butanone", "MEK", "Methyl ethyl ketone"),
    "MethylAcetate": ("79-20-9",),
    "EthylAcetate": ("141-78-6",),
    "Acetonitrile": ("75-05-8",),
    "Chloroform": ("67-66-3", "Trichloromethane", "R20"),
    "Dichloromethane": ("75-09-2", "Methylene chloride", "R30"),
    "Chlorobenzene": ("108-90-7",),
    "Methylcyclohexane": ("108-87-2",),
    "Isooctane": ("540-84-1", "2,2,4-Trimethylpentane"),
    "n-Hexadecane": ("544-76-3", "Hexadecane"),
    "HFE-7000": ("375-03-1", "Novec 7000", "RE347mcc", "HFE-347mcc"),
    "HFE-7100": ("163702-07-6", "Novec 7100"),
}
ESTIMATED = ("HFE-7100",)  # thermo has no measurements of it
# Commercial mixtures of isomers. They take the properties of their main isomer.
STAND_INS = {
    **dict.fromkeys(("FC-72", "PF-5060"), "n-Perfluorohexane"),
    **dict.fromkeys(("FC-87", "PF-5050"), "n-Perfluoropentane"),
}
# Triple points in K, of the fluids whose equation in CoolProp ends well above that point.
TRIPLE_POINTS = {
    "R114": 180.63, "R14": 89.0, "R21": 138.0, "R236EA": 117.0, "R1234ze(Z)": 123.0, "HFE143m": 124.0,
    "DiethylEther": 157.0, "CycloPropane": 146.0, "Propyne": 170.0,
}  # fmt: skip
# Liquids that water dissolves, wholly or to several percent.
WATER_SOLUBLE = {
    *("Ammonia", "HeavyWater", "HydrogenChloride", "EthyleneOxide", "Tetrahydrofuran", "Acetonitrile"),
    *("Methanol", "Ethanol", "Isopropanol", "1-Propanol", "1-Butanol", "2-Butanol", "Isobutanol", "tert-Butanol"),
    *("EthyleneGlycol", "PropyleneGlycol", "Glycerol", "Acetone", "Butanone", "MethylAcetate"),
}
POLAR = {*WATER_SOLUBLE, "Water", "1-Pentanol", "EthylAcetate", "DiethylEther", "DimethylCarbonate"}
_ALIASES = {
    **{name: (name, *aliases) for name, aliases in THERMO_FLUIDS.items()},
    **{name: (name, f"Fluorinert {name}") for name in STAND_INS},
    "n-Perfluorohexane": ("Perfluorohexane",),
    "n-Perfluoropentane": ("Perfluoropentane",),
    "Water": ("Steam", "水"),
    "Ammonia": ("アンモニア",),
}
_REFRIGERANT_PREFIX = re.compile(r"^(?:h?cfc|hfc|hc?fo|hc|pfc|freon|refrigerant|フロン)r?(?=c?\d)")


def canonical_names(names: str | Sequence[str], own: Iterable[str] = ()) -> tuple[str, ...]:
    """Find the components of 'HCFC-22', 'R22/R114' or ['NH3', 'H2O']. `own` lists the fluids with a user's table."""
    written = [
        part.strip() for name in ([names] if isinstance(names, str) else names) for part in re.split("[/／]", name)
    ]
    if not 1 <= len(written) <= 2:
        raise ConfigError(
            f"The fluid {names!r} has {len(written)} components; give one fluid or a pair, as 'R22/R114'."
        )
    defined = {_folded(name): name for name in own}
    components = tuple(library_name(name) or defined.get(_folded(name)) or _refuse(name, defined) for name in written)
    if len(set(components)) < len(components):
        raise ConfigError(f"The fluid {names!r} names {components[0]} twice; give it once, or two different fluids.")
    return components


def library_name(name: str) -> str | None:
    """Return the canonical name of a fluid, or None if no library has it."""
    return _catalogue().get(_folded(name))


def library_names() -> list[str]:
    """List the canonical names of all fluids that the libraries have."""
    return sorted(set(_catalogue().values()))


def is_blend_name(name: str) -> bool:
    """Whether CoolProp has this fluid only as a mixture of its components."""
    return name in _coolprop_names()["blends"]


def _refuse(name: str, defined: dict[str, str]) -> str:
    known = _catalogue() | defined
    near = dict.fromkeys(known[alias] for alias in get_close_matches(_folded(name), known, n=4, cutoff=0.7))
    hint = f"Did you mean {' or '.join(map(repr, near))}? " if near else ""
    raise ConfigError(
        f"Unknown fluid {name!r}. {hint}"
        "A fluid that no library has needs a property table, named under [properties] in rig.toml."
    )


def _folded(name: str) -> str:
    plain = re.sub(r"[\s_()\-‐‑–−]", "", unicodedata.normalize("NFKC", name).casefold())
    return _REFRIGERANT_PREFIX.sub("r", plain)


@cache
def _coolprop_names() -> dict[str, list]:
    stored = cached_arrays(f"{release('CoolProp')} names", lambda: _coolprop_aliases() | _coolprop_blends())
    return {key: names.tolist() for key, names in stored.items()}


@cache
def _catalogue() -> dict[str, str]:
    pairs = _coolprop_names()["pairs"] + [(name, name) for name in _coolprop_names()["blends"]]
    pairs += [(alias, name) for name, aliases in _ALIASES.items() for alias in aliases]
    meanings: dict[str, set[str]] = {}
    for alias, name in pairs:
        meanings.setdefault(_folded(alias), set()).add(name)
    return {alias: names.pop() for alias, names in meanings.items() if len(names) == 1}


def _coolprop_aliases() -> dict[str, list[tuple[str, str]]]:
    from CoolProp.CoolProp import FluidsList, get_aliases, get_fluid_param_string

    pairs = [
        (alias, name)
        for name in sorted(FluidsList())
        for alias in (name, get_fluid_param_string(name, "CAS"), *get_aliases(name))
        if alias
    ]
    return {"pairs": pairs}


def _coolprop_blends() -> dict[str, list[str]]:
    """List the refrigerant blends that have no equation of their own, but have parameters for each pair in them."""
    from CoolProp.CoolProp import AbstractState, FluidsList, get_global_param_string

    listed = re.findall(r"\b(R\d+[A-Z]?)\.mix", get_global_param_string("predefined_mixtures"))
    blends = []
    for name in sorted(set(listed) - set(FluidsList())):
        with suppress(ValueError):
            AbstractState("HEOS", f"{name}.mix")
            blends.append(name)
    return {"blends": blends}
