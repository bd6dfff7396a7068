"""Heat transfer and friction of a liquid or a gas in a tube, with the properties at the bulk temperature."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pipeline.correlations.base import Conditions, Limit, Model, group_limit
from pipeline.correlations.chf.tube import ROUND_TUBE
from pipeline.correlations.flow.library import Arguments, arguments_for, call, library_model
from pipeline.correlations.flow.two_phase import mass_flux, roughness
from schemas.arrays import Array, Mask

INPUTS = ("pressure", "mass_flux", "inner_diameter", "fluid_temperature")
GNIELINSKI = "ht.turbulent_Gnielinski"
LAMINAR_END = 2300.0  # the Reynolds number at which Gnielinski's range starts
# Between these Reynolds numbers the flow is in transition. `fluids` changes to Colebrook's equation at the first.
TRANSITION = (2040.0, 4000.0)
_OPTIONAL = ("mole_fraction", "heated_diameter")


def bulk(name: str, conditions: Conditions) -> Array:
    """A property at the fluid's temperature, by the name that `Fluid.single_phase` has for it."""
    state = conditions["pressure"], conditions["fluid_temperature"], conditions.values.get("mole_fraction")
    return conditions.remember(f"bulk {name}", lambda at: at.fluid.single_phase(name, *state))


def reynolds(conditions: Conditions) -> Array:
    return mass_flux(conditions) * conditions["inner_diameter"] / bulk("viscosity", conditions)


def _prandtl(conditions: Conditions) -> Array:
    return bulk("specific_heat", conditions) * bulk("viscosity", conditions) / bulk("conductivity", conditions)


def _relative_roughness(conditions: Conditions) -> Array:
    return roughness(conditions) / conditions["inner_diameter"]


def friction_factor(conditions: Conditions) -> Array:
    """Darcy's friction factor: by Colebrook's equation, or 64/Re in laminar flow."""
    return conditions.remember(
        "friction_factor", lambda at: call("fluids.friction_factor", Re=reynolds(at), eD=_relative_roughness(at))
    )


def dynamic_gradient(conditions: Conditions) -> Array:
    """G²/(2 ρ D), which turns Darcy's friction factor into a pressure gradient."""
    return conditions["mass_flux"] ** 2 / (2 * bulk("density", conditions) * conditions["inner_diameter"])


def is_in_transition(conditions: Conditions) -> Mask:
    return (reynolds(conditions) >= TRANSITION[0]) & (reynolds(conditions) < TRANSITION[1])


def _wall_viscosity(conditions: Conditions) -> Array:
    """The bulk's, if the wall temperature is not given. It is NaN where the fluid would change phase at the wall."""
    if (wall := conditions.values.get("inner_wall_temperature")) is None:
        return bulk("viscosity", conditions)
    boiling = conditions.saturation.temperature
    wall = np.where((wall > boiling) == (conditions["fluid_temperature"] > boiling), wall, np.nan)
    fraction = conditions.values.get("mole_fraction")
    return conditions.fluid.single_phase("viscosity", conditions["pressure"], wall, fraction)


_ARGUMENTS: Arguments = {
    "Re": reynolds,
    "Pr": _prandtl,
    "fd": friction_factor,
    "fd_smooth": lambda at: call("fluids.friction_factor", Re=reynolds(at)),
    "eD": _relative_roughness,
    "mu": lambda at: bulk("viscosity", at),
    "mu_w": _wall_viscosity,
    "Di": lambda at: at["inner_diameter"],
    "x": lambda at: at["position"],
}


def nusselt(path: str, conditions: Conditions) -> Array:
    # The Reynolds number also gives the result its shape if the function is a constant, and NaN without flow.
    return call(path, **{"Re": reynolds(conditions)} | arguments_for(path, _ARGUMENTS, conditions))


def _coefficient(path: str, conditions: Conditions) -> Array:
    return nusselt(path, conditions) * bulk("conductivity", conditions) / conditions["inner_diameter"]


def _model(
    function: str,
    source: str,
    about: str,
    Re: tuple[float, float],
    Pr: tuple[float, float] | None = None,
    needs: tuple[str, ...] = (),
    reads: tuple[str, ...] = (),
    limits: tuple[Limit, ...] = (),
    **fields: Any,
) -> Model:
    ranges: list[tuple[str, Callable[[Conditions], Array], tuple[float, float] | None]] = [
        ("reynolds_number", reynolds, Re),
        ("prandtl_number", _prandtl, Pr),
    ]
    return library_model(
        f"ht.{function}",
        _coefficient,
        source,
        summary=f"Single-phase heat transfer in a tube: {about}",
        regimes=("liquid",),
        output="heat_transfer_coefficient",
        inputs=(*INPUTS, *needs),
        optional_inputs=(*reads, *_OPTIONAL),
        limits=(*(group_limit(name, group, *ends) for name, group, ends in ranges if ends), *limits, ROUND_TUBE),
        **fields,
    )


def _from_friction(
    name: str, source: str, Re: tuple[float, float], Pr: tuple[float, float] | None, **fields: Any
) -> Model:
    about = "turbulent, from the friction factor"
    return _model(f"turbulent_{name}", source, about, Re, Pr, reads=("tube_roughness",), **fields)


def _smooth(name: str, source: str, Re: tuple[float, float], Pr: tuple[float, float], **fields: Any) -> Model:
    return _model(f"turbulent_{name}", source, fields.pop("about", "turbulent, smooth wall"), Re, Pr, **fields)


def _rough(
    name: str,
    source: str,
    Re: tuple[float, float],
    Pr: tuple[float, float] | None,
    eD: tuple[float, float] | None = None,
) -> Model:
    limits = (group_limit("relative_roughness", _relative_roughness, *eD),) if eD else ()
    return _model(f"turbulent_{name}", source, "turbulent, rough wall", Re, Pr, ("tube_roughness",), limits=limits)


_TURBULENT, _LAMINAR = (1e4, math.inf), (-math.inf, LAMINAR_END)

# The ranges are those that `ht` documents. Where it has none, the flow must be turbulent.
MODELS = (
    _from_friction("Gnielinski", "Gnielinski (1976)", (LAMINAR_END, 5e6), (0.5, 2000), by_default=True),
    _smooth(
        "Dittus_Boelter",
        "Dittus and Boelter (1930)",
        _TURBULENT,
        (0.6, 160),
        about="turbulent, smooth wall, heated fluid",
        by_default=True,
    ),
    _from_friction("Petukhov_Kirillov_Popov", "Petukhov and Kirillov (1958)", (4000, 5e6), (0.5, 1e6)),
    _from_friction("Churchill_Zajic", "Churchill and Zajic (2002)", (4000, math.inf), None),
    _from_friction("Friend_Metzner", "Friend and Metzner (1958)", (5e4, 5e6), (50, 600)),
    _from_friction("Prandtl", "Prandtl (1944)", (1e4, 5e6), (0.5, 5)),
    _from_friction("Sandall", "Sandall, Hanna and Mazet (1980)", (1e4, 5e6), (0.5, 2000)),
    _from_friction("von_Karman", "von Kármán (1939)", (1e4, 1e5), (0.5, 3)),
    _from_friction("Webb", "Webb (1971)", (1e4, 5e6), (0.5, 100)),
    _smooth("Colburn", "Colburn (1933)", (1e4, 1e5), (0.5, 3)),
    _smooth("Drexel_McAdams", "Drexel and McAdams (1945)", (1e4, 5e6), (-math.inf, 0.7), about="turbulent air"),
    _smooth("ESDU", "ESDU, in Hewitt, Shires and Bott (1994)", (4000, 1e6), (0.3, 3000)),
    _smooth("Gnielinski_smooth_1", "Gnielinski (1976)", (1e4, 5e6), (0.5, 1.5)),
    _smooth("Gnielinski_smooth_2", "Gnielinski (1976)", (3000, 1e6), (1.5, 500)),
    _smooth(
        "Sieder_Tate",
        "Sieder and Tate (1936)",
        _TURBULENT,
        (0.7, 16_700),
        about="turbulent, with the viscosity at the wall",
        reads=("inner_wall_temperature",),
    ),
    _smooth("entry_Hausen", "Hausen (1959)", (1e4, 5e6), (0.7, 3), about="turbulent entrance", needs=("position",)),
    _rough("Bhatti_Shah", "Bhatti and Shah (1987)", _TURBULENT, (0.5, 10), (0.002, 0.05)),
    _rough("Dipprey_Sabersky", "Dipprey and Sabersky (1963)", (1.4e4, 5e5), (1.2, 5.94), (0.0024, 0.049)),
    _rough("Gowen_Smith", "Gowen and Smith (1968)", (1e4, 5e4), (0.7, 14.3), (0.0021, 0.095)),
    _rough("Kawase_De", "Kawase and De (1984)", (5000, 5e5), (5.1, 390), (0.0024, 0.165)),
    _rough("Kawase_Ulbrecht", "Kawase and Ulbrecht (1982)", _TURBULENT, None),
    _rough("Nunner", "Nunner (1956)", _TURBULENT, (0.5, 1)),
    _model("laminar_Q_const", "Bergman et al. (2011)", "laminar and developed, uniform heat flux", _LAMINAR),
    _model("laminar_T_const", "Bergman et al. (2011)", "laminar and developed, uniform wall temperature", _LAMINAR),
    library_model(
        "fluids.friction_factor",
        lambda path, at: friction_factor(at) * dynamic_gradient(at),
        "Colebrook (1939)",
        name="colebrook",
        summary="Single-phase friction in a tube, with 64/Re in laminar flow",
        regimes=("liquid_flow",),
        output="frictional_pressure_gradient",
        inputs=INPUTS,
        optional_inputs=("tube_roughness", *_OPTIONAL),
        limits=(
            group_limit("reynolds_number", reynolds, -math.inf, 1e8),
            group_limit("relative_roughness", _relative_roughness, -math.inf, 0.05),
            ROUND_TUBE,
        ),
        constant_limits=lambda at, k: {"outside_range:the flow is in transition to turbulence": is_in_transition(at)},
        by_default=True,
    ),
)
